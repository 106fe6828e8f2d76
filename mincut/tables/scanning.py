"""Kernels that cut UTF-8 text into cells, and read the plain numbers among them.

Neither NumPy's reader nor pyarrow's takes rows of unequal length, as in triangles and adjacency
lists, and pyarrow's takes no columns aligned by spaces. On one thread, pyarrow 26 needs 1.1 to 2.1
times the time of `table.scan` for millions of numbers, and 0.4 times for names; on two, 0.6 to 1.8
and 0.3 times. It would add 170 MB to an install, and 0.05 s and 28 MB to a start.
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
_SPLITTER = 2.0**27 + 1  # cuts a float into two halves whose products are exact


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
    at = opening + 1
    lines = 0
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
    """The exact rounding error of a * b, by Dekker's product."""
    a_high, b_high = a * _SPLITTER, b * _SPLITTER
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
        high = 10 * high + digit
        at += 1
        digit = _byte(data, at) - _ZERO
    while 0 <= digit <= 9:
        low = 10 * low + digit if low_digits < _EXACT_DIGITS else low
        low_digits += 1
        at += 1
        digit = _byte(data, at) - _ZERO
    return at, high, low, low_digits


@helper
def _number(data: Bytes, at: int, separator: int) -> tuple[int, float, int]:
    """The end, value and kind of the plain number at `at`. The value is NaN if there is none."""
    sign = _byte(data, at)
    start = at + (sign == _MINUS or sign == _PLUS)
    point, high, low, low_digits = _digits(data, start, 0, 0, 0)
    at = point
    mark = _byte(data, point)
    kind = WHOLE
    exponent = 0
    if mark != separator and (mark == _POINT or mark == _COMMA):
        at, high, low, low_digits = _digits(data, point + 1, high, low, low_digits)
        kind = POINT if mark == _POINT else COMMA
        exponent = point + 1 - at
    if point == start and exponent == 0:  # there is no digit
        return at, np.nan, WORD
    if _byte(data, at) | 32 == _E:  # in either case
        at, power = _power(data, at)
        exponent += power
    elif exponent == -3 and 0 < point - start <= 3 and _byte(data, start) != _ZERO:
        kind = POINT_OR_GROUPED if mark == _POINT else COMMA_OR_GROUPED
    value = float(high)
    if exponent or low_digits:
        value = _nearest(value, float(low), low_digits, exponent)
    return at, -value if sign == _MINUS else value, kind


@helper
def _power(data: Bytes, letter: int) -> tuple[int, int]:
    """Where the exponent after an e stops, and its value. Without digits it stops at the e."""
    sign = _byte(data, letter + 1)
    start = letter + 1 + (sign == _MINUS or sign == _PLUS)
    at, power, _, _ = _digits(data, start, 0, 0, 0)
    return at if at > start else letter, -power if sign == _MINUS else power


@helper
def _trimmed(data: Bytes, first: int, end: int) -> tuple[int, int]:
    while first < end and _is_space(_byte(data, first)):
        first += 1
    while first < end and _is_space(_byte(data, end - 1)):
        end -= 1
    return first, end


@helper
def _store(cells: Cells, cell: int, first: int, end: int, value: float, kind: int) -> None:
    index = np.uint64(cell)
    cells.first[index], cells.end[index] = first, end
    cells.value[index], cells.kind[index] = value, kind


@helper
def _other_cell(cells: Cells, cell: int, first: int, separator: int) -> tuple[int, int]:
    """Fill in a cell that is not just a number. Returns where it stops, and its line feeds."""
    data = cells.data
    at = first
    lines = quotes = 0  # between the cell's own quotes
    if _byte(data, first) == _QUOTE:
        at = _closing_quote(data, first, separator)
        for inside in range(first + 1, at):
            lines += _byte(data, inside) == _FEED
            quotes += _byte(data, inside) == _QUOTE
    closing = at
    while not _ends_cell(_byte(data, at), separator):
        at += 1
    end = _trimmed(data, first, at)[1]
    if lines == quotes == 0 and first < closing == end - 1:
        first, end = _trimmed(data, first + 1, closing)
        separator = _QUOTE
    stop, value, kind = _number(data, first, separator)
    if stop != end or value != value:
        value = np.nan
        kind = WORD if first < end else BLANK
    _store(cells, cell, first, end, value, kind)
    return at, lines


@kernel
def split(cells: Cells, rows: Rows, separator: int) -> tuple[int, int]:
    """Fill in the cells and the rows, and count both. A space stands for any padding.

    A cell that is neither blank nor a plain number is left as a WORD.
    """
    data = cells.data
    _store(cells, 0, 0, 0, np.nan, BLANK)
    at = row = 0
    line = count = 1
    while at < len(data):
        rows.line[row] = line
        rows.first[row] = first = filled = count  # `filled` ends the cells that are not blank
        while True:
            while _is_padding(_byte(data, at), separator):
                at += 1
            if separator == _SPACE and _byte(data, at) == _FEED:
                break
            stop, value, kind = _number(data, at, separator)
            if value == value and _ends_cell(_byte(data, stop), separator):
                _store(cells, count, at, stop, value, kind)
                filled = count + 1
            else:
                stop, lines = _other_cell(cells, count, at, separator)
                line += lines
                filled = filled if cells.kind[count] == BLANK else count + 1
            at = stop
            count += 1
            if _byte(data, at) == _FEED:
                break
            at += 1
        rows.width[row], rows.span[row] = filled - first, count - first
        row += filled > first
        count = filled
        at += 1
        line += 1
    return count, row
