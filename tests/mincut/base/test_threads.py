import threading

import pytest

from mincut.base.threads import map_on_threads


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("count", [0, 1, 3, 500])
def test_each_item_is_done_once_and_the_results_keep_their_order(threads, count):
    seen = []
    results = map_on_threads(lambda item: seen.append(item) or -item, range(count), threads)
    assert (sorted(seen), results) == (list(range(count)), [-item for item in range(count)])


@pytest.mark.parametrize("on_the_caller", [True, False])
def test_an_error_arrives_from_either_thread(on_the_caller):
    caller, both = threading.current_thread(), threading.Barrier(2, timeout=60)

    def work(_):
        both.wait()
        if (threading.current_thread() is caller) == on_the_caller:
            raise LookupError

    with pytest.raises(LookupError):
        map_on_threads(work, [0, 1], 2)
