"""Depots, optional nodes, vehicles and capacities."""

import itertools
import math

import networkx as nx
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings, strategies as st

from subtour import InputError, InputWarning, separate, tighten
from tests.subtour.modelling import rooted_models as rooted
from tests.subtour.modelling.models import CBC, GLPK, MAKERS, assignment, towns, walked
from tests.subtour.modelling.rooted_models import Builder, solved, with_every_cut

SEEDS = st.integers(0, 10**6)
each_kind = pytest.mark.parametrize(
    ("kind", "directed"),
    rooted.KINDS,
    ids=[f"{k.__name__} by {['edges', 'arcs'][d]}" for k, d in rooted.KINDS],
)


def check(result, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == (None if optimum is None else pytest.approx(optimum, abs=1e-5))


@each_kind
@settings(max_examples=12)
@given(SEEDS, st.integers(4, 8))
def test_against_brute_force(kind, directed, seed, size):
    is_tree = kind in (rooted.arborescence, rooted.steiner_tree)
    case = kind(Builder(seed, min(size, 6) if is_tree else size, directed, whole=True))
    check(tighten(case.model, case.x, threads=1, **case.options), case.optimum())


@each_kind
@pytest.mark.parametrize("solver", [GLPK, CBC, "legacy"])
def test_on_other_solvers(kind, directed, solver):
    case = kind(Builder(3, 6, directed, whole=True))
    check(tighten(case.model, case.x, MAKERS[solver](), **case.options), case.optimum())


@each_kind
@settings(max_examples=6)
@given(SEEDS, st.sampled_from(["boosted-karger", "fpz", "exact"]))
def test_the_bound_is_that_of_all_cuts(kind, directed, seed, oracle):
    case, twin = (kind(Builder(seed, 7, directed, whole=False)) for _ in range(2))
    result, full = (
        tighten(case.model, case.x, oracle=oracle, **case.options),
        solved(with_every_cut(twin, directed)),
    )
    if "demand" in case.options:  # the search for these is a heuristic
        assert full is None or 0.97 * full <= result.objective <= full + 1e-6
    else:
        check(result, full)


@each_kind
@settings(max_examples=4)
@given(SEEDS)
def test_one_line_adds_any_cut_in_a_loop_of_ones_own(kind, directed, seed):
    (model, x, options, optimum), objective = kind(Builder(seed, 6, directed, whole=True)), None
    while (objective := solved(model)) is not None:
        values = {pair: pyo.value(x[pair]) for pair in x}
        if not (cuts := separate(values, **options)):
            break
        for cut in cuts:
            left = sum(cut.coefficient(*pair) * value for pair, value in values.items())
            assert left == pytest.approx(cut.value, abs=1e-6) and left < cut.rhs
            model.rows.add(sum(cut.coefficient(u, v) * x[u, v] for u, v in x) >= cut.rhs)
    assert objective == (None if optimum() is None else pytest.approx(optimum()))


@settings(max_examples=150)
@given(
    st.lists(st.integers(0, 9), min_size=6, max_size=6),
    st.lists(st.integers(0, 5), min_size=6, max_size=6),
)
def test_capacities_are_exact_on_any_whole_arcs(demand, parents):
    """Also where they fork, or leave a node out."""
    arcs = {(parent, node): 1.0 for node, parent in enumerate(parents) if node not in (0, parent)}
    sides = itertools.chain(*(itertools.combinations(range(1, 6), count) for count in range(1, 6)))
    short = any(
        sum(u not in side and v in side for u, v in arcs)
        < max(1, -(-sum(demand[v] for v in side) // 12))
        for side in sides
    )
    assert bool(separate(arcs, directed=True, roots=[0], demand=demand, capacity=12)) == short


def test_routes_are_listed():
    builder = Builder(5, 8, directed=False, whole=True)
    case = rooted.capacities(builder)
    result = tighten(case.model, case.x, **case.options)
    assert sorted(node for route in result.routes for node in route[1:-1]) == list(range(1, 8))
    assert sum(walked(builder.lengths, route[:-1]) for route in result.routes) == result.objective
    for route in result.routes:
        assert sum(case.options["demand"][v] for v in route[1:-1]) <= case.options["capacity"]


def test_a_root_may_be_left_out_with_the_zeros():
    (cut,) = separate({(1, 2): 1, (2, 3): 1, (3, 1): 1}, directed=True, roots=[0])
    assert (cut.nodes, cut.coefficient(0, 2) + cut.coefficient(0, 3)) == ({1, 2, 3}, 2)


def test_the_oracle_is_asked_with_the_roots_merged():
    sizes = []

    class Curious:
        def separate(self, support):
            sizes.append(support.size)
            return [[0, 1]]

    values = {(0, 2): 0.5, (1, 2): 0.5, (2, 3): 0.5, (3, 4): 1.0, (4, 3): 0.5}
    cuts = separate(values, Curious(), directed=True, roots=[0, 1])
    assert (sizes, [(cut.nodes, cut.value, cut.rhs) for cut in cuts]) == ([4], [({3, 4}, -0.5, 0)])


@pytest.mark.parametrize(
    ("kind", "directed", "sign"),
    [
        (rooted.prize_collecting, True, "be left out"),
        (rooted.orienteering, False, "be left out"),
        (rooted.open_path, True, "a path end"),
        (rooted.open_path, False, "a path end"),
        (rooted.arborescence, True, "a path end"),
    ],
)
def test_a_forgotten_root_gets_a_warning_and_spoils_nothing(kind, directed, sign):
    case = kind(Builder(1, 6, directed, whole=True))
    with pytest.warns(InputWarning, match=f"{sign}.*roots="):
        tighten(case.model, case.x)
    check(tighten(case.model, case.x, **case.options), case.optimum())
    assert solved(case.model) == pytest.approx(case.optimum())


def test_a_path_of_edges_needs_both_ends():
    case = rooted.open_path(Builder(1, 6, directed=False, whole=True))
    with pytest.warns(InputWarning, match="5 ends a path"):
        tighten(case.model, case.x, roots=[0])


def test_a_second_call_may_have_another_capacity():
    builders = [Builder(2, 7, directed=True, whole=True) for _ in range(2)]
    case, twin = map(rooted.open_routes, builders)
    tighten(case.model, case.x, **case.options)
    roomy = case.options | {"capacity": 99}
    assert (
        tighten(case.model, case.x, **roomy).objective
        == tighten(twin.model, twin.x, **roomy).objective
        < case.optimum()
    )


@pytest.mark.parametrize(
    ("index", "advice"),
    [
        (lambda arcs: [arcs, [0, 1]], r"sum\(x\[i, j, k\] for k in K\)"),
        (lambda arcs: [["van", "bike"], arcs], r"sum\(x\[k, i, j\] for k in K\)"),
        (lambda arcs: [[(*arc, k, 0) for arc in arcs for k in (0, 1)]], r"x\[i, j, k, t\]"),
    ],
)
def test_more_indices_get_the_sum_to_pass(index, advice):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(*index(list(itertools.permutations(range(4), 2))))
    with pytest.raises(InputError, match=advice):
        tighten(model, model.x)


def test_an_indexed_expression_with_constants():
    lengths = towns(7)
    model = assignment(lengths)
    model.unused = pyo.Var(model.x.index_set(), within=pyo.Binary)
    model.tied = pyo.Constraint(model.x.index_set(), rule=lambda m, *a: m.x[a] + m.unused[a] == 1)
    model.used = pyo.Expression(model.x.index_set(), rule=lambda m, *arc: 1 - m.unused[arc])
    result, plain = tighten(model, model.used), assignment(lengths)
    assert walked(lengths, result.tour) == result.objective == tighten(plain, plain.x).objective
    with pytest.raises(InputError, match="not a variable or a linear expression"):
        tighten(model, {arc: x**2 for arc, x in model.x.items()})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roots": 0}, r"such as \[0\]"),
        ({"roots": []}, "empty"),
        ({"roots": [9]}, "root 9 is no node"),
        ({"roots": [0], "connectivity": 2}, "leave connectivity out"),
        ({"demand": [0, 1, 1, 1], "capacity": 2}, "all three"),
        ({"roots": [0], "capacity": 2}, "all three"),
        ({"roots": [0], "demand": {1: 1, 2: 1}, "capacity": 2}, "node 3 has no demand"),
        ({"roots": [0], "demand": [0, 1, 1, 1, 1], "capacity": 2}, "customer 4 is no node"),
        ({"roots": [0], "demand": [0, 1, -1, 1], "capacity": 2}, "demand of 2"),
        ({"roots": [0], "demand": [0, 1, 1, 1], "capacity": 0}, "capacity"),
    ],
)
def test_bad_options(options, message):
    model = assignment(towns(4))
    with pytest.raises(InputError, match=message):
        tighten(model, model.x, **options)
    with pytest.raises(InputError, match=message):
        separate({(u, v): float(v == (u + 1) % 4) for u, v in model.x}, **options)


def tree_of_edges(leaf):
    """A shortest spanning tree of seven points, of which the last lies far out."""
    points = [*np.random.default_rng(0).random((6, 2)), (5, 5)]
    graph = nx.Graph()
    for u, v in itertools.combinations(range(7), 2):
        graph.add_edge(u, v, weight=math.dist(points[u], points[v]))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(list(graph.edges), within=pyo.Binary)
    model.cost = pyo.Objective(
        expr=sum(w * model.x[u, v] for u, v, w in graph.edges(data="weight"))
    )
    model.count = pyo.Constraint(expr=sum(model.x.values()) == 6)
    if leaf:
        model.leaf = pyo.Constraint(expr=sum(model.x[u, 6] for u in range(6)) <= 1)
    return model, nx.minimum_spanning_tree(graph).size("weight")


def test_the_hint_for_a_tree_of_edges_leads_to_the_shortest_one():
    model, shortest = tree_of_edges(leaf=True)
    with pytest.warns(InputWarning, match="for a tree through all nodes, say connectivity=1"):
        tighten(model, model.x)
    assert tighten(model, model.x, connectivity=1).objective == pytest.approx(shortest)


@pytest.mark.parametrize("leaf", [False, True])
def test_roots_are_refused_for_a_tree_of_edges_as_they_would_drop_a_node(leaf):
    model, _ = tree_of_edges(leaf)
    with pytest.raises(InputError, match="say connectivity=1"):
        tighten(model, model.x, roots=[0])
