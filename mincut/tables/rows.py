"""Rows of cells, from delimited text or a list, and the DataFrame that pandas makes of them."""

import contextlib
import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from mincut.base.errors import InputError
from mincut.base.text import Row, Text
from mincut.tables.labels import as_text
from mincut.tables.separators import find_separator, occurrences
from mincut.tables.values import decimal_mark, is_value

_TOP_ROWS, _TOP_CELLS, _LEAST_TOP_ROWS = 200, 5000, 4  # that show a table's shape
_MOST_LINES, _LONGEST_LINE = 30_000_000, 2**26
_MOST_DIGITS = 15  # that a float holds
_MOST_PADDING = 2**22  # cells that short rows may lack, beyond two for each that a file could hold
_IN_BRACKETS = re.compile(r"(?m)^ *[\[(]+([^][()\n]*)[])]+,? *$")  # a row as Python prints it
_DECLARED = re.compile(r'\s*"?sep=([\t ,;:|^~!/])"?\n', re.IGNORECASE)


class Rows:
    """A workbook's rows, or an array's. Iterating gives those that are filled, as text."""

    separator = ""
    comments: Sequence[tuple[int, str]] = ()  # with their lines

    def __init__(self, text: Text, listed: Sequence[tuple[int, Sequence[Any]]] = ()) -> None:
        self.text = text
        self._listed = listed

    def __iter__(self) -> Iterator[Row]:
        rows = ((line, [as_text(cell) for cell in cells]) for line, cells in self._listed)
        return (row for row in rows if any(row[1]))

    @cached_property
    def top(self) -> list[Row]:
        """The first rows, without the blanks at their ends."""
        rows: list[Row] = []
        size = 0
        for line, cells in islice(self, _TOP_ROWS):
            while not cells[-1]:
                cells.pop()
            rows.append((line, cells))
            size += len(cells)
            if size > _TOP_CELLS and sum(len(cells) > 2 for _, cells in rows) >= _LEAST_TOP_ROWS:
                break
        if not rows:
            raise self.text.error(None, "the file holds only comments and empty rows")
        return rows

    @property
    def usual_mark(self) -> str:
        """For decimals, where no number shows it."""
        return "," if self.separator == ";" else "."

    def has_more_than(self, rows: int) -> bool:
        return len(self._listed) > rows

    def from_line(self, first: int) -> "Rows":
        return Rows(self.text, [row for row in self._listed if row[0] >= first])

    def frame(self, width: int, decimal: str | None) -> Any:
        """A row for each filled one, with the columns numbered from 0, and at least `width`."""
        import pandas as pd

        filled = [cells for _, cells in self._listed if any(map(_is_filled, cells))]
        width = max(width, *map(len, filled))
        _check_padding(len(filled), width, sum(map(len, filled)))
        return pd.DataFrame([(*row, *[None] * (width - len(row))) for row in filled], dtype=object)

    def first_short(self, width: int) -> tuple[int, int] | None:
        """The first row that ends before `width` cells, and its own number of them."""
        spans = enumerate(len(cells) for _, cells in self)
        return next(((row, span) for row, span in spans if span < width), None)


