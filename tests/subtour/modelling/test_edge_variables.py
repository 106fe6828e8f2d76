"""Which of a model's variables are edges, and whether they are arcs."""

import itertools

import pyomo.environ as pyo
import pytest

from subtour import InputWarning, separate, tighten
from tests.subtour.modelling.models import MAKERS, each_solver, shortest, steps, towns, walked

LENGTHS, CITIES = towns(8), range(8)
EDGES, ARCS = list(itertools.combinations(CITIES, 2)), list(itertools.permutations(CITIES, 2))


def over_all_pairs(used, declared=CITIES, domain=pyo.Binary, directed=False):
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(declared, declared, within=domain)
    model.cost = pyo.Objective(expr=sum(LENGTHS[pair] * x[pair] for pair in used))
    model.degree = pyo.ConstraintList()
    for city, ends in itertools.product(CITIES, [(0,), (1,)] if directed else [(0, 1)]):
        model.degree.add(sum(x[p] for p in used if city in [p[end] for end in ends]) == len(ends))
    return model


@each_solver
def test_idle_variables_are_no_edges(solver):
    model = over_all_pairs(EDGES)
    result = tighten(model, model.x, MAKERS[solver]())
    assert result.objective == walked(LENGTHS, result.tour) == shortest(LENGTHS) == 880
    assert model.x[5, 2].value == 0 and separate(model.x) == []


def test_only_existing_roads_are_used():
    roads = [(u, v) for u, v in ARCS if (u + v + 2) % 5]
    model = over_all_pairs(roads, directed=True)
    result = tighten(model, model.x)
    assert result.objective == shortest(LENGTHS, lambda tour: set(steps(tour)) <= set(roads)) == 921


def test_a_tour_of_one_way_roads_follows_them():
    ring = steps([0, 7, 3, 5, 1, 6, 2, 4])
    for roads in (ring, [road[::-1] for road in ring]):
        model = over_all_pairs(roads, directed=True)
        assert set(steps(tighten(model, model.x).tour)) == set(roads)


@pytest.mark.parametrize("shut", [lambda x: x.fix(0), lambda x: x.setub(0)])
def test_a_shut_triangle_leaves_edges(shut):
    model = over_all_pairs(ARCS)
    for u, v in EDGES:
        shut(model.x[v, u])
    assert tighten(model, model.x).objective == 880


def test_a_node_with_only_idle_variables():
    model = over_all_pairs(EDGES, declared=range(9))
    with pytest.warns(InputWarning, match="no variable at the node 8"):
        assert tighten(model, model.x).objective == 880
    assert tighten(model, model.x, nodes=[8]).status == "infeasible"


def test_links_that_cost_nothing_or_exist_already_are_edges():
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(["ab", "bc", "ca", "ad", "db", "cd"], within=pyo.Binary)
    model.cost = pyo.Objective(expr=0 * x["ab"] + 2 * x["bc"] + 3 * x["ca"] + 9 * x["cd"] + x["db"])
    x["ad"].fix(1)
    assert tighten(model, {tuple(link): x[link] for link in x}).objective == 6


def mirrored(domain, degree=2):
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(ARCS, within=domain)
    model.cost = pyo.Objective(expr=sum(LENGTHS[arc] * x[arc] for arc in ARCS) / degree)
    model.degree = pyo.Constraint(CITIES, rule=lambda _, u: sum(x[u, :]) == degree)
    model.same = pyo.Constraint(EDGES, rule=lambda _, u, v: x[u, v] == x[v, u])
    return model


@pytest.mark.parametrize("options", [{}, {"directed": False}, {"connectivity": 2}])
@pytest.mark.parametrize("domain", [pyo.UnitInterval, pyo.Binary])
def test_mirrored_variables_are_one_edge(domain, options):
    model = mirrored(domain)
    result = tighten(model, model.x, **options)
    assert result.objective == pytest.approx(880) == walked(LENGTHS, result.tour)
    assert separate(model.x) == []


@pytest.mark.parametrize(
    "row", [lambda x, u: sum(x[:, u]) >= 2, lambda x, u: sum(x[u, :]) + sum(x[:, u]) == 4]
)
def test_mirrored_variables_with_other_degree_rows_and_a_fixed_arc(row):
    model = mirrored(pyo.Binary)
    for city in CITIES:
        model.degree[city] = row(model.x, city)
    model.x[2, 0].fix(1)
    assert tighten(model, model.x).objective == shortest(LENGTHS, lambda t: 2 in (t[1], t[-1]))


@pytest.mark.parametrize("options", [{}, {"directed": False}])
def test_mirrored_halves_stay_arcs(options):
    model = mirrored(pyo.UnitInterval, degree=1)
    assert tighten(model, model.x, **options).objective == pytest.approx(880)


def test_mirrored_variables_with_no_degrees_leave_doubt():
    model = mirrored(pyo.Binary)
    model.degree.deactivate()
    with pytest.warns(InputWarning, match="directed=False"):
        tree = tighten(model, model.x).objective
    assert sum(model.x[edge].value for edge in EDGES) == 7
    assert tighten(model, model.x, directed=False).objective == 880 > tree
