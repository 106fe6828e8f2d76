"""The subtour bound as tutorials compute it: all edges in Pyomo, and networkx for the cuts."""

import itertools
import json
import sys
from pathlib import Path
from typing import Any

import networkx as nx
import pyomo.environ as pyo


def build(matrix: list[list[float]]) -> Any:
    cities, model = range(len(matrix)), pyo.ConcreteModel()
    model.x = x = pyo.Var(list(itertools.combinations(cities, 2)), bounds=(0, 1))
    model.length = pyo.Objective(expr=sum(matrix[u][v] * x[u, v] for u, v in x))
    model.degree = pyo.Constraint(
        cities, rule=lambda _, u: sum(x[min(u, v), max(u, v)] for v in cities if v != u) == 2
    )
    return model


def cut_loop(model: Any) -> float:
    model.cuts, solver = pyo.ConstraintList(), pyo.SolverFactory("highs")
    while True:
        solver.solve(model)
        support = nx.Graph(
            (u, v, {"weight": x.value}) for (u, v), x in model.x.items() if x.value > 1e-9
        )
        sides = list(nx.connected_components(support))
        if len(sides) == 1:
            value, halves = nx.stoer_wagner(support)
            if value > 2 - 1e-6:
                return pyo.value(model.length)
            sides = [min(halves, key=len)]
        for side in sides:
            inside = itertools.combinations(sorted(side), 2)
            model.cuts.add(sum(model.x[edge] for edge in inside) <= len(side) - 1)


if __name__ == "__main__":
    print("value", cut_loop(build(json.loads(Path(sys.argv[1]).read_text()))))