class Lines(Rows):
    """Delimited text. pandas reads its numbers, and reads it again if their text is needed."""

    def __init__(self, text: Text, data: bytes, separator: str, first_line: int = 1) -> None:
        self.text = Text(text.name, text.unpacked_name)  # an instance keeps this, so no content
        self.separator = separator
        self._data = data
        self._first_line = first_line
        self._width = self._length = 0
        self.are_text: dict[int, int] = {}  # columns, with the size of their first cells

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("top", "written")}

    def _stream(self) -> io.BytesIO:
        stream = io.BytesIO(self._data)
        for _ in range(self._first_line - 1):
            stream.readline()
        return stream

    def __iter__(self) -> Iterator[Row]:
        lines: Iterator[str] = map(bytes.decode, self._stream())
        if self.separator == " ":
            lines = (line.strip(" \n") + "\n" for line in lines)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        line = self._first_line
        try:
            for cells in reader:
                if any(cells := [cell.strip().replace("\n", " ") for cell in cells]):
                    yield line, cells
                line = self._first_line + reader.line_num
        except csv.Error:
            raise self.text.error(line, "a cell is too long; is a quote not closed?") from None

    def has_more_than(self, rows: int) -> bool:
        spare = occurrences(self._data, "\n") - rows - self._first_line
        return spare >= 0 and spare >= self._data.count(b"\n\n")

    def from_line(self, first: int) -> "Lines":
        lines = Lines(self.text, self._data, self.separator, first)
        lines.comments = self.comments
        return lines

    def frame(self, width: int, decimal: str | None) -> Any:
        mark = decimal or decimal_mark("\n".join(cell for _, row in self.top for cell in row))
        mark = "." if self.separator == "," else mark or self.usual_mark
        for column in range(min(width, _TOP_ROWS)):
            cells = [row[column] for _, row in self.top if row[column:] and row[column]]
            if decimal == self.separator or any(map(_is_name, {*cells})):
                self.are_text[column] = max((len(cell.encode()) for cell in cells), default=0)
        last = self._data[self._data.rfind(b"\n", 0, -1) + 1 :]  # a triangle's widest row
        ends = [*islice(self, len(self.top)), *Lines(self.text, last, self.separator)]
        self._width = max(width, *(len(row) for _, row in ends))
        frame = self._parsed(mark)
        if frame[0].dtype.kind not in "if" or frame[0].hasnans:  # else no row is blank
            blank = rf'\n(?:[{re.escape(self.separator)}"\t\v\f ]|\xc2\xa0)++(?=\n)'
            self._data, count = re.subn(blank.encode(), b"\n", self._data)
            frame = self._parsed(mark) if count else frame
        self._length = len(frame)
        return frame

    def _parsed(self, mark: str) -> Any:
        from pandas.errors import ParserError, ParserWarning

        with contextlib.suppress(ParserError, ParserWarning):
            return self._delimited().as_numbers(mark, self.are_text)
        spans = [(len(cells), line) for line, cells in self]
        self._width = max(self._width, max(spans)[0])
        try:
            return self._delimited().as_numbers(mark, self.are_text)
        except (ParserError, ParserWarning):
            raise self.text.error(spans[-1][1], "a quote is not closed") from None

    @cached_property
    def written(self) -> Any:
        """The cells of `frame` as an array of their text."""
        return self._delimited().as_text()

    def _delimited(self) -> Any:
        from mincut.tables.parsing import Delimited  # with pandas

        if self._width > _LEAST_TOP_ROWS:
            _check_padding(occurrences(self._data, "\n"), self._width, len(self._data))
        return Delimited(self._data, self._stream().tell(), self.separator, self._width)

    def first_short(self, width: int) -> tuple[int, int] | None:
        start = self._stream().tell()
        if self.separator != " " and self._data.find(b'"', start) < 0:  # then counting is enough
            marks = occurrences(memoryview(self._data)[start:], self.separator)
            if marks == self._length * (self._width - 1):
                return None
        return super().first_short(width)


def delimited(text: Text, comment_marks: str = "#") -> Lines:
    """Text as people and spreadsheets save it. Every line keeps its number."""
    content, comments = without_comments(text.content, comment_marks)
    if _IN_BRACKETS.match(content):
        content = _IN_BRACKETS.sub(r"\1", content)
    if declared := _DECLARED.match(content):
        separator = declared[1]
        content = "\n" * declared[0].count("\n") + content[declared.end() :]
    else:
        separator = find_separator(content)
    if separator == " ":
        content = content.replace("\t", " ").replace("\u00a0", " ")
    if content.endswith("\nEOF\n"):
        content = content.removesuffix("EOF\n")
    lines = Lines(text, data := content.encode(errors="replace"), separator)
    windows = range(0, len(data) - _LONGEST_LINE, _LONGEST_LINE // 2)
    if any(data.find(b"\n", start, start + _LONGEST_LINE) < 0 for start in windows):
        raise text.error(None, f"a line is longer than {_LONGEST_LINE >> 20} MiB")
    if occurrences(data, "\n") > _MOST_LINES:
        raise text.error(None, f"there are more than {_MOST_LINES:,} lines")
    lines.comments = comments
    return lines


def without_comments(content: str, marks: str) -> tuple[str, list[tuple[int, str]]]:
    """Empty the lines of comments, and of Markdown's fences and rules."""
    last = max(*map(content.rfind, marks + "`"), content.rfind("---", 0, 2000))
    if last < 0:
        return content, []
    end = content.index("\n", last)
    lines = content[:end].split("\n")
    comment = re.compile(rf"\s*((?!#N/A|#NV)[{marks}]|```|\|? ?:?---+:? ?\|[-|: ]*$)")
    comments = [(n, line.strip()) for n, line in enumerate(lines, 1) if comment.match(line)]
    for number, _ in comments:
        lines[number - 1] = ""
    return "\n".join(lines) + content[end:], comments


def _is_filled(cell: object) -> bool:
    return cell == cell if isinstance(cell, float) else bool(as_text(cell))


def _is_name(cell: str) -> bool:
    """It must stay as it is written, as must a code such as 01067 or one too long for a float."""
    if cell.isdecimal():
        return (cell[0] == "0" and cell != "0") or len(cell) > _MOST_DIGITS
    return not is_value(cell)


def _check_padding(rows: int, width: int, size: int) -> None:
    if rows * width > 2 * size + _MOST_PADDING:
        raise InputError(f"one row has {width:,} cells, far more than the others")
