"""Units of time, length and speed, as titles and options spell them."""

import re
from numbers import Real
from typing import Any, NamedTuple

from mincut.base.errors import InputError

SECONDS = {
    "ms|milliseconds?": 1e-3,
    "s|secs?|seconds?": 1.0,
    "m|mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": 86400.0,
}
_MILE = 1609.344
_METRES = {
    "km|kms|kilomet(er|re)s?": 1000.0,
    "mi|miles?": _MILE,
    "m|met(er|re)s?": 1.0,
    "ft|feet": 0.3048,
}
_MOST_SPEED = 1e50  # any length over a speed is then a travel time that can be summed
_SPEEDS = {"km/h|kmh|kph": (1000.0, 3600.0), "mph|mi/h": (_MILE, 3600.0), "m/s": (1.0, 1.0)}
_DURATION = re.compile(r"\b(durations?|times?|secs?|seconds?|mins?|minutes?|hrs?|hours?)\b")
_NO_DURATION = re.compile(
    r"\b(arrival|departure|start|end|window|zone|stamp|service|delay|per|speed|text|of day"
    r"|dist|distance|length|km|cost|max)\b"
)


class Unit(NamedTuple):
    """What lengths are. Both sizes are None if nothing says so."""

    metres: float | None = None
    seconds: float | None = None
    is_duration: bool = False


METRE, KILOMETRE, SECOND = Unit(metres=1.0), Unit(metres=1000.0), Unit(None, 1.0, True)


class Speed(NamedTuple):
    """So many lengths in a time. A size that is None is that of the instance's own unit."""

    value: float
    metres: float | None = None
    seconds: float | None = None


def all_words(title: object) -> str:
    """In small letters, with what stands in brackets: "service min" for "Service (min)"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(title))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def size_of(word: str, sizes: dict[str, float]) -> float | None:
    return next((size for names, size in sizes.items() if re.fullmatch(names, word)), None)


def unit_in(title: object) -> Unit:
    """Of lengths or durations under this title. Its last word with a unit counts."""
    bare = all_words(title)
    is_duration = bool(_DURATION.search(bare)) and not _NO_DURATION.search(bare)
    sizes = (size_of(word, SECONDS if is_duration else _METRES) for word in bare.split()[::-1])
    size = next(filter(None, sizes), None)
    return Unit(None, size, True) if is_duration else Unit(metres=size)


def time_unit_of(name: Any) -> float | None:
    """In seconds."""
    if name is None:
        return None
    if not isinstance(name, str) or (size := size_of(name.strip().lower(), SECONDS)) is None:
        raise InputError(f"the time unit is s, min or h, not {name!r:.80}")
    return size


def speed_of(given: Any, seconds: float | None) -> Speed:
    """A bare number is lengths in so many `seconds`."""
    speed = None
    if isinstance(given, Real):
        speed = Speed(float(given), None, seconds)
    elif match := re.fullmatch(r"([\d.]*\d\.?(?:e[+-]?\d+)?) ?(\D*)", str(given).strip().lower()):
        units = (sizes for names, sizes in _SPEEDS.items() if re.fullmatch(names, match[2]))
        sizes = next(units, None) if match[2] else (None, seconds)
        speed = Speed(float(match[1]), *sizes) if sizes and match[1].count(".") < 2 else None
    if speed is None:
        raise InputError(f"the speed is a number, perhaps with km/h, mph or m/s, not {given!r:.80}")
    if not 1 / _MOST_SPEED <= speed.value <= _MOST_SPEED:
        raise InputError(f"the speed must be above 0, from 1e-50 to 1e50, not {given!s:.80}")
    return speed
