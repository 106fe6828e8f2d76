"""The one unit that an instance's times are counted in, and how they are shown."""

import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from mincut.base.errors import InputError
from subtour.instance.time_cells import DAY, Stated, Time

SAY_THE_UNIT = "say --time-unit s, min or h (time_unit=)"


class Clock(NamedTuple):
    """How the times of an instance are counted and shown."""

    unit: float | None = None  # in seconds; None while all times are bare numbers
    is_stated: bool = False  # whether bare numbers are known to have that unit too
    shows_time_of_day: bool = False
    midnight: datetime | None = None  # time 0, if windows have dates
    shows_seconds: bool = False

    def moment(self, number: float) -> float | str:
        """A clock time or a date, if the windows were such."""
        if not self.shows_time_of_day or self.midnight is None:
            return self.duration(number, digits=2)
        try:
            then = self.midnight + timedelta(seconds=self._seconds(number))
        except OverflowError:  # dates end with the year 9999
            return self.duration(number)
        return then.isoformat(" ", "seconds" if self.shows_seconds else "minutes")

    def duration(self, number: float, digits: int = 1) -> float | str:
        """As h:mm, if the windows were clock times or dates."""
        if not self.shows_time_of_day or not 0 <= number < math.inf:
            return number
        minutes, seconds = divmod(self._seconds(number), 60)
        text = f"{minutes // 60:0{digits}}:{minutes % 60:02}"
        return f"{text}:{seconds:02}" if self.shows_seconds else text

    def text(self, number: float, digits: int = 10) -> str:
        """A moment in a message, which must not hide a few seconds."""
        exact = self._replace(shows_seconds=True)
        has_seconds = math.isfinite(number) and exact._seconds(number) % 60
        shown = (exact if has_seconds else self).moment(number)
        if isinstance(shown, str):
            return shown
        return f"{shown:.0f}" if 10**digits <= abs(shown) < 2**53 else f"{shown:.{digits}g}"

    def _seconds(self, number: float) -> int:
        step = 1 if self.shows_seconds else 60
        return step * round(number * (self.unit or 1) / step)

    def counting(
        self, stated: Mapping[str, Sequence[Stated]], unit: float | None, has_bare: bool
    ) -> "Clock":
        """The clock for these times too, of which the bare ones have the `unit`.

        `stated` has the moments under "opens" and "closes". `has_bare` is about earlier times.
        """
        moments = [*stated["opens"], *stated["closes"]]
        clock = self._with_dates(moments)
        if unit is not None and not self.is_stated:
            return clock._replace(unit=unit, is_stated=True)
        times = (each for column in stated.values() for each in column)
        real = next((each for each in times if not isinstance(each, float)), None)
        if self.unit is None and real is not None:
            if has_bare:
                raise InputError(f"the earlier times are bare numbers; {SAY_THE_UNIT}")
            return clock._replace(unit=real.unit if isinstance(real, Time) else 1.0)
        return clock

    def _with_dates(self, moments: Sequence[Stated]) -> "Clock":
        dates = [_start_of(each) for each in moments if isinstance(each, date)]
        clocks = [each.amount for each in moments if isinstance(each, Time) and each.is_clock]
        days = [*filter(None, [self.midnight]), *dates]
        if days and (clocks or (self.shows_time_of_day and self.midnight is None)):
            raise InputError("some windows have a date, and others only a clock time")
        if len({day.tzinfo is None for day in days}) > 1:
            raise InputError("some windows have a time zone, and others none")
        has_seconds = any(day.second for day in dates) or any(each % 60 for each in clocks)
        return self._replace(
            shows_time_of_day=self.shows_time_of_day or bool(dates or clocks),
            midnight=min(days).replace(hour=0, minute=0, second=0, microsecond=0) if days else None,
            shows_seconds=self.shows_seconds or has_seconds,
        )

    def number(self, stated: Stated, unit: float | None, is_end: bool = False) -> float:
        """In this clock's unit. A bare number has the `unit`, if that is given.

        A date without a time is the start of its day, or else the end.
        """
        if isinstance(stated, date):
            assert self.midnight is not None
            is_end = is_end and not isinstance(stated, datetime)
            stated = Time((_start_of(stated) - self.midnight).total_seconds() + DAY * is_end, 1.0)
        amount, unit = (stated.amount, stated.unit) if isinstance(stated, Time) else (stated, unit)
        if unit is None or self.unit is None or unit == self.unit:
            return amount
        return amount * unit / self.unit


def _start_of(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, time())


def is_bare(stated: Stated) -> bool:
    """Whether it needs a unit. A blank, zero and infinity are the same in all."""
    return isinstance(stated, float) and 0 < abs(stated) < math.inf
