"""The queue of heuristic jobs, with jobs that find plain numbers."""

import math
import threading

import pytest

from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.incumbent import Incumbent
from subtour.engine.jobs import Found, Job, JobQueue
from subtour.statistics import Statistics
from tests.helpers import eventually


class Number:
    is_integral = True

    def value(self, solution):
        return solution

    def cutoff(self, value):
        return value - 1

    def round_up(self, bound):
        return bound


def queue_of(jobs, threads, is_eager=False):
    queue = JobQueue(Incumbent(Number()), Control(), Statistics(), threads, is_eager)
    queue.upcoming = iter(jobs)
    return queue


def finding(value, bound=-math.inf, log=None):
    if log is not None:
        log.append(threading.current_thread())
    yield
    return Found(value, bound)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_work_alone_decides_when_a_solution_arrives(threads):
    queue = queue_of([Job(finding(9), 2), None, Job(finding(8), 0), Job(finding(7), 1)], threads)
    seen = []
    with queue.running():
        for _ in range(6):
            queue.pay(1)
            seen.append(queue.incumbent.value)
    assert seen == [math.inf, math.inf, 9, 8, 8, 7]


def test_an_eager_queue_takes_a_job_that_was_not_paid_for():
    queue = queue_of([Job(finding(9), math.inf)], 1, is_eager=True)
    with queue.running():
        eventually(lambda: queue.pay(0) or queue.incumbent.value == 9)


def test_with_one_thread_a_job_runs_only_while_it_is_awaited_and_its_error_arrives():
    ran = []
    queue = queue_of([Job(finding(9, log=ran), 1), Job((1 / 0 for _ in "x"), 1)], 1)
    with queue.running():
        queue.fill_the_time(finding(5, log=ran))
        assert queue.begin() and not ran
        queue.collect()
        assert len(ran) == 1 and ran != [threading.current_thread()]
        assert queue.begin()
        with pytest.raises(ZeroDivisionError):
            queue.collect()
    assert len(ran) == 1 and not ran[0].is_alive()


@pytest.mark.parametrize(
    ("reason", "value"), [(None, math.inf), (Status.GAP_REACHED, math.inf), (Status.TIME_LIMIT, 5)]
)
def test_only_a_run_that_is_cut_short_takes_the_fillers_solution(reason, value):
    queue = queue_of([], 2)
    with queue.running():
        queue.fill_the_time(finding(5))
        queue.wait_for_filler(pytest.fail)
        if reason:
            queue.control.stop(reason)
    assert queue.incumbent.value == value


@pytest.mark.parametrize(("bound", "is_open"), [(7, True), (9, False)])
def test_a_jobs_bound_counts(bound, is_open):
    queue = queue_of([Job(finding(9, bound), 0)], 1)
    with queue.running():
        queue.pay(0)
    assert (queue.incumbent.strengthen(0), queue.incumbent.is_open()) == (bound, is_open)
