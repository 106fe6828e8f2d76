"""Searches of many cities, made small by lowering what counts as many."""

import math
import shutil
import threading
import time

import pytest

import subtour
from mincut.base.interrupts import Control
from subtour.engine.branching import StrongBranching
from subtour.engine.records.checkpoints import Checkpoint
from subtour.tsp import root
from subtour.tsp.heuristics import breeding, time_budget
from subtour.tsp.heuristics.background import Background
from subtour.tsp.heuristics.time_budget import TimeBudget
from subtour.tsp.reduction import reduce_instance
from tests.helpers import certified, eventually, random_cities

CITIES = random_cities(210, 31)  # its proof needs branching


@pytest.fixture(autouse=True)
def _as_large(monkeypatch):
    monkeypatch.setattr(time_budget, "_LEAST_NODES_TO_BREED", 0)
    monkeypatch.setattr(time_budget, "_POPULATIONS", (4, 8))


@pytest.fixture
def _no_time_for_lps(monkeypatch):
    monkeypatch.setattr(time_budget, "_LP_SECONDS", math.inf)
    monkeypatch.setattr(time_budget, "_STEP_SECONDS", 1e-2)


@pytest.fixture(scope="module")
def optimum():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time_budget, "_LEAST_NODES_TO_BREED", math.inf)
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


def test_a_root_with_a_wide_gap_cuts_on_after_a_stall(optimum, monkeypatch):
    monkeypatch.setattr(root, "_ROOT_TAILING", root.Tailing(math.inf))

    def root_gap(wide):
        monkeypatch.setattr(root, "_WIDE_GAP", wide)
        return optimum - subtour.solve(CITIES, callback=lambda latest: latest.nodes > 1).bound

    assert 0 <= root_gap(0.4) < root_gap(math.inf) / 2


@pytest.mark.parametrize(("work", "populations"), [(10, [4, 8]), (math.inf, [])])
def test_a_smaller_search_breeds_once_it_is_long(work, populations, optimum, monkeypatch):
    monkeypatch.setattr(time_budget, "_LEAST_NODES_TO_BREED", math.inf)
    monkeypatch.setattr(time_budget, "_WORK_BEFORE_BREEDING", work)
    monkeypatch.setattr(time_budget, "_TOUR_SECONDS", 1.0)  # so that none fits a limit's share
    evolve, sizes = breeding.Breeder._evolve, []

    def noted(breeder, guide, size, best):
        sizes.append(size)
        return evolve(breeder, guide, size, best)

    monkeypatch.setattr(breeding.Breeder, "_evolve", noted)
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
def test_the_spare_time_goes_into_a_tour_that_callbacks_see(fewest, enough, optimum, monkeypatch):
    monkeypatch.setattr(breeding, "_FEWEST_TOURS", fewest)
    monkeypatch.setattr(time_budget, "_POPULATIONS", ())
    monkeypatch.setattr(breeding, "_MOST_TOURS", 40)
    monkeypatch.setattr(breeding, "_REPORT_SECONDS", 0.01)
    fill, steps, seen = breeding.Breeder._fill_the_time, [], []

    def counted(breeder):
        """The clock would end it too, but at no fixed step."""
        work = fill(breeder)
        try:
            while True:
                yield steps.append(next(work))
        except StopIteration as end:
            return end.value

    monkeypatch.setattr(breeding.Breeder, "_fill_the_time", counted)
    result = certified(
        CITIES, time_limit=2000, threads=1, callback=lambda r: seen.append(r) or steps[enough:]
    )
    assert optimum <= result.length <= seen[-1].length < seen[0].length


def test_a_checkpoint_gets_a_new_tour_in_the_middle_of_a_round(tmp_path, monkeypatch):
    """The search's own thread is held up until the file has the tour that was bred meanwhile."""
    monkeypatch.setattr(time_budget, "_POPULATIONS", ())
    monkeypatch.setattr(breeding, "_MOST_TOURS", 20)
    monkeypatch.setattr(Checkpoint, "save_if_due", Checkpoint.save)
    path, exact, saved = tmp_path / "saved", subtour.make_oracle("exact"), threading.Event()
    fill, problem, lengths = breeding.Breeder._fill_the_time, reduce_instance(CITIES), []

    def on_disk():
        return problem.tour_length(Checkpoint(path, problem.identity).load().tour)

    def fill_after_a_save(breeder):
        while not saved.is_set():
            yield time.sleep(0.01)
        lengths.append(problem.tour_length(best := (yield from fill(breeder))))
        return best

    class Slow:
        def separate(self, support):
            if path.exists() and not saved.is_set():
                lengths.append(on_disk())
                saved.set()
                eventually(lambda: len(lengths) == 2 and on_disk() <= lengths[1])
                shutil.copy(path, tmp_path / "copy")
            return exact.separate(support)

    monkeypatch.setattr(breeding.Breeder, "_fill_the_time", fill_after_a_save)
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


def test_a_search_that_resumes_below_the_root_breeds_again(optimum, tmp_path, monkeypatch):
    options, sizes = {"checkpoint": tmp_path / "saved"}, []
    first = subtour.solve(CITIES, callback=lambda latest: latest.nodes > 1, **options)
    assert first.status == "interrupted"
    evolve = breeding.Breeder._evolve
    monkeypatch.setattr(breeding.Breeder, "_evolve", lambda *a: sizes.append(a[2]) or evolve(*a))
    assert certified(CITIES, **options).length == optimum
    assert sizes[0] == 4


def test_it_does_not_branch_while_a_proof_is_out_of_reach(monkeypatch):
    waits = []
    monkeypatch.setattr(time_budget, "_REACH", 0)
    monkeypatch.setattr(root, "_PATIENT", root._ROOT_TAILING)
    monkeypatch.setattr(StrongBranching, "choose", None)
    monkeypatch.setattr(
        breeding.Breeder, "wait_for_last", lambda _, report: waits.append(1) or report()
    )
    result = certified(CITIES, time_limit=2000, threads=1, callback=lambda _: waits)
    assert (result.status, result.nodes) == ("interrupted", 1)


def test_the_thread_goes_to_the_side_that_moves():
    def prefers_tours(threads, elapsed, pace):
        rounds = [(elapsed * step / 40, 1e6 + pace * elapsed * step / 40) for step in range(41)]
        return TimeBudget(50_000, 100, threads, False, False).prefers_tours(elapsed, 1.01e6, rounds)

    assert [prefers_tours(2, 20, pace) for pace in (0, 0.1, 100)] == [True, True, False]
    assert [prefers_tours(threads, 20, 3) for threads in (1, 2)] == [True, False]
    assert [prefers_tours(threads, 70, 100) for threads in (1, 2)] == [True, False]


def test_with_one_thread_jobs_run_only_while_they_are_awaited_and_their_errors_arrive():
    background, ran = Background(1), []

    def job(name):
        ran.append((name, threading.current_thread() is threading.main_thread()))
        yield
        return 1 / len(name)

    failing, urgent = background.submit(job("")), background.submit(job("a"))
    assert background.wait_for(urgent) and urgent.result() == 1 and ran == [("a", False)]
    assert background.wait_for(failing) and isinstance(failing.exception(), ZeroDivisionError)
