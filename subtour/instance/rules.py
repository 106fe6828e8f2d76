"""The rules of an instance as the user gave them, and which of them go together."""

import hashlib
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, is_whole
from mincut.base.errors import InputError
from subtour.instance.clock import Clock
from subtour.instance.travel import Durations, Travel
from subtour.instance.units import Speed

MOST_CITIES = 5000  # each matrix then takes 200 MB, and there are several
NO_AMOUNT = {"service": 0.0, "demand": 0.0, "prizes": math.nan}  # of a city without that rule

_HASHED = ["depot", "last", "is_open", "before", "opens", "closes", "service", "speed", "demand"]
_HASHED += ["capacity", "vehicles", "prizes", "budget"]


class Trip(NamedTuple):
    """A closed tour from `start`, or a path. None is an end that may be any city."""

    path: bool
    start: int | None
    end: int | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Rules:
    """Cities are named by position, and None stands for a rule that was not given."""

    depot: int | None = None
    last: int | None = None  # a file may ask for a path from the depot to this city
    is_open: bool | None = None  # or for a path with a free end
    before: Ints = field(default_factory=lambda: int_zeros((0, 2)))
    opens: Floats | None = None
    closes: Floats | None = None
    service: Floats | None = None  # without windows it binds nothing
    clock: Clock = field(default_factory=Clock)
    speed: Speed | None = None
    times: Durations | None = None
    demand: Floats | None = None  # nor does this, without a capacity
    capacity: float | None = None
    vehicles: int | None = None
    prizes: Floats | None = None  # NaN for a city that must be visited
    budget: float | None = None
    # The amounts that came as one number for all. The depot, which may be named later, has none.
    blanket: Mapping[str, Flags] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Of the rules that bind. A depot alone only says where a tour is listed from."""
        binding = {
            "precedence": len(self.before) > 0,
            "windows": self.opens is not None,
            "capacity": self.capacity is not None,
            "vehicles": (self.vehicles or 1) > 1,
            "prizes": self.prizes is not None,
            "budget": self.budget is not None,
        }
        return [name for name, binds in binding.items() if binds]

    @property
    def most_routes(self) -> float:
        return self.vehicles or (1 if self.capacity is None else math.inf)

    @property
    def has_whole_prizes(self) -> bool:
        return self.prizes is None or is_whole(np.nan_to_num(self.prizes))

    @property
    def has_a_window(self) -> bool:
        sides = (side for side in (self.opens, self.closes) if side is not None)
        return any(np.isfinite(side).any() for side in sides)

    def optional(self, size: int) -> Flags:
        """The cities with a prize."""
        return np.zeros(size, bool) if self.prizes is None else ~np.isnan(self.prizes)

    def fingerprint(self, travel: Travel | None = None) -> str:
        """Stored files hold it, so it must not change for rules that it covers now."""
        binding = self._binding
        parts = {name: getattr(binding, name) for name in _HASHED}
        parts["speed"] = 1.0 if travel is None else travel.speed
        parts |= {f"all {name}": flags for name, flags in self.blanket.items()}
        if travel is not None and travel.durations is not None:
            parts |= {"times": travel.durations.table, "arcs": travel.durations.arcs}
        digest = hashlib.sha256()
        for name, value in parts.items():
            if value is not None:
                digest.update(name.encode() + (np.asarray(value, "<f8") + 0.0).tobytes())
        return digest.hexdigest()

    @property
    def _binding(self) -> "Rules":
        service = None if self.opens is None else self.service
        return replace(self, service=service, demand=None if self.capacity is None else self.demand)

    def trip(self, path: bool, start: int | None, end: int | None) -> Trip:
        """What a caller's `path`, `start` and `end` ask for under these rules."""
        self.check_timed()
        if self.last is not None:
            if start not in (None, self.depot) or end not in (None, self.last):
                raise InputError("this is a path from its first city to its last, and no other")
            return Trip(True, self.depot, self.last)
        if self.depot is not None and start not in (None, self.depot):
            raise InputError("the start and the depot are two cities; give one of them")
        is_path = start != end or ((path or bool(self.is_open)) and start is None)
        start = self.depot if start is None else start
        if not is_path or (start is not None and start == end):
            return Trip(False, start or 0, None)
        for name in self.names:
            if name in ("capacity", "vehicles"):
                raise InputError(f"{name} cannot go with an open path")
            if name != "precedence" and start is None:
                raise InputError(f"{name} cannot go with an open path that has no start")
        return Trip(True, start, end)

    def on(self, trip: Trip, labels: Sequence[Hashable]) -> "Rules":
        """Those that bind, once the depot is known."""
        is_depot = np.arange(len(labels)) == trip.start
        amounts: dict[str, Any] = {
            name: np.where(flags & is_depot, NO_AMOUNT[name], getattr(self, name))
            for name, flags in self.blanket.items()
        }
        rules = replace(self, **amounts)._binding
        if rules.demand is not None and rules.demand[trip.start] > 0:
            depot = labels[trip.start or 0]
            raise InputError(f"the depot {depot!r} has a demand; remove it, or name another depot")
        return rules

    def among(self, cities: Ints | None, theirs: "Rules | None", is_network: bool) -> "Rules":
        """For `through`: all of them; or for some `cities`, those that bind nothing yet.

        Stops that have rules of their own keep `theirs`.
        """
        times = self.times
        if times is not None and is_network:
            times = times._replace(of_streets=True)
        if cities is None:
            return replace(self, times=times)
        if self.names or self.depot is not None:
            cause = "the rules of this instance cannot be kept among other stops"
            raise InputError(f"{cause}; say --no-rules (rules=False), and give the stops' own")
        if times is not None and not times.of_streets:
            times = times._replace(table=times.table.among(cities))
        if theirs is None:
            service, demand = (a if a is None else a[cities] for a in (self.service, self.demand))
            return replace(self, service=service, demand=demand, times=times)
        if times is not None and times.seconds is None and self.clock.is_stated:
            times = times._replace(seconds=self.clock.unit)
        clock = self.clock if theirs.clock.unit is None else theirs.clock
        speed, times = (
            (theirs.speed, theirs.times) if theirs.speed or theirs.times else (self.speed, times)
        )
        return replace(theirs, clock=clock, speed=speed, times=times)

    def check_timed(self) -> None:
        if self.opens is None and (self.speed or self.times):
            what = "a speed needs" if self.speed else "travel times need"
            raise InputError(f"{what} windows, and there are none")

    def check_together(self, labels: Sequence[Hashable]) -> None:
        if self.capacity is not None and self.demand is None:
            raise InputError("a capacity needs a demand, and there is none")
        if self.budget is not None and self.prizes is None:
            raise InputError("a budget needs prizes, and there are none")
        for name in ("precedence", "budget"):
            if name in self.names and self.most_routes > 1:
                cause = f"{name} cannot go with several vehicles"
                hint = "a capacity allows any number, unless vehicles is 1"
                raise InputError(cause if self.vehicles else f"{cause}; {hint}")
        ordered = self.before[self.optional(len(labels))[self.before]]
        if len(ordered):
            city = labels[ordered[0]]
            raise InputError(f"precedence cannot go with prizes at one city, as at {city!r}")


def check_size(size: int) -> None:
    if size > MOST_CITIES:
        cause = f"rules are for up to {MOST_CITIES:,} cities, not {size:,}"
        raise InputError(f"{cause}; --no-rules (rules=False) gives the plain tour")
