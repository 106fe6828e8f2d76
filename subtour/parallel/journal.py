"""A results file that a kill cannot spoil: a header line, then a JSON line for each task."""

import json
import os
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

    def open(self, path: str) -> list[dict[str, Any]]:
        """The rows stored so far. A last line that a kill cut short is taken off."""
        try:
            data = Path(path).read_bytes() if Path(path).exists() else b""
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from None
        if not data.strip():
            write_whole(path, json.dumps(document(self.format, self.version)) + "\n")
            return []
        *lines, last = data.split(b"\n")
        if _parsed(last) is not None:
            lines.append(last)
        check_document(path, _parsed(lines[0]) if lines else None, self.format, self.version)
        rows = {number: _parsed(line) for number, line in enumerate(lines[1:], 2) if line.strip()}
        for number, row in rows.items():
            if not (isinstance(row, dict) and self.required_keys <= row.keys()):
                raise InputError(f"{path}, line {number}: this is not a {self.row_name}")
        if last:
            write_whole(path, b"\n".join([*lines, b""]))
        return list(rows.values())


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def append_row(path: str, row: dict[str, Any]) -> None:
    try:
        with Path(path).open("a", encoding="utf-8") as stream:
            stream.write(json.dumps(row) + "\n")
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
