import logging
import signal
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings, strategies as st

import subtour
from subtour import InputError, Instance, bound
from tests.helpers import (
    KINDS,
    ORACLES,
    TSPLIB,
    full_subtour_lp,
    matrix_of,
    needs_shared,
    random_cities,
    reference,
    small_instance,
)

CITIES = random_cities(150)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=30)
@given(
    st.integers(3, 9),
    st.integers(0, 9999),
    st.sampled_from(ORACLES),
    st.sampled_from(["highs", "pyomo"]),
)
def test_matches_the_lp_with_all_subtours_written_out(kind, size, seed, oracle, lp):
    instance, matrix = small_instance(kind, size, seed)
    expected, result = full_subtour_lp(matrix, instance.directed), bound(instance, oracle, lp, seed)
    assert result.status == ("optimal" if expected < np.inf else "infeasible")
    assert result.bound == pytest.approx(expected, rel=1e-9, abs=1e-7)


@pytest.mark.parametrize("kind", ["plane", "asymmetric"])
def test_the_result_holds_a_feasible_solution_of_its_value(kind):
    instance = CITIES if kind == "plane" else small_instance(kind, 40, 1)[0]
    result, graph = bound(instance), nx.MultiGraph()
    graph.add_weighted_edges_from((u, v, x) for (u, v), x in result.solution.items())
    assert sum(x * instance.distance(*e) for e, x in result.solution.items()) == pytest.approx(
        result.bound
    )
    assert [degree for _, degree in graph.degree(weight="weight")] == pytest.approx(
        [2] * instance.size
    )
    summed = nx.from_numpy_array(nx.to_numpy_array(graph))
    assert result.min_cut == pytest.approx(nx.stoer_wagner(summed)[0]) == pytest.approx(2)
    assert result.cuts and all(0 < len(side) < instance.size for side in result.cuts)
    assert len(result.history) == result.rounds
    assert sum(latest.cuts for latest in result.history) == sum(result.cuts_by_source.values())


def test_the_pyomo_model_is_real_and_holds_the_solution():
    result = bound(CITIES, lp="pyomo")
    model = result.model
    assert pyo.value(model.length) == pytest.approx(result.bound)
    assert len(model.degree) == 150 and len(model.cuts) == len(result.cuts)
    copy = model.clone()
    pyo.SolverFactory("highs").solve(copy)
    assert pyo.value(copy.length) == pytest.approx(result.bound)


@pytest.mark.parametrize("lp", ["highs", "pyomo"])
def test_an_infeasible_core_is_repaired(lp):
    """Each of two cliques prefers its own edges, and one long edge joins them."""
    graph = nx.disjoint_union(nx.complete_graph(12), nx.complete_graph(12))
    graph.add_edges_from([(0, 12), (0, 13), (1, 12)], weight=1000)
    graph.edges[0, 12]["weight"] = 900
    assert bound(Instance.from_networkx(graph), lp=lp).bound == pytest.approx(2022)


def test_one_cut_per_round():
    result = bound(CITIES, cuts_per_round=1)
    assert max(latest.cuts for latest in result.history) == 1
    assert result.bound == pytest.approx(bound(CITIES).bound)


@pytest.mark.parametrize("rounds", [1, 2, 4])
def test_a_bound_is_valid_at_any_stop(rounds):
    result = bound(CITIES, callback=lambda latest: latest.number >= rounds)
    assert (result.status, result.rounds) == ("interrupted", rounds)
    assert -np.inf < result.bound <= bound(CITIES).bound


def test_a_time_limit_of_zero_still_bounds():
    result = bound(CITIES, time_limit=0)
    assert result.status == "time_limit"
    assert 0.5 < result.bound / bound(CITIES).bound < 1


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaling_the_lengths_scales_the_bound(factor):
    scaled = Instance.from_matrix(matrix_of(CITIES) * factor)
    assert bound(scaled).bound == pytest.approx(bound(CITIES).bound * factor, rel=1e-9, abs=0)


def test_a_few_huge_lengths_do_not_blur_the_rest():
    matrix = matrix_of(CITIES)
    far = matrix > 6000
    assert bound(Instance.from_matrix(np.where(far, 1e12, matrix))).bound == pytest.approx(
        bound(CITIES).bound, rel=1e-9
    )


class Answering:
    def __init__(self, answer):
        self.separate = answer


def stoer_wagner(support):
    return [nx.stoer_wagner(support.to_networkx())[1][0]]


@pytest.mark.parametrize(
    ("answer", "credited"),
    [
        (stoer_wagner, "oracle"),
        (lambda support: [], "certifier"),
        (lambda support: [[], [0, 0], range(support.size), {1}], "certifier"),
    ],
)
def test_a_users_oracle_cannot_change_the_answer(answer, credited):
    result = bound(CITIES, Answering(answer))
    assert result.bound == pytest.approx(bound(CITIES).bound)
    assert {s for s in ("oracle", "certifier") if result.cuts_by_source[s]} == {credited}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"oracle": Answering(lambda support: [[0, 999]])}, "nodes from 0 to 149"),
        ({"oracle": Answering(lambda support: [0, 1])}, "not a set of nodes"),
        ({"oracle": len}, "a method separate"),
        ({"oracle": "quick"}, "unknown oracle"),
        ({"lp": "cplex"}, "unknown LP back end"),
        ({"cuts_per_round": 0}, "cuts per round"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        bound(CITIES, **options)


@pytest.mark.parametrize("name", ["boosted-karger", "boosted-fpz"])
def test_oracle_settings(name):
    oracle = subtour.make_oracle(name, boost=5, switch=8, eta=0.1, rho=2, trials=4)
    assert bound(CITIES, oracle).bound == pytest.approx(bound(CITIES).bound)


def test_one_seed_gives_one_run_from_any_threads():
    instance = random_cities(2500)

    def run(threads):
        result = bound(instance, "karger", seed=5, threads=threads)
        return result.bound, result.cuts, result.rounds

    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(run, [1, 2, 3])
    assert others == [first, first]


@pytest.mark.parametrize("lp", ["highs", "pyomo"])
def test_the_library_is_silent_and_leaves_no_trace(capfd, lp):
    def state():
        legacy = np.random.get_state()[1].tolist()  # noqa: NPY002
        return signal.getsignal(signal.SIGINT), logging.root.handlers[:], legacy

    before = state()
    bound(CITIES, lp=lp)
    assert capfd.readouterr() == ("", "")
    assert state() == before


@needs_shared
@pytest.mark.parametrize("name", reference(3000))
def test_shared_bounds_and_their_certificates(name, tmp_path):
    instance, row = subtour.read(TSPLIB / name), reference()[name]
    result = bound(instance)
    assert result.status == "optimal" and result.bound <= int(row["optimum"])
    if row["subtour_bound"]:
        assert result.bound == pytest.approx(float(row["subtour_bound"]), rel=1e-6)
    result.write_certificate(tmp_path / "proof")
    assert subtour.verify(instance, certificate=tmp_path / "proof").valid


@needs_shared
@pytest.mark.parametrize("lp", ["highs", "pyomo"])
@pytest.mark.parametrize("oracle", ORACLES)
def test_every_oracle_on_pr1002(oracle, lp):
    result = bound(subtour.read(TSPLIB / "pr1002.tsp"), oracle, lp)
    assert round(result.bound, 4) == 256765.9167
    if oracle.startswith("boosted"):
        assert result.cuts_by_source["oracle"] >= max(1, 4 * result.cuts_by_source["certifier"])
