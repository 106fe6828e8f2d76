"""The one form of every table: a DataFrame of its cells, with its titles and its rows' lines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from mincut.base.arrays import Flags, Floats
from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.tables.labels import are_automatic, as_text
from mincut.tables.own_columns import Columns
from mincut.tables.rows import Lines, Rows
from mincut.tables.values import Values, counts, is_absent, is_number, parse_numbers, values_of

_SAMPLE_ROWS = 50  # that show what a column holds


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of any table, with their titles and the lines that they came from."""

    text: Text
    frame: Any  # its index and its columns are places in `rows`
    titles: Sequence[Any] = ()  # one for each column, or none
    line: int | None = None  # of the titles, or else of the counts
    counts: Sequence[int] = ()  # that are declared above the rows
    rows: Rows | None = None  # unless it came as records or as a DataFrame
    decimal: str | None = None
    own_columns: Callable[[], Columns] | None = None  # if the cells are not all that it came with
    is_callers: bool = False  # then its labels keep their types
    has_index: bool = False  # whether the first column was a DataFrame's own index

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, rows: Any) -> "Table":
        return replace(self, frame=self.frame.iloc[rows])

    @property
    def width(self) -> int:
        return self.frame.shape[1]

    @property
    def is_titled(self) -> bool:
        """Titles that only count, as 0, 1 or V1, V2 do, say nothing."""
        titles = [title for title in self.titles if title not in ("", "id", "index")]
        return any(isinstance(title, str) for title in titles) and not are_automatic(titles)

    @property
    def numbering(self) -> range:
        """The labels of rows that have none: from 1 in a file, and from 0 in Python."""
        return range(len(self)) if self.is_callers else range(1, len(self) + 1)

    @property
    def is_counted(self) -> bool:
        """Whether the first column only numbers the rows."""
        return self.is_numeric(0) and counts(self.values([0]).numbers[:, 0], in_order=False)

    @property
    def untitled_row(self) -> list[str]:
        """The first row's text, unless a header stands above it."""
        return self.rows.top[0][1] if self.rows and not self.titles else []

    def title(self, column: int) -> str:
        return (str(self.titles[column])[:40] if self.titles else "") or str(column + 1)

    def line_of(self, row: int) -> int:
        place = int(self.frame.index[row])
        if self.rows is None:
            return place + 1
        return next(islice(self.rows, place, None), (0,))[0]

    def error(self, row: int | None, cause: str) -> InputError:
        """At a row, or else at the header."""
        return self.text.error(self.line if row is None else self.line_of(row), cause)

    def refuse(self, wrong: Any, cause: str, details: Any = None) -> None:
        """Raise at the first wrong row. Its entry in `details` fills the braces in `cause`."""
        if np.any(wrong):
            row = int(np.argmax(wrong))
            raise self.error(row, cause if details is None else cause.format(details[row]))

    def refuse_repeats(self, names: Sequence[Any], what: str = "") -> None:
        """Raise at the first row whose name an earlier one has."""
        first_row: dict[Any, int] = {}
        for row, name in enumerate(names):
            if first_row.setdefault(name, row) != row:
                earlier = f"{self.text.unit} {self.line_of(first_row[name])}"
                raise self.error(row, f"{what}{str(name)[:40]!r} is repeated from {earlier}")

    def refuse_short_rows(self, column: int, last_may_lack: bool = False) -> None:
        """A row that ends before this column must not pass for one with a blank there."""
        cells = self.frame.iloc[:, column]
        short = self.rows.first_short(cells.name + 1) if self.rows and cells.hasnans else None
        is_spared = last_may_lack and short == (cells.index[-1], cells.name)
        if short and short[0] in cells.index and not is_spared:
            cause = f"this row has {short[1]} of the {self.frame.columns[-1] + 1} cells"
            raise self.error(cells.index.get_loc(short[0]), cause)

    def cells(self, column: int) -> Any:
        """As they were given, in an array. Those of delimited text are text, or whole numbers."""
        series = self.frame.iloc[:, column]
        if not isinstance(self.rows, Lines):
            return series.astype(object).where(series.notna(), "").to_numpy()
        cells = series.to_numpy()
        if cells.dtype.kind == "i" or (series.name in self.rows.are_text and not series.hasnans):
            return cells
        return self.rows.written[self.frame.index, series.name]

    def strings(self, column: int) -> list[str]:
        return [as_text(cell) for cell in self.cells(column).tolist()]

    def labels(self, column: int) -> list[Any]:
        """A caller's as they are, and a file's as text, unless they are plainly whole numbers."""
        cells = self.cells(column)
        is_kept = self.is_callers or cells.dtype.kind == "i"
        return cells.tolist() if is_kept else self.strings(column)

    def is_blank(self, column: int) -> bool:
        cells = self.frame.iloc[:, column]
        return bool(cells[:1].isna().all() and cells.isna().all())

    def is_numeric(self, column: int) -> bool:
        """Whether most of its first cells are numbers, or all are blank."""
        series = self.frame.iloc[:_SAMPLE_ROWS, column]
        if series.dtype.kind in "iuf":
            return True
        cells = [cell for cell in map(as_text, series.dropna().tolist()) if not is_absent(cell)]
        return 2 * sum(map(is_number, cells)) >= len(cells) + (len(cells) == 2)

    def values(self, columns: Sequence[int], mark: str | None = None) -> Values:
        """Under one decimal mark, with times as seconds. `mark` is one more mark of absence."""
        is_run = len(columns) > 0 and (np.diff(columns) == 1).all()  # a slice costs no copy
        part = self.frame.iloc[:, slice(columns[0], columns[-1] + 1) if is_run else [*columns]]
        if all(dtype.kind in "iuf" for dtype in set(part.dtypes)):
            numbers = np.empty(part.shape)
            for side in (slice(2), slice(2, None)):  # the rest of a matrix is one block
                numbers[:, side] = part.iloc[:, side].to_numpy(float)
            return Values(numbers, *np.zeros((2, *numbers.shape), bool))
        if isinstance(self.rows, Lines) and not all(c in self.rows.are_text for c in part.columns):
            cells = self.rows.written[np.ix_(part.index, part.columns)]  # so that one mark holds
        else:
            cells = part.to_numpy(object)
        return values_of(cells, self.decimal, self.rows.usual_mark if self.rows else ".", mark)

    def numbers(self, columns: Sequence[int], what: str, gaps: bool = False) -> Floats:
        """Plain and finite ones, or NaN where `gaps` allows a blank."""
        numbers, is_word, is_time = self.values(columns)
        is_wrong = is_word | np.isinf(numbers) if gaps else ~np.isfinite(numbers)
        self.refuse_cells(columns, is_wrong | is_time, what)
        return numbers

    def refuse_cells(self, columns: Sequence[int], wrong: Flags, what: str) -> None:
        if not wrong.any():
            return
        row, place = (int(each) for each in np.unravel_index(wrong.argmax(), wrong.shape))
        if not (cell := self[[row]].strings(columns[place])[0]):
            self[[row]].refuse_short_rows(columns[place])
        point, comma = (parse_numbers([cell], mark, mark)[0] for mark in ".,")
        cause = f"{what} {cell[:40]!r} is not a {'finite ' if np.isinf(point) else ''}number"
        if np.isfinite([point, comma]).all():
            cause = f"{cell!r} could be {point:g} (--decimal .) or {comma:g} (--decimal ,)"
        elif np.isfinite([point, comma]).any():
            cause = f"{cell!r} does not fit the table's decimal mark; see --decimal"
        raise self.error(row, cause)

    @property
    def starts_with_numbering(self) -> bool:
        """Whether the first row is 0, 1, ..., which pandas writes for columns without names."""
        first = [] if self.counts else self.untitled_row
        return len(first) > 1 and first == [str(column) for column in range(len(first))]
