"""The times in a table's column: numbers, perhaps in its title's unit, clock times or dates."""

import math
import re
from collections.abc import Sequence
from datetime import datetime

from mincut.base.errors import InputError
from mincut.tables.table import Table
from mincut.tables.values import is_absent
from subtour.instance.clock import is_bare
from subtour.instance.rule_titles import rule_titled
from subtour.instance.time_cells import (
    Stated,
    Time,
    order_of_dates,
    range_of,
    time_of,
    why_no_time,
)

_HOLDS_A_CLOCK = re.compile(r"(?<![\d:.])([01]?\d|2[0-4]):[0-5]\d|\b\d\d? ?([ap]\.?m|[AP]\.?M)\b")
_PADDED = re.compile(r"(?<![\d.,:])0\d[0-5]\d(?![\d.:])")
_RANGE = re.compile(r"\W*\d.*([-\u2013,/]| to ) *\d")
_DAYTIME = 500, 2400  # written as hhmm
_BY_CHANCE = 0.02  # that so many numbers of minutes all look like clock times
_SAMPLE_ROWS = 200


def holds_clock_times(table: Table, column: int) -> bool:
    return any(map(_HOLDS_A_CLOCK.search, table.strings(column)))


def holds_times(table: Table, column: int, as_ranges: bool) -> bool:
    """Whether most of its first filled cells do."""
    cells = [cell for cell in table[:_SAMPLE_ROWS].strings(column) if not is_absent(cell)]
    if not as_ranges:
        count = sum(time_of(cell, day_first=True) is not None for cell in cells)
        return bool(cells) and (2 * count > len(cells) or table.is_numeric(column))
    return 2 * sum(bool(_RANGE.match(cell)) for cell in cells) > len(cells)


def times_in(table: Table, column: int, role: str) -> list[Stated]:
    """One for each row."""
    title, cells = table.title(column), table.strings(column)
    numbers, is_word, is_time = (each[:, 0].tolist() for each in table.values([column]))
    unit, day_first = rule_titled(title).seconds, order_of_dates(cells)
    times: list[Stated] = []
    for row, cell in enumerate(cells):
        time = time_of(cell, day_first) if is_word[row] or is_time[row] else numbers[row]
        if time is None and re.fullmatch(r"[\d.,]+", cell):
            table[[row]].numbers([column], f"under {title},")
        if time is None or (role == "service" and not _is_duration(time)):
            cause = why_no_time(cell) if time is None else f"{cell[:40]!r} is no duration"
            raise table.error(row, f"under {title}, {cause}; {or_skip(title)}")
        if role == "service" and unit == 60 and cell.count(":") == 1:
            raise table.error(row, f"under {title}, {cell!r} could be h:mm or m:ss; write h:mm:ss")
        times.append(_with_unit(time, unit))
    return _as_days(times)


def ranges_in(table: Table, column: int) -> tuple[list[Stated], list[Stated]]:
    title, cells = table.title(column), table.strings(column)
    unit, day_first = rule_titled(title).seconds, order_of_dates(cells)
    ranges = []
    for row, cell in enumerate(cells):
        try:
            ranges.append(range_of(cell, day_first))
        except InputError as error:
            raise table.error(row, f"under {title}, {error}; {or_skip(title)}") from None
    opens, closes = (
        [_with_unit(time, unit) for time in side] for side in zip(*ranges, strict=True)
    )
    return opens, closes


def or_skip(title: str) -> str:
    return f"if it is no rule, say --columns skip={title}"


def _is_duration(time: Stated) -> bool:
    return isinstance(time, Time) or (
        isinstance(time, float) and not (time < 0 or time == math.inf)
    )


def _with_unit(time: Stated, unit: float | None) -> Stated:
    return Time(time, unit) if unit and isinstance(time, float) and not math.isnan(time) else time


def _as_days(times: list[Stated]) -> list[Stated]:
    """A workbook has a date as its midnight."""
    moments = [time for time in times if isinstance(time, datetime)]
    if any(moment.hour or moment.minute or moment.tzinfo for moment in moments):
        return times
    return [time.date() if isinstance(time, datetime) else time for time in times]


def refuse_hhmm(table: Table, columns: dict[int, str], times: Sequence[Stated]) -> None:
    """0830 is no 830 minutes. A spreadsheet drops its zero, and then the digits must show it."""
    numbers = {time for time in times if is_bare(time) and isinstance(time, float)}
    fits = all(_DAYTIME[0] <= n <= _DAYTIME[1] and n % 100 < 60 and n % 5 == 0 for n in numbers)
    chance = 0.2 if all(number % 100 % 15 == 0 for number in numbers) else 0.6
    are_usual = all(n % 15 == 0 for n in numbers) or all(n % 50 == 0 for n in numbers)
    is_likely = fits and not are_usual and chance ** len(numbers) < _BY_CHANCE
    flag = ",".join(f"{role}={table.title(column)}" for column, role in columns.items())
    for column in columns if numbers else ():
        for row, cell in enumerate(table.strings(column)):
            if _PADDED.search(cell) or (is_likely and not is_absent(cell)):
                cause = f"under {table.title(column)}, {cell[:40]!r} could be a clock time"
                readings = f"(write it as 8:30) or a number (--columns {flag})"
                raise table.error(row, f"{cause} {readings}")
