"""Small certificates that would take gigabytes if their sets were written out."""

import json
import tracemalloc

import pytest

from subtour import verify
from subtour.proofs import reduced_costs
from tests.helpers import branching_arcs, certified, random_cities

SIZE = 1000


def wide_star(handles, end=SIZE - 1):
    sets = {"sets": [[0, end]] * handles, "weights": [1] * handles}
    return {"kind": "star", "handles": handles, "rhs": 0, **sets}


def root(cuts, node=0, size=SIZE):
    return {"": {"duals": {"nodes": [node] * size, "cuts": cuts, "values": cuts, "ray": False}}}


def deep_tree(depth):
    """Many fixed edges at the root, which every node below inherits."""
    tree = {"1" * level: {"edge": [0, level + 1]} for level in range(depth)}
    unused = [[u, v] for u in range(500, 750) for v in range(750, 1000)]
    tree[""] |= root([])[""] | {"unused": unused}
    return tree


def verdict_of(write, instance, cuts, tree):
    content = {"format": "subtour-certificate", "version": 2, "path": False, "ends": [None, None]}
    content |= {"instance": {"name": "", "fingerprint": instance.fingerprint}, "bound": 1}
    content |= {"tour": None, "places": None, "dynamic": False, "eliminations": []}
    content |= {"order": list(range(instance.size)), "cuts": cuts, "tree": tree}
    return verify(instance, certificate=write(json.dumps(content)))


@pytest.mark.parametrize(
    ("cuts", "tree", "reason"),
    [
        (lambda: [wide_star(2000)], lambda: root([0] * 20_000), "proves only"),
        (lambda: [wide_star(1000)] * 20, lambda: root(list(range(20))), "proves only"),
        (lambda: [wide_star(200, SIZE // 2)], lambda: root([0], node=900), "proves only"),
        (list, lambda: deep_tree(900), "is missing"),
    ],
    ids=["one cut again and again", "many wide cuts", "many edges in many sets", "a deep tree"],
)
def test_memory_follows_the_file(write, cuts, tree, reason):
    instance = random_cities(SIZE)
    tracemalloc.start()
    try:
        verdict = verdict_of(write, instance, cuts(), tree())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert reason in verdict.reason
    assert peak < 250e6


def test_a_cut_past_the_limit_is_refused(write):
    size = 2**15
    verdict = verdict_of(write, random_cities(size), [wide_star(size + 1)], root([0], size=size))
    assert verdict.reason == "cut 0 has 32,769 sets, and the limit here is 32,768"


def test_small_slices_prove_the_same(monkeypatch):
    monkeypatch.setattr(reduced_costs, "_EDGES_AT_ONCE", 100)
    monkeypatch.setattr(reduced_costs, "_ENDS_AT_ONCE", 3000)
    assert certified(branching_arcs()).status == "optimal"
