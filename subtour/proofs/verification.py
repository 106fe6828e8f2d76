"""Checking tours and certificates, with no LP solver and none of the solver's code."""

import math
import os
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from mincut.base.arrays import Ints
from mincut.base.errors import InputError
from mincut.base.text import Source
from subtour.exceptions import NoSuchCity
from subtour.formats.tour_files import read_order, read_routes
from subtour.instance.model import (
    Instance,
    Label,
    Tour,
    check_instance,
    checked_length,
    positions,
    refuse_rules,
    route_checker,
    routes_of,
    trip_of,
)
from subtour.instance.rule_checks import RouteChecker
from subtour.proofs.certificates import Certificate, Refused, read_certificate
from subtour.proofs.tree_walk import Bound, proven_bound

_OPTIMAL_GAP = 1e-8  # what "optimal" allows where lengths are not whole numbers


@dataclass(frozen=True)
class Verdict:
    """What `verify` established.

    Attributes
    ----------
    valid
        Whether all that was given holds.
    reason
        Why the tour or the certificate was refused, if it was.
    length
        The tour's, measured again.
    bound
        The recomputed bound, rounded down to a float. Infinite if there is no tour.
    gap
        ``(length - bound) / abs(length)``, the bound first rounded up if lengths are whole.
    optimal
        Whether the tour and the bound meet: exactly if lengths are whole, or else to 1e-8.
    path, ends
        The problem that all of this is about: closed tours, or open paths between two labels. None
        stands for an end that may be any city.
    objective
        As in `SolveResult`: the length, unless there are prizes.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> subtour.verify(square, tour=[0, 1, 1, 3]).reason
    'the tour visits city 1 2 times'
    """

    valid: bool
    reason: str | None = None
    length: float | None = None
    bound: float | None = None
    gap: float | None = None
    optimal: bool = False
    path: bool = False
    ends: tuple[Label | None, Label | None] = (None, None)
    objective: float | None = None


class _Problem(NamedTuple):
    path: bool
    ends: tuple[int | None, int | None] = (None, None)

    def labels(self, instance: Instance) -> tuple[Label | None, Label | None]:
        start, end = (None if city is None else instance.labels[city] for city in self.ends)
        return start, end

    def describe(self, instance: Instance) -> str:
        return describe_problem(self.path, self.labels(instance))


def describe_problem(path: bool, ends: tuple[Label | None, Label | None]) -> str:
    start, end = ("any city" if label is None else label for label in ends)
    return f"open paths from {start} to {end}" if path else "closed tours"


def verify(
    instance: Instance,
    *,
    tour: Tour | Source | None = None,
    certificate: Source | None = None,
    path: bool = False,
    start: Label | None = None,
    end: Label | None = None,
) -> Verdict:
    """Check a tour, a certificate, or both and so the gap between them.

    It uses none of the solver's code, and sums the certificate's duals in exact arithmetic.

    Parameters
    ----------
    instance
        The one that they are about.
    tour
        Labels or a file. Under rules it may be a list of routes, and is held to each rule.
    certificate
        A file from `solve` or `bound`. One from `solve` brings its own tour, which counts unless
        another is given.
    path, start, end
        The problem, as in `solve`. With `start` or `end`, a certificate for any other is refused.
        Without them, a certificate for paths is checked for the ends that it names.

    Returns
    -------
    Verdict
        It says which problem it is about. A wrong tour or proof is a verdict, and no error.

    Raises
    ------
    InputError
        If there is nothing to check, a file cannot be read, or a certificate meets rules.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> _ = subtour.solve(square, certificate="proof.json")
    >>> subtour.verify(square, certificate="proof.json").optimal
    True
    """
    check_instance(instance)
    if tour is None and certificate is None:
        raise InputError("there is nothing to verify: give a tour, a certificate or both")
    if certificate is not None:
        refuse_rules(instance, "a certificate")
    problem = _asked(instance, path, start, end)
    claim = None if certificate is None else read_certificate(certificate)
    try:
        if claim is not None:
            claimed = _claimed(instance, claim)
            is_named = start is not None or end is not None
            differs = claimed != problem if is_named else problem.path and not claimed.path
            if differs and instance.size > 1:  # all problems of one city are the same
                theirs, ours = claimed.describe(instance), problem.describe(instance)
                raise Refused(f"the certificate is for {theirs}, not for {ours}")
            problem = claimed
        if tour is not None and instance.rules.names:
            verdict = _check_routes(
                instance, route_checker(instance, trip_of(instance, path, start, end)), tour
            )
        else:
            verdict = _check(instance, problem, tour, claim)
            verdict = replace(verdict, objective=verdict.length)
    except (Refused, NoSuchCity) as refusal:
        verdict = Verdict(False, str(refusal))
    return replace(verdict, path=problem.path, ends=problem.labels(instance))


