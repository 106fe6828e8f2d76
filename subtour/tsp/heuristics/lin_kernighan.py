"""Chained Lin-Kernighan whose steps are sequential 3-opt moves, Or-opt among them.

In the usual notation, a move removes the edges (t1, t2), (t3, t4), (t5, t6) and adds (t2, t3),
(t4, t5), (t6, t1). A step that does not shorten the tour is still made, and the next step starts by
removing (t1, t6). Or-opt moves reverse no path, so the search also works on directed instances.
"""

import math
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros, locate, ranges
from mincut.base.jit import helper, kernel
from mincut.base.randomness import below, new_stream
from mincut.graph.adjacency import build_graph
from subtour.instance.lengths import Lengths, length
from subtour.tsp.heuristics.segments import (
    Tour,
    beside,
    between,
    load,
    new_tour,
    reverse,
    sequence,
    store,
)
from subtour.tsp.reduction import Problem

_MOST_STEPS = 12  # 3-opt moves in one chain, by default; longer chains seldom shorten the tour
_KICK_WALK_STEPS = 25  # between a kick's cuts, along candidate edges, so that repair stays local
_LOGGED_EXCHANGES = 20_000  # room to undo one kick and its repair
_TWO_OPT, _TWO_TWO_OPTS, _SWAP, _REVERSE_BOTH = range(4)

_Move = tuple[int, int, int, int, int, int, int]  # t1 to t6, and the kind
# A missing edge costs more than a tour, up to this many longest edges; more would round gains off.
_MOST_PENALTY_EDGES = 1000
_LEAST_GAIN_SHARE = 1e-13  # of the longest length, which is above the rounding error of a gain
_POTENTIAL_BITS = 40  # below the longest length, which leaves doubles room for a chain's sum


class Neighbourhood(NamedTuple):
    """The candidate edges, which the local search may add."""

    lengths: Lengths
    candidate: Ints  # (n, k) the cities worth joining to each one; -1 pads
    candidate_length: Floats  # (n, k) less the potentials
    fixed: Ints  # (n, 2) the far ends of fixed edges; -1 pads. No rows if there are none.
    penalty: float  # the length that a missing edge counts as
    least_gain: float
    potential: Floats  # (n,) subtracted at both ends of an edge; all tours change equally


class _Work(NamedTuple):
    queue: Ints  # (n + 1,) a stack of the cities to try again; the last entry is its height
    queued: np.ndarray  # (n,)
    log: Ints  # (_LOGGED_EXCHANGES + 1, 4) exchanges since the last kick; the last row counts them
    move: Ints  # (steps, 6) t1 to t6 of each step of the current chain


def improve(
    nearby: Neighbourhood,
    cities: Ints,
    kicks: int,
    seed: int,
    halt: Ints,
    where: Ints | None = None,
    steps: int = _MOST_STEPS,
) -> None:
    """Shorten a tour in place, by a descent and then kicks. Both start at the cities `where`."""
    size = len(cities)
    where = cities.copy() if where is None else where
    work = _Work(
        int_zeros(size + 1),
        np.zeros(size, bool),
        np.empty((_LOGGED_EXCHANGES + 1, 4), np.int64),
        int_zeros((steps, 6)),
    )
    work.queue[: len(where)], work.queue[-1] = where, len(where)
    work.queued[where] = True
    if len(where):
        _improve(nearby, new_tour(size), work, cities, where, kicks, new_stream(seed), halt)


@helper
def cost(nearby: Neighbourhood, tail: int, head: int) -> float:
    capped = min(nearby.penalty, length(nearby.lengths, tail, head))
    return capped - nearby.potential[tail] - nearby.potential[head]


@helper
def is_fixed(fixed: Ints, tail: int, head: int) -> bool:
    return len(fixed) > 0 and (fixed[tail, 0] == head or fixed[tail, 1] == head)


