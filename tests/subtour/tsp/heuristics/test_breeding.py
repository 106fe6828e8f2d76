"""Searches of many cities, made small by lowering what counts as many."""

import math
import shutil
import threading
import time

import pytest

import subtour
from mincut.base.interrupts import Control
from subtour.engine.branching import StrongBranching
from subtour.engine.cut_loop import Tailing
from subtour.engine.jobs import JobQueue
from subtour.engine.parts import SearchOptions
from subtour.engine.records.checkpoints import Checkpoint
from subtour.tsp import root
from subtour.tsp.heuristics import breeding, budget
from subtour.tsp.heuristics.budget import TimeBudget
from subtour.tsp.reduction import reduce_instance
from tests.helpers import certified, eventually, random_cities, tuned

CITIES = random_cities(210, 31)  # its proof needs branching


@pytest.fixture(autouse=True)
def _as_large(tune):
    tune(least_large=0)
    tune(populations=(4, 8))


@pytest.fixture
def _no_time_for_lps(tune, monkeypatch):
    tune(lp_seconds=math.inf)
    monkeypatch.setattr(budget, "_STEP_SECONDS", 1e-2)


@pytest.fixture
def sizes(monkeypatch):
    """Of the populations that are made."""
    make, made = breeding.Population, []
    monkeypatch.setattr(breeding, "Population", lambda *a: made.append(a[1]) or make(*a))
    return made


def wrap_the_filler(monkeypatch, wrapped):
    fill = JobQueue.fill_the_time
    monkeypatch.setattr(JobQueue, "fill_the_time", lambda q, steps: fill(q, wrapped(q, steps)))


@pytest.fixture(scope="module")
def optimum():
    with tuned():
        return subtour.solve(CITIES).length


@pytest.mark.parametrize("gap", [0, 0.003])
def test_a_run_that_is_not_cut_short_is_the_same_whatever_the_threads_and_the_limit(gap, optimum):
    results = [
        subtour.solve(CITIES, gap=gap, threads=threads, time_limit=limit)
        for threads, limit in [(1, None), (2, 1000), (3, 2000)]
    ]
    assert len({(tuple(r.tour), r.bound, r.nodes, r.status) for r in results}) == 1
    assert results[0].status == ("gap_reached" if gap else "optimal")
    assert results[0].bound <= optimum <= results[0].length


def test_a_root_with_a_wide_gap_cuts_on_after_a_stall(optimum, tune):
    tune(root_tailing=Tailing(math.inf))

    def root_gap(wide):
        tune(wide_gap=wide)
        return optimum - subtour.solve(CITIES, callback=lambda latest: latest.nodes > 1).bound

    assert 0 <= root_gap(0.4) < root_gap(math.inf) / 2


@pytest.mark.parametrize(("work", "populations"), [(10, [4, 8]), (math.inf, [])])
def test_a_smaller_search_breeds_once_it_is_long(
    work, populations, optimum, sizes, tune, monkeypatch
):
    tune(least_large=math.inf)
    tune(work_before_breeding=work)
    monkeypatch.setattr(budget, "_TOUR_SECONDS", 1.0)  # so that none fits a limit's share
    one, two = certified(CITIES, threads=1), certified(CITIES, threads=2, time_limit=1000)
    assert sizes == 2 * populations
    assert (one.tour, one.nodes, one.length) == (two.tour, two.nodes, optimum)


@pytest.mark.usefixtures("_no_time_for_lps")
@pytest.mark.parametrize("threads", [1, 2])
def test_the_ascent_alone_proves_a_bound_and_a_checkpoint_goes_on_from_it(
    threads, optimum, tmp_path
):
    seen, options = [], {"threads": threads, "checkpoint": tmp_path / "saved"}
    first = certified(
        CITIES, time_limit=2000, callback=lambda r: seen.append(r) or seen[2:], **options
    )
    assert (first.status, first.seconds["lp"]) == ("interrupted", 0)
    assert 0.98 * optimum < first.bound < optimum <= first.length < 1.005 * optimum
    assert [latest.bound for latest in seen] == [first.bound] * 3
    assert certified(CITIES, **options).length == optimum


