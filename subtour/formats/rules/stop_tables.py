"""Opening a table of stops that stands apart from the lengths: a file, a sheet or a DataFrame."""

from collections.abc import Callable, Sequence
from typing import Any

from mincut.base.text import Text, open_file
from mincut.tables.records import only_records, record_table
from mincut.tables.rows import Rows
from mincut.tables.sources import frame_table, read_table
from mincut.tables.table import Table
from mincut.tables.titles import Told, titled_ends
from mincut.tables.values import is_frame, is_value
from mincut.tables.workbooks import read_rows, sheet_tops
from subtour.formats.reading import Reading
from subtour.formats.rules.joins import is_key_title
from subtour.instance.rule_titles import rule_titled


def open_table(source: Any, reading: Reading, sheet: str | None) -> Table:
    if is_frame(source):
        return _of_frame(source, reading)
    text = open_file(source, reading.asked.encoding)
    if text.kind == "json":
        with text.blamed():
            records = [_of_feature(record) for record in only_records(text)]
            return record_table(text, records, reading.decimal)
    if text.kind not in (None, "xlsx"):
        raise text.refusal("a table of rules")
    return table_of(text, reading, sheet or sheet_with_rules(text, reading.told, lambda _: True))


def _of_frame(frame: Any, reading: Reading) -> Table:
    table = _titled(frame_table(frame, reading.decimal))
    is_in_order = table.has_index or list(frame.index) == list(range(len(frame)))
    has_key = any(map(is_key_title, table.titles)) or not all(
        map(table.is_numeric, range(table.width))
    )
    if not (is_in_order or has_key):
        readings = "name the cities (rename_axis('id')) or not (reset_index(drop=True))"
        raise table.error(None, f"its index could {readings}")
    return table


def table_of(text: Text, reading: Reading, sheet: str | None) -> Table:
    def read(rows: Rows) -> Table:
        header = header_in([cells for _, cells in rows.top], reading.told)
        return _titled(read_table(rows, Told(header), reading.decimal))

    return read_rows(text, read, sheet)


def _titled(table: Table) -> Table:
    if not table.titles:
        raise table.error(None, "a table of stops needs a header, such as name,opens,closes,demand")
    return table


def _of_feature(record: Any) -> Any:
    is_feature = record.get("type") == "Feature" and isinstance(record.get("properties"), dict)
    return record["properties"] | {"geometry": record.get("geometry")} if is_feature else record


def _has_a_rule(cells: Sequence[str], told: Told) -> bool:
    """A matrix has no rules, though one of its cities be called Depot."""
    usual = (rule_titled(cell).role not in ("skip", "depot") for cell in cells[:100])
    return any(usual) or bool(told.by_column(cells))


def header_in(top: Sequence[list[str]], told: Told) -> list[str]:
    """The first row that has no value, and a title that we know."""
    least = min(2, max(map(len, top), default=0))
    rows = (cells for cells in top if len(cells) >= least and not any(map(is_value, cells)))
    return next((c for c in rows if _has_a_rule(c, told) or any(map(is_key_title, c))), [])


def sheet_with_rules(text: Text, told: Told, suits: Callable[[list[str]], bool]) -> str | None:
    """Of a workbook with several sheets: the one whose header has a rule, and `suits`."""
    headers = {title: header_in(top, told) for title, top in sheet_tops(text).items()}
    of_stops = {title: cells for title, cells in headers.items() if not _has_pairs(cells)}
    found = [
        title for title, cells in of_stops.items() if _has_a_rule(cells, told) and suits(cells)
    ]
    if len(found) > 1:
        cause = f"the rules could be those of the sheet {' or '.join(map(repr, found[:5]))}"
        remedy = "save one as a file for --rules, or say --no-rules for none"
        raise text.error(None, f"{cause}; {remedy}")
    return next(iter(found), None)


def _has_pairs(titles: list[str]) -> bool:
    """From and to may also be a window, beside the stop's name."""
    return titled_ends(titles) is not None and not is_key_title(titles[0])
