"""A table whose rows may differ in length. Cells are named by number, and read in bulk."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, ints, ranges
from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.tables import scanning
from mincut.tables.cell_values import meaning
from mincut.tables.numbering import by_text, by_value
from mincut.tables.scanning import BLANK, COMMA, POINT, WHOLE, WORD, Cells, Rows

_GROUPED_BY = {",": scanning.COMMA_OR_GROUPED, ".": scanning.POINT_OR_GROUPED}


@dataclass(frozen=True, eq=False)
class Table:
    """Methods that take `cells` expect one cell, or one row of them, for each of the rows."""

    text: Text
    separator: str
    rows: Rows
    _cells: Cells
    _unread: Ints  # the cells in which the kernel read no number
    _word: scanning.Places  # (cells,) for those, a place in `_words`; for the others -1
    _words: Sequence[str] = ()
    decimal: str | None = None
    comments: Sequence[tuple[int, str]] = ()  # with their lines

    def __len__(self) -> int:
        return len(self.rows.line)

    def __getitem__(self, which: Any) -> "Table":
        return replace(self, rows=Rows(*(part[which] for part in self.rows)))

    def from_column(self, column: int) -> "Table":
        line, first, width, span = self.rows
        rows = Rows(line, first + column, (width - column).clip(0), span - column)
        return replace(self, rows=rows)

    @property
    def width(self) -> int:
        return int(self.rows.width.max(initial=0))

    def line(self, row: int) -> int:
        return int(self.rows.line[row])

    def error(self, row: int, cause: str) -> InputError:
        return self.text.error(self.line(row), cause)

    def warn(self, row: int, doubt: str) -> None:
        self.text.warn(self.line(row), doubt)

    def refuse_rows(self, wrong: Flags, cause: str, details: Any = None) -> None:
        """Raise at the first wrong row. Its entry in `details` fills the braces in `cause`."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(row, cause if details is None else cause.format(details[row]))

    def all_cells(self) -> Ints:
        return ranges(ints(self.rows.first), ints(self.rows.width))

    def row(self, row: int) -> Ints:
        return self.rows.first[row] + np.arange(self.rows.width[row])

    def column(self, column: int) -> Ints:
        return self.columns([column])[:, 0]

    def columns(self, columns: Any) -> Ints:
        """`columns` is one list for all rows, or a list for each; those outside are blank."""
        columns = ints(columns)
        if columns.shape == (2,):  # much the quickest way for the ends of edges
            cells = np.empty((len(self), 2), np.int64)
            for side in range(2):
                np.add(self.rows.first, columns[side], out=cells[:, side])
        else:
            cells = self.rows.first[:, None] + columns
        if cells.size and (columns.min() < 0 or columns.max() >= self.rows.width.min()):
            cells[(columns >= self.rows.width[:, None]) | (columns < 0)] = 0
        return cells

    def kinds(self, cells: Any) -> Any:
        return self._cells.kind.take(cells)

    def numeric(self, cells: Any) -> Flags:
        return self.kinds(cells) < BLANK

    def values(self, cells: Any) -> Floats:
        """Unchecked values, for telling a layout: 1,250 counts as 1.25, and a word is NaN."""
        return self._cells.value.take(cells)

    def strings(self, cells: Any) -> list[str]:
        data = self._cells.data.data
        spans = zip(self._cells.first[cells].tolist(), self._cells.end[cells].tolist(), strict=True)
        strings = [str(data[first:end], "utf-8") for first, end in spans]
        return [_unquoted(string) if string[:1] == '"' else string for string in strings]

    def titles(self, row: int) -> list[str]:
        return self.strings(self.row(row))

    def counts(self, cells: Ints, in_order: bool = True) -> bool:
        """Whether the cells hold 0, 1, 2, ... or 1, 2, 3, ..."""
        if in_order and len(cells) > 2 and not self.counts(cells[:2]):  # spares a long column
            return False
        values = self.values(cells) if in_order else np.sort(self.values(cells))
        return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))

    def says(self, cells: Ints, word: str) -> Flags:
        """Which cells hold this word."""
        if word not in self._words:
            return np.zeros(cells.shape, bool)
        return self._word[cells] == self._words.index(word)

    def mentions(self, word: str) -> bool:
        """Whether any cell holds this word."""
        if word not in self._words or not len(self):
            return False
        cells = self._unread[self._word[self._unread] == self._words.index(word)].astype(np.int32)
        row = np.searchsorted(self.rows.first, cells, "right") - 1
        return bool(((row >= 0) & (cells < self.rows.first[row] + self.rows.width[row])).any())

    def nodes(self, cells: Ints) -> tuple[list[Any], Ints]:
        """The distinct labels, and each cell's place among them.

        Whole numbers are sorted. Names keep the order in which they first appear.
        """
        if numbered := by_value(self._cells, cells):
            numbers, places = numbered
            return numbers.tolist(), places
        code = self._word[cells]
        if code.min(initial=0) >= 0:  # all are words, which `scan` has compared already
            first = np.full(len(self._words), len(cells))
            first[code[::-1]] = np.arange(len(cells) - 1, -1, -1)
            order = np.argsort(first)[: np.count_nonzero(first < len(cells))]
            first[order] = np.arange(len(order))
            names = [self._words[word] for word in order.tolist()]
            places = first[code]
        else:
            examples, places = by_text(self._cells, cells)
            names = self.strings(examples)
        self.text.warn_of_guessed_names(names)
        return names, places

    def numbers(self, cells: Ints, what: str, gaps: Flags | None = None) -> Floats:
        """The cells' values under one decimal mark. Only `gaps` may hold no finite number."""
        kinds, values = self.kinds(cells), self.values(cells)
        wrong = ~np.isfinite(values) if gaps is None else ~(np.isfinite(values) | gaps)
        if wrong.any():
            row, cell = self._first(cells, wrong)
            is_number = cell.lower().lstrip("+-")[:3] in ("inf", "nan") or "e9" in cell
            wanted = "a finite number" if is_number else "a number"
            raise self.error(row, f"{what} {cell[:40]!r} is not {wanted}")
        if kinds.max(initial=WHOLE) > WHOLE:
            grouped = kinds == self._grouped_kind(cells, kinds)
            values[grouped] = np.rint(1000 * values[grouped])
        return values

    def _first(self, cells: Ints, among: Flags) -> tuple[int, str]:
        place = np.unravel_index(among.argmax(), among.shape)
        return int(place[0]), self.strings([cells[place]])[0]

    def _grouped_kind(self, cells: Ints, kinds: Any) -> int:
        """Settle the decimal mark, and return the kind of cell whose mark groups thousands."""
        marked = {".": kinds == POINT, ",": kinds == COMMA}
        seen = sorted((found.argmax(), mark) for mark, found in marked.items() if found.any())
        usual = "," if self.separator == ";" else "."
        decimal = self.decimal or (seen[0][1] if seen else usual)
        other = "," if decimal == "." else "."
        grouped = _GROUPED_BY[other]
        if marked[other].any():
            row, cell = self._first(cells, marked[other])
            raise self.error(row, f"{cell!r} does not fit the decimal mark {decimal!r}")
        if not (self.decimal or seen) and (kinds == grouped).any():
            row, cell = self._first(cells, kinds == grouped)
            cause = f"{cell!r} could have decimals or thousands; say --decimal . or --decimal ,"
            raise self.error(row, cause)
        return grouped