@pytest.mark.usefixtures("_no_time_for_lps")
@pytest.mark.parametrize(("fewest", "enough"), [(4, 300), (10**12, 5)], ids=["population", "kicks"])
def test_the_spare_time_goes_into_a_tour_that_callbacks_see(
    fewest, enough, optimum, tune, monkeypatch
):
    monkeypatch.setattr(breeding, "_FEWEST_TOURS", fewest)
    tune(populations=())
    monkeypatch.setattr(breeding, "_MOST_TOURS", 40)
    monkeypatch.setattr("subtour.engine.jobs._REPORT_SECONDS", 0.01)
    steps, seen = [], []

    def counted(queue, work):
        """The clock would end it too, but at no fixed step."""
        try:
            while True:
                yield steps.append(next(work))
        except StopIteration as end:
            return end.value

    wrap_the_filler(monkeypatch, counted)
    result = certified(
        CITIES, time_limit=2000, threads=1, callback=lambda r: seen.append(r) or steps[enough:]
    )
    assert optimum <= result.length <= seen[-1].length < seen[0].length


def test_a_checkpoint_gets_a_new_tour_in_the_middle_of_a_round(tmp_path, tune, monkeypatch):
    """The search's own thread is held up until the file has the tour that was bred meanwhile."""
    tune(populations=())
    monkeypatch.setattr(breeding, "_MOST_TOURS", 20)
    monkeypatch.setattr(Checkpoint, "save_if_due", Checkpoint.save)
    path, exact, saved = tmp_path / "saved", subtour.make_oracle("exact"), threading.Event()
    problem, lengths = reduce_instance(CITIES), []

    def on_disk():
        return problem.tour_length(Checkpoint(path, problem.identity).load().tour)

    def fill_after_a_save(queue, steps):
        while not saved.is_set():
            yield time.sleep(0.01)
        found = yield from steps
        lengths.append(queue.newest.value)
        return found

    class Slow:
        def separate(self, support):
            if path.exists() and not saved.is_set():
                lengths.append(on_disk())
                saved.set()
                eventually(lambda: len(lengths) == 2 and on_disk() <= lengths[1])
                shutil.copy(path, tmp_path / "copy")
            return exact.separate(support)

    wrap_the_filler(monkeypatch, fill_after_a_save)
    options = {"time_limit": 2000, "threads": 2, "callback": lambda _: saved.is_set()}
    subtour.solve(CITIES, Slow(), checkpoint=path, **options)
    resumed = certified(CITIES, checkpoint=tmp_path / "copy", time_limit=0)
    assert resumed.length <= lengths[1] < lengths[0]


def test_a_stop_during_the_first_ascent_still_has_the_descents_tour(optimum, monkeypatch):
    ascend = root.ascend

    def interrupted(*arguments):
        ascent = ascend(*arguments)
        controls[0].stop("interrupted")
        return ascent

    controls = []
    monkeypatch.setattr(
        "subtour.solving.solve.Control", lambda s: controls.append(Control(s)) or controls[0]
    )
    monkeypatch.setattr(root, "ascend", interrupted)
    result = certified(CITIES, time_limit=2000, threads=1)
    assert result.status == "interrupted" and result.length < 1.04 * optimum


def test_a_search_that_resumes_below_the_root_breeds_again(optimum, tmp_path, sizes):
    options = {"checkpoint": tmp_path / "saved"}
    first = subtour.solve(CITIES, callback=lambda latest: latest.nodes > 1, **options)
    assert first.status == "interrupted"
    sizes.clear()
    assert certified(CITIES, **options).length == optimum
    assert sizes[0] == 4


def test_it_does_not_branch_while_a_proof_is_out_of_reach(tune, monkeypatch):
    waits = []
    tune(reach=0)
    monkeypatch.setattr(root, "_PATIENT", Tailing(0.01, 300))
    monkeypatch.setattr(StrongBranching, "choose", None)
    monkeypatch.setattr(JobQueue, "wait_for_filler", lambda _, report: waits.append(1) or report())
    result = certified(CITIES, time_limit=2000, threads=1, callback=lambda _: waits)
    assert (result.status, result.nodes) == ("interrupted", 1)


def test_the_thread_goes_to_the_side_that_moves():
    def prefers_tours(threads, elapsed, pace):
        rounds = [(elapsed * step / 40, 1e6 + pace * elapsed * step / 40) for step in range(41)]
        return TimeBudget(50_000, 100, threads, SearchOptions()).prefers_tours(
            elapsed, 1.01e6, rounds
        )

    assert [prefers_tours(2, 20, pace) for pace in (0, 0.1, 100)] == [True, True, False]
    assert [prefers_tours(threads, 20, 3) for threads in (1, 2)] == [True, False]
    assert [prefers_tours(threads, 70, 100) for threads in (1, 2)] == [True, False]