def _asked(instance: Instance, path: bool, start: Label | None, end: Label | None) -> _Problem:
    trip = trip_of(instance, path, start, end)
    return _Problem(True, (trip.start, trip.end)) if trip.path else _Problem(path=False)


def _check_routes(instance: Instance, checker: RouteChecker, tour: Any) -> Verdict:
    if isinstance(tour, str | os.PathLike):
        tour = read_routes(tour, instance, checker.trip)
    try:
        measured = checker.measure(routes_of(instance, checker, tour))
    except InputError as error:
        raise Refused(str(error)) from None
    return Verdict(True, length=measured.length, objective=measured.objective)


def _claimed(instance: Instance, claim: Certificate) -> _Problem:
    """The certificate's problem, once it is seen to be one of this instance."""
    if claim.fingerprint != instance.fingerprint:
        raise Refused(f"the certificate is for another instance ({claim.name!r}) or other rounding")
    if any(end is not None and not 0 <= end < instance.size for end in claim.ends):
        raise Refused("an end of the certificate's path is not a city")
    if claim.ends != (None, None) and not claim.path:
        raise Refused("the certificate gives the ends of a closed tour")
    if claim.ends[0] is not None and claim.ends[0] == claim.ends[1]:
        raise Refused("the certificate's path starts and ends at one city")
    return _Problem(claim.path, claim.ends)


def _check(
    instance: Instance,
    problem: _Problem,
    tour: Tour | Source | None,
    claim: Certificate | None,
) -> Verdict:
    length = None
    if claim is not None and claim.tour is not None:
        if not ((claim.tour >= 0) & (claim.tour < instance.size)).all():
            raise Refused("the certificate's tour has a city that the instance lacks")
        length = _length(instance, problem, claim.tour)
    if tour is not None:
        length = _length(instance, problem, _order_of(instance, tour, problem.path))
    if claim is None:
        return Verdict(True, length=length)
    proven = proven_bound(instance, claim)
    nearest = float(proven) if proven <= 1e308 else math.inf
    bound = nearest if nearest <= proven else math.nextafter(nearest, -math.inf)
    if length is None:
        return Verdict(True, bound=bound)
    gap = _gap(length, math.ceil(proven) if instance.integral else proven)
    tolerance = 0.0 if instance.integral else _OPTIMAL_GAP
    return Verdict(True, length=length, bound=bound, gap=gap, optimal=gap <= tolerance)


def _gap(length: float, bound: Bound) -> float:
    excess = max(Fraction(length) - bound, 0)
    if length == 0:
        return math.inf if excess else 0.0
    return float(excess) / abs(length)


def _order_of(instance: Instance, tour: Tour | Source, path: bool) -> Ints:
    if isinstance(tour, str | os.PathLike):
        return read_order(tour, instance, path)
    try:
        return positions(instance, tour)
    except InputError as error:
        raise Refused(str(error)) from None


def _length(instance: Instance, problem: _Problem, order: Ints) -> float:
    try:
        length = checked_length(instance, order, problem.path)
    except InputError as error:
        raise Refused(str(error)) from None
    for wanted, city, verb in zip(problem.ends, order[[0, -1]], ("starts", "ends"), strict=True):
        if wanted not in (None, city):
            labels = instance.labels
            raise Refused(f"the path {verb} at {labels[city]}, not at {labels[wanted]}")
    return length
