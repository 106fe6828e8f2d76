"""Small Pyomo models as people write them, and their answers by brute force."""

import itertools
import math
import random
import shutil

import pyomo.environ as pyo
import pytest
from pyomo.contrib import appsi
from pyomo.contrib.solver.solvers.highs import Highs

MAKERS = {
    "highs": lambda: "highs",
    "glpk": lambda: "glpk",
    "cbc": lambda: "cbc",
    "legacy": lambda: pyo.SolverFactory("highs"),
    "legacy appsi": lambda: pyo.SolverFactory("appsi_highs"),
    "appsi": appsi.solvers.Highs,
    "newest": Highs,
}
OBJECTS = ["legacy", "legacy appsi", "appsi", "newest"]
needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
GLPK, CBC = pytest.param("glpk", marks=needs_glpk), pytest.param("cbc", marks=needs_cbc)
each_solver = pytest.mark.parametrize("solver", ["highs", GLPK, CBC, *OBJECTS])


def towns(size, seed=1, clusters=True):
    """The whole lengths between random places."""
    rng = random.Random(seed)
    places = [
        (rng.randint(0, 100) + 300 * (i % 2) * clusters, rng.randint(0, 100)) for i in range(size)
    ]
    pairs = itertools.product(enumerate(places), repeat=2)
    return {(u, v): round(math.dist(p, q)) for (u, p), (v, q) in pairs}


def cities_of(lengths):
    return sorted({u for u, _ in lengths})


def steps(tour):
    return list(itertools.pairwise([*tour, tour[0]]))


def walked(lengths, tour):
    return sum(lengths[step] for step in steps(tour))


def all_tours(lengths):
    first, *others = cities_of(lengths)
    return ([first, *rest] for rest in itertools.permutations(others))


def shortest(lengths, allowed=lambda tour: True):
    return min((walked(lengths, t) for t in all_tours(lengths) if allowed(t)), default=math.inf)


def assignment(lengths, domain=pyo.Binary):
    cities, model = cities_of(lengths), pyo.ConcreteModel()
    model.x = x = pyo.Var(list(itertools.permutations(cities, 2)), within=domain)
    model.cost = pyo.Objective(expr=sum(lengths[arc] * x[arc] for arc in x))
    model.leave = pyo.Constraint(cities, rule=lambda _, u: sum(x[u, :]) == 1)
    model.enter = pyo.Constraint(cities, rule=lambda _, v: sum(x[:, v]) == 1)
    return model


def windows_around(lengths, seed, width=80):
    """Time windows that some random tour keeps."""
    first, *others = cities_of(lengths)
    route = [first, *random.Random(seed).sample(others, len(others))]
    times = itertools.accumulate(lengths[step] for step in itertools.pairwise(route))
    return {v: (max(0, t - width), t + width) for v, t in zip(route[1:], times, strict=True)}


def is_on_time(lengths, windows, tour):
    now = 0
    for u, v in itertools.pairwise(tour):
        now = max(now + lengths[u, v], windows[v][0])
        if now > windows[v][1]:
            return False
    return True


def add_windows(
    model, arcs, lengths, windows, big, unit=1, limits="bounds", switch="x", whole=False
):
    """`limits` says where the windows stand: in "bounds", in "rows", or "hidden" from presolve.

    `switch` says what M multiplies: "x", a "sum" of binaries, or a real "copy" of x.
    """
    cities, x = cities_of(lengths), model.x
    model.other = other = pyo.Var(
        list(arcs), within=pyo.Binary if switch == "sum" else pyo.UnitInterval
    )
    ties = {"sum": lambda a: other[a] + x[a] <= 1, "copy": lambda a: other[a] == x[a]}
    model.tied = pyo.Constraint(
        list(arcs) if switch in ties else [], rule=lambda _, *a: ties[switch](a)
    )
    used = {a: {"x": x[a], "sum": x[a] + other[a], "copy": other[a]}[switch] for a in arcs}
    model.t = t = pyo.Var(cities, within=pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals)
    model.waited = pyo.Var(cities, within=pyo.NonNegativeReals)
    model.windows = pyo.ConstraintList()
    t[cities[0]].fix(0)
    for v, (opens, closes) in windows.items():
        if limits == "bounds":
            t[v].bounds = (opens * unit, closes * unit)
        else:
            model.windows.add(t[v] >= opens * unit)
            model.windows.add(
                t[v] + (model.waited[v] if limits == "hidden" else 0) <= closes * unit
            )
    model.order = pyo.Constraint(
        [(u, v) for u, v in arcs if v != cities[0]],
        rule=lambda _, u, v: t[v] >= t[u] + lengths[u, v] * unit - big * (1 - used[u, v]),
    )
    return model
