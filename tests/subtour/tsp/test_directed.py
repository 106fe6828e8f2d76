"""Directed lengths that are nearly symmetric, as driving times are."""

import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import subtour
from subtour import Instance
from subtour.engine.branching import StrongBranching
from subtour.engine.cuts.batch import NO_CUTS
from subtour.tsp.cuts.separators import InequalitySeparator
from subtour.tsp.heuristics import guided
from tests.helpers import ROOT, SHARED, certified, needs_shared, shortest_by_dp

STORED = ROOT / "tests/stored"


def drives(size, seed, unit=1):
    """Stops in a few villages."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 1000, (5, 2))[rng.integers(0, 5, size)] + rng.integers(
        0, 99, (size, 2)
    )
    lengths = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(1, 1.3, (size, size))
    return np.rint(lengths) * unit


@pytest.fixture
def on_bundles(tune, monkeypatch):
    """Small searches branch, and on a bundle of arcs wherever there is one."""
    columns, taken = StrongBranching.columns, []

    def bundles_first(branching):
        bundles = branching.bundles(branching.relaxation.support())
        taken.extend(bundles)
        return bundles or columns(branching)

    monkeypatch.setattr(StrongBranching, "columns", bundles_first)
    monkeypatch.setattr(InequalitySeparator, "find", lambda *_: NO_CUTS)
    monkeypatch.setattr(guided.GuidedTours, "follow", lambda *_: None)
    tune(most_enumerated=0)
    return taken


def test_optima_and_paths_against_dynamic_programming(on_bundles):
    @settings(max_examples=40)
    @given(st.integers(0, 9999), st.sampled_from([1, 0.37]), st.integers(0, 2))
    def check(seed, unit, form):
        matrix = drives(12, seed, unit)
        options = [{}, {"path": True}, {"path": True, "start": 3, "end": 1}][form]
        result = certified(Instance.from_matrix(matrix), **options)
        assert result.length == pytest.approx(shortest_by_dp(matrix, **options))

    check()
    assert len(on_bundles) > 10


@pytest.mark.parametrize("size", [40, 150])
@pytest.mark.parametrize("run", [subtour.solve, subtour.bound])
def test_no_bound_is_below_the_shortest_arcs(run, size):
    matrix, rounds = drives(size, 1), []
    instance = Instance.from_matrix(matrix)
    np.fill_diagonal(matrix, np.inf)
    trivial = max(matrix.min(axis=0).sum(), matrix.min(axis=1).sum())
    run(instance, callback=lambda latest: rounds.append(latest) or len(rounds) > 3)
    assert min(each.bound for each in [*rounds, run(instance, time_limit=0)]) >= trivial
    assert certified(instance, time_limit=0).bound >= trivial


def test_a_seed_gives_one_result_on_any_threads_and_a_checkpoint_resumes(tmp_path):
    instance = Instance.from_matrix(drives(70, 2))
    one, two = (subtour.solve(instance, threads=threads, time_limit=600) for threads in (1, 2))
    assert (one.tour, one.nodes) == (two.tour, two.nodes)
    subtour.solve(instance, checkpoint=tmp_path / "saved", callback=lambda r: r.number > 8)
    assert certified(instance, checkpoint=tmp_path / "saved").length == one.length


def test_a_stored_certificate_of_version_3(write):
    instance = subtour.read(STORED / "drives12.csv")
    assert subtour.verify(instance, certificate=STORED / "certificate-3.json").optimal
    for change, cause in ((1, "odd number"), (2, "outside that branch")):
        content = json.loads((STORED / "certificate-3.json").read_text())
        next(node for node in content["tree"].values() if "crossings" in node)["crossings"] += (
            change
        )
        assert cause in subtour.verify(instance, certificate=write(json.dumps(content))).reason


@needs_shared
@pytest.mark.filterwarnings("ignore:.*unknown header")
@pytest.mark.parametrize(
    ("name", "length"), [("ortec201", 100663), ("ortec248", 35461), ("code253", 106957)]
)
def test_real_matrices(name, length):
    result = certified(subtour.read(SHARED / "roads" / f"{name}.atsp"))
    assert (result.status, result.length) == ("optimal", length)
