"""Excel workbooks, as the text of one sheet."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import replace
from typing import Any

from mincut.base.errors import InputError
from mincut.base.markup import refuse_entities
from mincut.base.text import Text
from mincut.base.unpacking import MAX_BYTES

_TOO_LARGE = "the sheet is too large to read from a workbook; save it as CSV"


def sheet_as_text(text: Text) -> Text:
    """The sheet that was open when it was saved, or the first with cells. A row is a line."""
    try:
        import openpyxl
    except ImportError:
        cause = "an Excel workbook needs the xlsx extra: pip install openpyxl, or save it as CSV"
        raise text.error(None, cause) from None

    def opened(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(text.binary), read_only=True, data_only=values)

    try:
        with text.blamed(), warnings.catch_warnings(action="ignore", category=UserWarning):
            has_formulas = _check_xml(text.binary)
            book = opened(values=True)
            sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
            filled = [
                sheet for sheet in sheets if any(v is not None for r in _rows(sheet) for v in r)
            ]
            if not filled:
                raise InputError("the workbook has no cells with values")
            formulas = opened(values=False)[filled[0].title] if has_formulas else None
            content = _as_csv(text, filled[0], formulas)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no class of its own for damage
        raise text.error(None, f"the workbook is damaged: {error}") from None
    if filled[1:]:
        text.warn(None, f"only the sheet {filled[0].title!r} is read, as it was the open one")
    return replace(text, content=content, binary=b"", kind=None)


def _check_xml(data: bytes) -> bool:
    """Refuse XML entities, and tell whether there are formulas."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    has_formulas = False
    for member in archive.infolist():
        with archive.open(member) as stream:
            part = stream.read(member.file_size + 1)
        if member.filename.endswith((".xml", ".rels")) or b"<!ENTITY" in part.replace(b"\0", b""):
            refuse_entities(part)
            has_formulas |= re.search(rb"<(\w+:)?f[ >]", part) is not None
    return has_formulas


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs declare too few
    return sheet.iter_rows(values_only=True)


def _as_csv(text: Text, sheet: Any, formulas: Any) -> str:
    rows = []
    size = 0
    for row in _rows(sheet):
        rows.append(["" if value is None else " ".join(str(value).split()) for value in row])
        size += 1 + len(row) + sum(map(len, rows[-1]))
        if size > MAX_BYTES // 8:  # each cell costs a pointer too
            raise InputError(_TOO_LARGE)
    for line, row in enumerate(_rows(formulas) if formulas else (), 1):
        if any(str(f).startswith("=") and not v for f, v in zip(row, rows[line - 1], strict=False)):
            _check_saved(text, sheet, line, row)
    width = max(map(len, rows))
    if width * len(rows) > MAX_BYTES:
        raise InputError(_TOO_LARGE)
    stream = io.StringIO()
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    return stream.getvalue()


def _check_saved(text: Text, sheet: Any, line: int, formulas: Any) -> None:
    """A formula that was never computed must not pass for a blank."""
    cells = next(sheet.iter_rows(min_row=line, max_row=line))
    for formula, cell in zip(formulas, cells, strict=False):
        if str(formula).startswith("=") and cell.value is None and cell.data_type == "n":
            cause = f"the formula {formula[:40]} has no saved value; open and save the workbook"
            raise text.error(line, cause)
