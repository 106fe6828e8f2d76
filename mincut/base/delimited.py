"""Delimited text as people and spreadsheets save it: separators, quotes and decimal marks."""

import csv
import re
from collections import Counter

from mincut.base.errors import InputError
from mincut.base.text import Row, Text

_SEPARATORS = [";", "\t", "|", ",", " "]  # the less likely to occur inside a cell, the earlier
_NUMBER = re.compile(
    r"[+-]?((\d{1,3}([ '\u00a0\u202f\u2019]\d{3})+|\d+)([.,]\d*)*|[.,]\d+)(e[+-]?\d+)?"
    r"|[+-]?(nan|inf|infinity)",
    re.IGNORECASE,
)
_SPACERS = str.maketrans("", "", " '\u00a0\u202f\u2019")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OPEN_QUOTE = re.compile(r'(^|[,;\t|]) *"([^"]|"")*$')
_SAMPLE_LINES = 200  # that decide the separator, so that a long file is split only once
_MOST_LINES_IN_A_CELL = 10  # so that a stray quote does not swallow the file


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any of the usual notations."""
    return cell.isdecimal() or _NUMBER.fullmatch(cell) is not None


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        cells = line.split() if separator == " " else line.split(separator)
    else:
        line = line.replace("\t", " ").strip() if separator == " " else line
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return [cell.strip() for cell in cells]


def _fitness(lines: list[str], separator: str) -> tuple[bool, float]:
    """Whether most lines split into equally many cells, and how many of those are numbers."""
    rows = [[cell for cell in _split(line, separator) if cell] for line in lines]
    rows = [row for row in rows if row]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    numbers = sum(is_number(cell) for row in rows if len(row) == width for cell in row)
    # "1,5 2,5" splits at commas too, but into cells such as "5 2".
    torn = any(
        re.fullmatch(r"[\d.]+\s+-?[\d.]+", cell) and not is_number(cell)
        for row in rows
        for cell in row
    )
    return width > 1 and 2 * count >= len(rows) and not torn, numbers / max(count, 1)


def _records(text: Text, comments: tuple[str, ...]) -> list[tuple[int, str]]:
    """The lines with data. A quoted cell may run over several, which are then joined."""
    records, done = [], 0
    for number, content in text.filled():
        if number <= done or content.startswith((*comments, "```")):
            continue
        line = text.lines[number - 1]
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):
            below = text.lines[number : number + _MOST_LINES_IN_A_CELL]
            more = next((i for i, rest in enumerate(below, 1) if rest.count('"') % 2), 0)
            line, done = " ".join([line, *below[:more]]), number + more
        records.append((number, line))
    return records


def split_cells(text: Text, comments: tuple[str, ...] = ("#",)) -> tuple[list[Row], str]:
    """The rows that hold something, less trailing empty cells, and the separator."""
    lines = _records(text, comments)
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0][1], re.IGNORECASE)):
        separator, lines = declared[1], lines[1:]
    else:
        sample = [line for _, line in lines[-_SAMPLE_LINES:]]
        fitness = {separator: _fitness(sample, separator) for separator in _SEPARATORS}
        fitting = [separator for separator in _SEPARATORS if fitness[separator][0]]
        numeric = [separator for separator in fitting if fitness[separator][1] >= 0.5]
        separator = [*numeric, *fitting, " "][0]
    rows = []
    for number, line in lines:
        cells = _split(line, separator)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows, separator


def plain_numbers(text: Text, rows: list[Row], separator: str, decimal: str | None) -> list[Row]:
    """Rewrite rows of numbers with a decimal point and no grouping of thousands."""
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark is '.' or ',', not {decimal!r}")
    decimal = decimal or _decimal_mark(text, rows, separator)
    grouping = "," if decimal == "." else "."

    def plain(line: int, cell: str) -> str:
        if cell.isdecimal() or not is_number(cell):
            return cell
        if grouping in cell and not _GROUPED[grouping].fullmatch(cell):
            raise text.error(line, f"{cell!r} does not fit the decimal mark {decimal!r}")
        return cell.translate(_SPACERS).replace(grouping, "").replace(decimal, ".")

    return [(line, [plain(line, cell) for cell in cells]) for line, cells in rows]


def _decimal_mark(text: Text, rows: list[Row], separator: str) -> str:
    doubtful = None
    for line, cells in rows:
        for cell in cells:
            marks = [mark for mark in cell if mark in ".,"] if not cell.isdecimal() else []
            if not marks or not is_number(cell):
                continue
            if len(marks) > 1 and marks[0] == marks[-1]:
                return "," if marks[0] == "." else "."
            if len(marks) > 1 or not _GROUPED[marks[0]].fullmatch(cell):
                return marks[-1]
            if marks[0] != ("," if separator == ";" else "."):
                doubtful = doubtful or (line, cell)
    if doubtful:
        line, cell = doubtful
        cause = f"{cell!r} could have decimals or thousands; say --decimal . or --decimal ,"
        raise text.error(line, cause)
    return "," if separator == ";" else "."
