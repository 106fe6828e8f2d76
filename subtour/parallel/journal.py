"""A results file that several jobs may share, and that a kill cannot spoil.

It has a header line, and then a JSON line for each task.
"""

import contextlib
import json
import os
import re
import sys
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from mincut.base.errors import InputError
from mincut.base.files import cannot_write, check_document, document

Row = dict[str, Any]

FAILED = "failed"  # the status in the row of a task that raised an error or lost its worker

_LOCK_SECONDS = 2.0  # a row takes milliseconds, so a job that holds the lock for longer is paused
_RETRY_SECONDS = 0.01
_MOST_OBJECTS_IN_A_ROW = 20  # JSON objects, nested; our rows have about five


@dataclass(frozen=True)
class Journal:
    """One format of such files."""

    format: str
    version: int
    row_name: str  # what a message calls a row
    required_keys: frozenset[str]

    def scan(self, path: str) -> Iterator[tuple[int, Row]]:
        """The stored rows, with their offsets. A row that was cut short is left out."""
        try:
            if Path(path).is_file():
                with Path(path).open("rb") as stream:
                    yield from self._rows(path, stream)
        except OSError as error:
            raise InputError(f"{path}: cannot use it: {error.strerror}") from None

    def append(self, path: str, row: Row) -> None:
        try:
            with Path(path).open("a+b") as stream:
                separator = _mend_last_line(stream, may_cut=_lock(stream))
                header = self._header if stream.seek(0, os.SEEK_END) == 0 else b""
                stream.write(separator + header + _line(row))
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise cannot_write(path, error.strerror or error) from None

    @property
    def _header(self) -> bytes:
        return _line(document(self.format, self.version))

    def _rows(self, path: str, stream: BinaryIO) -> Iterator[tuple[int, Row]]:
        has_header = False
        end = 0
        for number, line in enumerate(stream, 1):
            start, end = end, end + len(line)
            if not line.strip():
                continue
            if not has_header:
                content = _parsed(line)
                is_torn = content is None and self._header.startswith(line.rstrip())
                if not is_torn:
                    check_document(path, content, self.format, self.version)
                    has_header = True
                continue
            skipped, row = _last_object(line)
            if row is not None and self.required_keys <= row.keys():
                yield start + skipped, row
            elif row is not None and not skipped and row.get("format") != self.format:
                raise InputError(f"{path}, line {number}: this is not a {self.row_name}")


def row_at(path: str, offset: int) -> Row | None:
    """None if the file has changed or gone since the scan."""
    with contextlib.suppress(OSError), Path(path).open("rb") as stream:
        stream.seek(offset)
        return _parsed(stream.readline())
    return None


def _line(row: Row) -> bytes:
    return json.dumps(row).encode() + b"\n"


def _parsed(line: bytes) -> Row | None:
    try:
        content = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def _last_object(line: bytes) -> tuple[int, Row | None]:
    """The object that ends a line, and where it starts. It may follow another job's torn row."""
    if (row := _parsed(line)) is not None:
        return 0, row
    starts = [match.start() for match in re.finditer(rb'\{"', line)]
    for start in starts[-_MOST_OBJECTS_IN_A_ROW:]:
        if (row := _parsed(line[start:])) is not None:
            return start, row
    return 0, None


def _lock(stream: BinaryIO) -> bool:
    """Keep other jobs out until the file is closed. Says whether that worked."""
    if sys.platform == "win32":
        return False
    import fcntl

    deadline = time.monotonic() + _LOCK_SECONDS
    while time.monotonic() < deadline:
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(_RETRY_SECONDS)
        except OSError:  # a file system without locks
            return False
        else:
            return True
    return False


def _mend_last_line(stream: BinaryIO, may_cut: bool) -> bytes:
    """Take off a last line that was cut short, or return the line break that it lacks."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(max(0, size - 1))
    if size == 0 or stream.read(1) == b"\n":
        return b""
    stream.seek(0)
    (last,) = deque(stream, maxlen=1)
    if may_cut and last.startswith(b"{") and _last_object(last)[1] is None:
        stream.truncate(size - len(last))
        return b""
    return b"" if last.endswith(b"\n") else b"\n"
