import itertools
import os
import subprocess
import sys
import threading
import time

import psutil
import pytest

from mincut.base.interrupts import Control
from subtour import InputError
from subtour.parallel import workers as running
from subtour.parallel.messages import LostWorker, Parcel
from subtour.parallel.workers import as_they_end, in_order, open_workers
from tests.helpers import eventually


def test_an_error_or_a_death_costs_only_its_task():
    def work(task):
        print("this is no answer")
        return os._exit(1) if task == 2 else sys.exit(4) if task == 3 else 6 // task

    with open_workers(2, None) as workers:
        ended = dict(as_they_end(work, [0, 1, 2, 3, 6], workers))
    assert [type(ended[task]) for task in (0, 2, 3)] == [
        ZeroDivisionError,
        LostWorker,
        RuntimeError,
    ]
    assert (ended[1], ended[6]) == (6, 1)


def test_a_task_that_was_sent_early_survives_the_death_before_it():
    with open_workers(1, None) as workers:
        ended = dict(as_they_end(lambda n: os._exit(1) if n % 20 == 10 else n, range(60), workers))
    assert [n for n in range(60) if ended[n] != n] == [10, 30, 50]


def test_in_a_batch_a_lost_task_is_tried_once_more(tmp_path):
    def work(name):
        if name == "always" or not (tmp_path / name).exists():
            (tmp_path / name).touch()
            os._exit(1)
        return name

    with open_workers(1, None) as workers:
        entries = enumerate(["once", "always"])
        once, always = in_order(work, entries, workers, bool, lambda _, outcome: outcome)
    assert once == "once" and isinstance(always, LostWorker)


def test_a_worker_keeps_its_parcel_between_tasks():
    parcel = Parcel.of([])
    with open_workers(1, None) as workers:
        futures = [
            workers.submit(lambda seen, x: seen.append(x) or seen, [parcel], x) for x in "ab"
        ]
        assert [future.result() for future in futures] == [["a"], ["a", "b"]]
        with pytest.raises(InputError, match="cannot be sent"):
            workers.submit(len, [], threading.Lock())


def test_a_slow_task_holds_back_a_bounded_number_of_results(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "_MOST_WAITING", 20)
    monkeypatch.setattr(running, "_TURNS_AHEAD", 0)
    taken, ended = itertools.count(), []

    def work(task):
        while task == 0 and not (tmp_path / "go").exists():
            time.sleep(0.01)
        return -task

    def on_end(tag, result):
        ended.append(tag)
        if len(ended) == 20:
            threading.Timer(1, (tmp_path / "go").touch).start()
        return tag, result

    with open_workers(2, None) as workers:
        results = in_order(work, ((n, n) for n in taken), workers, lambda _: True, on_end)
        assert list(itertools.islice(results, 15)) == [(n, -n) for n in range(15)]
    assert ended[0] != 0 and next(taken) < 30


def test_workers_end_with_a_killed_parent():
    script = """
import time
from subtour.parallel.workers import open_workers
with open_workers(1, None) as workers:
    workers.submit(lambda _: (print(flush=True), time.sleep(99)), [], 0).result()
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as parent:
        parent.stderr.readline()
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    eventually(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize("where", ["here", "dask"])
def test_work_that_cannot_be_killed_is_asked_to_stop(where, tmp_path, request):
    def work(_):
        control, deadline = Control(), time.monotonic() + 90

        def wait():
            (tmp_path / "begun").touch()
            while not control.stopped and time.monotonic() < deadline:
                time.sleep(0.01)

        control.run(wait)
        (tmp_path / str(control.reason)).touch()

    address = request.getfixturevalue("cluster").scheduler_address if where == "dask" else None
    with open_workers(1, address, joins_in=True) as workers:
        workers.submit(work, [], None)
        eventually((tmp_path / "begun").exists)
    eventually((tmp_path / "interrupted").exists)
