"""Rules as callers hold them: by label, in the cities' order, or as one value for all."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, ints
from mincut.base.errors import InputError, check_number
from mincut.tables.values import as_number, is_frame
from subtour.instance.clock import SAY_THE_UNIT, Clock, is_bare
from subtour.instance.rules import NO_AMOUNT, Rules
from subtour.instance.time_cells import DAY, Stated, Time, range_of, time_of, why_no_time
from subtour.instance.travel import Durations
from subtour.instance.units import speed_of, time_unit_of

_LARGEST = 2.0**53  # sums up to here are exact
_TIMES = ("opens", "closes", "service")

ByCity = dict[int, Any]  # by position


class Cities(NamedTuple):
    """What reading a rule needs of an instance."""

    labels: Sequence[Hashable]
    locate: Callable[[Iterable[Hashable]], Ints]  # from labels to positions

    def items(self, name: str, given: Any) -> ByCity:
        """From a mapping, a sequence in the cities' order, or one value for all."""
        size = len(self.labels)
        if given is None:
            return {}
        if _is_single(given):
            return dict.fromkeys(range(size), given)
        if hasattr(given, "items") and not self._is_in_order(given):
            pairs = (
                zip(given.index, _rows(given), strict=True) if is_frame(given) else given.items()
            )
            by_label = dict(pairs)
            return dict(zip(self.locate(by_label).tolist(), by_label.values(), strict=True))
        if isinstance(given, set | frozenset):
            raise InputError(f"{name} must be in the cities' order, and a set has none")
        if len(values := _rows(given)) != size:
            raise InputError(f"there are {size:,} cities, but {len(values):,} entries of {name}")
        return dict(enumerate(values))

    def _is_in_order(self, given: Any) -> bool:
        """Whether it is a Series or a DataFrame whose index only counts its rows."""
        numbering = range(len(self.labels))
        is_counted = hasattr(given, "iloc") and list(given.index) == list(numbering)
        return is_counted and {*self.labels} != {*numbering}


def _rows(given: Any) -> list[Any]:
    return list(given.itertuples(index=False, name=None) if is_frame(given) else given)


def _is_single(given: Any) -> bool:
    return isinstance(given, str | Time) or not np.iterable(given)


def extended(rules: Rules, cities: Cities, titles: Mapping[str, str] = {}, **given: Any) -> Rules:
    """`given` are arguments of `Instance.with_rules`, with `times` as `Durations`.

    A table gives `opens` and `closes` apart, and its `titles` for errors.
    """
    given = {name: value for name, value in given.items() if value is not None}
    by_city = {name: cities.items(name, given.get(name)) for name in {*_TIMES, *NO_AMOUNT}}
    rules = _with_times(rules, cities, titles, given, by_city)
    changes: dict[str, Any] = {"blanket": dict(rules.blanket)}
    if "before" in given:
        changes["before"] = _pairs(rules.before, given["before"], cities)
    if "depot" in given:
        changes["depot"] = int(cities.locate([given["depot"]])[0])
        if rules.last is not None and changes["depot"] != rules.depot:
            raise InputError("this is a path from its first city, so it takes no other depot")
    for name in NO_AMOUNT.keys() & given.keys():
        values = by_city[name]
        if name != "service":
            changes[name] = _amounts(name, getattr(rules, name), values, cities)
        if name in rules.blanket or _is_single(given[name]):
            flags = rules.blanket.get(name, np.zeros(len(cities.labels), bool)).copy()
            flags[list(values)] = _is_single(given[name])
            changes["blanket"] = dict(sorted((changes["blanket"] | {name: flags}).items()))
    for name in ("capacity", "budget"):
        if name in given:
            changes[name] = _amount(f"the {name}", given[name])
    if changes.get("capacity") == 0:
        raise InputError("the capacity must be above 0")
    if "vehicles" in given:
        check_number("vehicles", given["vehicles"], 1, whole=True)
        changes["vehicles"] = min(int(given["vehicles"]), int(_LARGEST))
    return replace(rules, **changes)


def _pairs(earlier: Ints, given: Any, cities: Cities) -> Ints:
    demand = "before must list pairs of cities"
    if _is_single(given):
        raise InputError(f"{demand}, not {given!r:.80}")
    listed = [city for pair in _rows(given) for city in _two(pair, demand)]
    return ints(np.unique(np.vstack([earlier, cities.locate(listed).reshape(-1, 2)]), axis=0))


def _two(pair: Any, demand: str) -> list[Any]:
    if _is_single(pair) or isinstance(pair, set | frozenset) or len(items := list(pair)) != 2:
        raise InputError(f"{demand}, not {pair!r:.80}")
    return items


