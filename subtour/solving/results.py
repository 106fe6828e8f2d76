"""What `solve` returns."""

from dataclasses import dataclass, field
from typing import Any

from mincut.base.arrays import Ints, ints
from subtour.instance.model import Instance, Label, checked_length, walk_along
from subtour.instance.rule_checks import Route, RouteChecker

JOBS = ("lp", "separation", "pricing", "combs", "tours", "branching")  # timed even if not needed
NO_SOLUTION: dict[str, Any] = {"length": None, "tour": None}


@dataclass(frozen=True)
class SolveResult:
    """What `solve` found.

    Attributes
    ----------
    status
        "optimal", "gap_reached", "time_limit", "interrupted" or "infeasible".
    tour
        Each city that is visited, by its label. None with several vehicles, or if no tour is
        known, which can happen only under rules, in a sparse graph or with fixed edges.
    length
        The length of the tour or of all routes, recomputed from the instance.
    objective
        The length; with prizes, plus those missed; with a budget too, the prizes collected.
    bound
        No solution has a lower objective; with a budget, none has a higher one.
    gap
        ``abs(objective - bound) / abs(objective)``.
    nodes
        The search nodes that were solved, with those before a checkpoint.
    seconds
        The "total", and the parts of it that the search spent on each job. Within "separation"
        and "combs", which stands for all cuts beyond subtours, each source of cuts has its own;
        those may have run side by side, as do the workers, whose times are added.
    cuts_by_source
        How many cuts each separator supplied.
    walk
        After `Instance.through`: every node passed, and the first again unless it is a path.
    reason
        For "infeasible": a plain cause, where a simple one is known.
    routes
        With several vehicles: each one's cities, from the depot.
    arrivals
        With windows: when service starts at each city that is visited.
    """

    status: str
    length: float | None
    bound: float
    gap: float | None
    nodes: int
    tour: list[Label] | None = field(repr=False)
    seconds: dict[str, float] = field(repr=False)
    cuts_by_source: dict[str, int] = field(default_factory=dict, repr=False)
    walk: list[Label] | None = field(default=None, repr=False)
    reason: str | None = field(default=None, repr=False)
    objective: float | None = field(default=None, repr=False)
    routes: list[list[Label]] | None = field(default=None, repr=False)
    arrivals: dict[Label, float] | None = field(default=None, repr=False)


def tour_fields(instance: Instance, order: Ints, path: bool) -> dict[str, Any]:
    """The fields that describe a tour, measured on the caller's own input."""
    length = checked_length(instance, order, path)
    tour = [instance.labels[city] for city in order.tolist()]
    walk = walk_along(instance, order, path)
    return {"length": length, "objective": length, "tour": tour, "walk": walk}


def route_fields(instance: Instance, checker: RouteChecker, routes: list[Route]) -> dict[str, Any]:
    """The same under rules. Raises `InputError` if the routes break one."""
    fields = checker.measure(routes)._asdict()
    labelled = [[instance.labels[city] for city in route] for route in routes]
    if checker.rules.most_routes > 1:
        fields |= {"tour": None, "routes": labelled}
    else:
        fields["tour"] = labelled[0]
    order = ints([city for route in routes for city in route])
    return fields | {"walk": walk_along(instance, order, checker.trip.path)}
