"""The bound that one set of duals proves over every edge, in integers.

A tour has two edges at each node, and keeps to every cut. So for any node duals y and cut duals
z >= 0 its length is at least 2 sum(y) + sum(z * rhs) plus the reduced costs of its edges; and those
add up to at least the used edges' plus all the other negative ones.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mincut.base.arrays import Floats, Ints, distinct, int_zeros, ints, offsets, ranges
from subtour.proofs.certificates import Cut, Duals, Refused
from subtour.proofs.stops import Stops

_UNIT_BITS = 58  # of the largest sum of duals at a node; the sums of a reduced cost then fit 63
_MOST_EDGES, _MOST_EDGES_PER_NODE = 5_000_000, 50  # below the margin; these bound the memory
# Edges are priced in slices, which hold at most so many edges, and so many ends inside sets.
_EDGES_AT_ONCE, _ENDS_AT_ONCE = 2**17, 2**22


class Edges(NamedTuple):
    """What the tours of a part of the search keep to, as sorted keys."""

    listed: Ints | None  # the only edges that they may use; None for all edges
    unused: Ints
    used: Ints


class Priced(NamedTuple):
    """What one set of duals proves."""

    bound: Fraction
    cheap: Ints  # the keys of the edges that tours may use, and that cost less than the margin
    reduced: dict[int, int]  # the reduced costs of the asked edges that tours may use
    unit: Fraction  # the length that 1 stands for in `reduced`


class _Sets(NamedTuple):
    """Sets as runs of places in the order. Listing their nodes could fill any memory."""

    start: Ints  # (sets + 1,) where each set's runs begin
    owner: Ints  # (runs,) the set
    first: Ints  # (runs,)
    end: Ints  # (runs,)

    def totals(self, by_set: Any, size: int) -> Any:
        """For each place, the sum over the sets that hold it."""
        steps = np.zeros(size + 1, by_set.dtype)
        np.add.at(steps, self.first, by_set[self.owner])
        np.subtract.at(steps, self.end, by_set[self.owner])
        return steps.cumsum()[:size]


class _Prices(NamedTuple):
    """Duals, rounded down to whole units of 2^exponent."""

    exponent: int
    node: Ints
    cut: Ints
    toll: Ints  # (sets,) a cut's dual times a set's weight
    sets: _Sets
    place: Ints  # (nodes,) in the order


def price(
    stops: Stops,
    order: Ints,
    duals: Duals,
    cuts: list[Cut],
    edges: Edges,
    asked: Ints,
    margin: float = 0.0,
) -> Priced | None:
    """None if a used edge is not there."""
    prices = _in_units(order, duals, cuts)
    keys = edges.listed
    if keys is None:
        cheap = _cheap_edges(stops, order, prices, duals.is_ray, max(margin, 0.0))
        keys = distinct(np.concatenate([cheap, edges.used, asked]))
    keys = keys[~np.isin(keys, edges.unused)]
    lengths = stops.edge_lengths(*np.divmod(keys, stops.size))
    keys, lengths = keys[lengths < np.inf], lengths[lengths < np.inf]
    if duals.is_ray:
        lengths = np.zeros(len(keys))
    is_used, is_asked = np.isin(keys, edges.used), np.isin(keys, asked)
    if is_used.sum() < len(edges.used):
        return None

    # A double is a whole number times a power of two, so lengths stay exact in a finer unit.
    fraction, exponent = np.frexp(lengths)
    finest = min(prices.exponent, int(exponent.min(initial=53)) - 53)
    unit = Fraction(2) ** finest
    scale = 1 << (prices.exponent - finest)
    sides = sum(cut.rhs * dual for cut, dual in zip(cuts, prices.cut.tolist(), strict=True))
    total = (2 * sum(prices.node.tolist()) + sides) * scale
    is_cheap = np.zeros(len(keys), bool)
    of_asked: list[int] = []
    for first in range(0, len(keys), _EDGES_AT_ONCE):
        some = slice(first, first + _EDGES_AT_ONCE)
        mantissa = ints(fraction[some] * 2.0**53).astype(object)  # Python's cannot overflow
        exact = mantissa << (exponent[some] - 53 - finest).astype(object)
        reduced = exact - _paid(keys[some], prices, cuts).astype(object) * scale
        total += sum(reduced[is_used[some] | (reduced < 0)])
        is_cheap[some] = reduced < math.ceil(Fraction(margin) / unit)
        of_asked += reduced[is_asked[some]].tolist()
    by_key = dict(zip(keys[is_asked].tolist(), of_asked, strict=True))
    return Priced(total * unit, keys[is_cheap], by_key, unit)


def _floor(values: Floats, exponent: int) -> Floats:
    with np.errstate(over="ignore"):
        return np.minimum(np.floor(np.ldexp(values, -exponent)), np.where(values < 0, -1, np.inf))


def _in_units(order: Ints, duals: Duals, cuts: list[Cut]) -> _Prices:
    listed = [runs for cut in cuts for runs in cut.sets]
    counts = ints([len(runs) // 2 for runs in listed])
    first, end = ints([place for runs in listed for place in runs]).reshape(-1, 2).T
    sets = _Sets(offsets(counts), np.arange(len(listed)).repeat(counts), first, end)

    weight = ints([weight for cut in cuts for weight in cut.weights])
    owner = np.repeat(np.arange(len(cuts)), ints([len(cut.sets) for cut in cuts]))
    with np.errstate(over="ignore", invalid="ignore"):
        tolls = np.abs(weight) * duals.values[owner]
        at_nodes = np.abs(duals.nodes[order]) + sets.totals(tolls, len(order))
    largest = np.append(at_nodes, tolls).max()
    if not largest < np.inf:
        raise Refused("the duals are too large to add")
    exponent = math.frexp(largest or 1.0)[1] - _UNIT_BITS
    node, cut = ints(_floor(duals.nodes, exponent)), ints(_floor(duals.values, exponent))
    return _Prices(exponent, node, cut, weight * cut[owner], sets, order.argsort())


def _paid(keys: Ints, prices: _Prices, cuts: list[Cut]) -> Ints:
    """What the duals take off each edge's length."""
    tail, head = np.divmod(keys, len(prices.node))
    crossing = _crossings(prices.sets, prices.place[tail], prices.place[head])
    if crossing is None:
        return np.concatenate([_paid(half, prices, cuts) for half in np.array_split(keys, 2)])
    paid = prices.node[tail] + prices.node[head] + crossing.T @ prices.toll

    # So far every set's border was counted. A domino cut counts less. Of the times that an edge
    # crosses its handle or joins the two halves of a domino, each pair is taken off again.
    rows = []
    first = 0
    for index, cut in enumerate(cuts):
        if cut.kind == "dominoes":
            rows.append((index, first, first))
            rows += ((index, at, at + 1) for at in range(first + 1, first + len(cut.sets), 2))
        first += len(cut.sets)
    owner, one, other = ints(rows).reshape(-1, 3).T
    entries = np.ones_like(owner), (owner, np.arange(len(owner)))
    times = sparse.csr_array(entries, (len(cuts), len(owner))) @ (crossing[one] * crossing[other])
    times.data -= times.data % 2
    return paid - times.T @ prices.cut


