"""What `solve` returns."""

import reprlib
from dataclasses import dataclass, field
from typing import Any

from mincut.base.arrays import ints
from mincut.base.readable import readable
from mincut.base.statuses import Status
from subtour.instance.model import Instance, Label, checked_length, route_checker, walk_along
from subtour.instance.rule_checks import Route
from subtour.instance.rules import Trip

_SHORT = reprlib.Repr()
_SHORT.maxlist = 5


@dataclass(frozen=True, repr=False)
class SolveResult:
    """What `solve` found.

    Attributes
    ----------
    status
        "optimal", "gap_reached", "time_limit", "interrupted", "solver_error" or "infeasible".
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
        Where there is no tour: a plain cause, if one is known. Or how the solver failed.
    routes
        With several vehicles: each one's cities, from the depot.
    arrivals
        With windows: when service starts at each city that is visited. With clock times or dates
        they count from the first midnight, in the `time_unit` or else in seconds.
    is_path
        Whether the tour is open, and does not return to its first city.
    left_out
        With prizes: the cities that are not visited.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> subtour.solve(square)
    SolveResult(status='optimal', length=14, bound=14, tour=[0, 1, 2, 3])
    """

    status: str
    length: float | None
    bound: float
    gap: float | None
    nodes: int
    tour: list[Label] | None
    seconds: dict[str, float]
    cuts_by_source: dict[str, int] = field(default_factory=dict)
    walk: list[Label] | None = None
    reason: str | None = None
    objective: float | None = None
    routes: list[list[Label]] | None = None
    arrivals: dict[Label, float] | None = None
    is_path: bool = False
    left_out: list[Label] | None = None

    def __repr__(self) -> str:
        figures = {"length": self.length, "objective": self.objective, "bound": self.bound}
        if self.objective == self.length:
            del figures["objective"]
        parts = [f"status={self.status!r}"]
        parts += [
            f"{name}={readable(value)}" for name, value in figures.items() if value is not None
        ]
        if self.gap is not None and self.status != Status.OPTIMAL:
            parts.append(f"gap={self.gap:.3g}")
        if self.tour is not None:
            parts.append(f"tour={_SHORT.repr(self.tour)}")
        if self.routes is not None:
            parts.append(f"routes=<{len(self.routes)}>")
        if self.reason is not None:
            parts.append(f"reason={self.reason!r}")
        return f"SolveResult({', '.join(parts)})"


def solve_result(
    instance: Instance, trip: Trip, routes: list[Route] | None, **figures: Any
) -> SolveResult:
    """The one place that makes a result. The routes are measured on the caller's own input.

    `figures` are the fields that the routes do not decide. Raises `InputError` if a rule is broken.
    """
    if routes is None:
        return SolveResult(length=None, tour=None, **figures)
    order = ints([city for route in routes for city in route])
    if instance.rules.names:
        fields = route_checker(instance, trip).measure(routes)._asdict()
    else:
        fields = dict.fromkeys(("length", "objective"), checked_length(instance, order, trip.path))
    labelled = [[instance.labels[city] for city in route] for route in routes]
    if instance.rules.most_routes > 1:
        fields |= {"tour": None, "routes": labelled}
    else:
        fields["tour"] = labelled[0]
    if figures["gap"] == 0:
        figures["bound"] = fields["objective"]
    walk = walk_along(instance, order, trip.path)
    return SolveResult(walk=walk, is_path=trip.path, **fields, **figures)
