"""What a cell's text means, where it is not a plain number."""

import math
import re

import numpy as np

from mincut.base.arrays import Flags, Floats
from mincut.tables.scanning import ABSENT, COMMA, POINT, WHOLE, WORD

_NOTHING = {"", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "nan", "null", "none", "\\n"}
_DASHES = {"-", "--", "---", "\u2013", "\u2014"}
_ENDLESS = {"inf", "+inf", "infinity", "+infinity", "\u221e"}
_MARKS = dict.fromkeys(_NOTHING | _DASHES, math.nan) | dict.fromkeys(_ENDLESS, math.inf)
_LARGEST = np.array([2.0**63, 2.0**64, np.finfo(float).max])  # of int64, uint64 and float64
_SPREADSHEET_ROUNDING = 1e-5  # relative; they save such a number with six digits
_NARROW = {code + 0xFEE0: code for code in b"+,-.0123456789"}  # from their full-width forms
_SPACERS = " '\u00a0\u202f\u2019"
_DECIMALS = {
    kind: re.compile(
        rf"[+-]?(\d{{1,3}}([{_SPACERS}]\d{{3}})+|[1-9]\d{{0,2}}([{grouping}]\d{{3}})+|\d+|(?=.\d))"
        rf"([{mark}]\d*)?(e[+-]?\d+)?",
        re.IGNORECASE,
    )
    for kind, mark, grouping in [(POINT, ".", ","), (COMMA, ",", ".")]
}
_PLAIN = {
    POINT: str.maketrans("", "", _SPACERS + ","),
    COMMA: str.maketrans(",", ".", _SPACERS + "."),
}


def meaning(word: str) -> tuple[int, float]:
    """A cell's kind and value. A mark of absence is NaN, or infinite if it says so."""
    if (mark := _MARKS.get(word.lower())) is not None:
        return ABSENT, mark
    if not word[0].isalpha():
        word = word.translate(_NARROW)
        for kind, pattern in _DECIMALS.items():
            if pattern.fullmatch(word):
                try:
                    value = float(word.translate(_PLAIN[kind]))
                except ValueError:
                    break
                return kind if "." in word or "," in word else WHOLE, value
    return WORD, math.nan


def as_number(entry: object) -> float | None:
    """An entry of a caller's array, or the value of `missing`. None if it is a word."""
    try:
        return float(entry)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        kind, value = meaning(str(entry).strip())
        return None if kind == WORD else value


def is_largest(values: Floats) -> Flags:
    """Which values are the largest that their type held, which programs write for "no edge"."""
    found = values >= _LARGEST[0] * (1 - _SPREADSHEET_ROUNDING)
    near = np.abs(values[found][:, None] / _LARGEST - 1) <= _SPREADSHEET_ROUNDING
    found[found] = near.any(axis=1)
    return found
