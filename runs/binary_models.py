"""`tighten` on binary models, beside `solve`, their MTZ forms on HiGHS and our recipe for SCIP."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import pyomo.environ as pyo

import subtour
from runs.measuring import Row, best_of, collect, parser, subtour as subtour_command
from runs.peers import routing, scip_handler

PEER_SECONDS, ORIENTEERING_SECONDS = 40, 300
# An instance, and its limit: at most so many edges above this length. Its best tour has 24.
TOURS = [(name, math.inf, 0) for name in ("kroA100", "kroA200", "lin318", "pcb442")]
TOURS += [("kroA200", 250, 20)]
BESIDE_SOLVE, SEEDS = ("kroA200", "lin318", "pcb442"), range(5)
ROUTES = {"eil22": 375, "eil33": 835, "eil51": 521}
BUDGET = 213


def _ours(build: Callable[[], Any], **options: Any) -> Row:
    """On one thread; the geometric mean over the seeds."""
    seconds, answers = [], set()
    for seed in SEEDS:
        model = build()
        run = partial(subtour.tighten, model, model.x, seed=seed, threads=1, **options)
        taken, result = best_of(1, run)
        seconds.append(taken)
        answers.add((result.status, result.objective))
    [(status, value)] = answers
    return {"status": status, "value": value, "seconds": geometric_mean(seconds)}


def _by_arcs(build: Callable[[], Any], **options: Any) -> Row:
    row = _ours(build, **options)
    return {"by_arcs_value": row["value"], "by_arcs_seconds": row["seconds"]}


def _solve(instance: subtour.Instance) -> Row:
    runs = [best_of(1, partial(subtour.solve, instance, seed=seed, threads=1)) for seed in SEEDS]
    seconds = geometric_mean(taken for taken, _ in runs)
    return {"solve_value": runs[0][1].length, "solve_seconds": seconds}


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


def _tour(data: Path, name: str, long: float, most: int, has_peers: bool) -> Row:
    instance = subtour.read(data / "tsplib" / f"{name}.tsp")
    lengths = [[int(instance.distance(u, v)) for v in instance.labels] for u in instance.labels]

    def by_edges() -> Any:
        model = subtour.pyomo_model(subtour.Instance.from_matrix(lengths), binary=True)
        return _limited(model, lengths, long, most)

    def by_arcs() -> Any:
        return _limited(routing.assignment(lengths), lengths, long, most)

    row = {"model": name if long == math.inf else f"{name}, few long edges"}
    row |= _ours(by_edges) | _by_arcs(by_arcs)
    if long == math.inf:
        row |= _solve(instance)
    if has_peers:
        row |= _mtz(by_arcs()) | _scip(scip_handler.build(lengths, long, most))
    return row


def measure(data: Path, has_peers: bool) -> Iterator[Row]:
    subtour_command("compile")
    _tour(data, "eil51", math.inf, 0, has_peers=False)  # to load the modules and kernels
    for name, long, most in TOURS:
        yield _tour(data, name, long, most, has_peers)
    for name, optimum in ROUTES.items():
        lengths, demand, capacity = routing.read_vrp(data / "tsplib" / f"{name}.vrp")
        fleet = {"roots": [0], "demand": demand, "capacity": capacity}
        row = {"model": name, **_ours(partial(routing.vehicles_by_edges, lengths), **fleet)}
        row |= _by_arcs(partial(routing.vehicles_by_arcs, lengths), **fleet)
        yield row | {"published_value": optimum}
    build = partial(routing.orienteering, routing.read_vrp(data / "tsplib" / "eil51.vrp"), BUDGET)
    row = {"model": "orienteering on eil51", **_ours(build, roots=[0])}
    yield row | (_mtz(build(), ORIENTEERING_SECONDS) if has_peers else {})


def _is_wrong(row: Row) -> bool:
    others = [value for key, value in row.items() if key.endswith("_value") and value is not None]
    return row["status"] != "optimal" or any(abs(value - row["value"]) > 1e-4 for value in others)


def summarise(rows: list[Row]) -> Row:
    wrong = [row["model"] for row in rows if _is_wrong(row)]
    ratios = [
        row[form] / row["solve_seconds"]
        for row in rows
        for form in ("seconds", "by_arcs_seconds")
        if row["model"] in BESIDE_SOLVE
    ]
    summary = {row["model"]: row["seconds"] for row in rows}
    return summary | {"over_solve": round(geometric_mean(ratios), 2), "wrong": wrong}


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--no-peers", action="store_true", help="leave out MTZ and SCIP")
    given = arguments.parse_args()
    collect("binary-models", measure(given.data, not given.no_peers), summarise)
