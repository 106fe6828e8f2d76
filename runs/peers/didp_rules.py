"""Routes under rules by didppy's complete anytime beam search, with dominance and dual bounds."""

import json
import sys
from pathlib import Path

import didppy as dp
import numpy as np

given = json.loads(Path(sys.argv[1]).read_text())
kind, size = given["kind"], len(given["lengths"])
matrix = np.array(given["lengths"], float)
np.fill_diagonal(matrix, np.nan)
if kind == "sop":
    matrix[size - 1, 0] = 0
quickest = np.nan_to_num(matrix, nan=0)
for via in range(size if kind in ("tsptw", "op") else 0):
    quickest = np.minimum(quickest, quickest[:, via, None] + quickest[via])

model = dp.Model(maximize=kind == "op")
city = model.add_object_type(number=size)
left = model.add_set_var(object_type=city, target=list(range(1, size)))
here = model.add_element_var(object_type=city, target=0)
used = model.add_int_resource_var(target=0, less_is_better=True)  # time, load or length
length, shortest = (
    model.add_int_table(np.nan_to_num(table, nan=0).astype(int).tolist())
    for table in (matrix, quickest)
)
least_in, least_out = (
    model.add_int_table(np.nanmin(matrix, axis=axis).astype(int).tolist()) for axis in (0, 1)
)
rest = dp.IntExpr.state_cost()


def visit(name: str, node: int, cost, preconditions: list, effects: list) -> None:
    effects = [(left, left.remove(node)), *effects]
    preconditions = [left.contains(node), *preconditions]
    model.add_transition(dp.Transition(f"{name} {node}", cost + rest, preconditions, effects))


if kind == "cvrp":
    routes = model.add_int_resource_var(target=1, less_is_better=True)
    demand, capacity = model.add_int_table(given["demand"]), given["capacity"]
    model.add_state_constr((given["vehicles"] - routes + 1) * capacity - used >= demand[left])
for node in range(1, size):
    leg, there = length[here, node], (here, node)
    if kind == "sop":
        earlier = [first for first, second in given["before"] if second == node]
        is_ready = (left & model.create_set_const(object_type=city, value=earlier)).is_empty()
        visit("visit", node, leg, [is_ready], [there])
    elif kind == "tsptw":
        opens, closes = given["opens"][node], given["closes"][node]
        visit(
            "visit", node, leg, [used + leg <= closes], [there, (used, dp.max(used + leg, opens))]
        )
        model.add_state_constr(~left.contains(node) | (used + shortest[here, node] <= closes))
    elif kind == "cvrp":
        fits = used + demand[node] <= capacity
        visit("visit", node, leg, [fits], [there, (used, used + demand[node])])
        anew = [there, (used, demand[node]), (routes, routes + 1)]
        by_depot = length[here, 0] + length[0, node]
        visit("new route", node, by_depot, [routes < given["vehicles"]], anew)
    else:
        fits = used + leg + shortest[node, 0] <= given["budget"]
        visit("visit", node, given["prizes"][node], [fits], [there, (used, used + leg)])
        too_far = used + shortest[here, node] + shortest[node, 0] > given["budget"]
        skip = [left.contains(node), too_far], [(left, left.remove(node))]
        model.add_transition(dp.Transition(f"skip {node}", rest, *skip), forced=True)

if kind == "op":
    prizes = model.add_int_table(given["prizes"])
    model.add_base_case([left.is_empty(), used + length[here, 0] <= given["budget"]])
    model.add_dual_bound(prizes[left])
    rate = max(np.array(given["prizes"]) / np.maximum(np.nanmin(matrix, axis=0), 1e-3))
    model.add_dual_bound(((given["budget"] - used) * float(rate)).__ceil__())
else:
    in_time = [used + length[here, 0] <= given["closes"][0]] if kind == "tsptw" else []
    model.add_base_case([left.is_empty(), *in_time], cost=length[here, 0])
    model.add_dual_bound(least_in[left] + least_in[0])
    model.add_dual_bound(least_out[left] + least_out[here])

solution = dp.CABS(model, time_limit=float(sys.argv[2]), threads=2, quiet=True).search()
value = solution.cost
if value is not None:
    value = (value + (given["prizes"][0] if kind == "op" else 0)) / given["scale"]
print("value", "optimal" if solution.is_optimal else "open", json.dumps(value), flush=True)
