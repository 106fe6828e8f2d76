"""A table's columns as its author wrote them, to be handed back beside a result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mincut.base.arrays import Floats, Ints
from mincut.base.errors import InputError
from mincut.tables.labels import told_apart

_MOST_BLANKS = 10**7  # that records may leave, beyond ten for each value

Columns = Mapping[str, Any]  # by title: `Written`, a list or an array


@dataclass(frozen=True, eq=False)
class Written:
    """A column of delimited text. Its cells are read only when they are asked for."""

    lines: Any
    rows: Ints
    column: int
    numbers: Floats | None = None  # for each of `rows`, if the instance was made of them

    def __getitem__(self, row: int) -> str:
        return self.lines.written[self.rows[row], self.column].strip()

    def take(self, rows: list[int]) -> "Written":
        numbers = None if self.numbers is None else self.numbers[rows]
        return replace(self, rows=self.rows[rows], numbers=numbers)


def record_columns(records: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    titles = {title: None for record in records for title in record}
    if len(titles) * len(records) > _MOST_BLANKS + 10 * sum(map(len, records)):
        raise InputError(f"the records have {len(titles):,} different keys, too many for a table")
    return {title: [record.get(title) for record in records] for title in titles}


def frame_columns(frame: Any) -> Columns:
    """With the index, if it has a name."""
    named = list(frame.items())
    if frame.index.name is not None and frame.index.name not in frame.columns:
        named.insert(0, (frame.index.name, frame.index.to_series()))
    columns = {}
    for title, (_, column) in zip(told_apart([str(t) for t, _ in named]), named, strict=True):
        if column.dtype.kind not in "biuf" or column.hasnans:
            column = column.astype(object).where(column.notna(), None)
        columns[str(title)] = column.to_numpy(copy=True)
    return columns


def some_rows(columns: Columns, rows: Iterable[int]) -> Columns:
    listed = list(rows)
    return {
        title: column.take(listed) if isinstance(column, Written) else [column[r] for r in listed]
        for title, column in columns.items()
    }
