"""A results file that a kill cannot spoil: a header line, then a JSON line for each task."""

import io
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mincut.base.errors import InputError
from mincut.base.files import check_document, document, write_whole


@dataclass(frozen=True)
class Journal:
    """One format of such files."""

    format: str
    version: int
    row_name: str  # what a message calls a row
    required_keys: frozenset[str]

    def scan(self, path: str) -> Iterator[tuple[int, dict[str, Any]]]:
        """The stored rows, with their offsets. A last line that was cut short is taken off."""
        try:
            yield from self._rows(path)
        except OSError as error:
            raise InputError(f"{path}: cannot use it: {error.strerror}") from None

    def _rows(self, path: str) -> Iterator[tuple[int, dict[str, Any]]]:
        offset, line, has_header = 0, b"\n", False
        with Path(path).open("rb") if Path(path).is_file() else io.BytesIO() as stream:
            for number, line in enumerate(stream, 1):
                row = _parsed(line)
                if has_header and row is None and not line.endswith(b"\n"):
                    os.truncate(path, offset)
                    return
                if has_header and line.strip():
                    if not (isinstance(row, dict) and self.required_keys <= row.keys()):
                        raise InputError(f"{path}, line {number}: this is not a {self.row_name}")
                    yield offset, row
                elif line.strip():
                    has_header = bool(check_document(path, row, self.format, self.version))
                offset += len(line)
        if not has_header:
            write_whole(path, json.dumps(document(self.format, self.version)) + "\n")
        elif not line.endswith(b"\n"):
            _append(path, "\n")


def row_at(path: str, offset: int) -> dict[str, Any]:
    with Path(path).open("rb") as stream:
        stream.seek(offset)
        return json.loads(stream.readline())


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def append_row(path: str, row: dict[str, Any]) -> None:
    _append(path, json.dumps(row) + "\n")


def _append(path: str, text: str) -> None:
    try:
        with Path(path).open("a", encoding="utf-8") as stream:
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
