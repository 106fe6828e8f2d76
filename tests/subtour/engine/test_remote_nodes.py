import os
import subprocess
import sys

import psutil
import pytest

from subtour import InputError, make_oracle, solve
from subtour.engine.cut_loop import CutLoop
from subtour.engine.node_solver import NodeSolver
from subtour.engine.remote_nodes import RemoteNodes
from tests.helpers import ROOT, branching_arcs, certified, small_instance

FLOATS = small_instance("floats", 150, 3)[0]


def own_workers():
    return [p for p in psutil.Process().children() if "parallel.processes" in " ".join(p.cmdline())]


def oracle_that(act):
    """One that acts in any process but this one. Being local, its class travels with it."""
    home, exact = os.getpid(), make_oracle("exact")

    class Own:
        def separate(self, support):
            if os.getpid() != home:
                act()
            return exact.separate(support)

    return Own()


@pytest.fixture
def lost(monkeypatch):
    """The nodes that came back with no result."""
    ended, found = RemoteNodes.ended, []

    def watched(remote):
        for sides, outcome in ended(remote):
            found.extend([sides] * (outcome is None))
            yield sides, outcome

    monkeypatch.setattr(RemoteNodes, "ended", watched)
    return found


@pytest.mark.parametrize("instance", [branching_arcs(), FLOATS], ids=["directed", "floats"])
@pytest.mark.parametrize("workers", [2, 5])
def test_workers_prove_the_same_length(instance, workers, monkeypatch):
    rounds, expected = [], solve(instance).length
    submit, hurried = RemoteNodes.submit, set()

    def noted(remote, task):
        hurried.update([task.node.sides] * task.is_hurried)
        submit(remote, task)

    monkeypatch.setattr(RemoteNodes, "submit", noted)
    result = certified(instance, workers=workers, callback=rounds.append)
    assert (result.status, result.length) == ("optimal", pytest.approx(expected, rel=1e-8))
    bounds = [latest.bound for latest in rounds]
    assert result.nodes > 2 and rounds[-1].nodes > 1 and bounds == sorted(bounds)
    assert hurried == ({"0", "1"} if workers == 5 else set())  # their children get a worker each
    assert not own_workers()


def test_the_root_ends_sooner_if_many_workers_wait_for_it(tune, monkeypatch):
    run, shares = CutLoop.run, []

    def noted(loop, cutting):
        if cutting.tailing and cutting.tailing.cuts:  # only the root's counts cuts
            shares.append(cutting.tailing.share)
        return run(loop, cutting)

    monkeypatch.setattr(CutLoop, "run", noted)
    tune(many_workers=3)
    few, many = (certified(FLOATS, workers=count) for count in (2, 3))
    assert (many.status, many.length) == ("optimal", pytest.approx(few.length, rel=1e-8))
    assert shares[0] < shares[1]


def test_a_lost_process_costs_only_its_node(tmp_path, lost):
    def die_once():
        (tmp_path / "died").touch(exist_ok=False)
        os._exit(1)

    oracle = oracle_that(lambda: (tmp_path / "died").exists() or die_once())
    assert certified(branching_arcs(), oracle, workers=5).length == solve(branching_arcs()).length
    assert 1 <= len(lost) <= 2


def test_a_node_that_kills_every_worker_ends_the_search_with_its_best_tour():
    with pytest.warns(UserWarning, match="workers were lost"):
        result = solve(branching_arcs(), oracle_that(lambda: os._exit(1)), workers=5)
    assert result.status == "solver_error"
    assert result.bound <= solve(branching_arcs()).length <= result.length


def test_a_workers_error_reaches_the_caller():
    with pytest.raises(Exception, match="division by zero"):
        solve(branching_arcs(), oracle_that(lambda: 1 / 0), workers=5)


def test_a_stop_leaves_the_workers_nodes_open(tmp_path):
    options = {"workers": 2, "checkpoint": tmp_path / "saved"}
    first = certified(branching_arcs(), callback=lambda latest: latest.nodes > 2, **options)
    assert first.status == "interrupted" and not own_workers()
    assert certified(branching_arcs(), **options).length == solve(branching_arcs()).length


def test_a_script_needs_no_main_guard(write):
    script = "from tests.helpers import *\nprint(solve(branching_arcs(), workers=5).status)"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, write(script)], capture_output=True, env=environment)
    assert (done.stdout, done.stderr) == (b"optimal\n", b"")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"workers": 0}, "workers must be"),
        ({"workers": 2.5}, "workers must be"),
        ({"scheduler": 8786}, "must be an address"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(FLOATS, **options)


def test_a_dask_cluster_that_loses_a_worker_in_the_middle_of_a_node(cluster, tmp_path):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), 9)

    result = certified(branching_arcs(), oracle_that(die_once), scheduler=cluster.scheduler_address)
    assert (result.status, result.length) == ("optimal", solve(branching_arcs()).length)
    assert (tmp_path / "died").exists()


@pytest.mark.filterwarnings("ignore:the Dask scheduler")
@pytest.mark.parametrize("loss", ["workers", "scheduler"])
def test_a_search_whose_cluster_goes_away_ends_here(cluster, loss, monkeypatch):
    solve_node, here = NodeSolver.solve, []
    monkeypatch.setattr(NodeSolver, "solve", lambda *a: here.append(a[1]) or solve_node(*a))

    def lose(latest):
        if latest.nodes > 1 and cluster.workers:
            cluster.scale(0)
            cluster.sync(cluster._correct_state)
            if loss == "scheduler":
                cluster.close()

    result = certified(FLOATS, scheduler=cluster.scheduler_address, callback=lose)
    assert result.status == "optimal" and len(here) > 1
