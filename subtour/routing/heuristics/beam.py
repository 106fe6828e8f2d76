"""Dynamic programming over the sets of cities visited, for one vehicle that visits them all.

Layer k holds labels: routes of k cities, with their times and costs. A label goes if another with
the same cities and the same last one is neither later nor dearer, if a city can then no longer be
reached in time, or if its bound is too high. That bound adds up the LP's reduced costs: those paid,
and the least still to pay. If a layer is still too wide, only its most promising labels stay, and
the search is a beam. The least bound among the others then holds for all solutions.
"""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, ints, offsets
from mincut.base.jit import helper, kernel, record, trailing_zeros
from mincut.graph.sets import Sets, scrambled
from subtour.engine.jobs import Found
from subtour.routing.reduction import Routing, Timetable

_URGENT = 12  # cities whose deadlines each label is held to
_WORD = 63  # bits that are used, so that words stay positive
MOST_TOLLS = _WORD

_LABEL = record(
    [(name, np.float64) for name in ("time", "cost", "paid", "bound")]
    + [("crossed", np.int64), ("parent", np.int32), ("last", np.int32)]
)


_History = list[tuple[Ints, Ints]]  # for each layer, its labels' parents and last cities


class Prices(NamedTuple):
    """A route pays `base`, its arcs' reduced costs, and a toll whenever it crosses a cut again."""

    base: float
    reduced: Floats  # (nodes, nodes); infinite for an arc that is of no use
    crossings: Ints  # (nodes, nodes) a bit for each cut that the arc crosses
    tolls: Floats  # (cuts,)

    @classmethod
    def plain(cls, lengths: Floats) -> "Prices":
        return cls(0.0, lengths, int_zeros(lengths.shape), np.zeros(0))


class _Course(NamedTuple):
    lengths: Floats
    prices: Prices
    onward: Ints  # (nodes, words) the heads of each node's arcs
    earlier: Ints  # (nodes, words) the nodes that come before each
    cheapest_in: Sets  # each node's tails, the cheapest first
    cheapest_out: Sets
    timetable: Timetable
    quickest: Floats  # (nodes, nodes)
    quickest_in: Floats
    by_deadline: Ints  # the cities
    haste: float  # how much a unit of time counts in a label's rank


class _Layer(NamedTuple):
    """The labels are in groups that have visited the same cities."""

    labels: np.ndarray
    start: Ints  # (groups + 1,)
    visited: Ints  # (groups, words)


class _Scratch(NamedTuple):
    is_left: Flags  # (nodes,)
    left: Ints  # (nodes,) by deadline
    least_in: Floats  # (nodes,)
    heads: Ints  # (words,)
    limits: Floats  # the cutoff; the highest rank that is kept; the least bound that was not


def beam_search(
    routing: Routing, prices: Prices, cutoff: float, width: int, haste: float, halt: Ints
) -> Found:
    size = routing.size
    course = _course(routing, prices, haste)
    unit = _words(np.eye(size, dtype=bool))
    limits = np.array([cutoff, np.inf, np.inf])
    scratch = _Scratch(
        np.zeros(size, bool), int_zeros(size), np.zeros(size), int_zeros(unit.shape[1]), limits
    )
    first = np.zeros(1, _LABEL)
    first["time"], first["paid"] = course.timetable.opens[0], prices.base
    layer = _Layer(first, ints([0, 1]), unit[:1].copy())
    codes, hashes = scrambled(np.arange(size)), int_zeros(1)
    history: _History = []
    for _ in range(size - 1):
        labels = _next_labels(course, layer, scratch, width, halt)
        if halt[0] or len(labels) == 0:
            return Found(None, -np.inf if halt[0] else limits[2])
        group = np.arange(len(hashes)).repeat(np.diff(layer.start))[labels["parent"]]
        hashes = hashes[group] + codes[labels["last"]]
        order = hashes.argsort()
        labels = labels.take(order)
        visited = layer.visited.take(group[order], axis=0) | unit.take(labels["last"], axis=0)
        firsts = np.flatnonzero(np.append(True, (visited[1:] != visited[:-1]).any(axis=1)))
        layer = _Layer(labels, np.append(firsts, len(labels)), visited[firsts])
        hashes = hashes[order[firsts]]
        history.append((labels["parent"].copy(), labels["last"].astype(np.int16)))
    return Found(_best_walk(course, layer.labels, history), limits[2])


