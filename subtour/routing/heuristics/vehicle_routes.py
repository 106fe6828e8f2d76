"""Capacitated vehicle routes by ruin and recreate, with string removals and greedy insertions.

A step removes strings of neighbouring customers, and inserts each where it costs least. Simulated
annealing accepts or rejects the step. The routes lie end to end in one walk, parted by the depot.

PyVRP 0.14 is no better at the time that `tighten` spends. On ten instances of 22 to 135 nodes, in
0.14 s on average, both end 1.4% above the best known routes; in 0.6 s, ours 0.85% and PyVRP 0.64%.
It has no least number of routes, which a caller's model may ask for.
"""

import math
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros, ints
from mincut.base.jit import helper, kernel
from mincut.base.loops import fill
from mincut.base.randomness import below, new_stream, uniform

_SPARE_ROUTES = 3  # an unlimited fleet gets this many routes, and 10% more than the loads need
_MOST_STRINGS, _LONGEST_STRING = 3, 10
_NEIGHBOURS = 40  # of a customer, among which strings are looked for
_BLINK = 0.01  # the chance of skipping a position, so that a string does not always go back
_HOT, _COLD = 0.5, 0.01  # temperatures, in mean lengths to a nearest neighbour
_FULL = 1 + 1e-12  # the capacity, with room for rounding errors


class Fleet(NamedTuple):
    depot: int
    load: Floats  # (nodes,) in vehicles
    least: float  # routes
    most: float


class _Plan(NamedTuple):
    walk: Ints  # (nodes + routes,)
    out: Ints  # (nodes - 1,) the customers that are in no route
    sizes: Ints  # how much of `walk` and of `out` is used


class _Search(NamedTuple):
    lengths: Floats  # (nodes, nodes)
    near: Ints  # (nodes, neighbours)
    load: Floats
    depot: int
    penalty: float  # for a customer in no route
    scale: float  # of the temperature
    carried: Floats  # (routes,) scratch: each route's load
    place: Ints  # (nodes,) scratch: each node's place in the walk, or -1


def plan_routes(lengths: Floats, fleet: Fleet, steps: int, seed: int, halt: Ints) -> Ints:
    """The best walk found, or an empty one. A missing arc has infinite length."""
    size, depot = len(lengths), fleet.depot
    routes = min(fleet.most, size - 1, max(fleet.least, 1.1 * fleet.load.sum() + _SPARE_ROUTES))
    present = np.isfinite(lengths)
    if routes < 1 or not present.any():
        return int_zeros(0)
    routes = int(routes)
    forbidden = 10 * (np.abs(lengths[present]).max() or 1.0)
    lengths = np.where(present, lengths, forbidden)
    np.fill_diagonal(lengths, np.inf)
    near = ints(np.argsort(lengths, axis=1, kind="stable")[:, :_NEIGHBOURS])
    scale = float(np.abs(lengths.min(axis=1)).mean()) or forbidden / 1000
    lengths[depot, depot] = forbidden if fleet.least >= routes else 0.0  # an empty route
    carried, place = np.zeros(routes), int_zeros(size)
    search = _Search(lengths, near, fleet.load, depot, 4 * forbidden, scale, carried, place)
    current, trial, best = (_empty_plan(size, depot, routes) for _ in range(3))
    _anneal(search, current, trial, best, steps, new_stream(seed), halt)
    if best.sizes[1] > 0:
        return int_zeros(0)
    walk = best.walk[: best.sizes[0]]
    return walk[np.diff(walk, prepend=-1) != 0]


def _empty_plan(size: int, depot: int, routes: int) -> _Plan:
    customers = np.delete(np.arange(size), depot)
    return _Plan(np.full(size + routes, depot), customers, ints([routes + 1, size - 1]))


@helper
def _copy(source: _Plan, target: _Plan) -> None:
    target.sizes[0], target.sizes[1] = source.sizes[0], source.sizes[1]
    for place in range(source.sizes[0]):
        target.walk[place] = source.walk[place]
    for place in range(source.sizes[1]):
        target.out[place] = source.out[place]


@helper
def _ruin(search: _Search, plan: _Plan, stream: Ints) -> None:
    walk = plan.walk[: plan.sizes[0]]
    fill(search.place, -1)
    for place, node in enumerate(walk):
        search.place[node] = place
    seed = below(stream, len(search.place))
    strings = 1 + below(stream, _MOST_STRINGS)
    for node in search.near[seed]:
        if strings == 0 or node == search.depot or search.place[node] < 0:
            continue
        first = last = search.place[node]
        for _ in range(below(stream, _LONGEST_STRING)):
            if uniform(stream) < 0.5:
                first -= walk[first - 1] != search.depot
            else:
                last += walk[last + 1] != search.depot
        for removed in walk[first : last + 1]:
            search.place[removed] = -1
        strings -= 1
    kept = 0
    for node in walk:
        if search.place[node] < 0:
            plan.out[plan.sizes[1]] = node
            plan.sizes[1] += 1
        else:
            walk[kept] = node
            kept += 1
    plan.sizes[0] = kept


@helper
def _insert(search: _Search, plan: _Plan, node: int, stream: Ints) -> bool:
    """Put a customer where it costs least. False if it fits nowhere."""
    walk, lengths = plan.walk, search.lengths
    least, after, home = np.inf, -1, -1
    route = -1
    for place in range(plan.sizes[0] - 1):
        tail, head = walk[place], walk[place + 1]
        route += tail == search.depot
        if search.carried[route] + search.load[node] <= _FULL:
            added = lengths[tail, node] + lengths[node, head] - lengths[tail, head]
            if added < least and uniform(stream) > _BLINK:
                least, after, home = added, place, route
    if after < 0:
        return False
    for place in range(plan.sizes[0], after + 1, -1):
        walk[place] = walk[place - 1]
    walk[after + 1] = node
    plan.sizes[0] += 1
    search.carried[home] += search.load[node]
    return True


@helper
def _recreate(search: _Search, plan: _Plan, stream: Ints) -> float:
    """Insert the customers in a random order, or the heaviest first. Returns the plan's cost."""
    fill(search.carried, 0.0)
    route = -1
    for node in plan.walk[: plan.sizes[0]]:
        if node == search.depot:
            route += 1
        else:
            search.carried[route] += search.load[node]
    out = plan.out[: plan.sizes[1]]
    by_load = uniform(stream) < 0.5
    left = 0
    for turn in range(len(out)):
        pick = turn + below(stream, len(out) - turn)
        if by_load:
            for other in range(turn, len(out)):
                pick = other if search.load[out[other]] > search.load[out[pick]] else pick
        node, out[pick] = out[pick], out[turn]
        if not _insert(search, plan, node, stream):
            out[left] = node
            left += 1
    plan.sizes[1] = left
    cost = left * search.penalty
    for place in range(plan.sizes[0] - 1):
        cost += search.lengths[plan.walk[place], plan.walk[place + 1]]
    return cost


@kernel
def _anneal(
    search: _Search, current: _Plan, trial: _Plan, best: _Plan, steps: int, stream: Ints, halt: Ints
) -> None:
    cost = least = np.inf
    for step in range(steps):
        if halt[0] and step:
            return
        _copy(current, trial)
        _ruin(search, trial, stream)
        tried = _recreate(search, trial, stream)
        temperature = search.scale * _HOT * (_COLD / _HOT) ** (step / steps)
        if tried < cost - temperature * math.log(1 - uniform(stream)):
            cost = tried
            _copy(trial, current)
        if tried < least:
            least = tried
            _copy(trial, best)
