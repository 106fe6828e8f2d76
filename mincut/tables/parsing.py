"""Delimited text as a DataFrame, by the quickest way through pandas' parser."""

import io
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mincut.base.arrays import blocks
from mincut.base.threads import map_on_threads, thread_count
from mincut.tables.separators import occurrences
from mincut.tables.values import ABSENT

_MARKS = sorted({spelled for mark in ABSENT for spelled in (mark, mark.lower(), mark.upper())})
_WIDE = 200  # columns, from which each costs pandas more than its numbers do
_LABEL_COLUMNS = 2  # of a wide table
_PIECE_CELLS = 2**18
_WORD_BYTES = 8
_LONGEST_NAME = 32  # bytes, up to which names are compared without making strings of them


class Delimited(NamedTuple):
    """The bytes of a table, and their layout."""

    data: bytes
    start: int  # of the first row
    separator: str
    width: int

    def as_text(self) -> Any:
        return self._read(dtype=object, na_filter=False).to_numpy()

    def as_numbers(self, decimal: str, names: Mapping[int, int]) -> Any:
        """`names` are the columns that stay text, with the bytes that their cells usually take."""
        options = {"na_values": _MARKS, "keep_default_na": False, "decimal": decimal}
        is_wide = self.width >= _WIDE and max(names, default=0) < _LABEL_COLUMNS
        if is_wide and (parts := self._as_one_block(options)) is not None:
            labels, entries = parts
            return pd.concat([labels.as_numbers(decimal, names), entries], axis=1)
        if len(names) == 2 and max(names.values()) <= _LONGEST_NAME:
            room = {c: f"S{(2 + size // _WORD_BYTES) * _WORD_BYTES}" for c, size in names.items()}
            frame = self._read(dtype=room, **options)
            found = {column: _as_categories(frame[column].to_numpy()) for column in names}
            if all(cells is not None for cells in found.values()):
                return pd.DataFrame(dict(frame.items()) | found, copy=False)
        return self._read(dtype=dict.fromkeys(names, object), **options)

    def _read(self, **options: Any) -> Any:
        stream = io.BytesIO(self.data)
        stream.seek(self.start)
        options["skipinitialspace"] = is_padded = self._is_padded()  # which slows pandas by half
        options["sep"] = r"\s+" if self.separator == " " and is_padded else self.separator
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop cells
            return pd.read_csv(stream, names=range(self.width), index_col=False, **options)

    def _is_padded(self) -> bool:
        if self.separator != " ":
            return b" " in self.data and (self.separator + " ").encode() in self.data
        letters = np.frombuffer(self.data, np.uint8)[self.start :]
        neighbours = zip(blocks(letters[:-1]), blocks(letters[1:]), strict=True)
        least = (np.maximum(left, right).min() for left, right in neighbours)
        return int(letters[0]) <= ord(" ") or any(letter <= ord(" ") for letter in least)

    def _as_one_block(self, options: dict[str, Any]) -> tuple["Delimited", Any] | None:
        """The first columns, and the numbers of the others, which are read as one long column."""
        mark, width = self.separator.encode(), self.width - _LABEL_COLUMNS
        is_spaced = mark == b" "
        stream = io.BytesIO(self.data)
        stream.seek(self.start)
        lines = (line for line in stream if not line.isspace() or mark in line.strip(b" "))
        rows = [line.split(None if is_spaced else mark, _LABEL_COLUMNS) for line in lines]
        entries, step = np.empty((len(rows), width)), 1 + _PIECE_CELLS // width
        layout = {"lineterminator": self.separator, "sep": "\x01", "skip_blank_lines": is_spaced}

        def read(first: int) -> None:
            tails = [row[_LABEL_COLUMNS:] for row in rows[first : first + step]]
            sizes = np.array([self._cell_count(*tail) if tail else 0 for tail in tails])
            long = mark.join([*(memoryview(tail[0])[:-1] for tail in tails if tail), b""])
            if b'"' in long:
                raise ValueError("a quote may hide a separator")
            cells = pd.read_csv(io.BytesIO(long), names=[0], dtype=float, **layout, **options)[0]
            piece, is_filled = entries[first : first + step], np.arange(width) < sizes[:, None]
            piece[~is_filled], piece[is_filled] = np.nan, cells.to_numpy()

        heads = [row[:_LABEL_COLUMNS] for row in rows]
        if any(cell.count(b'"') % 2 for head in heads for cell in head):
            return None
        try:
            map_on_threads(read, range(0, len(rows), step), thread_count(None))
        except ValueError:  # a word, or a row that is too long
            return None
        labels = b"".join(mark.join(head).rstrip(b"\n") + b"\n" for head in heads)
        block = pd.DataFrame(entries, columns=range(_LABEL_COLUMNS, self.width), copy=False)
        return Delimited(labels, 0, self.separator, _LABEL_COLUMNS), block

    def _cell_count(self, line: bytes) -> int:
        if self.separator != " ":
            return occurrences(line, self.separator) + 1
        is_space = np.frombuffer(line, np.uint8) <= ord(" ")
        return int(np.count_nonzero(is_space[1:] > is_space[:-1]))


def _as_categories(cells: Any) -> Any:
    """From bytes of one length, eight at a time. None if a cell may have been cut short."""
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    if letters[:, -1].any():
        return None
    codes = np.zeros(len(cells), np.int64)
    for word in filter(np.any, letters.view(np.uint64).T):
        own, found = pd.factorize(word)
        codes = pd.factorize(codes * len(found) + own)[0] if codes.any() else own
    example = np.empty(codes.max() + 1, np.int64)
    example[codes] = np.arange(len(cells))
    names = pd.Index([name.decode() for name in cells[example].tolist()], dtype=object)
    return pd.Categorical.from_codes(np.where(letters[:, 0], codes, -1), names)
