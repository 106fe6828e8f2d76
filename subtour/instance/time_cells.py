"""Times as people and programs write them: clock times, dates, durations and ranges."""

import contextlib
import math
import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mincut.base.errors import InputError
from mincut.tables.labels import as_text
from mincut.tables.values import as_number, is_absent
from subtour.instance.units import SECONDS, size_of

_HOUR, DAY = 3600, 86400
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,6})(?:[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)")
_HALF_DAY = re.compile(r"(0?[1-9]|1[0-2])(?:[:.]([0-5]\d)(?::([0-5]\d))?)?\s?([ap])\.?\s?m\.?")
_AMOUNT = re.compile(r"(\d{1,15}(?:\.\d+)?)\s?([a-z]+)[.,]?\s?")
_DAY_AND_MONTH = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?:,?\s+(.+))?")
_YEAR_FIRST = re.compile(r"(\d{4})([./-])(\d\d?)\2(\d\d?)(?:,?\s+(.+))?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH_NAMED = re.compile(
    r"(\d\d?)?[ -]?([a-z]{3})[a-z.]*[ -](?(1)|(\d\d?),? )(\d{4})(?:,?\s+(.+))?"
)
_BETWEEN = re.compile(r"\s(?:to|until|till|bis)\s|\.\.|[-\u2013\u2014~/,;]", re.IGNORECASE)
_LONGEST = 200  # characters of a cell that could be times


class Time(NamedTuple):
    """A duration, or the time since midnight."""

    amount: float
    unit: float  # in seconds
    is_clock: bool = False  # whether it was written as 8:30 or 8 AM


Stated = float | Time | date  # a float is a bare number, or NaN for a blank; a datetime is a date


def time_of(given: Any, day_first: bool | None = None) -> Stated | None:
    """None if it is no time. `day_first` is the order in a date such as 5/6/2031."""
    if isinstance(given, Time):
        return given
    if isinstance(given, np.timedelta64):
        return math.nan if np.isnat(given) else Time(given / np.timedelta64(1, "s"), 1.0)
    if isinstance(given, Real):
        number = as_number(given)
        return None if number is None or 2**53 <= abs(number) < math.inf else number
    if isinstance(given, timedelta):
        return Time(given.total_seconds(), 1.0)
    text = as_text(given)
    if is_absent(text) or text == "NaT":
        return math.nan
    if len(text) > _LONGEST:
        return None
    return _clock(text.lower()) or _duration(text.lower()) or _date(text, day_first)


def _clock(text: str) -> Time | None:
    if match := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = map(float, match.groups("0"))
        return Time(days * DAY + hours * _HOUR + 60 * minutes + seconds, 1.0, True)
    if match := _HALF_DAY.fullmatch(text):
        hours, minutes, seconds = map(float, match.groups("0")[:3])
        hours = hours % 12 + 12 * (match[4] == "p")
        return Time(hours * _HOUR + 60 * minutes + seconds, 1.0, True)
    return None


def _duration(text: str) -> Time | None:
    """Such as 45 min, 1 h 30 min, or ISO 8601's PT1H30M."""
    text = text.removeprefix("pt")
    parts = [(float(amount), size_of(word, SECONDS)) for amount, word in _AMOUNT.findall(text)]
    if not parts or _AMOUNT.sub("", text) or not all(unit for _, unit in parts):
        return None
    return Time(sum(amount * (unit or 0) for amount, unit in parts), 1.0)


def _date(text: str, day_first: bool | None) -> date | None:
    with contextlib.suppress(ValueError, OverflowError):
        if match := _YEAR_FIRST.fullmatch(text):
            year, month, day = int(match[1]), int(match[3]), int(match[4])
        elif match := _MONTH_NAMED.fullmatch(text.lower()):
            year, month, day = int(match[4]), _MONTHS.index(match[2]) + 1, int(match[1] or match[3])
        elif match := _DAY_AND_MONTH.fullmatch(text):
            day, month = int(match[1]), int(match[3])
            day_first = order_of_dates([text]) if day_first is None else day_first
            if day_first is None and day != month:
                return None
            day, month = (day, month) if day_first else (month, day)
            year = int(match[4]) + 2000 * (len(match[4]) == 2)
        if match and not match[5]:
            return date(year, month, day)
        if match and (clock := _clock(match[5].lower())):
            return datetime(year, month, day) + timedelta(seconds=clock.amount)
        if re.match(r"\d{4}-\d\d-\d\d", text):
            return datetime.fromisoformat(text)
    return None


def order_of_dates(cells: Iterable[str]) -> bool | None:
    """Whether the day comes before the month, if any cell shows it."""
    for match in filter(None, map(_DAY_AND_MONTH.match, cells)):
        if match[2] == "." or int(match[1]) > 12 or int(match[3]) > 12:
            return int(match[3]) <= 12
    return None


def why_no_time(given: Any) -> str:
    text = as_text(given)
    if _DAY_AND_MONTH.match(text) and order_of_dates([text]) is None:
        return f"{text[:40]!r} could have the day or the month first; write it as 2031-05-06 08:00"
    return f"{text[:40]!r} is no number, clock time, date or duration"


def range_of(text: str, day_first: bool | None = None) -> tuple[Stated, Stated]:
    """A window in one cell, such as 08:00-12:00 or [0, 540]. Either side may be blank."""
    bare = re.sub(r"[\[\]()'\"]", "", text).strip()
    if is_absent(bare):
        return math.nan, math.nan
    for mark in _BETWEEN.finditer(bare[:_LONGEST]):
        first, last = (
            _side(side.strip(), day_first) for side in (bare[: mark.start()], bare[mark.end() :])
        )
        if first is None or last is None:
            continue
        if isinstance(first, datetime) and isinstance(last, Time) and last.is_clock:
            midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
            return first, midnight + timedelta(seconds=last.amount)
        is_bare = [isinstance(side, float) and side > 0 for side in (first, last)]
        if not any(is_bare) or all(isinstance(side, float) for side in (first, last)):
            return first, last
    parts = [_side(part.strip(), None) for part in _BETWEEN.split(bare[:_LONGEST])]
    if len(parts) > 3 and None not in parts:
        raise InputError(f"{text[:40]!r} is several windows, and a stop may have only one")
    raise InputError(f"{text[:40]!r} is no range such as 08:00-12:00")


def _side(text: str, day_first: bool | None) -> Stated | None:
    return float(text) if re.fullmatch(r"\d{1,15}(\.\d+)?", text) else time_of(text, day_first)
