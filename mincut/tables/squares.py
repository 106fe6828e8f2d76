"""A square matrix in a table, or one triangle of it, with its labels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats
from mincut.tables.headers import LABELS_OR_ENTRIES, are_distinct_ids
from mincut.tables.labels import are_automatic, matching, told_apart
from mincut.tables.table import Table
from mincut.tables.titles import Told, is_label_title
from mincut.tables.values import Values, counts, is_value, is_void

_LEAST_LABELS = 4  # fewer numbers may well rise by chance


class Square(NamedTuple):
    """A table that is read as a matrix."""

    table: Table
    columns: list[int]  # of the entries, in the rows' order
    values: Values  # as the table has them
    matrix: Floats  # with each entry in its place
    is_triangle: bool  # whether the other one is blank
    is_matched: bool  # whether rows and columns have the same labels
    labels: Sequence[Any] = ()
    aliases: Sequence[str] = ()  # from a second column of labels
    doubt: str | None = None

    @property
    def has_void_diagonal(self) -> bool:
        return is_void(self.matrix.diagonal())

    @property
    def names(self) -> Sequence[Any]:
        """Its labels, or else the numbers that its rows go by."""
        first = self.table.numbering.start
        return self.labels or range(first, first + len(self.matrix))

    def numbers(self, what: str) -> Floats:
        """The matrix, with a zero diagonal. Blanks and marks of absence are not finite."""
        table, is_word = self.table, self.values.is_word
        if self.doubt:
            raise table.error(None, self.doubt)
        if is_word.shape == self.matrix.shape:
            np.fill_diagonal(is_word, False)
        table.refuse_cells(self.columns, is_word, what)
        if not self.is_triangle:  # a blank on the diagonal may be left off the last row's end
            table.refuse_short_rows(max(self.columns), last_may_lack=True)
        np.fill_diagonal(self.matrix, 0)
        return self.matrix


def find_square(table: Table, told: Told, mark: str | None = None) -> Square | None:
    """The matrix after up to two columns of labels. `mark` stands for no edge."""
    size = len(table)
    if size > table.width + 1:
        return None
    table = _labels_first(table)
    lead = _label_columns(table, told)
    columns = list(range(lead, table.width))
    across = table.titles[lead:]
    orders = ((c, matching(table.strings(c), across)) for c in range(lead) if across)
    named = [column for column in range(lead) if not table.is_numeric(column)]
    labelled, order = next((each for each in orders if each[1]), ((named or [0])[0], None))
    doubt = None
    if order is not None:
        spare = set(columns).difference(columns := [lead + place for place in order])
        for column in filter(lambda c: table.is_numeric(c) and not table.is_blank(c), spare):
            doubt = f"the matrix's column {table.title(column)!r} has no row"
    if not columns or abs(len(columns) - size) > 1 or (lead == 2 and size < 3):
        return None
    values = table.values(columns, mark)
    matrix, is_triangle = _in_place(values)
    if matrix is None or (values.is_word.sum(axis=0) >= max(2, size - 1)).any():
        return None
    is_void_so_far = is_void(matrix.diagonal()) or order is not None
    if lead and not named and not is_void_so_far:  # its rows may have been sorted since
        numbers = table.values([0]).numbers[:, 0]
        is_shuffled = table.is_counted and not counts(numbers)
        return find_square(table[np.argsort(numbers)], told, mark) if is_shuffled else None
    if is_triangle and not is_void_so_far and size > 1:  # the diagonal is left off
        is_lower = np.isnan(matrix[np.triu_indices(size, 1)]).all()
        border = ((1, 0), (0, 1)) if is_lower else ((0, 1), (1, 0))
        matrix = np.pad(matrix, border, constant_values=np.nan)
    if not named and not table.titles and told.label_columns is None:
        doubt = _doubt_of_first_column(table, values, lead, is_inset=len(matrix) > size)
    square = Square(table, columns, values, matrix, is_triangle, order is not None, doubt=doubt)
    square = square._replace(aliases=table.strings(1 - labelled) if lead == 2 else ())
    return _labelled(square, table.labels(labelled) if lead else [], across)


def _labels_first(table: Table) -> Table:
    """They may stand in any column, if the titles show which."""
    if not table.titles or not table.is_numeric(0):
        return table
    for column, cell in enumerate(table.frame.iloc[0]):
        is_name = isinstance(cell, str) and not is_value(cell)
        if is_name and matching(table.strings(column), table.titles):
            order = [column, *range(column), *range(column + 1, table.width)]
            titles = [table.titles[place] for place in order]
            return replace(table, frame=table.frame.iloc[:, order], titles=titles)
    return table


def _label_columns(table: Table, told: Told) -> int:
    """Those of names, those with a label's title, and ids that the square has no room for."""
    lead = told.label_columns or 0
    for column in range(min(2, table.width)):
        is_titled = table.titles and is_label_title(table.titles[column], in_part=True)
        if not table.is_numeric(column) or (is_titled and column <= lead):
            lead = column + 1
    is_spare = table.width - lead == len(table) + 1 and not table.is_blank(table.width - 1)
    if lead == 1 and is_spare and table.titles:  # unless it is a city's own
        is_spare = matching(table.titles[1:2], table.strings(0)) is None
    return lead + (is_spare and lead < 2 and are_distinct_ids(table.strings(lead)))


