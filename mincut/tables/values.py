"""What cells mean: numbers in either notation, times, and marks for a missing edge."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, floats
from mincut.base.errors import InputError
from mincut.tables.labels import as_text

ABSENT = ["", "NA", "N/A", "n.a.", "#N/A", "#NV", "<NA>", "NaN", "null", "None", "\\N"]
ABSENT += ["-", "--", "---", "\u2013", "\u2014", "\u221e"]

_ABSENT = {mark.lower() for mark in ABSENT}
_ONLY_NUMBERS = ("integer", "floating", "mixed-integer-float")
_LARGEST = np.array([2.0**63, 2.0**64, np.finfo(float).max])  # of int64, uint64 and float64
_SPREADSHEET_ROUNDING = 1e-5  # relative; they save such a number with six digits
_LEAST_BIG_M = 999  # on a diagonal; any other constant may be a distance between neighbours
# A number, a time, an angle or a place: digits, and no letters but those that these may have.
_VALUE = re.compile(
    r"(?![NSEW]\d+$)(SRID=\d+;)?((?i:POINT)[ ZM]*)?\W*[NSEW]?\W*\d"
    r"([\W\d\u00ba]|[eE][+-]?\d|[NSEW]|days?)*+|(?i:[+-]?inf(inity)?)"
)
_NUMBER = re.compile(
    r"(?i)[+\u2212-]?((?=[.,]?\d)\d*([.,\s'\u2019]\d{3})*([.,]\d*)?(e[+-]?\d+)?|inf(inity)?)"
)
_SPACED = re.compile(r"(?m)^[+-]?\d{1,3}([ '\u2019]\d{3})+([.,]\d*)?$")
_GROUPED = re.compile(r"(?m)^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$")
# Numbers whose mark cannot group thousands.
_DECIMAL = r"(?m)^[+-]?(?![1-9]\d{{0,2}}[{0}]\d{{3}}$)[\d{1}]*[{0}]\d+([eE][+-]?\d+)?$"
# Python and pandas put whole days before the clock.
_TIME = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")


class Values(NamedTuple):
    """Cells as numbers, and which of them are none."""

    numbers: Floats  # NaN for a blank, a mark of absence or a word
    is_word: Flags
    is_time: Flags


def is_absent(cell: str) -> bool:
    return cell.lower() in _ABSENT


def is_value(cell: str) -> bool:
    """Whether a cell is data, and so neither a title nor a name."""
    return bool(cell) and (is_absent(cell) or _VALUE.fullmatch(cell) is not None)


def is_number(cell: str) -> bool:
    """In either notation, or as a time."""
    return bool(_NUMBER.fullmatch(cell) or _TIME.fullmatch(cell))


def as_number(entry: object) -> float | None:
    """An entry of an array. NaN for a mark of absence, and None for any other word."""
    try:
        return float(entry)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan if is_absent(str(entry).strip()) else None


def decimal_mark(lines: str) -> str | None:
    """The mark of the first number that shows it, among cells that are one to a line."""
    found = ((re.search(_DECIMAL.format(*marks), lines), marks[0]) for marks in (".,", ",."))
    return min(((match.start(), mark) for match, mark in found if match), default=(0, None))[1]


def parse_numbers(cells: Sequence[str], decimal: str | None, usual: str) -> Floats:
    """NaN for what is no number. Without `decimal` the cells decide, and else the `usual` mark."""
    import pandas as pd

    lines = unicodedata.normalize("NFKC", "\n".join(cells)).replace("\u2212", "-")
    lines = _SPACED.sub(lambda match: re.sub("[ '\u2019]", "", match[0]), lines)
    decimal = decimal or decimal_mark(lines)
    if (decimal or usual) == ",":
        lines = lines.translate(str.maketrans(".,", ",."))
    if decimal:
        lines = _GROUPED.sub(lambda match: match[0].replace(",", ""), lines)
    return floats(pd.to_numeric(np.array(lines.split("\n"), object), errors="coerce"))[: len(cells)]


def _parse_times(cells: Sequence[str]) -> Floats:
    """In seconds. 1:30 is an hour and a half, unless other cells have three parts."""
    times = [_TIME.fullmatch(cell) for cell in cells]
    has_seconds = any(time and time[4] for time in times)
    seconds = np.full(len(cells), np.nan)
    for place, time in enumerate(times):
        if time:
            days, hours, minutes, rest = (float(n.replace(",", ".")) for n in time.groups("0"))
            if has_seconds and not time[4]:
                hours, minutes, rest = 0, hours, minutes
            seconds[place] = ((24 * days + hours) * 60 + minutes) * 60 + rest
    return seconds


def values_of(cells: Any, decimal: str | None, usual: str, mark: str | None) -> Values:
    """Of an array of objects. Each distinct one is looked at once."""
    import pandas as pd

    if pd.api.types.infer_dtype(cells.ravel(), skipna=False) in _ONLY_NUMBERS:
        with contextlib.suppress(OverflowError):
            return Values(cells.astype(float), *np.zeros((2, *cells.shape), bool))
    codes, found = pd.factorize(cells.ravel(), use_na_sentinel=False)
    is_real = np.array([isinstance(cell, int | float | np.number) for cell in found], bool)
    words = ["" if real else as_text(cell) for cell, real in zip(found, is_real, strict=True)]
    numbers = parse_numbers(words, decimal, usual)
    numbers[is_real] = [math.inf if (n := as_number(c)) is None else n for c in found[is_real]]
    is_word, is_time = np.zeros((2, len(found)), bool)
    unread = np.flatnonzero(np.isnan(numbers))
    numbers[unread] = _parse_times([words[place] for place in unread])
    is_time[unread] = ~np.isnan(numbers[unread])
    is_word[unread] = [not is_absent(words[place]) and words[place] != mark for place in unread]
    return Values(
        *(each[codes.reshape(cells.shape)] for each in (numbers, is_word & ~is_time, is_time))
    )


def as_floats(given: Any, what: str, mark: str | None = None, diagonal: bool = True) -> Floats:
    """A new array. Masked entries, None, `mark` and marks of absence become NaN.

    Without `diagonal`, a matrix may have anything there.
    """
    try:
        if isinstance(given, np.ma.MaskedArray):
            unmasked = as_floats(given.data, what, mark, diagonal)
            return np.where(np.ma.getmaskarray(given), np.nan, unmasked)
        if np.iscomplexobj(array := np.asarray(given)):
            raise InputError(f"the {what} must hold real numbers, not complex ones")
        return np.array(array, np.float64, order="C")
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        cause = f"the {what} must be a rectangular array of numbers: {error}"
    try:
        entries = np.array(given, object)
    except ValueError:
        raise InputError(cause) from None
    if not diagonal and entries.ndim == 2 and len(entries) == entries.shape[1]:
        np.fill_diagonal(entries, 0)
    values = [np.nan if str(entry) == mark else as_number(entry) for entry in entries.flat]
    if None in values:
        raise InputError(cause)
    return np.array(values, float).reshape(entries.shape)


def is_largest(values: Floats) -> Flags:
    """Which values are the largest that their type held, which programs write for "no edge"."""
    found = values >= _LARGEST[0] * (1 - _SPREADSHEET_ROUNDING)
    near = np.abs(values[found][:, None] / _LARGEST - 1) <= _SPREADSHEET_ROUNDING
    found[found] = near.any(axis=1)
    return found


def is_void(diagonal: Floats) -> bool:
    """Whether a diagonal holds only fillers: zeros and gaps, or all one big M, or all -1."""
    if not (np.isfinite(diagonal) & (diagonal != 0)).any():
        return True
    constant = len(diagonal) > 2 and bool((diagonal == diagonal[0]).all())
    return constant and (diagonal[0] == -1 or diagonal[0] >= _LEAST_BIG_M)


def counts(values: Floats, in_order: bool = True) -> bool:
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    values = values if in_order else np.sort(values)
    return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))


def is_frame(given: object) -> bool:
    """Without importing pandas."""
    return all(hasattr(given, name) for name in ("columns", "index", "iloc"))
