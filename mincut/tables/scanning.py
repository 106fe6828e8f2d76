"""Kernels that cut UTF-8 text into cells, and read the plain numbers among them.

The csv module makes an object of each cell, which takes ten times pandas' time, and NumPy's reader
takes neither blank cells nor rows of unequal length.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincut.base.arrays import Floats
from mincut.base.jit import helper, kernel

Bytes = NDArray[np.uint8]
Places = NDArray[np.int32]  # half the memory of Ints; the limit on a file's size keeps them small

# What a cell holds. Numbers come first, by their decimal mark; 1.250 and 1,250 may have none.
WHOLE, POINT, COMMA, POINT_OR_GROUPED, COMMA_OR_GROUPED, BLANK, ABSENT, WORD = range(8)

_FEED, _RETURN, _ESCAPE, _SPACE, _QUOTE = b'\n\r\x1b "'
_PLUS, _COMMA, _MINUS, _POINT, _ZERO, _E = b"+,-.0e"
_MOST_LINES_IN_A_CELL = 10  # so that a stray quote does not swallow the file
_EXACT_DIGITS = 15  # that a float always holds
_ROOM_FOR_A_DIGIT = 10 ** (_EXACT_DIGITS - 1)
_POWERS = 10.0 ** np.arange(23)  # all that are exact


class Cells(NamedTuple):
    """Cell 0 is blank, and stands for every cell past the end of a row."""

    data: Bytes  # ends in a line feed
    first: Places  # (cells,) a cell's first byte, without spaces and plain quotes
    end: Places  # (cells,)
    value: Floats  # (cells,)
    kind: NDArray[np.int8]  # (cells,)


class Rows(NamedTuple):
    """The rows that hold something."""

    line: Places  # (rows,)
    first: Places  # (rows,) a row's first cell; the others follow it
    width: Places  # (rows,) its cells, up to the last that is not blank
    span: Places  # (rows,) all its cells


@helper
def _byte(data: Bytes, at: int) -> int:
    """An unsigned index spares the test for a negative one; a wide value cannot wrap around."""
    return np.int64(data[np.uint64(at)])  # type: ignore[return-value]


@helper
def _is_space(byte: int) -> bool:
    return byte <= _SPACE and not _RETURN < byte <= _ESCAPE


@helper
def _is_padding(byte: int, separator: int) -> bool:
    return _is_space(byte) and byte != _FEED and (byte != separator or separator == _SPACE)


@helper
def _ends_cell(byte: int, separator: int) -> bool:
    return byte == separator or byte == _FEED or (separator == _SPACE and _is_space(byte))


@helper
def _closing_quote(data: Bytes, opening: int, separator: int) -> int:
    """Where a quoted cell ends, or `opening` if it does not."""
    at, lines = opening + 1, 0
    while at < len(data) and lines <= _MOST_LINES_IN_A_CELL:
        if data[at] == _QUOTE:
            if data[at + 1] != _QUOTE:
                ends_cell = data[at + 1] == separator or _is_space(_byte(data, at + 1))
                return at if lines == 0 or ends_cell else opening
            at += 1
        lines += data[at] == _FEED
        at += 1
    return opening


@helper
def _product_error(a: float, b: float) -> float:
    """What rounding takes from a * b, exactly (Dekker)."""
    a_high, b_high = a * 134217729.0, b * 134217729.0
    a_high, b_high = a_high - (a_high - a), b_high - (b_high - b)
    a_low, b_low = a - a_high, b - b_high
    return a_high * b_high - a * b + a_high * b_low + a_low * b_high + a_low * b_low


@helper
def _nearest(high: float, low: float, low_digits: int, exponent: int) -> float:
    """The digits `high` and then `low`, times 10^exponent, as float() rounds it; NaN in doubt."""
    if abs(exponent) >= len(_POWERS) or low_digits > _EXACT_DIGITS:
        return np.nan
    scale = _POWERS[abs(exponent)]
    if low_digits == 0:
        return high * scale if exponent >= 0 else high / scale
    if exponent > 0:
        return np.nan
    whole = high * _POWERS[low_digits]
    rest = _product_error(high, _POWERS[low_digits]) + low
    quotient = whole / scale
    correction = (whole - quotient * scale - _product_error(quotient, scale) + rest) / scale
    slack = quotient * 1e-28  # far above the correction's error, and far below a float's spacing
    below, above = quotient + (correction - slack), quotient + (correction + slack)
    return below if below == above else np.nan


@helper
def _digits(
    data: Bytes, at: int, high: int, low: int, low_digits: int
) -> tuple[int, int, int, int]:
    """Append a run of digits to `high` while a float holds it, and then to `low`."""
    digit = _byte(data, at) - _ZERO
    while 0 <= digit <= 9 and high < _ROOM_FOR_A_DIGIT:
        high, at = 10 * high + digit, at + 1
        digit = _byte(data, at) - _ZERO
    while 0 <= digit <= 9:
        low = 10 * low + digit if low_digits < _EXACT_DIGITS else low
        low_digits, at = low_digits + 1, at + 1
        digit = _byte(data, at) - _ZERO
    return at, high, low, low_digits


@helper
def _number(data: Bytes, at: int, separator: int) -> tuple[int, float, int]:
    """Where the plain number that starts here stops, its value, or else NaN, and its kind."""
    sign = _byte(data, at)
    begun = at = at + (sign == _MINUS or sign == _PLUS)
    at, high, low, low_digits = _digits(data, at, 0, 0, 0)
    byte, mark = _byte(data, at), -1
    if byte != separator and (byte == _POINT or byte == _COMMA):
        mark = at
        at, high, low, low_digits = _digits(data, at + 1, high, low, low_digits)
        byte = _byte(data, at)
    if at - begun <= (mark >= 0):
        return at, np.nan, WORD
    value, kind, exponent = float(high), WHOLE, 0
    if mark >= 0:
        kind, exponent = POINT if _byte(data, mark) == _POINT else COMMA, mark + 1 - at
        if exponent == -3 and 0 < mark - begun <= 3 and _byte(data, begun) != _ZERO:
            kind += (POINT_OR_GROUPED - POINT) * (byte | 32 != _E)
    if byte | 32 == _E:
        at, power = _power(data, at)
        exponent += power
    if exponent or low_digits:
        value = _nearest(value, float(low), low_digits, exponent)
    return at, -value if sign == _MINUS else value, kind


@helper
def _power(data: Bytes, letter: int) -> tuple[int, int]:
    """Where the exponent after an e stops, and its value. Without digits it stops at the e."""
    sign = _byte(data, letter + 1)
    begun = at = letter + 1 + (sign == _MINUS or sign == _PLUS)
    power = 0
    while 0 <= _byte(data, at) - _ZERO <= 9 and at < begun + 3:
        power, at = 10 * power + _byte(data, at) - _ZERO, at + 1
    return at if at > begun else letter, -power if sign == _MINUS else power


@helper
def _trimmed(data: Bytes, first: int, end: int) -> tuple[int, int]:
    while first < end and _is_space(_byte(data, first)):
        first += 1
    while first < end and _is_space(_byte(data, end - 1)):
        end -= 1
    return first, end


@helper
def _other_cell(cells: Cells, cell: int, first: int, separator: int) -> tuple[int, int]:
    """Fill in a cell that is not just a number. Returns where it stops, and its line feeds."""
    data, at, lines, plain = cells.data, first, 0, True
    if _byte(data, first) == _QUOTE:
        at = _closing_quote(data, first, separator)
        for inside in range(first + 1, at):
            lines += _byte(data, inside) == _FEED
            plain &= _byte(data, inside) != _FEED and _byte(data, inside) != _QUOTE
    closing = at
    while not _ends_cell(_byte(data, at), separator):
        at += 1
    end = _trimmed(data, first, at)[1]
    if plain and first < closing == end - 1:
        first, end = _trimmed(data, first + 1, closing)
        separator = _QUOTE
    stop, value, kind = _number(data, first, separator)
    if stop != end or value != value:
        value, kind = np.nan, WORD if first < end else BLANK
    cells.first[cell], cells.end[cell], cells.value[cell], cells.kind[cell] = (
        first,
        end,
        value,
        kind,
    )
    return at, lines


@kernel
def split(cells: Cells, rows: Rows, separator: int) -> tuple[int, int]:
    """Fill in the cells and the rows, and count both. A space stands for any padding.

    A cell that is neither blank nor a plain number is left as a WORD.
    """
    data, at, line, count, row = cells.data, 0, 1, 1, 0
    cells.first[0], cells.end[0], cells.value[0], cells.kind[0] = 0, 0, np.nan, BLANK
    while at < len(data):
        rows.line[row], rows.first[row], begun, kept = line, count, count, count
        while True:
            while _is_padding(_byte(data, at), separator):
                at += 1
            if separator == _SPACE and _byte(data, at) == _FEED:
                break
            stop, value, kind = _number(data, at, separator)
            if value == value and _ends_cell(_byte(data, stop), separator):
                cell = np.uint64(count)
                cells.first[cell], cells.end[cell] = at, stop
                cells.value[cell], cells.kind[cell] = value, kind
                kept = count + 1
            else:
                stop, lines = _other_cell(cells, count, at, separator)
                line, kept = line + lines, kept if cells.kind[count] == BLANK else count + 1
            at, count = stop, count + 1
            if _byte(data, at) == _FEED:
                break
            at += 1
        rows.width[row], rows.span[row] = kept - begun, count - begun
        row += kept > begun
        at, line, count = at + 1, line + 1, kept
    return count, row
