"""The table in some rows, below their heading; and the table that a caller's DataFrame is."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mincut.base.arrays import floats
from mincut.base.errors import InputError
from mincut.base.text import MAX_NODES, Text
from mincut.tables.headers import Heading, find_heading, refuse_commented_rows
from mincut.tables.labels import are_automatic
from mincut.tables.own_columns import frame_columns
from mincut.tables.rows import Rows
from mincut.tables.table import Table
from mincut.tables.titles import Told, point_roles, role_of, titled_ends
from mincut.tables.values import counts, is_value


def read_table(rows: Rows, told: Told, decimal: str | None = None) -> Table:
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark is '.' or ',', not {decimal!r}")
    heading = find_heading(rows, told)
    refuse_commented_rows(rows, heading)
    return table_below(rows, heading, decimal)


def table_below(rows: Rows, heading: Heading, decimal: str | None = None) -> Table:
    """Without the blank columns at its sides."""
    body = rows.from_line(heading.first_line)
    top = [cells for _, cells in body.top]
    titles = [*heading.titles]
    titles = ["", *titles] if titles and _has_row_labels(titles, top) else titles
    if top[0][len(titles) :] and top[0][-1] in titles:  # labels at the right, under a blank
        titles += [""] * (len(top[0]) == len(titles) + 1)
    left = min(next(c for c, cell in enumerate(cells) if cell) for cells in [*top, titles] if cells)
    width = max(map(len, [*top, titles]))
    if body.has_more_than(MAX_NODES) and point_roles(titles) and not titled_ends(titles):
        raise InputError(f"there are more than {MAX_NODES:,} rows of cities")
    frame = body.frame(width, decimal)
    while frame.shape[1] > width and frame.iloc[:, -1].isna().all():
        frame = frame.iloc[:, :-1]
    if left and frame.iloc[:, :left].isna().all(axis=None):
        frame, titles = frame.iloc[:, left:], titles[left:]
    table = Table(rows.text, frame, titles, heading.line, heading.counts, body, decimal)
    if titles and table.width > len(titles):
        is_long = frame.iloc[:, len(titles) :].notna().any(axis=1).to_numpy()
        table.refuse(is_long, f"this row has more cells than the {len(titles)} of the header")
        table = replace(table, frame=frame.iloc[:, : len(titles)])
    return _without_repeated_header(table)


def _has_row_labels(titles: list[str], top: list[list[str]]) -> bool:
    """Whether each row starts with a label, above which R and pandas print no title."""
    labels = [cells[0] for cells in top]
    if not titles[0] or len({*labels}) < len(labels):
        return False
    is_wider = max(map(len, top)) == len(titles) + 1
    if {*labels} <= {*titles} or not is_wider:
        return {*labels} <= {*titles} and (is_wider or labels[:3] == titles[:3])
    if not all(map(str.isdecimal, labels)):  # the missing title could be the last
        is_taken = role_of(titles[0]) == "name" or titled_ends(titles) == (0, 1)
        return not is_taken and not any(map(is_value, labels))
    heads = {cells[1] for cells in top if cells[1:]}
    is_chain = len(titles) == 2 and len(heads) == len(top) and len(heads - {*labels}) < 2
    return counts(floats(labels), in_order=False) and not is_chain


def _without_repeated_header(table: Table) -> Table:
    """It recurs where files were joined."""
    titled = {c: title for c, title in enumerate(table.titles) if isinstance(title, str) and title}
    if not titled or any(table.frame.iloc[:, column].dtype.kind != "O" for column in titled):
        return table
    again = np.arange(len(table))
    for column, title in titled.items():
        if len(again):
            again = again[table.frame.iloc[again, column].isin([title]).to_numpy()]
    return table[np.delete(np.arange(len(table)), again)] if 0 < len(again) < len(table) else table


def frame_table(frame: Any, decimal: str | None = None) -> Table:
    """Its index is a first column, unless it only numbers the rows."""
    import pandas as pd

    text, index = Text("the DataFrame", unit="row"), frame.index
    titles = [_as_in_its_file(title, frame.columns) for title in frame.columns]
    if not frame.size:
        raise text.error(None, "it is empty")
    is_square = len(titles) == len(frame)
    are_values = all(isinstance(title, str) and is_value(title) for title in titles)
    if are_values and not is_square and not are_automatic(titles):
        raise text.error(None, "its titles look like a row of data; read it with header=None")
    has_index = index.name is not None or index.dtype.kind not in "iu"
    has_index &= index.name is None or index.name not in titles
    is_numbered = index.equals(pd.RangeIndex(len(frame)))
    is_matched = is_square and {*map(str, titles)} == {*map(str, index)}
    is_reordered = is_matched and not (is_numbered and are_automatic(titles))
    cells = frame.reset_index(drop=True)
    if has_index or is_reordered or (is_square and len(frame) > 3 and not is_numbered):
        labels = (index.to_flat_index() if is_matched else index).to_frame(index=False)
        cells = pd.concat([labels, cells], axis=1)
        titles = [*(name or "" for name in index.names[: labels.shape[1]]), *titles]
    cells = cells.set_axis(range(len(titles)), axis=1)
    for column in cells.columns[cells.dtypes == np.dtype(object)]:
        if not all(map(pd.api.types.is_hashable, cells[column].to_numpy())):  # such as lists
            cells[column] = cells[column].map(str, na_action="ignore")
    if cells[0].hasnans and not is_square and cells.notna().any(axis=None):
        cells = cells.dropna(how="all")  # a spreadsheet's empty rows
    titles = [] if titles == list(range(len(titles))) else titles
    table = Table(text, cells, titles, decimal=decimal, is_callers=True, has_index=has_index)
    return _without_repeated_header(replace(table, own_columns=partial(frame_columns, frame)))


def _as_in_its_file(title: Any, titles: Any) -> Any:
    """pandas makes up a title for a blank, and adds .1 to one that is repeated."""
    if not isinstance(title, str) or is_value(title):
        return title
    if title.startswith("Unnamed: "):
        return ""
    stem, _, count = title.rpartition(".")
    return stem if count.isdecimal() and stem in titles else title