def _next_labels(
    course: _Course, layer: _Layer, scratch: _Scratch, width: int, halt: Ints
) -> np.ndarray:
    limits = scratch.limits
    limits[1] = np.inf
    labels = np.empty(min(2 * width, 4 * len(layer.labels)) + len(course.lengths), _LABEL)
    group = count = 0
    while group < len(layer.visited) and not halt[0]:
        group, count = _extend(course, layer, scratch, group, labels, count, halt)
        if count > width:
            rank = labels["bound"][:count] + course.haste * labels["time"][:count]
            order = rank.argpartition(width)
            limits[1] = rank[order[width]]
            limits[2] = min(limits[2], labels["bound"][order[width:]].min())
            labels[:width] = labels.take(order[:width])
            count = width
        elif group < len(layer.visited):
            labels = np.concatenate([labels, labels])
    return labels[:count]


def _best_walk(course: _Course, labels: np.ndarray, history: _History) -> Ints | None:
    travel, _, closes = course.timetable
    last = labels["last"]
    is_in_time = labels["time"] + travel[last, 0] <= closes[0]
    cost = np.where(is_in_time, labels["cost"] + course.lengths[last, 0], np.inf)
    if cost[label := cost.argmin()] == np.inf:
        return None
    backward = []
    for parent, node in reversed(history):
        backward.append(node[label])
        label = parent[label]
    return ints([0, *reversed(backward)])


