"""The certificates of `solve`: what is wrong is refused, and nothing proves more than is true."""

import contextlib
import copy
import functools
import json
import math
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import subtour
from subtour import InputError, Instance, verify
from tests.helpers import (
    KINDS,
    ROOT,
    SAMPLES,
    branching_arcs,
    matrix_of,
    random_cities,
    reduced,
    shortest_by_dp,
    small_instance,
)

CITIES = random_cities(250, 11)
SEEDS = pytest.mark.parametrize("seed", range(4))


def proof_of(instance, **options):
    with tempfile.TemporaryDirectory() as directory:
        subtour.solve(instance, certificate=Path(directory, "proof"), **options)
        return json.loads(Path(directory, "proof").read_text())


def judged(instance, proof, **options):
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "proof").write_text(json.dumps(proof))
        return verify(instance, certificate=Path(directory, "proof"), **options)


@functools.cache
def _proof():
    proofs = (proof_of(CITIES, seed=seed) for seed in range(20))
    return next(proof for proof in proofs if len(proof["tree"]) > 3)


@pytest.fixture
def proof():
    return copy.deepcopy(_proof())


def pick(seed, items):
    return items[np.random.default_rng(seed).integers(len(items))]


def refusal(proof):
    verdict = judged(CITIES, proof)
    assert not verdict.valid and not verdict.optimal
    return verdict.reason


def leaves(proof):
    return [sides for sides in proof["tree"] if sides + "0" not in proof["tree"]]


def test_the_proof_as_written_is_of_an_optimal_tour(proof):
    verdict = judged(CITIES, proof)
    assert verdict.optimal and verdict.length == verdict.bound == CITIES.tour_length(proof["tour"])
    assert {"subtour", "star", "dominoes"} <= {cut["kind"] for cut in proof["cuts"]}
    other = judged(CITIES, proof, tour=range(250))
    assert other.valid and not other.optimal and other.length > other.bound == verdict.bound


@SEEDS
def test_a_dropped_leaf(proof, seed):
    del proof["tree"][pick(seed, leaves(proof))]
    assert "do not cover every tour" in refusal(proof)


@SEEDS
def test_a_branch_passed_off_as_a_leaf(proof, seed):
    part = proof["tree"][pick(seed, sorted(proof["tree"].keys() - leaves(proof)))]
    assert part.pop("edge", None) or part.pop("set")
    assert "proves only" in refusal(proof)


@SEEDS
@pytest.mark.parametrize("kind", ["subtour", "star", "dominoes"])
def test_a_raised_right_hand_side(proof, seed, kind):
    pick(seed, [cut for cut in proof["cuts"] if cut["kind"] == kind])["rhs"] += 1
    assert "its sets give only" in refusal(proof)


@SEEDS
@pytest.mark.parametrize("harm", ["emptied", "repeated", "one node"])
def test_a_broken_tooth(proof, seed, harm):
    sets = pick(seed, [cut for cut in proof["cuts"] if cut["kind"] == "star"])["sets"]
    sets[-1] = {"emptied": [], "repeated": sets[-2], "one node": [sets[-1][0], sets[-1][0] + 1]}[
        harm
    ]
    assert "is not valid" in refusal(proof)


@SEEDS
def test_a_false_elimination(proof, seed):
    pick(seed, proof["eliminations"])["margin"] = 0.5
    assert "elimination" in refusal(proof)


@SEEDS
@pytest.mark.parametrize("fixing", ["unused", "used"])
def test_a_false_fixing(proof, seed, fixing):
    """Each rules out the optimal tour."""
    place = pick(seed, range(248))
    edge = [proof["tour"][place], proof["tour"][place + 1 + (fixing == "used")]]
    proof["tree"][""].setdefault(fixing, []).append(edge)
    assert "a fixing at the root" in refusal(proof)


def test_a_branchs_cut_outside_its_branch(proof):
    root = proof["tree"][""]["duals"]
    root["cuts"].append(len(proof["cuts"]))
    root["values"].append(1.0)
    proof["cuts"].append({"kind": "branch", "sets": [[0, 9]], "weights": [1], "rhs": 4})
    assert "outside that branch" in refusal(proof)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda p: p.update(bound=p["bound"] + 1), "proves only"),
        (lambda p: p.update(bound="infeasible"), "claims no tour"),
        (lambda p: p.update(dynamic=True), "at most 20 stops"),
        (lambda p: p["tour"].pop(), "0 times"),
        (lambda p: p["tour"].append(-1), "a city that the instance lacks"),
        (lambda p: p["order"].__setitem__(0, p["order"][1]), "each node once"),
        (lambda p: p["tree"][""]["duals"].update(ray=True), "a ray does not prove"),
        (lambda p: p["tree"][""]["duals"]["values"].__setitem__(0, -1), "negative dual"),
        (lambda p: p["tree"][""]["duals"]["cuts"].__setitem__(0, -1), "not listed"),
        (lambda p: p["tree"][""].update(edge=[3, 3]), "does not join two nodes"),
    ],
)
def test_other_changes(proof, change, reason):
    change(proof)
    assert reason in refusal(proof)


