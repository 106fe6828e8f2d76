import fcntl
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from subtour import InputError
from subtour.parallel import journal
from subtour.parallel.journal import Journal, row_at

JOURNAL = Journal("test", 1, "test row", frozenset({"key", "tour"}))


def row(key):
    return {"key": key, "seconds": {"total": 1}, "tour": [*range(20)]}


def keys_in(path):
    found = [*JOURNAL.scan(path)]
    assert all(row_at(path, offset) == stored for offset, stored in found)
    return [stored["key"] for _, stored in found]


@pytest.mark.parametrize("writer", ["ours", "one that mends nothing"])
def test_a_row_that_is_torn_anywhere_costs_no_other(tmp_path, writer):
    torn = json.dumps(row("torn"))
    for length in range(len(torn)):
        path = tmp_path / str(length)
        JOURNAL.append(path, row(1))
        with path.open("a") as stream:
            stream.write(torn[:length])
        assert keys_in(path) == [1]
        if writer != "ours":
            with path.open("a") as stream:
                stream.write(json.dumps(row(2)) + "\n")
        JOURNAL.append(path, row(3))
        assert keys_in(path) == ([1, 3] if writer == "ours" else [1, 2, 3])


def test_a_torn_header_or_a_deleted_file_is_begun_again(tmp_path):
    path = tmp_path / "kept"
    path.write_text('{"format": "te')
    assert keys_in(path) == []
    JOURNAL.append(path, row(1))
    assert keys_in(path) == [1]
    path.unlink()
    assert row_at(path, 0) is None
    JOURNAL.append(path, row(2))
    assert keys_in(path) == [2]


def test_jobs_that_begin_one_file_together_keep_all_their_rows(tmp_path):
    def job(key):
        JOURNAL.append(tmp_path / "kept", row(key) | {"tour": [*range(20_000)]})

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(job, range(24)))
    assert sorted(keys_in(tmp_path / "kept")) == [*range(24)]


def test_a_paused_job_with_the_lock_holds_no_one_up(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "_LOCK_SECONDS", 0.02)
    path = tmp_path / "kept"
    JOURNAL.append(path, row(1))
    with path.open("a") as paused:
        fcntl.flock(paused, fcntl.LOCK_EX)
        print('{"key": "unfin', end="", file=paused, flush=True)
        JOURNAL.append(path, row(2))
    assert keys_in(path) == [1, 2] and "unfin" in path.read_text()


def test_a_whole_line_of_another_kind_is_refused(tmp_path):
    JOURNAL.append(tmp_path / "kept", {"other": 1})
    with pytest.raises(InputError, match="line 2: this is not a test row"):
        keys_in(tmp_path / "kept")