def _words(flags: Flags) -> Ints:
    """Each row as bits."""
    words = -(-flags.shape[1] // _WORD)
    padded = np.pad(flags, ((0, 0), (0, words * _WORD - flags.shape[1])))
    return ints(padded.reshape(len(flags), words, _WORD) @ (1 << np.arange(_WORD)))


def _cheapest_first(reduced: Floats) -> Sets:
    order = reduced.argsort(axis=1)
    is_usable = np.take_along_axis(reduced, order, axis=1) < np.inf
    return Sets(offsets(is_usable.sum(axis=1)), order[is_usable])


def _course(routing: Routing, prices: Prices, haste: float) -> _Course:
    size, is_usable = routing.size, prices.reduced < np.inf
    nothing = np.zeros((size, size))
    timetable = routing.timetable or Timetable(nothing, np.zeros(size), np.zeros(size))
    return _Course(
        routing.lengths,
        prices,
        _words(is_usable),
        _words(routing.before.T),
        _cheapest_first(prices.reduced.T),
        _cheapest_first(prices.reduced),
        timetable,
        nothing if routing.quickest is None else routing.quickest,
        np.min(timetable.travel, axis=0, where=is_usable, initial=np.inf),
        1 + timetable.closes[1:].argsort(kind="stable"),
        haste,
    )


@helper
def _list_left(course: _Course, visited: Ints, scratch: _Scratch) -> int:
    count = 0
    for node in course.by_deadline:
        is_left = (visited[node // _WORD] >> (node % _WORD)) & 1 == 0
        scratch.is_left[node] = is_left
        scratch.left[count] = node
        count += is_left
    return count


@helper
def _first_left(ends: Sets, node: int, is_left: Flags) -> int:
    for entry in range(ends.start[node], ends.start[node + 1]):
        if is_left[ends.nodes[entry]]:
            return ends.nodes[entry]
    return -1


@helper
def _still_to_pay(course: _Course, scratch: _Scratch, left: int) -> tuple[float, float, int]:
    """The least reduced costs into the cities left, and out of them.

    A city that none of them leads to must be the next, and is the third result; else that is 0.
    """
    reduced, is_left = course.prices.reduced, scratch.is_left
    entering = leaving = 0.0
    forced = 0
    is_left[0] = False
    for place in range(left + 1):
        node = scratch.left[place] if place < left else 0
        tail = _first_left(course.cheapest_in, node, is_left)
        if tail < 0 and (forced or node == 0):
            return np.inf, np.inf, 0
        forced = node if tail < 0 else forced
        scratch.least_in[node] = 0.0 if tail < 0 else reduced[tail, node]
        entering += scratch.least_in[node]
    is_left[0] = True
    for node in scratch.left[:left]:
        head = _first_left(course.cheapest_out, node, is_left)
        leaving += np.inf if head < 0 else reduced[node, head]
    return entering, leaving, forced


@helper
def _deadline(course: _Course, scratch: _Scratch, left: int, node: int) -> float:
    """The latest start at the next city that leaves time for the most urgent others."""
    closes = course.timetable.closes
    deadline, busy = closes[node], 0.0
    for other in scratch.left[: min(left, _URGENT)]:
        if other != node:
            busy += course.quickest_in[other]
            deadline = min(deadline, closes[other] - max(busy, course.quickest[node, other]))
    return deadline


@helper
def _is_ready(course: _Course, visited: Ints, node: int) -> bool:
    missing = 0
    for word in range(len(visited)):
        missing |= course.earlier[node, word] & ~visited[word]
    return missing == 0


@helper
def _make_room(labels: np.ndarray, first: int, count: int, time: float, cost: float) -> int:
    """Drop the labels from `first` on that a new one dominates. -1 if one dominates it."""
    place = first
    while place < count:
        if labels[place].time <= time and labels[place].cost <= cost:
            return -1
        if time <= labels[place].time and cost <= labels[place].cost:
            count -= 1
            labels[place] = labels[count]
        else:
            place += 1
    return count


@helper
def _go_to(
    course: _Course,
    parents: np.ndarray,
    offset: int,
    node: int,
    deadline: float,
    ahead: float,
    limits: Floats,
    labels: np.ndarray,
    count: int,
) -> int:
    """Extend a group's labels by one city. `ahead` is the least that is to pay after it."""
    prices, timetable, first = course.prices, course.timetable, count
    for index in range(len(parents)):
        parent = parents[index]
        last = parent.last
        paid = parent.paid + prices.reduced[last, node]
        time = max(parent.time + timetable.travel[last, node], timetable.opens[node])
        if paid == np.inf or time > deadline:
            continue
        again = parent.crossed & prices.crossings[last, node]
        while again:
            paid += prices.tolls[trailing_zeros(again)]
            again &= again - 1
        bound = paid + ahead
        if bound > limits[0]:
            continue
        if bound + course.haste * time >= limits[1]:
            limits[2] = min(limits[2], bound)
            continue
        cost = parent.cost + course.lengths[last, node]
        place = _make_room(labels, first, count, time, cost)
        if place >= 0:
            label = labels[place]
            label.time, label.cost, label.paid, label.bound = time, cost, paid, bound
            label.crossed = parent.crossed | prices.crossings[last, node]
            label.parent, label.last = offset + index, node
            count = place + 1
    return count


@kernel
def _extend(
    course: _Course,
    layer: _Layer,
    scratch: _Scratch,
    first: int,
    labels: np.ndarray,
    count: int,
    halt: Ints,
) -> tuple[int, int]:
    """Extend groups from the `first` on, while there is room. Returns the next, and the count."""
    heads = scratch.heads
    for group in range(first, len(layer.visited)):
        visited, offset = layer.visited[group], layer.start[group]
        parents = layer.labels[offset : layer.start[group + 1]]
        left = _list_left(course, visited, scratch)
        entering, leaving, forced = _still_to_pay(course, scratch, left)
        if leaving == np.inf:
            continue
        for word in range(len(heads)):
            heads[word] = 0
            for index in range(len(parents)):
                heads[word] |= course.onward[parents[index].last, word] & ~visited[word]
        before = count
        for word in range(len(heads)):
            bits = heads[word]
            while bits:
                node = word * _WORD + trailing_zeros(bits)
                bits &= bits - 1
                if (forced and node != forced) or not _is_ready(course, visited, node):
                    continue
                if count + len(parents) > len(labels) or halt[0]:
                    return group, before
                deadline = _deadline(course, scratch, left, node)
                ahead = max(entering - scratch.least_in[node], leaving)
                count = _go_to(
                    course, parents, offset, node, deadline, ahead, scratch.limits, labels, count
                )
    return len(layer.visited), count
