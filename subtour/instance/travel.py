"""How long each leg takes: its own duration, or its length over a speed."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, first_places, ints
from mincut.base.errors import InputError
from subtour.instance.clock import SAY_THE_UNIT, Clock
from subtour.instance.lengths import SPARSE, Lengths
from subtour.instance.units import Speed, Unit

_NOISE = 1e-12  # relative, between a length as it was listed and as it is kept
# A time may be late by a share of itself. For Unix times that would be too much, so there the
# allowance is a number of time units, or the time's last binary digits if those are more.
_ROUNDING, _MOST_LATE, _LAST_DIGITS = 2e-12, 2e-4, 2.0**-46
_LONGEST = 1e100  # of travel times, so that no sum or product of them overflows
_GIVE_A_SPEED = "give --speed, such as 30km/h, or --times (speed=, times=)"


class Durations(NamedTuple):
    """Travel times as they were given."""

    table: Lengths
    seconds: float | None = None  # their unit, unless they are bare numbers
    name: str = ""
    is_asked_for: bool = False  # whether --times named them
    of_streets: bool = False  # whether they are a network's, to be summed between its stops


class Travel(NamedTuple):
    """In the clock's unit, a leg takes its duration over the speed, or else its length over it."""

    speed: float = 1.0
    durations: Lengths | None = None

    def between(self, lengths: Lengths, tail: Ints, head: Ints) -> Floats:
        table = lengths if self.durations is None else self.durations
        return table.between(tail, head) / self.speed


def check_durations(durations: Floats, labels: Sequence[Hashable], tail: Any, head: Any) -> None:
    """Of legs that can be driven."""
    is_wrong = ~((durations >= 0) & (durations < _LONGEST))
    if is_wrong.any():
        leg = int(is_wrong.argmax())
        ends = f"from {labels[tail[leg]]!r} to {labels[head[leg]]!r}"
        if durations[leg] == np.inf:
            raise InputError(f"the travel time {ends} is missing")
        raise InputError(f"the travel time {ends} is negative, or beyond {_LONGEST:g}")


def beside(lengths: Lengths, tail: Ints, head: Ints, listed: Floats, durations: Floats) -> Lengths:
    """The durations of the edges that count among those `listed`, some of which may be parallel.

    An edge that is listed one way only takes as long the other way.
    """
    is_mirrored = np.arange(2 * len(tail)) >= len(tail)
    tail, head = np.append(tail, head), np.append(head, tail)
    listed, durations = np.tile(listed, 2), np.tile(np.nan_to_num(durations, nan=np.inf), 2)
    counts = np.isclose(lengths.between(tail, head), listed, _NOISE, 0) & (tail != head)
    order = np.lexsort((durations, is_mirrored))
    order = order[counts[order] & (listed[order] < np.inf)]
    keys = (tail * lengths.cities + head)[order]
    first = first_places(keys)
    arcs = ints(keys[first])
    return Lengths(SPARSE, durations[order[first]].reshape(-1, 1), lengths.cities, arcs=arcs)


def usual_durations(found: Mapping[str, Durations]) -> Durations | None:
    """Those that stand beside the lengths."""
    if len(found) > 1:
        readings = " or ".join(f"{name!r} (--times {name})" for name in list(found)[:5])
        raise InputError(f"the travel times could be {readings}")
    return next(iter(found.values()), None)


def by_durations(durations: Durations, clock: Clock) -> Travel:
    what = f"the travel times{f' under {durations.name!r}' if durations.name else ''}"
    return Travel(_in_one_unit(durations.seconds, clock, what), durations.table)


def by_lengths(speed: Speed | None, unit: Unit, in_degrees: bool, clock: Clock) -> Travel:
    if speed is None:
        if unit.metres and (in_degrees or clock.unit):
            what = "places in degrees" if in_degrees else "these lengths are distances, and"
            raise InputError(f"{what} have no default speed; {_GIVE_A_SPEED}")
        what = "the lengths (the travel times, without --speed or --times)"
        return Travel(_in_one_unit(unit.seconds, clock, what))
    if speed.metres is None:
        return Travel(speed.value * _in_one_unit(speed.seconds, clock, "the speed"))
    if unit.metres is None:
        cause = "these lengths are durations" if unit.is_duration else "the lengths have no unit"
        raise InputError(
            f"{cause}, so the speed cannot have one; title them such as length_km, or give the "
            "speed as a number of lengths in a unit of time"
        )
    if clock.unit is None:
        raise InputError(f"the speed has a unit, but the times are bare numbers; {SAY_THE_UNIT}")
    assert speed.seconds is not None
    return Travel(speed.value * (speed.metres / unit.metres) * clock.unit / speed.seconds)


def _in_one_unit(seconds: float | None, clock: Clock, what: str) -> float:
    """How many of this unit make one of the clock's."""
    if seconds is None and clock.unit is not None and not clock.is_stated:
        raise InputError(f"other times have a unit, but not {what}; {SAY_THE_UNIT}")
    if seconds is not None and clock.unit is None:
        raise InputError(f"{what} have a unit, but other times are bare numbers; {SAY_THE_UNIT}")
    return 1.0 if seconds is None or clock.unit is None else clock.unit / seconds


def allowed_lateness(closes: Any, start: float) -> Any:
    """What rounding may have added to a time, on a route that begins at `start`."""
    size = np.maximum(np.abs(np.nan_to_num(closes, posinf=0)), abs(start))
    return np.minimum(_ROUNDING * size, np.maximum(_MOST_LATE, _LAST_DIGITS * size))