def _crossings(sets: _Sets, tail: Ints, head: Ints) -> Any:
    """For edges between these places, a sparse matrix with a 1 where one leaves a set.

    None if there are too many edges to take at once.
    """
    places, end_at, degree = np.unique(np.append(tail, head), False, True, True)
    first, end = places.searchsorted(sets.first), places.searchsorted(sets.end)
    ends_before = offsets(degree)
    if len(tail) > 1 and (ends_before[end] - ends_before[first]).sum() > _ENDS_AT_ONCE:
        return None
    inside = ranges(first, end - first)
    starts = offsets(end - first)[sets.start]
    holds = sparse.csr_array((np.ones_like(inside), inside, starts), (len(starts) - 1, len(places)))
    entries = np.repeat([1, -1], len(tail)), (end_at, np.tile(np.arange(len(tail)), 2))
    return abs(holds @ sparse.csr_array(entries, (len(places), len(tail))))


def _cheap_edges(stops: Stops, order: Ints, prices: _Prices, is_ray: bool, margin: float) -> Ints:
    """Among all pairs of nodes, those that may cost less than the margin, by borders alone."""
    sets, size = prices.sets, stops.size
    potential = prices.node[order] + sets.totals(prices.toll, size)
    limit = math.ceil(Fraction(margin) / Fraction(2) ** prices.exponent)
    changes: dict[int, list[tuple[int, int]]] = {}  # the sets entered and left along the order
    for index, first, end in np.column_stack([sets.owner, sets.first, sets.end]).tolist():
        changes.setdefault(first, []).append((index, 1))
        changes.setdefault(end, []).append((index, -1))
    # The running sum of `steps` is the toll of the sets that hold both this place and a later one.
    steps = int_zeros(size + 1)
    found = []
    room = most = max(_MOST_EDGES, _MOST_EDGES_PER_NODE * size)
    for place, node in enumerate(order.tolist()):
        for index, sign in changes.get(place, ()):
            runs = slice(sets.start[index], sets.start[index + 1])
            steps[sets.first[runs]] += sign * prices.toll[index]
            steps[sets.end[runs]] -= sign * prices.toll[index]
        later = order[place + 1 :]
        shared = steps.cumsum()[place + 1 : size]
        lengths = stops.edge_lengths(np.full(len(later), node), later)
        units = 0 if is_ray else ints(_floor(lengths, prices.exponent).clip(-(2.0**61), 2.0**61))
        reduced = units - potential[place] - potential[place + 1 :] + 2 * shared
        others = later[(reduced < limit) & (lengths < np.inf)]
        found.append(np.minimum(node, others) * size + np.maximum(node, others))
        if (room := room - len(others)) < 0:
            raise Refused(f"the duals leave more edges than can be listed; the limit is {most:,}")
    return np.concatenate(found)
