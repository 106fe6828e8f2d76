"""The rules of an instance as the user gave them, and which of them go together."""

import hashlib
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, ints, is_whole
from mincut.base.errors import InputError, check_number

_LARGEST = 2.0**53  # sums up to here are exact

Locate = Callable[[Iterable[Hashable]], Ints]  # from labels to positions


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
    service: Floats | None = None
    speed: float = 1.0
    demand: Floats | None = None
    capacity: float | None = None
    vehicles: int | None = None
    prizes: Floats | None = None  # NaN for a city that must be visited
    budget: float | None = None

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

    def optional(self, size: int) -> Flags:
        """The cities with a prize."""
        return np.zeros(size, bool) if self.prizes is None else ~np.isnan(self.prizes)

    def fingerprint(self) -> str:
        """Stored files hold it, so it must not change for rules that it covers now."""
        digest = hashlib.sha256()
        for name in (each.name for each in fields(self)):
            if (value := getattr(self, name)) is not None:
                digest.update(name.encode() + (np.asarray(value, "<f8") + 0.0).tobytes())
        return digest.hexdigest()

    def trip(self, path: bool, start: int | None, end: int | None) -> Trip:
        """What a caller's `path`, `start` and `end` ask for under these rules."""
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

    def check_at(self, trip: Trip, labels: Sequence[Hashable]) -> None:
        if self.demand is not None and self.demand[trip.start] > 0:
            depot = labels[trip.start or 0]
            raise InputError(f"the depot {depot!r} has a demand; remove it, or name another depot")


def extended(rules: Rules, labels: Sequence[Hashable], locate: Locate, **given: Any) -> Rules:
    """`given` are the arguments of `Instance.with_rules`."""
    cities = _Cities(labels, locate)
    changes: dict[str, Any] = {"before": _pairs(rules.before, given["before"], locate)}
    if given["depot"] is not None:
        changes["depot"] = int(locate([given["depot"]])[0])
        if rules.last is not None and changes["depot"] != rules.depot:
            raise InputError("this is a path from its first city, so it takes no other depot")
    if given["windows"] is not None or given["service"] is not None:
        changes |= cities.windows(rules, given["windows"])
        changes["service"] = cities.amounts("service", rules.service, given["service"], 0.0)
    if given["demand"] is not None:
        changes["demand"] = cities.amounts("demand", rules.demand, given["demand"], 0.0)
    if given["prizes"] is not None:
        changes["prizes"] = cities.amounts("prize", rules.prizes, given["prizes"], math.nan)
    for name in ("speed", "capacity", "budget"):
        if (value := given[name]) is not None:
            changes[name] = _amount(f"the {name}", value)
            if value == 0 and name != "budget":
                raise InputError(f"the {name} must be above 0")
    if given["vehicles"] is not None:
        check_number("vehicles", given["vehicles"], 1, whole=True)
        changes["vehicles"] = min(int(given["vehicles"]), int(_LARGEST))
    rules = replace(rules, **changes)
    _check_together(rules, labels)
    return rules


def _check_together(rules: Rules, labels: Sequence[Hashable]) -> None:
    needs = (
        (rules.demand is not None and rules.capacity is None, "a demand needs a capacity"),
        (rules.capacity is not None and rules.demand is None, "a capacity needs a demand"),
        (rules.budget is not None and rules.prizes is None, "a budget needs prizes"),
        (rules.speed != 1 and rules.opens is None, "a speed needs windows"),
    )
    for is_missing, cause in needs:
        if is_missing:
            raise InputError(f"{cause}; give both, as arguments or with flags and --rules")
    for name in ("precedence", "budget"):
        if name in rules.names and rules.most_routes > 1:
            hint = "" if rules.vehicles else "; a capacity allows any number, unless vehicles is 1"
            raise InputError(f"{name} cannot go with several vehicles{hint}")
    for city in rules.before[rules.optional(len(labels))[rules.before]][:1]:
        raise InputError(f"precedence cannot go with prizes at one city, as at {labels[city]!r}")


def _pairs(earlier: Ints, given: Any, locate: Locate) -> Ints:
    if given is None:
        return earlier
    if not isinstance(given, Iterable) or isinstance(given, str):
        raise InputError(f"before must list pairs of cities, not {given!r:.80}")
    cities = []
    for pair in given:
        cities += _two(pair, "before must list pairs of cities")
    return ints(np.unique(np.vstack([earlier, locate(cities).reshape(-1, 2)]), axis=0))


def _two(pair: Any, demand: str) -> list[Any]:
    is_ordered = isinstance(pair, Iterable) and not isinstance(pair, str | set | frozenset)
    if not is_ordered or len(items := list(pair)) != 2:
        raise InputError(f"{demand}, not {pair!r:.80}")
    return items


def _amount(what: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= value < _LARGEST:  # type: ignore[operator]
        raise InputError(f"{what} must be a number from 0 to 2^53, not {value!r:.80}")
    return float(value)


class _Cities(NamedTuple):
    """Turns mappings by label into arrays by position."""

    labels: Sequence[Hashable]
    locate: Locate

    def amounts(self, name: str, earlier: Floats | None, given: Any, default: float) -> Floats:
        values = self._copy(earlier, default)
        for city, value in self._items(name, given):
            values[city] = _amount(f"the {name} of {self.labels[city]!r}", value)
        if np.nansum(values) >= _LARGEST:
            raise InputError(f"the total {name} is too large to sum exactly; scale it down")
        return values

    def windows(self, rules: Rules, given: Any) -> dict[str, Floats]:
        opens, closes = self._copy(rules.opens, -math.inf), self._copy(rules.closes, math.inf)
        for city, window in self._items("windows", given):
            what = f"the window of {self.labels[city]!r}"
            first, last = _two(window, f"{what} must be (opens, closes)")
            first = -math.inf if first is None else first
            last = math.inf if last is None else last
            are_numbers = isinstance(first, Real) and isinstance(last, Real)
            if not (are_numbers and first < _LARGEST and last > -_LARGEST):
                raise InputError(f"{what} must be two numbers below 2^53, not {window!r:.80}")
            if first > last:
                raise InputError(f"{what} closes at {last}, before it opens at {first}")
            opens[city], closes[city] = first, last
        return {"opens": opens, "closes": closes}

    def _copy(self, earlier: Floats | None, default: float) -> Floats:
        return np.full(len(self.labels), default) if earlier is None else earlier.copy()

    def _items(self, name: str, given: Any) -> Iterable[tuple[int, Any]]:
        if given is None:
            return []
        if not hasattr(given, "items"):
            raise InputError(f"{name} must be a mapping from cities, not {type(given).__name__}")
        by_label = dict(given.items())
        return zip(self.locate(by_label).tolist(), by_label.values(), strict=True)