def _doubt_of_first_column(table: Table, values: Values, lead: int, is_inset: bool) -> str | None:
    """Without titles, whole numbers there could be labels or entries."""
    first = table.values([0]).numbers[:, 0]
    if lead:
        is_rising = len(first) >= _LEAST_LABELS and (first[1:] > first[:-1]).all()
        doubt = "the first column could be labels (--columns id,matrix), or a line is missing"
        return None if is_rising or table.is_counted else doubt
    if not is_inset or table.counts == [len(table) + 1] or not are_distinct_ids(table.strings(0)):
        return None
    entries = np.nan_to_num(values.numbers[:, 1:])
    is_unlike = counts(first) or first.min() > entries.max(initial=0) or (entries % 1).any()
    return f"the first column {LABELS_OR_ENTRIES}" if is_unlike and len(first) > 2 else None


def _in_place(values: Values) -> tuple[Floats | None, bool]:
    """The entries as a square, if they fit one; and whether one of its triangles is blank."""
    numbers = values.numbers
    size, width = numbers.shape
    if width == size > 1 and not np.isnan(numbers[[0, -1, -1], [-1, 0, 1]]).any():
        return numbers, False  # as nearly every full matrix shows at once
    filled = ~np.isnan(numbers) | values.is_word
    ends = (filled * np.arange(1, width + 1, dtype=np.int32)).max(axis=1, initial=0)
    steps = ends[0] - np.arange(size)
    matrix = np.full((size, size), np.nan)
    descends = size > 1 and (ends[:-1] == steps[:-1]).all() and ends[-1] <= steps[-1]
    if descends and steps[0] in (size - 1, size):  # an upper triangle, moved to the left
        upper = ~np.tri(size, k=size - steps[0] - 1, dtype=bool)
        matrix[upper] = numbers[np.arange(width) < steps[:, None]]
        return matrix, True
    if width == size + 1 and not (filled[:, 0].any() and filled[:, -1].any()):
        kept = slice(1, None) if filled[:, -1].any() else slice(size)  # its blank row is gone
        return (numbers[:, kept], True) if _is_one_sided(filled[:, kept]) else (None, False)
    if width == size - 1 and not np.triu(filled).any():
        matrix[:, :width] = numbers
        return matrix, True
    return (numbers, _is_one_sided(filled)) if width == size else (None, False)


def _is_one_sided(filled: Flags) -> bool:
    return not np.triu(filled, 1).any() or not np.tril(filled, -1).any()


def _labelled(square: Square, down: Sequence[Any], across: Sequence[Any]) -> Square:
    """By the rows' labels, unless only the columns have real ones."""
    table, size = square.table, len(square.matrix)
    across = [title for title in across if title != ""]
    if size > len(table) and (down or 0 < len(across) < size):
        return square._replace(doubt="this triangle has no diagonal, so a label is missing")
    has_own_titles = len(across) == size and not are_automatic(across)
    if down and has_own_titles and not are_automatic(down) and not square.is_matched:
        strays = [name for name in down if matching([name], across) is None]
        if 0 < len(strays) < size or not square.has_void_diagonal:
            stray = str((strays or down)[0])[:40]
            return square._replace(doubt=f"the matrix's row {stray!r} has no column of that label")
    is_by_column = has_own_titles and not square.is_matched and are_automatic(down)
    labels = across if is_by_column or (not down and len(across) == size) else down
    if table.is_callers and len({*labels}) == len(labels):
        return square._replace(labels=() if labels is across and not has_own_titles else labels)
    return square._replace(labels=told_apart([str(label) for label in labels]))
