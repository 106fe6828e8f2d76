"""Checking tours and certificates, with no LP solver and none of the loop's code.

A tour has two edges at each node and at least two across each set. So for any node duals y and
set duals z >= 0 its length is at least 2 sum(y) + 2 sum(z) plus the reduced costs of its edges,
and those add up to at least the fixed edges' plus all the other negative ones. That sum is taken
here over every edge, in integers: all values are counted in a tiny power of two, lengths rounded
down.
"""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mincut.base.arrays import Floats, Ints, ints
from mincut.base.errors import InputError
from mincut.base.text import Source
from subtour.formats.plain.tour_lists import NoSuchCity
from subtour.formats.tour_files import read_order
from subtour.instance.model import Instance, Label, check_instance, checked_length, positions
from subtour.instance.reduction import Problem, reduce_instance
from subtour.proofs.certificates import Certificate, read_certificate

_UNIT_BITS = 58  # of the largest magnitude; the sums of a reduced cost then fit 63


@dataclass(frozen=True)
class Verdict:
    """What `verify` established.

    Attributes
    ----------
    reason
        Why the tour or the certificate was refused, if it was.
    bound
        The recomputed bound, rounded down to a float.
    gap
        ``(length - bound) / abs(length)``, the bound first rounded up if lengths are whole.
    """

    valid: bool
    reason: str | None = None
    length: float | None = None
    bound: float | None = None
    gap: float | None = None


class _Refused(Exception):
    pass


def verify(
    instance: Instance,
    *,
    tour: Iterable[Label] | Source | None = None,
    certificate: Source | None = None,
    path: bool = False,
) -> Verdict:
    """Check a tour (labels or a file), a certificate file, or both and so the gap between them.

    `path` says that the tour is an open path. A certificate for paths says so itself.
    """
    check_instance(instance)
    if tour is None and certificate is None:
        raise InputError("there is nothing to verify: give a tour, a certificate or both")
    claim = None if certificate is None else read_certificate(certificate)
    try:
        if claim is not None and path and not claim.path:
            raise _Refused("the certificate is for closed tours, not for paths")
        proven = None if claim is None else _check_certificate(instance, claim)
        length = None if tour is None else _check_tour(instance, tour, path, claim)
    except (_Refused, NoSuchCity) as refusal:
        return Verdict(False, str(refusal))
    if proven is None:
        return Verdict(True, length=length)
    gap = None
    if length is not None:
        least = Fraction(math.ceil(proven)) if instance._integral else proven
        excess = max(Fraction(length) - least, Fraction(0))
        gap = float(excess) / abs(length) if length else math.inf if excess else 0.0
    nearest = float(proven)
    bound = nearest if nearest <= proven else math.nextafter(nearest, -math.inf)
    return Verdict(True, None, length, bound, gap)


def _check_tour(
    instance: Instance, tour: Iterable[Label] | Source, path: bool, claim: Certificate | None
) -> float:
    path = claim.path if claim else path
    order = read_order(tour, instance, path) if isinstance(tour, str | os.PathLike) else None
    try:
        order = positions(instance, tour) if order is None else order  # type: ignore[arg-type]
        length = checked_length(instance, order, path)
    except InputError as error:
        raise _Refused(str(error)) from None
    if claim and any(
        end not in (None, city) for end, city in zip(claim.ends, order[[0, -1]], strict=True)
    ):
        raise _Refused("the path does not have the ends that the certificate is for")
    return length


def _check_certificate(instance: Instance, claim: Certificate) -> Fraction:
    if claim.fingerprint != instance._fingerprint:
        raise _Refused(
            f"the certificate is for another instance ({claim.name!r}) or other rounding"
        )
    if any(end is not None and not 0 <= end < instance.size for end in claim.ends):
        raise _Refused("an end of the certificate's path is not a city")
    if claim.ends != (None, None) and not claim.path:
        raise _Refused("the certificate gives the ends of a closed tour")
    ends = (None if end is None else instance.labels[end] for end in claim.ends)
    problem = reduce_instance(instance, claim.path, *ends)
    if problem.path != claim.path:
        raise _Refused("the certificate's path starts and ends at one city")
    size = problem.size
    if len(claim.node_duals) != size:
        raise _Refused(f"there are {len(claim.node_duals)} node duals for {size} nodes")
    for index, (nodes, dual) in enumerate(zip(claim.sets.arrays(), claim.set_duals, strict=True)):
        if dual < 0:
            raise _Refused(f"set {index} has a negative dual")
        if not (
            0 < len(set(nodes.tolist())) == len(nodes) < size
            and 0 <= nodes.min() <= nodes.max() < size
        ):
            raise _Refused(f"set {index} is not a proper subset of the nodes, each listed once")
    proven = _proven_bound(problem, claim)
    if Fraction(claim.bound) > proven:
        raise _Refused(f"the certificate claims {claim.bound!r}, but proves only {float(proven)!r}")
    return proven


def _proven_bound(problem: Problem, claim: Certificate) -> Fraction:
    size, sets = problem.size, claim.sets.arrays()
    around = np.abs(claim.node_duals)
    holding: list[list[int]] = [[] for _ in range(size)]
    for index in sorted(range(len(sets)), key=lambda index: -len(sets[index])):
        around[sets[index]] += claim.set_duals[index]
        for node in sets[index].tolist():
            holding[node].append(index)
    largest = max(around.max(), -problem.floor, problem.measure(problem.fixed).max(initial=0))
    if largest == np.inf:
        raise _Refused("a fixed edge is not in the graph")
    exponent = max(math.frexp(largest or 1.0)[1] - _UNIT_BITS, -1074)

    def in_units(values: Floats) -> Ints:
        return ints(np.floor(np.ldexp(values.clip(max=2.0 ** (exponent + 61)), -exponent)))

    potential, set_dual = in_units(claim.node_duals), in_units(claim.set_duals)
    total = 2 * sum(potential.tolist()) + 2 * sum(set_dual.tolist())
    for nodes, dual in zip(sets, set_dual, strict=True):
        potential[nodes] += dual

    # Nodes in the same sets are taken together, so `shared` seldom changes.
    shared, held = np.zeros(size, np.int64), set[int]()
    for node in sorted(range(size), key=holding.__getitem__):
        for index in held.symmetric_difference(holding[node]):
            shared[sets[index]] += -set_dual[index] if index in held else set_dual[index]
        held = set(holding[node])
        later = np.arange(node + 1, size)
        if problem.edges is not None:
            later = _later_ends(problem.edges, node, size)
        lengths = problem.lengths.between(np.full(len(later), node), later)
        reduced = in_units(lengths) - potential[node] - potential[later] + 2 * shared[later]
        counted = reduced < 0
        counted[np.searchsorted(later, _later_ends(problem.fixed, node, size))] = True
        total += sum(reduced[counted].tolist())
    return total * Fraction(2) ** exponent


def _later_ends(keys: Ints, node: int, size: int) -> Ints:
    first, last = np.searchsorted(keys, [node * size, (node + 1) * size])
    return keys[first:last] - node * size
