"""Which character parts the cells of a text. `csv.Sniffer` fails on decimal commas and titles."""

import csv
import re
from itertools import groupby, islice

import numpy as np

from mincut.base.arrays import blocks

_MARKS = ";\t|,"  # the less likely to occur inside a cell, the earlier
_SAMPLE_LINES, _LINE_CHARACTERS = 100, 1000
_LAST_LINES = 3  # of the sample, which are the table's own and no titles
_NUMBER = r"[+\u2212-]?\d[\d.,]*(?:[eE][+-]?\d+)?"
_SPACED_NUMBERS = re.compile(rf"(?!\d{{1,3}}( \d{{3}})+([.,]\d+)?$)[\d.e+-]+( +{_NUMBER})+")
_PLACE = re.compile(rf"{_NUMBER},? +{_NUMBER}|.*POINT.*")


def find_separator(content: str) -> str:
    """The mark that splits most lines in a row, and then the one that frees most numbers."""
    filled = islice(re.finditer(r"[^\n]*?[^\s,;|][^\n]*", content), _SAMPLE_LINES)
    lines = [line[0][:_LINE_CHARACTERS] for line in filled]
    splits = {mark: [split_cells(line, mark) for line in lines] for mark in _MARKS}
    last_split = [row for row, line in enumerate(lines) if re.search(r"[\s,;|]", line.strip(" "))]
    marks = [m for m in _MARKS if any(len(splits[m][row]) > 1 for row in last_split[-_LAST_LINES:])]
    if not marks:
        return "\t" if lines and "POINT" in lines[-1].upper() else " "
    best = max(marks, key=lambda mark: _fit(splits[mark]))
    last = [line for line in lines if best in line]
    last = last[len(last) // 2 :]
    if best == "," and all(map(_has_only_decimal_commas, last)):
        return " "
    cells = (cell for row in splits["\t"][1:] for cell in row)
    is_mixed = best == "\t" and "\t" not in lines[0] + lines[-1]
    is_mixed |= best == "\t" and any(map(_SPACED_NUMBERS.fullmatch, cells))
    return " " if is_mixed and not re.search(r"[^\W\d] [^\W\d]", "".join(last)) else best


def occurrences(data: bytes | memoryview, character: str) -> int:
    """Several times as fast as `bytes.count`, and other threads can run meanwhile."""
    pieces = blocks(np.frombuffer(data, np.uint8))
    return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)


def split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _fit(rows: list[list[str]]) -> tuple[int, int]:
    runs = (len([*run]) for is_split, run in groupby(len(row) > 1 for row in rows) if is_split)
    cells = [cell for row in rows[-_LAST_LINES:] for cell in row]
    numbers = sum(bool(re.fullmatch(_NUMBER, cell)) for cell in cells)
    return max(runs), numbers + 2 * sum(bool(_PLACE.fullmatch(cell)) for cell in cells)


def _has_only_decimal_commas(line: str) -> bool:
    """Or only commas inside quotes."""
    tokens = re.sub(r'"[^"]*"', "name", line).split()
    with_commas = [token for token in tokens[: _LINE_CHARACTERS // 40] if "," in token]
    is_cut = len(tokens) > 1 or not with_commas
    return is_cut and all(re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", t) for t in with_commas)
