"""The times in a table's column: numbers, perhaps in its title's unit, clock times or dates."""

import math
import re
from collections.abc import Sequence
from datetime import datetime

from mincut.base.errors import InputError
from mincut.tables.rows import Lines
from mincut.tables.table import Table
from mincut.tables.values import is_absent
from subtour.instance.clock import is_bare
from subtour.instance.rule_titles import or_skip, rule_titled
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
_WITH_A_POINT = re.compile(r"(?:[01]?\d|2[0-4])\.([0-5][05])")  # 8.30 is seldom 8.3 hours
_DAYTIME = 500, 2400  # written as hhmm
_SERIALS = 36_526, 73_051  # the years from 2000 to 2100, as a spreadsheet counts days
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
    return times if isinstance(table.rows, Lines) else _as_days(times)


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


def _is_duration(time: Stated) -> bool:
    if isinstance(time, float):
        return math.isnan(time) or 0 <= time < math.inf
    return isinstance(time, Time)


def _with_unit(time: Stated, unit: float | None) -> Stated:
    return Time(time, unit) if unit and isinstance(time, float) and not math.isnan(time) else time


def _as_days(times: list[Stated]) -> list[Stated]:
    """A workbook or a DataFrame has a date as its midnight."""
    moments = [time for time in times if isinstance(time, datetime)]
    if any(moment.hour or moment.minute or moment.tzinfo for moment in moments):
        return times
    return [time.date() if isinstance(time, datetime) else time for time in times]


def refuse_disguised(table: Table, columns: dict[int, str], times: Sequence[Stated]) -> None:
    """Windows whose numbers are rather clock times, such as 0830, 8.30 or a spreadsheet's 0.354."""
    numbers = {time for time in times if isinstance(time, float) and is_bare(time)}
    cells = [
        (column, row, cell)
        for column in (columns if numbers else ())
        for row, cell in enumerate(table.strings(column))
        if not is_absent(cell)
    ]
    minutes = {match and match[1] for match in (_WITH_A_POINT.fullmatch(c) for *_, c in cells)}
    have_a_point = None not in minutes and bool(minutes - {"00", "25", "50"})
    are_likely = have_a_point or _are_hhmm(numbers) or _are_shares_of_days(numbers)
    for column, row, cell in cells:
        if are_likely or _PADDED.search(cell):
            flag = ",".join(f"{role}={table.title(c)}" for c, role in columns.items())
            cause = f"under {table.title(column)}, {cell[:40]!r} could be a clock time"
            raise table.error(row, f"{cause} (write it as 8:30) or a number (--columns {flag})")


def _are_hhmm(numbers: set[float]) -> bool:
    """A spreadsheet drops the zero of 0830, and then the other digits must show it."""
    fits = all(_DAYTIME[0] <= n <= _DAYTIME[1] and n % 100 < 60 and n % 5 == 0 for n in numbers)
    chance = 0.2 if all(number % 100 % 15 == 0 for number in numbers) else 0.6
    are_round = all(n % 15 == 0 for n in numbers) or all(n % 50 == 0 for n in numbers)
    return fits and not are_round and chance ** len(numbers) < _BY_CHANCE


def _are_shares_of_days(numbers: set[float]) -> bool:
    """Times that have lost their format are fractions that come to whole minutes."""
    fits = all(n <= 1 for n in numbers) or all(_SERIALS[0] < n < _SERIALS[1] for n in numbers)
    are_minutes = fits and all(abs(n * 1440 - round(n * 1440)) < 0.02 for n in numbers)
    return are_minutes and any(round(number, 3) != number for number in numbers)
