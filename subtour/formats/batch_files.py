"""Files of many instances: one a line, a stack of arrays, or TSPLIB files joined end to end.

Large plain files of the first two kinds are read a piece at a time, and have no limit on size.
"""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mincut.base.errors import InputError
from mincut.base.text import Source, Text, open_file, printable
from subtour.formats.instance_files import Reader, instance_of
from subtour.formats.plain import ml_lines
from subtour.formats.reading import Reading
from subtour.formats.tsplib import read_tsplib
from subtour.instance.model import Instance

_STREAMED_BYTES = 2**20  # a smaller file is simply read
_NEXT_FILE = re.compile(r"^(?=[ \t]*NAME\s*:)|(?<=^EOF\n)", re.IGNORECASE | re.MULTILINE)
_SIZE = re.compile(r"^[ \t]*DIMENSION\b", re.IGNORECASE | re.MULTILINE)
_SECTION = re.compile(r"^[ \t]*[A-Z_]+_SECTION\b", re.IGNORECASE | re.MULTILINE)
_TOUR = re.compile(r"^[ \t]*TYPE\s*:\s*TOUR", re.IGNORECASE | re.MULTILINE)


class Contents(NamedTuple):
    """The instances of one file, which are read as they are needed."""

    number: int
    instances: Iterator[Instance | InputError]  # a bad one does not spoil those after it


class _Parts(NamedTuple):
    number: int
    parts: Iterable[tuple[Text, Reader | None]]  # None for the usual reader of the text's format


def open_instances(path: Source, reading: Reading, encoding: str | None = None) -> Contents:
    if reading.format is not None:  # a graph is alone in its file
        return Contents(1, iter([instance_of(open_file(path, encoding), reading)]))
    found = None if encoding else _streamed(Path(path), reading)
    if found is None:
        text = open_file(path, encoding)
        found = _split(text, reading) or _Parts(1, [(text, None)])
    if found.number == 1:
        ((text, reader),) = found.parts
        return Contents(1, iter([instance_of(text, reading, reader)]))
    return Contents(found.number, _read_each(found, reading))


def _read_each(found: _Parts, reading: Reading) -> Iterator[Instance | InputError]:
    for place, (text, reader) in enumerate(found.parts, 1):
        part = replace(text, name=f"{text.name}, instance {place}")
        try:
            yield instance_of(part, reading, reader, f"{text.unpacked_name.stem}:{place}")
        except InputError as error:
            yield error


def _streamed(path: Path, reading: Reading) -> _Parts | None:
    def lines() -> Iterator[str]:
        with path.open(encoding="utf-8-sig", errors="replace") as stream:
            yield from stream

    with contextlib.suppress(OSError, ValueError, EOFError):  # the usual reader says what is wrong
        if str(path) != "-" and path.is_file() and path.stat().st_size > _STREAMED_BYTES:
            text = Text(printable(path), Path(printable(path.name)))
            with path.open("rb") as stream:
                start = stream.read(6)
            if start == np.lib.format.MAGIC_PREFIX:
                stack = np.load(path, mmap_mode="r")
                return _stacked(text, stack) if stack.ndim == 3 and len(stack) > 1 else None
            if re.match(rb"(\xef\xbb\xbf)?[-+.\d\s#]", start):
                return _one_a_line(text, lines, reading)
    return None


def _split(text: Text, reading: Reading) -> _Parts | None:
    if text.kind in ("npy", "npz", "json-array"):
        from mincut.tables.array_files import load_tables

        return _stacked(text, load_tables(text, reading.columns))
    if text.kind == "tsplib":
        return _joined(text)
    if text.kind is None:
        return _one_a_line(text, lambda: (m[0] for m in re.finditer(".*\n", text.content)), reading)
    return None


def _stacked(text: Text, stack: Any) -> _Parts | None:
    from subtour.formats.array_instances import array_instance

    if isinstance(stack, np.ndarray) and (stack.ndim != 3 or stack.dtype.kind not in "biuf"):
        return None
    arrays = map(np.array, stack) if isinstance(stack, np.ndarray) else stack
    return _Parts(len(stack), ((text, partial(array_instance, a)) for a in arrays))


def _one_a_line(text: Text, lines: Callable[[], Iterator[str]], reading: Reading) -> _Parts | None:
    def filled() -> Iterator[tuple[int, str]]:
        stripped = enumerate(map(str.strip, lines()), 1)
        return ((line, row) for line, row in stripped if row and row[0] != "#")

    first = next(filled(), (0, ""))[1]
    is_told = (reading.columns or "").strip().lower() == ml_lines.ONE_A_LINE
    if not is_told and (reading.columns or not ml_lines.may_be_an_instance(first)):
        return None
    count = sum(1 for _ in filled())
    if not is_told and (count == 1 or not ml_lines.are_instances(first, count)):
        return None
    return _Parts(count, ((text, partial(ml_lines.instance_in, *row)) for row in filled()))


def _joined(text: Text) -> _Parts | None:
    if len(_SIZE.findall(text.content)) < 2:
        return None
    parts = [""]
    for piece in _NEXT_FILE.split(text.content):
        if _SIZE.search(piece) and _SECTION.search(parts[-1]) and not _TOUR.search(piece):
            parts.append("")
        parts[-1] += piece
    if len(parts) < 2:
        return None
    return _Parts(len(parts), ((replace(text, content=part), read_tsplib) for part in parts))
