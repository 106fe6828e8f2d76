"""Routing models as people write them, for `tighten` and with Miller-Tucker-Zemlin rows."""

import itertools
import math
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.environ as pyo


class Customers(NamedTuple):
    """Node 0 is the depot."""

    lengths: list[list[int]]
    demand: list[int]
    capacity: int


def read_vrp(path: Path) -> Customers:
    words = path.read_text().replace(":", " ").split()
    size = int(words[words.index("DIMENSION") + 1])
    places = [float(word) for word in words[words.index("NODE_COORD_SECTION") + 1 :][: 3 * size]]
    points = list(zip(places[1::3], places[2::3], strict=True))
    demand = [int(word) for word in words[words.index("DEMAND_SECTION") + 2 :][: 2 * size : 2]]
    lengths = [[int(math.dist(p, q) + 0.5) for q in points] for p in points]
    return Customers(lengths, demand, int(words[words.index("CAPACITY") + 1]))


def with_arcs(size: int) -> Any:
    model = pyo.ConcreteModel()
    model.nodes = pyo.RangeSet(0, size - 1)
    model.x = pyo.Var(list(itertools.permutations(range(size), 2)), within=pyo.Binary)
    return model


def travel(model: Any, lengths: list[list[int]]) -> Any:
    return pyo.quicksum(lengths[u][v] * x for (u, v), x in model.x.items())


def _visits(model: Any, nodes: Any, times: Any) -> None:
    x, everyone = model.x, list(model.nodes)
    model.leave = pyo.Constraint(
        nodes, rule=lambda _, u: sum(x[u, v] for v in everyone if v != u) == times(u)
    )
    model.enter = pyo.Constraint(
        nodes, rule=lambda _, v: sum(x[u, v] for u in everyone if v != u) == times(v)
    )


def assignment(lengths: list[list[int]]) -> Any:
    model = with_arcs(len(lengths))
    model.length = pyo.Objective(expr=travel(model, lengths))
    _visits(model, model.nodes, lambda _: 1)
    return model


def vehicles_by_arcs(lengths: list[list[int]]) -> Any:
    model = with_arcs(len(lengths))
    model.length = pyo.Objective(expr=travel(model, lengths))
    _visits(model, range(1, len(lengths)), lambda _: 1)
    return model


def vehicles_by_edges(lengths: list[list[int]]) -> Any:
    size, model = len(lengths), pyo.ConcreteModel()
    edges = list(itertools.combinations(range(size), 2))
    model.x = x = pyo.Var(edges, within=pyo.Integers, bounds=lambda _, u, v: (0, 1 if u else 2))
    model.length = pyo.Objective(expr=travel(model, lengths))
    model.degree = pyo.Constraint(
        range(1, size), rule=lambda _, v: sum(x[edge] for edge in edges if v in edge) == 2
    )
    return model


def orienteering(customers: Customers, budget: float) -> Any:
    model = with_arcs(len(customers.lengths))
    model.visited = y = pyo.Var(model.nodes, within=pyo.Binary)
    y[0].fix(1)
    _visits(model, model.nodes, y.__getitem__)
    model.budget = pyo.Constraint(expr=travel(model, customers.lengths) <= budget)
    prizes = sum(prize * y[v] for v, prize in enumerate(customers.demand))
    model.prizes = pyo.Objective(expr=prizes, sense=pyo.maximize)
    return model


def with_order_rows(model: Any) -> Any:
    size = len(model.nodes)
    model.place = place = pyo.Var(range(1, size), bounds=(1, size - 1))
    model.order = pyo.Constraint(
        list(itertools.permutations(range(1, size), 2)),
        rule=lambda m, u, v: place[v] >= place[u] + 1 - (size - 1) * (1 - m.x[u, v]),
    )
    return model