def test_another_instance(proof):
    shorter = Instance.from_matrix(np.maximum(matrix_of(CITIES) - 1, 0))
    assert "another instance" in judged(shorter, proof).reason
    proof["instance"]["fingerprint"] = shorter.fingerprint
    assert "proves only" in judged(shorter, proof).reason


def spots(value):
    """Every container in a proof, with each of its keys."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from spots(value[key])


@functools.cache
def _arcs_proof():
    return json.dumps(proof_of(branching_arcs()))


@settings(max_examples=150)
@given(st.randoms(use_true_random=False))
def test_no_change_proves_more_than_the_optimum_or_gives_a_traceback(rng):
    proof = json.loads(_arcs_proof())
    optimum, proof["bound"] = proof["bound"], -1e9
    for _ in range(rng.randint(1, 3)):
        part = proof[rng.choice(["cuts", "tree", "eliminations"])] if rng.random() < 0.8 else proof
        holder, key = rng.choice([*spots(part)] or [(proof, "tree")])
        old = holder[key]
        near = [old + 1, old - 1, -old, old * 2] if type(old) in (int, float) else []
        holder[key] = rng.choice([*near * 4, None, [], {}, "star", 0, 1e289, 2**31 - 1, [[1]]])
        if not all(
            isinstance(proof[name], dict | list) for name in ("cuts", "tree", "eliminations")
        ):
            break
    with contextlib.suppress(InputError):
        verdict = judged(branching_arcs(), proof)
        assert not verdict.valid or verdict.bound <= optimum


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=20)
@given(st.integers(1, 9), st.integers(0, 9999), st.sampled_from([{}, {"start": 0}, {"path": True}]))
def test_the_verifiers_own_programme_finds_the_optimum(kind, size, seed, options):
    instance, matrix = small_instance(kind, size, seed)
    optimum = shortest_by_dp(matrix, bool(options), options.get("start"))
    proof = proof_of(instance, **options) | {"dynamic": True, "cuts": [], "places": None}
    proof["order"] = list(range(reduced(instance, **options).size))
    assert judged(instance, proof).bound == pytest.approx(optimum, rel=1e-12)
    if optimum < math.inf:
        assert not judged(instance, proof | {"bound": float(optimum) + 1e-6}).valid


@pytest.mark.parametrize("fixed", [[(0, 1)], [(0, 1), (1, 2), (5, 6)], [(0, 1), (1, 2), (2, 0)]])
@pytest.mark.parametrize("kind", ["symmetric", "asymmetric"])
def test_its_programme_keeps_fixed_edges(kind, fixed, tune):
    tune(most_enumerated=0)
    instance = Instance.from_matrix(small_instance(kind, 8, 1)[1], fixed_edges=fixed)
    proof = proof_of(instance)
    assert judged(instance, proof | {"dynamic": True}) == judged(instance, proof)


@pytest.mark.parametrize("kind", ["symmetric", "asymmetric", "floats", "tied", "sparse"])
@settings(max_examples=25)
@given(st.integers(0, 9999), st.integers(3, 7))
def test_any_choice_of_places_gives_a_true_bound(kind, seed, count):
    instance, matrix = small_instance(kind, 9, seed)
    places = np.random.default_rng(seed).permutation(np.arange(9) % count).tolist()
    changes = {"places": places, "cuts": [], "order": list(range(count * (1 + instance.directed)))}
    verdict = judged(instance, proof_of(instance) | changes | {"dynamic": True, "bound": -1e4})
    assert verdict.valid and verdict.bound <= shortest_by_dp(matrix)


def test_infeasibility_is_proven_by_rays(tune):
    tune(most_enumerated=0)
    graph = nx.petersen_graph()
    proof = proof_of(Instance.from_networkx(graph))
    assert any(part["duals"]["ray"] for part in proof["tree"].values())
    assert judged(Instance.from_networkx(graph), proof) == subtour.Verdict(True, bound=math.inf)
    graph.add_edge(0, 2)  # now there is a tour
    proof["instance"]["fingerprint"] = Instance.from_networkx(graph).fingerprint
    assert not judged(Instance.from_networkx(graph), proof).valid


def test_a_stored_file_of_version_2_still_verifies():
    stored = ROOT / "tests/stored"
    verdict = verify(subtour.read(stored / "rows36.tsp"), certificate=stored / "certificate-2.json")
    assert verdict.optimal


def test_the_command_line(cli):
    cli("solve", SAMPLES / "uniform30.tsp", "--certificate", "proof", "--start", "7")
    verdict = json.loads(
        cli("verify", SAMPLES / "uniform30.tsp", "--certificate", "proof", "--json").stdout
    )
    assert verdict["optimal"] is True and verdict["length"] == verdict["bound"]
    cli("verify", SAMPLES / "uniform200.tsp", "--certificate", "proof", code=1)
    assert (
        "cannot write"
        in cli("solve", SAMPLES / "uniform30.tsp", "--certificate", "no/proof", code=2).stderr
    )