@helper
def _exchange(tour: Tour, log: Ints, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges (a, b) and (c, d), which point the same way, by (a, c) and (b, d)."""
    forward = beside(tour, a, 1) == b
    reverse(tour, b if forward else c, c if forward else b)
    entry = log[-1, 0]
    log[entry, 0], log[entry, 1], log[entry, 2], log[entry, 3] = a, b, c, d
    log[-1, 0] += 1


@helper
def _undo(tour: Tour, log: Ints, height: int) -> None:
    for entry in range(log[-1, 0] - 1, height - 1, -1):
        log[-1, 0] = entry
        _exchange(tour, log, log[entry, 0], log[entry, 2], log[entry, 1], log[entry, 3])
    log[-1, 0] = height


@helper
def _enqueue(work: _Work, city: int) -> None:
    if not work.queued[city]:
        work.queued[city] = True
        work.queue[work.queue[-1]] = city
        work.queue[-1] += 1


@helper
def _was_added(move: Ints, steps: int, tail: int, head: int) -> bool:
    for step in range(steps):
        for end in range(1, 4, 2):
            one, other = move[step, end], move[step, end + 1]
            if (one == tail and other == head) or (one == head and other == tail):
                return True
    return False


@helper
def _choose_move(
    nearby: Neighbourhood, tour: Tour, made: Ints, step: int, t1: int, t2: int, gain: float
) -> tuple[float, _Move]:
    """The first move that shortens the tour, or else the most promising one, after its gain.

    The gain leaves out the closing edge (t6, t1). It is minus infinity if there is no move.
    """
    candidate, fixed = nearby.candidate, nearby.fixed
    best, chosen = -np.inf, (t1, t2, t1, t2, t1, t2, _TWO_OPT)
    forward = 1 if beside(tour, t1, 1) == t2 else -1
    after_t2 = beside(tour, t2, forward)
    for first in range(candidate.shape[1]):
        t3 = candidate[t2, first]
        gain1 = gain - nearby.candidate_length[t2, first]
        if gain1 <= 0 or t3 == t1 or t3 == after_t2:
            continue
        for turn in range(-1, 2, 2):
            t4 = beside(tour, t3, turn * forward)
            if is_fixed(fixed, t3, t4) or _was_added(made, step, t3, t4):
                continue
            gain2 = gain1 + cost(nearby, t3, t4)
            if turn < 0 and gain2 - cost(nearby, t4, t1) > nearby.least_gain:
                return gain2, (t1, t2, t3, t4, t3, t4, _TWO_OPT)
            beyond_t4 = beside(tour, t4, turn * forward)
            for second in range(candidate.shape[1]):
                t5 = candidate[t4, second]
                gain3 = gain2 - nearby.candidate_length[t4, second]
                if gain3 <= 0 or t5 == t3 or t5 == beyond_t4 or t5 == t1:
                    continue
                inside = between(tour, t2, t5, t3, forward)
                for side in range(-1, 2, 2):
                    gives_a_tour = inside if turn > 0 else inside == (side > 0)
                    if not gives_a_tour:
                        continue
                    t6 = beside(tour, t5, side * forward)
                    if t6 == t1 or is_fixed(fixed, t5, t6):
                        continue
                    kind = _TWO_TWO_OPTS if turn < 0 else _SWAP if side > 0 else _REVERSE_BOTH
                    gain4 = gain3 + cost(nearby, t5, t6)
                    if gain4 - cost(nearby, t6, t1) > nearby.least_gain:
                        return gain4, (t1, t2, t3, t4, t5, t6, kind)
                    if gain4 > best and not _was_added(made, step, t5, t6):
                        best, chosen = gain4, (t1, t2, t3, t4, t5, t6, kind)
    return best, chosen


@helper
def _make_move(tour: Tour, log: Ints, move: _Move) -> None:
    t1, t2, t3, t4, t5, t6, kind = move
    if kind == _SWAP:
        _exchange(tour, log, t1, t2, t3, t4)
        _exchange(tour, log, t1, t3, t6, t5)
        _exchange(tour, log, t3, t5, t2, t4)
    elif kind == _REVERSE_BOTH:
        _exchange(tour, log, t1, t2, t6, t5)
        _exchange(tour, log, t2, t5, t3, t4)
    else:
        _exchange(tour, log, t1, t2, t4, t3)
        if kind == _TWO_TWO_OPTS:
            _exchange(tour, log, t1, t4, t6, t5)


@helper
def _chain(nearby: Neighbourhood, tour: Tour, work: _Work, t1: int, t2: int) -> float:
    """Try a chain of steps that starts by removing (t1, t2). Returns its gain, or 0."""
    if is_fixed(nearby.fixed, t1, t2):
        return 0.0
    height = work.log[-1, 0]
    gain = cost(nearby, t1, t2)
    for step in range(len(work.move)):
        gain, move = _choose_move(nearby, tour, work.move, step, t1, t2, gain)
        if gain == -np.inf:
            break
        _make_move(tour, work.log, move)
        for end in range(6):
            work.move[step, end] = move[end]
        t2 = move[5]
        closed = gain - cost(nearby, t2, t1)
        if closed > nearby.least_gain:
            for made in work.move[: step + 1]:
                for city in made:
                    _enqueue(work, city)
            return closed
    _undo(tour, work.log, height)
    return 0.0


@helper
def _kick(nearby: Neighbourhood, tour: Tour, work: _Work, origin: int, stream: Ints) -> float:
    """A double bridge on four edges close to each other. Returns its gain."""
    cut, after = work.move[0], work.move[1]  # the edges' two ends; no chain needs these rows now
    for count in range(4):
        city = origin
        for _ in range(_KICK_WALK_STEPS if count > 0 else 0):
            other = nearby.candidate[city, below(stream, nearby.candidate.shape[1])]
            city = other if other >= 0 and below(stream, 4) else beside(tour, city, 1)
        if is_fixed(nearby.fixed, city, beside(tour, city, 1)):
            city = beside(tour, city, 1)
        place = count
        while place > 0 and sequence(tour, cut[place - 1]) > sequence(tour, city):
            cut[place] = cut[place - 1]
            place -= 1
        cut[place] = city
    gain = 0.0
    for place in range(4):
        city = cut[place]
        after[place] = beside(tour, city, 1)
        if city == cut[(place + 1) % 4] or is_fixed(nearby.fixed, city, after[place]):
            return 0.0
        gain += cost(nearby, city, after[place]) - cost(nearby, cut[(place + 2) % 4], after[place])
    a, b, c, d = cut[:4]
    _exchange(tour, work.log, a, after[0], d, after[3])
    _exchange(tour, work.log, a, d, after[2], c)
    _exchange(tour, work.log, d, c, after[1], b)
    _exchange(tour, work.log, c, b, after[0], after[3])
    for place in range(4):
        _enqueue(work, cut[place])
        _enqueue(work, after[place])
    return gain


@kernel
def _improve(
    nearby: Neighbourhood,
    tour: Tour,
    work: _Work,
    cities: Ints,
    where: Ints,
    kicks: int,
    stream: Ints,
    halt: Ints,
) -> None:
    load(tour, cities)
    log_limit = _LOGGED_EXCHANGES - 6 * len(work.move)  # leaves room for one city's two chains
    for kick in range(kicks + 1):
        work.log[-1, 0] = 0
        gain = _kick(nearby, tour, work, where[below(stream, len(where))], stream) if kick else 0.0
        while work.queue[-1] and not halt[0] and work.log[-1, 0] < log_limit:
            work.queue[-1] -= 1
            city = work.queue[work.queue[-1]]
            work.queued[city] = False
            for direction in range(-1, 2, 2):
                gain += _chain(nearby, tour, work, city, beside(tour, city, direction))
            if kick == 0:
                work.log[-1, 0] = 0
        if gain < 0:
            _undo(tour, work.log, 0)
        if halt[0]:
            break
    store(tour, cities)


def _by_node(size: int, keys: Ints, width: int) -> Ints:
    """The far ends of each node's first `width` edges; -1 pads."""
    graph = build_graph(size, *np.divmod(keys, size), keys)
    table = np.full((size, width), -1)
    counts = np.diff(graph.start).clip(max=width)
    table[np.arange(width) < counts[:, None]] = graph.neighbour[ranges(graph.start[:-1], counts)]
    return table


def neighbourhood_for(problem: Problem, keys: Ints, priority: Floats, width: int) -> Neighbourhood:
    """Each node's candidates are its `width` edges among `keys` of lowest priority."""
    size = problem.size
    ranked = keys[np.argsort(priority, kind="stable")]
    candidate = _by_node(size, ranked[locate(problem.fixed, ranked) < 0], width)
    lengths = problem.lengths.between(np.repeat(np.arange(size), width), candidate.ravel().clip(0))
    lengths = np.where(candidate < 0, np.inf, lengths.reshape(size, width))

    longest = problem.longest or 1.0
    penalty = 2 * longest * min(size, _MOST_PENALTY_EDGES)
    complete = not (problem.has_missing_edges or problem.lengths.pairs)
    least_gain = _LEAST_GAIN_SHARE * (longest if complete else penalty)
    fixed = _by_node(size if len(problem.fixed) else 0, problem.fixed, 2)
    potential = np.zeros(size)
    return Neighbourhood(problem.lengths, candidate, lengths, fixed, penalty, least_gain, potential)


def with_potentials(
    problem: Problem, nearby: Neighbourhood, potential: Floats, width: int
) -> Neighbourhood:
    """The first `width` candidates, with potentials rounded so that integer lengths stay exact."""
    longest = problem.longest or 1.0
    grid = 2.0 ** (math.frexp(longest)[1] - _POTENTIAL_BITS)
    potential = np.rint(potential.clip(-longest, longest) / grid) * grid
    candidate = nearby.candidate[:, :width].copy()
    lengths = nearby.candidate_length[:, :width] - potential[:, None] - potential[candidate]
    return nearby._replace(candidate=candidate, candidate_length=lengths, potential=potential)
