"""`tighten` on binary models, beside their MTZ forms on HiGHS and our recipe for SCIP."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

import subtour
from runs.measuring import Row, best_of, collect, parser
from runs.peers import routing, scip_handler

PEER_SECONDS, ORIENTEERING_SECONDS = 40, 300
# An instance, and its limit: at most so many edges above this length. Its best tour has 24.
TOURS = [("kroA100", math.inf, 0), ("kroA200", math.inf, 0), ("pcb442", math.inf, 0)]
TOURS += [("kroA200", 250, 20)]
ROUTES = {"eil22": 375, "eil33": 835, "eil51": 521}
BUDGET = 213


def _ours(model: Any, **options: Any) -> Row:
    seconds, result = best_of(1, partial(subtour.tighten, model, model.x, **options))
    return {"status": result.status, "value": result.objective, "seconds": seconds}


def _mtz(model: Any, limit: float = PEER_SECONDS) -> Row:
    """A value is kept only if it is proven."""
    options = {"mip_rel_gap": 0, "time_limit": limit}
    solve = partial(pyo.SolverFactory("highs").solve, load_solutions=False, options=options)
    seconds, result = best_of(1, partial(solve, routing.with_order_rows(model)))
    value = result.problem.upper_bound if pyo.check_optimal_termination(result) else None
    return {"mtz_value": value, "mtz_seconds": seconds}


def _scip(scip: Any) -> Row:
    scip.setParam("limits/time", PEER_SECONDS)
    seconds = best_of(1, scip.optimize)[0]
    value = scip.getObjVal() if scip.getStatus() == "optimal" else None
    return {"scip_value": value, "scip_seconds": seconds}


def _limited(model: Any, lengths: list[list[int]], long: float, most: int) -> Any:
    if chosen := [x for (u, v), x in model.x.items() if lengths[u][v] > long]:
        model.few_long = pyo.Constraint(expr=sum(chosen) <= most)
    return model


def measure(data: Path) -> Iterator[Row]:
    small = routing.read_vrp(data / "tsplib" / "eil51.vrp")
    fleet = {"roots": [0], "demand": small.demand, "capacity": small.capacity}
    _ours(routing.assignment(small.lengths))  # these two compile
    _ours(routing.vehicles_by_edges(small.lengths), **fleet)
    for name, *limit in TOURS:
        instance = subtour.read(data / "tsplib" / f"{name}.tsp")
        lengths = [[int(instance.distance(u, v)) for v in instance.labels] for u in instance.labels]
        edges = subtour.pyomo_model(subtour.Instance.from_matrix(lengths), binary=True)
        row = {"model": name + ", few long edges" * (limit[0] < math.inf)}
        row |= _ours(_limited(edges, lengths, *limit))
        row["by_arcs_seconds"] = _ours(_limited(routing.assignment(lengths), lengths, *limit))[
            "seconds"
        ]
        row |= _mtz(_limited(routing.assignment(lengths), lengths, *limit))
        yield row | _scip(scip_handler.build(lengths, *limit))
    for name, optimum in ROUTES.items():
        lengths, demand, capacity = routing.read_vrp(data / "tsplib" / f"{name}.vrp")
        fleet = {"roots": [0], "demand": demand, "capacity": capacity}
        row = {"model": name, **_ours(routing.vehicles_by_edges(lengths), **fleet)}
        by_arcs = _ours(routing.vehicles_by_arcs(lengths), **fleet)
        yield row | {"by_arcs_seconds": by_arcs["seconds"], "published_value": optimum}
    row = {
        "model": "orienteering on eil51",
        **_ours(routing.orienteering(small, BUDGET), roots=[0]),
    }
    yield row | _mtz(routing.orienteering(small, BUDGET), ORIENTEERING_SECONDS)


def _is_wrong(row: Row) -> bool:
    others = [value for key, value in row.items() if key.endswith("_value") and value is not None]
    return row["status"] != "optimal" or any(abs(value - row["value"]) > 1e-4 for value in others)


def summarise(rows: list[Row]) -> Row:
    wrong = [row["model"] for row in rows if _is_wrong(row)]
    return {row["model"]: row["seconds"] for row in rows} | {"wrong": wrong}


if __name__ == "__main__":
    collect("binary-models", measure(parser(__doc__).parse_args().data), summarise)
