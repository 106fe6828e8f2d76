"""Checking tours and certificates, with no LP solver and none of the solver's code."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from mincut.base.arrays import Ints
from mincut.base.errors import InputError
from mincut.base.text import Source
from subtour.formats.plain.tour_lists import NoSuchCity
from subtour.formats.tour_files import read_order
from subtour.instance.model import Instance, Label, check_instance, checked_length, positions
from subtour.proofs.certificates import Certificate, Refused, read_certificate
from subtour.proofs.tree_walk import Bound, proven_bound

_OPTIMAL_GAP = 1e-8  # what "optimal" allows where lengths are not whole numbers


@dataclass(frozen=True)
class Verdict:
    """What `verify` established.

    Attributes
    ----------
    reason
        Why the tour or the certificate was refused, if it was.
    bound
        The recomputed bound, rounded down to a float. Infinite if there is no tour.
    gap
        ``(length - bound) / abs(length)``, the bound first rounded up if lengths are whole.
    optimal
        Whether the tour and the bound meet: exactly if lengths are whole, or else to 1e-8.
    """

    valid: bool
    reason: str | None = None
    length: float | None = None
    bound: float | None = None
    gap: float | None = None
    optimal: bool = False


def verify(
    instance: Instance,
    *,
    tour: Iterable[Label] | Source | None = None,
    certificate: Source | None = None,
    path: bool = False,
) -> Verdict:
    """Check a tour (labels or a file), a certificate file, or both and so the gap between them.

    A certificate from `solve` brings its own tour, which counts unless another is given. `path`
    says that the tour is an open path. A certificate for paths says so itself.
    """
    check_instance(instance)
    if tour is None and certificate is None:
        raise InputError("there is nothing to verify: give a tour, a certificate or both")
    claim = None if certificate is None else read_certificate(certificate)
    try:
        length = None if claim is None else _check_claim(instance, claim, path)
        if tour is not None:
            length = _check_tour(instance, tour, claim.path if claim else path, claim)
        proven = None if claim is None else proven_bound(instance, claim)
    except (Refused, NoSuchCity) as refusal:
        return Verdict(False, str(refusal))
    if proven is None:
        return Verdict(True, length=length)
    nearest = float(proven) if proven <= 1e308 else math.inf
    bound = nearest if nearest <= proven else math.nextafter(nearest, -math.inf)
    if length is None:
        return Verdict(True, bound=bound)
    gap = _gap(length, math.ceil(proven) if instance._integral else proven)
    return Verdict(True, None, length, bound, gap, gap <= _OPTIMAL_GAP * (not instance._integral))


def _gap(length: float, bound: Bound) -> float:
    excess = max(Fraction(length) - bound, 0)
    return float(excess) / abs(length) if length else math.inf if excess else 0.0


def _check_claim(instance: Instance, claim: Certificate, path: bool) -> float | None:
    """See that it is about this instance, and return the length of its own tour."""
    if path and not claim.path:
        raise Refused("the certificate is for closed tours, not for paths")
    if claim.fingerprint != instance._fingerprint:
        raise Refused(f"the certificate is for another instance ({claim.name!r}) or other rounding")
    if any(end is not None and not 0 <= end < instance.size for end in claim.ends):
        raise Refused("an end of the certificate's path is not a city")
    if claim.ends != (None, None) and not claim.path:
        raise Refused("the certificate gives the ends of a closed tour")
    if claim.ends[0] is not None and claim.ends[0] == claim.ends[1]:
        raise Refused("the certificate's path starts and ends at one city")
    if claim.tour is None:
        return None
    if not ((claim.tour >= 0) & (claim.tour < instance.size)).all():
        raise Refused("the certificate's tour has a city that the instance lacks")
    return _length(instance, claim.tour, claim.path, claim)


def _check_tour(
    instance: Instance, tour: Iterable[Label] | Source, path: bool, claim: Certificate | None
) -> float:
    if isinstance(tour, str | os.PathLike):
        return _length(instance, read_order(tour, instance, path), path, claim)
    try:
        return _length(instance, positions(instance, tour), path, claim)
    except InputError as error:
        raise Refused(str(error)) from None


def _length(instance: Instance, order: Ints, path: bool, claim: Certificate | None) -> float:
    try:
        length = checked_length(instance, order, path)
    except InputError as error:
        raise Refused(str(error)) from None
    ends = zip(claim.ends if claim else (), order[[0, -1]], strict=False)
    if any(end not in (None, city) for end, city in ends):
        raise Refused("the path does not have the ends that the certificate is for")
    return length
