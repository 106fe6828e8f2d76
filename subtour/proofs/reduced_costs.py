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

from mincut.base.arrays import Floats, Ints, ints
from subtour.proofs.certificates import Cut, Duals, Refused
from subtour.proofs.stops import Stops

_UNIT_BITS = 58  # of the largest sum of duals at a node; the sums of a reduced cost then fit 63
_MOST_EDGES, _MOST_EDGES_PER_NODE = 5_000_000, 50  # that duals may leave; these bound the memory


class Edges(NamedTuple):
    """What the tours of a part of the search keep to, as sorted keys."""

    listed: Ints | None  # they use no others
    unused: Ints
    used: Ints


class Priced(NamedTuple):
    bound: Fraction
    keys: Ints  # the edges that tours may use, less some that cost the margin or more
    reduced: Any  # their reduced costs as Python's integers, which cannot overflow
    unit: Fraction  # what those count


class _Prices(NamedTuple):
    """Duals, rounded down to whole units of 2^exponent."""

    exponent: int
    node: Ints
    cut: Ints
    toll: Ints  # (sets,) a cut's dual times a set's weight
    members: Any  # (sets, nodes) a sparse matrix of ones


def price(
    stops: Stops,
    order: Ints,
    duals: Duals,
    cuts: list[Cut],
    edges: Edges,
    asked: Ints,
    margin: float = 0.0,
) -> Priced | None:
    """None if a used edge is not there. The `asked` edges are in the result whatever they cost."""
    prices = _in_units(order, duals, cuts)
    keys = edges.listed
    if keys is None:
        cheap = _cheap_edges(stops, order, prices, duals.is_ray, max(margin, 0.0))
        keys = np.unique(np.concatenate([cheap, edges.used, asked]))
    keys = keys[~np.isin(keys, edges.unused)]
    lengths = stops.edge_lengths(*np.divmod(keys, stops.size))
    keys, lengths = keys[lengths < np.inf], lengths[lengths < np.inf] * (not duals.is_ray)
    is_used = np.isin(keys, edges.used)
    if is_used.sum() < len(edges.used):
        return None

    # A double is a whole number times a power of two, so lengths stay exact in a finer unit.
    fraction, exponent = np.frexp(lengths)
    finest = min(prices.exponent, int(exponent.min(initial=53)) - 53)
    exact = ints(fraction * 2.0**53).astype(object) << (exponent - 53 - finest).astype(object)
    scale = 1 << (prices.exponent - finest)
    reduced = exact - _paid(keys, prices, cuts).astype(object) * scale
    sides = sum(cut.rhs * dual for cut, dual in zip(cuts, prices.cut.tolist(), strict=True))
    total = (2 * sum(prices.node.tolist()) + sides) * scale + sum(reduced[is_used | (reduced < 0)])
    unit = Fraction(2) ** finest
    return Priced(total * unit, keys, reduced, unit)


def _floor(values: Floats, exponent: int) -> Floats:
    with np.errstate(over="ignore"):
        return np.minimum(np.floor(np.ldexp(values, -exponent)), np.where(values < 0, -1, np.inf))


def _in_units(order: Ints, duals: Duals, cuts: list[Cut]) -> _Prices:
    sets = [runs for cut in cuts for runs in cut.sets]
    first, last = ints([place for runs in sets for place in runs]).reshape(-1, 2).T
    ends = np.append(0, np.cumsum(last - first))
    nodes = order[np.repeat(first - ends[:-1], last - first) + np.arange(ends[-1])]
    starts = ends[np.cumsum([0, *(len(runs) // 2 for runs in sets)])]
    members = sparse.csr_array((np.ones_like(nodes), nodes, starts), (len(sets), len(order)))

    weight = ints([weight for cut in cuts for weight in cut.weights])
    owner = np.repeat(np.arange(len(cuts)), ints([len(cut.sets) for cut in cuts]))
    tolls = np.abs(weight) * duals.values[owner]
    largest = max((np.abs(duals.nodes) + members.T @ tolls).max(), tolls.max(initial=0))
    if largest == np.inf:
        raise Refused("the duals are too large to add")
    exponent = math.frexp(largest or 1.0)[1] - _UNIT_BITS
    node, cut = ints(_floor(duals.nodes, exponent)), ints(_floor(duals.values, exponent))
    return _Prices(exponent, node, cut, weight * cut[owner], members)


def _paid(keys: Ints, prices: _Prices, cuts: list[Cut]) -> Ints:
    """What the duals take off each edge's length."""
    size, edge = len(prices.node), np.arange(len(keys))
    tail, head = np.divmod(keys, size)
    entries = np.repeat([1, -1], len(keys)), (np.append(tail, head), np.append(edge, edge))
    crossing = abs(prices.members @ sparse.csr_array(entries, (size, len(keys))))
    paid = prices.node[tail] + prices.node[head] + crossing.T @ prices.toll

    # So far every set's border was counted. A domino cut counts less. Of the times that an edge
    # crosses its handle or joins the two halves of a domino, each pair is taken off again.
    rows, first = [], 0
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


def _cheap_edges(stops: Stops, order: Ints, prices: _Prices, is_ray: bool, margin: float) -> Ints:
    """Among all pairs of nodes, those that may cost less than the margin, by borders alone."""
    members, size = prices.members, stops.size
    potential = prices.node + members.T @ prices.toll
    limit = math.ceil(Fraction(margin) / Fraction(2) ** prices.exponent)
    holding = sparse.vstack(
        [sparse.csr_array((1, members.shape[0]), dtype=int), members.T.tocsr()[order]]
    )
    changes = (holding[1:] - holding[:-1]).tocsr()  # the sets entered and left along the order
    shared = np.zeros(size, np.int64)  # the tolls of the sets that hold both this node and that
    found, room = [], max(_MOST_EDGES, _MOST_EDGES_PER_NODE * size)
    for place, node in enumerate(order.tolist()):
        row = slice(*changes.indptr[place : place + 2])
        for index, sign in zip(changes.indices[row], changes.data[row], strict=True):
            inside = members.indices[members.indptr[index] : members.indptr[index + 1]]
            shared[inside] += sign * prices.toll[index]
        later = np.arange(node + 1, size)
        lengths = stops.edge_lengths(np.full(len(later), node), later)
        units = 0 if is_ray else ints(_floor(lengths, prices.exponent).clip(-(2.0**61), 2.0**61))
        reduced = units - potential[node] - potential[node + 1 :] + 2 * shared[node + 1 :]
        found.append(node * size + later[(reduced < limit) & (lengths < np.inf)])
        if (room := room - len(found[-1])) < 0:
            raise Refused("the duals leave more edges than can be listed")
    return np.concatenate(found)
