"""An itinerary as CSV or as a workbook."""

import csv
import io
import math
from datetime import date, time, timedelta
from typing import Any

from subtour.formats.own_results import ITINERARY
from subtour.instance.model import Instance
from subtour.outputs.cells import for_csv, for_xml
from subtour.outputs.itineraries import Row, drivers_rows, left_out_rows, rows_of, totals_of
from subtour.solving.results import SolveResult

_EXACT = 10**15  # a workbook rounds larger whole numbers
_LEAST_WIDTH, _MOST_WIDTH = 9, 40  # of a column, in characters
_ROWS_MEASURED = 200


def as_csv(instance: Instance, result: SolveResult) -> str:
    rows = rows_of(instance, result, as_written=True)
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(for_csv, rows[0]))
    writer.writerows(map(for_csv, row.values()) for row in rows)
    content = stream.getvalue()
    return content if content.isascii() else f"\ufeff{content}"  # which tells Excel of UTF-8


def as_workbook(instance: Instance, result: SolveResult) -> bytes:
    """Under rules it also has the totals, the stops left out, and a sheet for each driver."""
    import openpyxl

    rows = rows_of(instance, result)
    sheets = {ITINERARY: rows}
    if instance.rules.names:
        sheets["totals"] = totals_of(instance, result)
        sheets["left out"] = left_out_rows(instance, result)
        for totals, visits in zip(sheets["totals"], drivers_rows(instance, result), strict=True):
            below = [{"name": name, "value": value} for name, value in totals.items()]
            sheets[f"route {totals['route']}"] = [*visits, {}, *below[1:]]
    book = openpyxl.Workbook(write_only=True)
    for title, listed in sheets.items():
        if listed:
            _add_sheet(book.create_sheet(title), listed)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _add_sheet(sheet: Any, rows: list[Row]) -> None:
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"
    for column, title in enumerate(rows[0], 1):
        cells = (row.get(title) for row in rows[:_ROWS_MEASURED])
        width = 2 + max(len(str(c)) for c in (title, *cells) if not isinstance(c, float))
        width = min(max(width, _LEAST_WIDTH), _MOST_WIDTH)
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.append([_cell(sheet, title) for title in rows[0]])
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row.values()])


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, int) and abs(value) < _EXACT:
        return value
    if isinstance(value, date | time | timedelta) and getattr(value, "tzinfo", None) is None:
        return value
    cell = WriteOnlyCell(sheet, for_xml(value))
    cell.data_type = "s"  # and no formula, whatever it starts with
    cell.number_format = "@"  # even after it is edited
    return cell
