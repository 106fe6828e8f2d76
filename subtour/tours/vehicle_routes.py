"""Routes for vehicles of one capacity, by ruin and recreate under simulated annealing.

A step takes strings of neighbouring customers out of their routes, and puts each back where it
costs least. The routes lie end to end in one walk, with the depot before, between and after them.
"""

import math
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, ints
from mincut.base.jit import helper, kernel
from mincut.base.randomness import below, new_stream, uniform

_SPARE_ROUTES = 3  # beyond a tenth more than the loads need, where the fleet is not limited
_MOST_STRINGS, _LONGEST_STRING = 3, 10
_NEIGHBOURS = 40  # of a customer, among which strings are looked for
_BLINK = 0.01  # the chance of passing over a place, so that a string does not always go back
_HOT, _COLD = 0.5, 0.01  # temperatures, in mean lengths to a nearest neighbour
_FULL = 1 + 1e-12


class Fleet(NamedTuple):
    depot: int
    load: Floats  # (nodes,) in vehicles
    least: float  # routes
    most: float


class _Plan(NamedTuple):
    walk: Ints  # (nodes + routes,)
    out: Ints  # (nodes,) the customers that are in no route
    sizes: Ints  # how much of `walk` and of `out` is used


class _Search(NamedTuple):
    lengths: Floats  # (nodes, nodes)
    near: Ints  # (nodes, neighbours)
    load: Floats
    depot: int
    penalty: float  # for a customer in no route
    carried: Floats  # (routes,)
    leaves: Flags  # (nodes,) scratch
    place: Ints  # (nodes,) scratch


def plan_routes(lengths: Floats, fleet: Fleet, steps: int, seed: int, halt: Ints) -> Ints:
    """The best walk found, or an empty one. A missing arc has infinite length."""
    size, depot = len(lengths), fleet.depot
    routes = min(fleet.most, size - 1, max(fleet.least, 1.1 * fleet.load.sum() + _SPARE_ROUTES))
    present = np.isfinite(lengths)
    if routes < 1 or not present.any():
        return int_zeros(0)
    routes, forbidden = int(routes), 10 * (np.abs(lengths[present]).max() or 1.0)
    lengths = np.where(present, lengths, forbidden)
    np.fill_diagonal(lengths, np.inf)
    near = ints(np.argsort(lengths, axis=1, kind="stable")[:, :_NEIGHBOURS])
    scale = float(np.abs(lengths.min(axis=1)).mean()) or forbidden / 1000
    lengths[depot, depot] = forbidden if fleet.least >= routes else 0.0  # a route with no one
    scratch = (np.zeros(routes), np.zeros(size, bool), int_zeros(size))
    search = _Search(lengths, near, fleet.load, depot, 4 * forbidden, *scratch)
    current, trial, best = (
        _Plan(
            np.full(size + routes, depot),
            ints(np.append(np.delete(np.arange(size), depot), 0)),
            ints([routes + 1, size - 1]),
        )
        for _ in range(3)
    )
    _anneal(search, current, trial, best, steps, scale, new_stream(seed), halt)
    walk = best.walk[: best.sizes[0] * (best.sizes[1] == 0)]
    return walk[np.diff(walk, prepend=-1) != 0]


@helper
def _copy(source: _Plan, target: _Plan) -> None:
    target.sizes[0], target.sizes[1] = source.sizes[0], source.sizes[1]
    for place in range(source.sizes[0]):
        target.walk[place] = source.walk[place]
    for place in range(source.sizes[1]):
        target.out[place] = source.out[place]


@helper
def _ruin(search: _Search, plan: _Plan, stream: Ints) -> None:
    walk, count = plan.walk, plan.sizes[0]
    for node in range(len(search.place)):
        search.place[node], search.leaves[node] = -1, False
    for place in range(count):
        search.place[walk[place]] = place
    seed, strings = below(stream, len(search.place)), 1 + below(stream, _MOST_STRINGS)
    for rank in range(search.near.shape[1]):
        node = search.near[seed, rank]
        if strings == 0 or node == search.depot or search.place[node] < 0 or search.leaves[node]:
            continue
        first = last = search.place[node]
        for _ in range(below(stream, _LONGEST_STRING)):
            if uniform(stream) < 0.5:
                first -= walk[first - 1] != search.depot
            else:
                last += walk[last + 1] != search.depot
        for place in range(first, last + 1):
            search.leaves[walk[place]] = True
        strings -= 1
    kept = 0
    for place in range(count):
        if search.leaves[walk[place]]:
            plan.out[plan.sizes[1]], plan.sizes[1] = walk[place], plan.sizes[1] + 1
        else:
            walk[kept], kept = walk[place], kept + 1
    plan.sizes[0] = kept


@helper
def _recreate(search: _Search, plan: _Plan, stream: Ints) -> float:
    """Put back whoever fits, in a random order or the heaviest first. Returns the plan's cost."""
    walk, out, lengths, route = plan.walk, plan.out, search.lengths, -1
    for place in range(plan.sizes[0] - 1):
        route += walk[place] == search.depot
        search.carried[route] = (
            0 if walk[place] == search.depot else search.carried[route] + search.load[walk[place]]
        )
    by_load, left = uniform(stream) < 0.5, 0
    for turn in range(plan.sizes[1]):
        pick = turn + below(stream, plan.sizes[1] - turn)
        for other in range(turn, plan.sizes[1] if by_load else 0):
            pick = other if search.load[out[other]] > search.load[out[pick]] else pick
        node, out[pick] = out[pick], out[turn]
        least, after, home, route = np.inf, -1, -1, -1
        for place in range(plan.sizes[0] - 1):
            tail, head = walk[place], walk[place + 1]
            route += tail == search.depot
            if search.carried[route] + search.load[node] <= _FULL:
                added = lengths[tail, node] + lengths[node, head] - lengths[tail, head]
                if added < least and uniform(stream) > _BLINK:
                    least, after, home = added, place, route
        if after < 0:
            out[left], left = node, left + 1
            continue
        for place in range(plan.sizes[0], after + 1, -1):
            walk[place] = walk[place - 1]
        walk[after + 1], plan.sizes[0] = node, plan.sizes[0] + 1
        search.carried[home] += search.load[node]
    plan.sizes[1], cost = left, left * search.penalty
    for place in range(plan.sizes[0] - 1):
        cost += lengths[walk[place], walk[place + 1]]
    return cost


@kernel
def _anneal(
    search: _Search,
    current: _Plan,
    trial: _Plan,
    best: _Plan,
    steps: int,
    scale: float,
    stream: Ints,
    halt: Ints,
) -> None:
    cost = least = np.inf
    for step in range(steps):
        if halt[0] and step:
            return
        _copy(current, trial)
        _ruin(search, trial, stream)
        tried = _recreate(search, trial, stream)
        temperature = scale * _HOT * (_COLD / _HOT) ** (step / steps)
        if tried < cost - temperature * math.log(1 - uniform(stream)):
            cost = tried
            _copy(trial, current)
        if tried < least:
            least = tried
            _copy(trial, best)
