"""`tighten` matches brute force on random models, or raises one of our errors."""

import itertools
import math
import random

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings, strategies as st

from subtour import InputError, SolverError, tighten
from tests.subtour.modelling.models import (
    MAKERS,
    add_windows,
    all_tours,
    cities_of,
    each_solver,
    is_on_time,
    needs_glpk,
    steps,
    towns,
    walked,
    windows_around,
)

SCALES = [1e-9, 1e-7, 1e-3, 1, 1, 1e3, 1e6, 1e9]
BIG_MS = [1e4, 1e6, 1e7, 1e9]


class RandomModel:
    """A model, and the true cost of a tour in whole units: infinite if the model forbids it."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.form = rng.choice(["edges", "arcs", "arcs", "arcs", "mirrored"])
        self.lengths = towns(rng.randint(5, 7), seed, clusters=rng.random() < 0.7)
        self.cities = cities_of(self.lengths)
        self.model, self.surcharges = pyo.ConcreteModel(), []
        self.scale, self.sign = rng.choice(SCALES), rng.choice([1, 1, -1])
        self._add_edges()
        sides = [self._tolls, self._detour] + [self._windows, self._loads] * (self.form == "arcs")
        extra = sum(side() for side in rng.sample(sides, rng.randint(0, 2)))
        total = sum(self.costs[pair] * self.scale * self.model.x[pair] for pair in self.used)
        total = total / 2 if self.form == "mirrored" else total
        sense = pyo.minimize if self.sign > 0 else pyo.maximize
        self.model.cost = pyo.Objective(expr=self.sign * (total + self.scale * extra), sense=sense)

    def cost(self, tour):
        if not all(step in self.roads for step in steps(tour)):
            return math.inf
        return walked(self.costs, tour) + sum(charge(tour) for charge in self.surcharges)

    def _add_edges(self):
        rng, model, cities = self.rng, self.model, self.cities
        edges = list(itertools.combinations(cities, 2))
        missing = rng.sample(edges, rng.choice([0, 0, 2]))
        dear, price = rng.sample(edges, rng.choice([0, 0, 3, 8])), rng.choice([1e6, 1e9, 1e12])
        self.roads = [
            p for p in itertools.permutations(cities, 2) if tuple(sorted(p)) not in missing
        ]
        self.costs = {p: price if tuple(sorted(p)) in dear else self.lengths[p] for p in self.roads}
        if self.form == "arcs":
            self.costs = {arc: cost + rng.randint(0, 20) for arc, cost in self.costs.items()}
        self.used = [(u, v) for u, v in self.roads if u < v or self.form != "edges"]
        declared = self.used if rng.random() < 0.5 else list(self.lengths)
        model.x = x = pyo.Var(declared, within=pyo.Binary)
        model.rows = pyo.ConstraintList()
        for city in cities:
            for ends in {"edges": [(0, 1)], "arcs": [(0,), (1,)], "mirrored": [(0,)]}[self.form]:
                near = [pair for pair in self.used if city in [pair[end] for end in ends]]
                model.rows.add(sum(x[pair] for pair in near) == 2 - (self.form == "arcs"))
        for u, v in self.used if self.form == "mirrored" else ():
            model.rows.add(x[u, v] <= x[v, u])

    def _times_used(self, weights):
        total = sum(weights[pair] * self.model.x[pair] for pair in self.used)
        return total / 2 if self.form == "mirrored" else total

    def _tolls(self):
        """A budget, which a fee lifts."""
        rng, model, unit = self.rng, self.model, self.rng.choice(SCALES)
        tolls = {pair: rng.randint(1, 30) for pair in self.roads}
        tolls = {pair: tolls[min(pair), max(pair)] for pair in tolls}
        budget, fee = rng.randint(50, 110) + 0.5, rng.randint(10, 400)
        model.lifted = pyo.Var(within=pyo.Binary)
        spent = self._times_used({pair: toll * unit for pair, toll in tolls.items()})
        model.rows.add(spent <= budget * unit + max(rng.choice(BIG_MS), 1e3 * unit) * model.lifted)
        self.surcharges.append(lambda tour: fee * (walked(tolls, tour) > budget))
        return fee * model.lifted

    def _detour(self):
        """A real variable that costs something if two roads are both used."""
        rng, model, big = self.rng, self.model, self.rng.choice(BIG_MS)
        pairs, fee = rng.sample(self.used, 2), rng.randint(10, 200)
        model.fine = pyo.Var(within=pyo.NonNegativeReals)
        model.rows.add(model.fine >= fee - big * (2 - sum(model.x[pair] for pair in pairs)))

        def charge(tour):
            driven = steps(tour) + (steps(tour[::-1]) if self.form != "arcs" else [])
            return fee * all(pair in driven for pair in pairs)

        self.surcharges.append(charge)
        return model.fine

    def _windows(self):
        rng, unit = self.rng, self.rng.choice(SCALES)
        windows = windows_around(self.lengths, rng.random(), rng.choice([20.5, 80.5, 300.5]))
        big, limits = max(rng.choice(BIG_MS), 1e4 * unit), rng.choice(["bounds", "rows", "hidden"])
        switch, whole = rng.choice(["x", "sum", "copy"]), unit == 1 and rng.random() < 0.5
        if whole:
            windows = {v: (math.ceil(a), math.floor(b)) for v, (a, b) in windows.items()}
        add_windows(self.model, self.used, self.lengths, windows, big, unit, limits, switch, whole)
        self.surcharges.append(lambda t: 0 if is_on_time(self.lengths, windows, t) else math.inf)
        return 0

    def _loads(self):
        """Goods flow from the first city, and carrying them costs 1 for each on each road."""
        rng, model, unit = self.rng, self.model, self.rng.choice(SCALES)
        wanted = {city: rng.randint(1, 9) for city in self.cities[1:]}
        model.flow = flow = pyo.Var(self.used, within=pyo.NonNegativeReals)
        big = max(rng.choice([0, *BIG_MS]), 60 * unit)
        for arc in self.used:
            model.rows.add(flow[arc] <= big * model.x[arc])
        for city, amount in wanted.items():
            model.rows.add(sum(flow[:, city]) - sum(flow[city, :]) == amount * unit)
        self.surcharges.append(lambda tour: sum(i * wanted[v] for i, v in enumerate(tour) if i))
        return sum(flow.values()) / unit


def outcome(seed, solver):
    case = RandomModel(seed)
    best = min(map(case.cost, all_tours(case.lengths)))
    try:
        result = tighten(case.model, case.model.x, MAKERS[solver]())
    except (InputError, SolverError):
        return "refused"
    if best == math.inf:
        assert (result.status, result.tour, result.feasible) == ("infeasible", None, False)
        return "right"
    assert result.status == "optimal" and result.feasible
    assert case.cost(result.tour) == pytest.approx(best, rel=1e-7)
    assert case.sign * result.objective / case.scale == pytest.approx(best, rel=1e-6)
    assert result.objective == result.bound == pytest.approx(case.model.cost(), rel=1e-12, abs=0)
    assert all(case.sign * each.bound / case.scale <= best * (1 + 1e-6) for each in result.history)
    return "right"


@pytest.mark.parametrize(
    ("seed", "solver"),
    [
        pytest.param(20022, "newest", id="a loose M hides the optimum"),
        pytest.param(30466, "glpk", id="a loose M hides every solution", marks=needs_glpk),
        pytest.param(30954, "highs", id="tiny flows, some of which must be 0"),
    ],
)
def test_rare_models(seed, solver):
    assert outcome(seed, solver) == "right"


@needs_glpk
def test_glpk_is_not_believed_to_have_no_solution_beside_a_loose_m():
    assert outcome(40009, "glpk") == "refused" and outcome(40009, "highs") == "right"


@each_solver
def test_matches_brute_force_or_raises_our_error(solver):
    outcomes = []

    @settings(max_examples=200 if solver == "highs" else 60)
    @given(st.integers(0, 10**6))
    def check(seed):
        outcomes.append(outcome(seed, solver))

    check()
    assert outcomes.count("refused") <= len(outcomes) / 10
