"""Plain proofs that there is no plan: a stop with no leg, and vehicles that are too few."""

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints
from mincut.base.readable import readable
from subtour.routing.reduction import FULL_LOAD, Infeasible, Routing, Timetable

_MOST_STARTS = 30  # of the greedy search for a clique
_MARGIN = 1e-9  # relative, for the rounding of long sums


def missing_legs(routing: Routing) -> list[str]:
    """The cause, if there is one."""
    is_usable = routing.lengths < np.inf
    for axis, way in enumerate(("to", "from")):
        if len(nodes := np.flatnonzero(routing.required & ~is_usable.any(axis=axis))):
            return [f"no leg that the rules allow leads {way} {routing.names(nodes)}"]
    return []


def check_fleet_size(routing: Routing) -> None:
    """Raises `Infeasible`."""
    if routing.vehicles >= np.count_nonzero(routing.required):
        return
    is_heavy = routing.load[:, None] + routing.load > FULL_LOAD
    is_late = np.zeros_like(is_heavy) if routing.timetable is None else _too_far_apart(routing)
    clique = _clique((is_heavy | is_late) & routing.required & routing.required[:, None])
    if len(clique) > routing.vehicles:
        pairs = np.ix_(clique, clique)
        causes = (("loads", is_heavy), ("windows", is_late))
        why = " and ".join(name for name, flags in causes if np.triu(flags[pairs], 1).any())
        cause = f"by their {why}, no two of {routing.names(clique)} can share a route"
        raise Infeasible(f"{cause}, so {routing.fleet} cannot serve them")
    _check_packing(routing)
    if routing.timetable is not None:
        _check_work(routing, routing.timetable)


def _too_far_apart(routing: Routing) -> Flags:
    """The pairs that one vehicle can serve in neither order."""
    assert routing.timetable is not None
    travel, opens, closes = routing.timetable
    quickest = routing.quickest
    if quickest is None:  # a detour leaves the one and enters the other
        quickest = np.minimum(travel, travel.min(axis=1)[:, None] + travel.min(axis=0))
    is_late = opens[:, None] + quickest > closes
    return is_late & is_late.T


def _clique(are_joined: Flags) -> Ints:
    """A large one, found greedily."""
    np.fill_diagonal(are_joined, False)
    degree = are_joined.sum(axis=1)
    best: list[int] = []
    for start in np.argsort(-degree, kind="stable")[:_MOST_STARTS].tolist():
        members, are_left = [start], are_joined[start].copy()
        while are_left.any():
            members.append(int(np.argmax(degree * are_left)))
            are_left &= are_joined[members[-1]]
        best = max(best, members, key=len)
    return np.sort(best)


def _check_packing(routing: Routing) -> None:
    """Of the heaviest stops, some vehicle takes more than its even share."""
    nodes = np.flatnonzero(routing.required)
    nodes = nodes[np.argsort(-routing.load[nodes], kind="stable")]
    for share in range(2, (len(nodes) - 1) // routing.vehicles + 1):
        heaviest = nodes[: share * routing.vehicles + 1]
        if routing.load[heaviest[-share - 1 :]].sum() > FULL_LOAD + _MARGIN:
            cause = f"a vehicle holds at most {share} of {routing.names(np.sort(heaviest))}"
            raise Infeasible(f"{cause}, so {routing.fleet} cannot serve them")


def _check_work(routing: Routing, timetable: Timetable) -> None:
    """Each stop takes its service and its quickest way on, which must all fit between two times."""
    nodes = np.flatnonzero(routing.required)
    usable = np.where(routing.lengths < np.inf, timetable.travel, np.inf)
    work: Floats = usable[nodes].min(axis=1)
    opens, ends = timetable.opens[nodes], timetable.closes[nodes] + work
    order = ends.argsort(kind="stable")
    nodes, work, opens, ends = nodes[order], work[order], opens[order], ends[order]
    for start in np.unique(opens):
        is_later = opens >= start
        total = np.cumsum(work * is_later)
        slack = _MARGIN * (abs(start) + np.abs(ends)) * routing.vehicles
        excess = np.where(is_later, total - routing.vehicles * (ends - start) - slack, 0)
        if excess[last := int(excess.argmax())] > 0:
            clock, stops = routing.rules.clock, np.sort(nodes[: last + 1][is_later[: last + 1]])
            first, end = (clock.text(routing.epoch + t, 7) for t in (start, ends[last]))
            needed = readable(clock.duration(float(total[last])))
            cause = f"{routing.names(stops)} need {needed} of service and driving"
            raise Infeasible(
                f"{cause} between {first} and {end}, which is too much for {routing.fleet}"
            )