def scan(text: Text, content: str, separator: str) -> Table:
    """Cut `content`, whose every line ends in a line feed, into cells."""
    data = np.frombuffer(content.encode(errors="replace"), np.uint8)
    lines = int(np.count_nonzero(data == ord("\n")))
    breaks = data <= ord(" ") if separator == " " else data == ord(separator)
    room = int(np.count_nonzero(breaks)) + lines + 1
    first, end = np.empty((2, room), np.int32)
    cells = Cells(data, first, end, np.empty(room), np.empty(room, np.int8))
    rows = Rows(*np.empty((4, lines + 1), np.int32))
    count, filled = scanning.split(cells, rows, ord(separator))
    cells = Cells(data, first[:count], end[:count], cells.value[:count], cells.kind[:count])

    unread = np.flatnonzero(cells.kind == WORD)
    examples, code = by_text(cells, unread)
    word = np.full(count, -1, np.int32)
    word[unread] = code
    table = Table(text, separator, rows, cells, unread, word)[:filled]
    if words := table.strings(examples):
        kinds, values = np.array([meaning(word) for word in words]).T
        cells.kind[unread], cells.value[unread] = kinds.astype(np.int8)[code], values[code]
    return replace(table, _words=words)


def _unquoted(cell: str) -> str:
    try:
        return next(csv.reader([cell.replace("\n", " ")], delimiter="\x01"))[0].strip()
    except csv.Error:
        return cell
