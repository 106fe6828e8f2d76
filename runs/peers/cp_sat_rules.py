"""Routes under rules by OR-Tools CP-SAT: a circuit, less the arcs that a rule plainly forbids."""

import json
import sys
from pathlib import Path

from ortools.sat.python import cp_model

given = json.loads(Path(sys.argv[1]).read_text())
kind, lengths, before = given["kind"], given["lengths"], {*map(tuple, given["before"])}
size = len(lengths)
cities = range(size)
if kind == "sop":
    lengths[size - 1][0] = 0


def is_usable(tail: int, head: int) -> bool:
    if tail == head or lengths[tail][head] is None:
        return False
    if kind == "tsptw":
        return given["opens"][tail] + lengths[tail][head] <= given["closes"][head]
    if kind == "cvrp":
        return given["demand"][tail] + given["demand"][head] <= given["capacity"]
    return not (before and any((tail, k) in before and (k, head) in before for k in cities))


model = cp_model.CpModel()
arcs = {(u, v): model.new_bool_var("") for u in cities for v in cities if is_usable(u, v)}
circuit = [(tail, head, used) for (tail, head), used in arcs.items()]
length = cp_model.LinearExpr.weighted_sum([*arcs.values()], [lengths[u][v] for u, v in arcs])


def accumulate(lowest: list[int], highest: list[int], step) -> list[cp_model.IntVar]:
    """A quantity that rises along each route."""
    totals = [model.new_int_var(low, high, "") for low, high in zip(lowest, highest, strict=True)]
    for (tail, head), used in arcs.items():
        if head != 0:
            model.add(totals[head] >= totals[tail] + step(tail, head)).only_enforce_if(used)
    return totals


if kind == "op":
    skipped = {city: model.new_bool_var("") for city in cities[1:]}
    model.add_circuit(circuit + [(city, city, skip) for city, skip in skipped.items()])
    model.add(length <= given["budget"])
    model.maximize(sum(given["prizes"]) - sum(given["prizes"][c] * s for c, s in skipped.items()))
elif kind == "cvrp":
    model.add_multiple_circuit(circuit)
    model.add(sum(used for (tail, _), used in arcs.items() if tail == 0) <= given["vehicles"])
    accumulate(given["demand"], [given["capacity"]] * size, lambda _, head: given["demand"][head])
else:
    model.add_circuit(circuit)
if kind == "sop":
    place = accumulate([0] * size, [size - 1] * size, lambda *_: 1)
    for first, second in before:
        model.add(place[first] < place[second])
if kind == "tsptw":
    time = accumulate(given["opens"], given["closes"], lambda tail, head: lengths[tail][head])
    for (tail, head), used in arcs.items():
        if head == 0:
            model.add(time[tail] + lengths[tail][0] <= given["closes"][0]).only_enforce_if(used)
if kind != "op":
    model.minimize(length)

solver = cp_model.CpSolver()
solver.parameters.max_time_in_seconds = float(sys.argv[2])
solver.parameters.num_workers = 2
solver.parameters.subsolvers.append("max_lp")  # the one with the routing cuts
status = solver.solve(model)
has_solution = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
value = solver.objective_value / given["scale"] if has_solution else None
print("value", "optimal" if status == cp_model.OPTIMAL else "open", json.dumps(value))
