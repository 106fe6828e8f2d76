"""Excel workbooks, as the rows of one sheet."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

from mincut.base.errors import InputError
from mincut.base.markup import refuse_entities
from mincut.base.text import Text
from mincut.tables.labels import as_text
from mincut.tables.rows import Rows, delimited

T = TypeVar("T")

_MOST_CELLS = 2**25  # with the blanks between them; each costs a pointer
_ROWS_SEEN = 30  # that show whether a sheet holds a table


def read_rows(
    text: Text, reader: Callable[[Rows], T], sheet: str | None = None, comment_marks: str = "#"
) -> T:
    """What `reader` makes of delimited text, or of the one sheet of a workbook that suits it."""
    with text.blamed():
        if text.kind != "xlsx":
            return reader(delimited(text, comment_marks))
        (title, rows), *others = _sheets(replace(text, unit="row"), sheet)
        found = reader(rows())
        for other, rows in others:
            try:
                reader(rows())
            except InputError:
                continue
            readings = " or ".join(f"{each!r} (--sheet {each!r})" for each in (title, other))
            raise InputError(f"the table could be the sheet {readings}")
        return found


def sheet_tops(text: Text) -> dict[str, list[list[str]]]:
    """The first filled cells of each sheet's first rows. Empty unless there are several."""
    if text.kind != "xlsx":
        return {}
    with text.blamed(), _damage_named():
        parts = zipfile.ZipFile(io.BytesIO(text.binary)).namelist()
        if sum("worksheets/" in part and part.endswith(".xml") for part in parts) < 2:
            return {}
        _check_xml(text.binary)
        sheets = _opened(text, values=True).worksheets
        tops = {sheet.title: islice(_filled(sheet), _ROWS_SEEN) for sheet in sheets}
        return {
            title: [[as_text(cell) for cell in row[:200] if cell is not None] for _, row in top]
            for title, top in tops.items()
        }


def _opened(text: Text, values: bool) -> Any:
    try:
        import openpyxl
    except ImportError:
        cause = "an Excel workbook needs the xlsx extra: pip install openpyxl, or save it as CSV"
        raise InputError(cause) from None
    return openpyxl.load_workbook(io.BytesIO(text.binary), read_only=True, data_only=values)


def _sheets(text: Text, name: str | None) -> list[tuple[str, Callable[[], Rows]]]:
    """The sheet that is named; or else those that hold a table, with the open one first."""

    def rows_of(sheet: Any) -> Callable[[], Rows]:
        return lambda: _rows(text, sheet, formulas[sheet.title] if formulas else None)

    with _damage_named():
        formulas = _opened(text, values=False) if _check_xml(text.binary) else None
        book = _opened(text, values=True)
        sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
        sheets = sheets if name is None else [_named_sheet(book.worksheets, name)]
        likeness = [_likeness(sheet) for sheet in sheets]
    if not max(likeness, default=0):
        raise InputError(f"the {'workbook' if name is None else 'sheet'} has no cells with values")
    best = (sheet for sheet, own in zip(sheets, likeness, strict=True) if own == max(likeness))
    return [(sheet.title, rows_of(sheet)) for sheet in best]


@contextlib.contextmanager
def _damage_named() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no class of its own for damage
        raise InputError(f"the workbook is damaged: {error}") from None


def _named_sheet(sheets: list[Any], name: str) -> Any:
    """By its title, or else by its place from 1."""
    choices = {str(place): sheet for place, sheet in enumerate(sheets, 1)}
    choices |= {sheet.title.casefold(): sheet for sheet in sheets}
    if name.casefold() not in choices:
        titles = ", ".join(repr(sheet.title) for sheet in sheets[:20])
        raise InputError(f"there is no sheet {name!r}, only {titles}")
    return choices[name.casefold()]


def _check_xml(data: bytes) -> bool:
    """Refuse XML entities, and tell whether there are formulas."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    has_formulas = False
    for member in archive.infolist():
        part = archive.open(member).read(member.file_size)
        if member.filename.endswith((".xml", ".rels")) or b"<!ENTITY" in part.replace(b"\0", b""):
            refuse_entities(part)
            has_formulas |= re.search(rb"<(\w+:)?f[ >]", part) is not None
    return has_formulas


def _filled(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # some programs declare too few, and a stray format far too many
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    return ((line, row) for line, row in rows if row.count(None) < len(row))


def _likeness(sheet: Any) -> int:
    """0 for an empty sheet, 1 for notes or one column, and 2 for a table."""
    widths = [len(row) - row.count(None) for _, row in islice(_filled(sheet), _ROWS_SEEN)]
    return bool(widths) + (sum(width > 1 for width in widths) > 1)


def _rows(text: Text, sheet: Any, formulas: Any) -> Rows:
    rows = []
    width = 0
    with _damage_named():
        for line, row in _filled(sheet):
            if row[width:].count(None) < len(row[width:]):
                width = max(end for end, cell in enumerate(row, 1) if cell is not None)
            rows.append((line, row[:width]))
            if len(rows) * width > _MOST_CELLS:
                raise InputError("the sheet is too large to read from a workbook; save it as CSV")
        if formulas is not None:
            _check_saved(text, sheet, formulas)
    return Rows(text, [(line, row + (None,) * (width - len(row))) for line, row in rows])


def _check_saved(text: Text, sheet: Any, formulas: Any) -> None:
    """A formula that was never computed must not pass for a blank."""
    formulas.reset_dimensions()
    for cells, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=False):
        for cell, formula in zip(cells, written, strict=False):
            if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                cause = f"the formula {str(formula.value)[:40]} has no saved value"
                raise text.error(formula.row, f"{cause}; open and save the workbook")