def _amount(what: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= value < _LARGEST:  # type: ignore[operator]
        shown = str(value) if isinstance(value, Real) else repr(value)
        raise InputError(f"{what} must be a number from 0 to 2^53, not {shown:.80}")
    return float(value)


def _is_blank(value: Any) -> bool:
    number = as_number(value) if _is_single(value) else None
    return number is not None and math.isnan(number)


def _amounts(name: str, earlier: Floats | None, given: ByCity, cities: Cities) -> Floats:
    values = np.full(len(cities.labels), NO_AMOUNT[name]) if earlier is None else earlier.copy()
    for city, value in given.items():
        what = f"the {name.removesuffix('s')} of {cities.labels[city]!r}"
        values[city] = NO_AMOUNT[name] if _is_blank(value) else _amount(what, value)
    if np.nansum(values) >= _LARGEST:
        raise InputError(f"the total {name} is too large to sum exactly; scale it down")
    return values


def _with_times(
    rules: Rules,
    cities: Cities,
    titles: Mapping[str, str],
    given: dict[str, Any],
    by_city: dict[str, ByCity],
) -> Rules:
    unit = time_unit_of(given.get("time_unit"))
    stated = _stated_times(cities, by_city, given.get("windows"))
    earlier = (getattr(rules, name) for name in _TIMES)
    has_bare = any(is_bare(float(t)) for times in earlier if times is not None for t in times)
    clock = rules.clock.counting({n: [*stated[n].values()] for n in _TIMES}, unit, has_bare)
    for name, times in stated.items():
        if clock.unit is not None and not clock.is_stated and any(map(is_bare, times.values())):
            cause = f"other times have a unit, but those of {titles.get(name, name)!r} are bare"
            raise InputError(f"{cause} numbers; {SAY_THE_UNIT}")
    rules = _with_travel(_on_clock(rules, clock), given.get("speed"), given.get("times"), unit)
    has_windows = bool({"windows", "opens", "closes"} & given.keys())
    if "service" in given:
        service = {city: clock.number(time, unit) for city, time in stated["service"].items()}
        rules = replace(rules, service=_amounts("service", rules.service, service, cities))
    is_timed = has_windows or (rules.service is not None and bool(rules.speed or rules.times))
    return _with_windows(rules, stated, unit, cities.labels, titles) if is_timed else rules


def _stated_times(
    cities: Cities, by_city: dict[str, ByCity], windows: Any
) -> dict[str, dict[int, Stated]]:
    raw = {name: by_city[name] for name in _TIMES}
    if isinstance(windows, tuple | list) and len(windows) == 2 and all(map(_is_side, windows)):
        windows = [windows] * len(cities.labels)
    for city, window in cities.items("windows", windows).items():
        sides = _sides(window, f"the window of {cities.labels[city]!r}")
        raw["opens"][city], raw["closes"][city] = sides
    stated: dict[str, dict[int, Stated]] = {name: {} for name in _TIMES}
    for name, values in raw.items():
        for city, value in values.items():
            what = f"the {'service' if name == 'service' else 'window'} of {cities.labels[city]!r}"
            if (time := time_of(value)) is None:
                raise InputError(f"in {what}, {why_no_time(value)}")
            if name == "service" and isinstance(time, date):
                raise InputError(f"{what} is a date, and no duration")
            stated[name][city] = time
    return stated


def _is_side(given: Any) -> bool:
    return _is_single(given) and time_of(given) is not None


def _sides(window: Any, what: str) -> Sequence[Any]:
    if isinstance(window, str):
        return range_of(window)
    return (None, None) if _is_blank(window) else _two(window, f"{what} must be (opens, closes)")


def _on_clock(rules: Rules, clock: Clock) -> Rules:
    """The earlier times, in a unit that was only now stated, and from an earlier midnight."""
    former = rules.clock
    shift = 0.0 if former.midnight is None else clock.number(former.midnight, None)
    changes: dict[str, Any] = {}
    for name in _TIMES:
        if (times := getattr(rules, name)) is not None:
            numbers = [clock.number(time, former.unit) for time in times.tolist()]
            changes[name] = np.array(numbers) + (0.0 if name == "service" else shift)
    return replace(rules, clock=clock, **changes)


def _with_travel(rules: Rules, speed: Any, times: Durations | None, unit: float | None) -> Rules:
    """Either replaces the other."""
    if speed is not None and times is not None:
        raise InputError("give a speed or travel times, and not both")
    if speed is not None:
        return replace(rules, speed=speed_of(speed, unit), times=None)
    if times is not None:
        return replace(rules, speed=None, times=times._replace(seconds=times.seconds or unit))
    return rules


def _with_windows(
    rules: Rules,
    stated: Mapping[str, Mapping[int, Stated]],
    unit: float | None,
    labels: Sequence[Hashable],
    titles: Mapping[str, str],
) -> Rules:
    clock, size = rules.clock, len(labels)
    opens = np.full(size, -math.inf) if rules.opens is None else rules.opens.copy()
    closes = np.full(size, math.inf) if rules.closes is None else rules.closes.copy()
    for city, time in stated["opens"].items():
        opens[city] = clock.number(time, unit)
    for city, time in stated["closes"].items():
        is_midnight = time == Time(0, 1.0, True) and opens[city] > 0
        closes[city] = clock.number(Time(DAY, 1.0) if is_midnight else time, unit, is_end=True)
    opens[np.isnan(opens)], closes[np.isnan(closes)] = -math.inf, math.inf
    is_wrong = (opens > closes) | (opens >= _LARGEST) | (closes <= -_LARGEST)
    if is_wrong.any():
        city = int(is_wrong.argmax())
        first, last = clock.text(opens[city]), clock.text(closes[city])
        cause = f"the window of {labels[city]!r} closes at {last}, before it opens at {first}"
        if opens[city] <= closes[city]:
            cause = f"the window of {labels[city]!r} must be two numbers below 2^53"
        elif clock.shows_time_of_day:
            cause += "; after midnight, give dates or count on as 25:30"
        columns = " and ".join({titles[side]: None for side in _TIMES[:2] if side in titles})
        raise InputError(f"under {columns}, {cause}" if columns else cause)
    service = np.zeros(size) if rules.service is None else rules.service
    return replace(rules, opens=opens, closes=closes, service=service)
