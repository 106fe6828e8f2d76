"""A checkpoint on disk: one JSON file with a checksum, and beside a large one, its changes.

Each change is a line with a checksum of its own, which names the checksum before it. So lines that
an older file left behind are told apart, and the first file alone is always a valid checkpoint.
"""

import contextlib
import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mincut.base.errors import InputError
from mincut.base.files import (
    as_json,
    cannot_write,
    check_document,
    document,
    read_document,
    write_whole,
)
from mincut.base.text import Source, printable
from subtour.engine.records.checkpoint_json import apply_changes

FORMAT, VERSION = "subtour-checkpoint", 2
_CHANGES_FORMAT, _CHANGES_VERSION = "subtour-checkpoint-changes", 1
_LEAST_LARGE_BYTES = 8_000_000  # a smaller file is written whole in a tenth of a second


class CheckpointFiles:
    """The file, and the one of its changes."""

    def __init__(self, path: Source) -> None:
        self.path = path
        self.changes = Path(f"{os.path.realpath(path)}.changes")
        self._checksum = ""  # of what was written last
        self._is_open = False  # to changes: the file is large, and no write has failed since
        self._room = 0  # in bytes

    @property
    def takes_changes(self) -> bool:
        return self._is_open and _exists(self.path)

    @property
    def is_outgrown(self) -> bool:
        """Once the changes are as large as the file, replacing it costs no more than they did."""
        return self._room <= 0

    def read(self) -> dict[str, Any] | None:
        """The content with all its changes, if there is any."""
        content = checksum = None
        if Path(self.path).exists() and Path(self.path).stat().st_size > 0:
            content = read_document(self.path, FORMAT, VERSION)
            if (checksum := _take_checksum(content)) is None:
                cause = "the checkpoint is damaged: its checksum is wrong"
                raise InputError(f"{printable(self.path)}: {cause}")
        for changes, own_checksum in self._read_changes():
            if content is None or changes["after"] != checksum:
                break
            apply_changes(content, changes)
            checksum = own_checksum
        return content

    def replace(self, text: str) -> None:
        """`text` is the JSON of a whole checkpoint."""
        self._is_open = False
        write_whole(self.path, self._signed(text), durable=True)
        with self._writing_changes():
            if _exists(self.changes):
                self.changes.unlink()
        self._is_open = len(text) >= _LEAST_LARGE_BYTES
        self._room = len(text)

    def append(self, fields: dict[str, Any]) -> None:
        changes = document(_CHANGES_FORMAT, _CHANGES_VERSION, after=self._checksum, **fields)
        line = self._signed(as_json(changes))
        self._is_open = False
        with self._writing_changes(), self.changes.open("ab") as stream:
            shutil.copymode(self.path, self.changes)
            stream.write(line.encode())
            stream.flush()
            os.fsync(stream.fileno())
        self._is_open = True
        self._room -= len(line)

    @contextlib.contextmanager
    def _writing_changes(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise cannot_write(self.changes, error.strerror) from None

    def _signed(self, text: str) -> str:
        self._checksum = _checksum(text)
        return f'{text[:-1]},"sha256":"{self._checksum}"}}\n'

    def _read_changes(self) -> Iterator[tuple[dict[str, Any], str]]:
        if not _exists(self.changes):
            return
        name = printable(self.changes)
        try:
            with self.changes.open("rb") as stream:
                for line in stream:
                    if not _is_cut_short(line):
                        yield _checked_changes(name, line)
        except OSError as error:
            raise InputError(f"{name}: cannot read it: {error.strerror}") from None


def _exists(path: Source) -> bool:
    return os.access(path, os.F_OK)  # `Path.exists` raises if the name is too long


def _is_cut_short(line: bytes) -> bool:
    """Whether a kill came while this line of ours was being written."""
    opening = as_json({"format": _CHANGES_FORMAT})[:-1].encode()
    return not line.endswith(b"\n") and opening.startswith(line[: len(opening)])


def _checked_changes(name: str, line: bytes) -> tuple[dict[str, Any], str]:
    changes = None
    with contextlib.suppress(ValueError, RecursionError):
        changes = json.loads(line)
    if isinstance(changes, dict) and (checksum := _take_checksum(changes)):
        return check_document(name, changes, _CHANGES_FORMAT, _CHANGES_VERSION), checksum
    raise InputError(
        f"{name}: this should hold the checkpoint's latest changes, but it is damaged or is "
        "another file; move it away to go on without them"
    )


def _take_checksum(content: dict[str, Any]) -> str | None:
    """None if it is wrong."""
    checksum: str | None = content.pop("sha256", None)
    return checksum if checksum == _checksum(as_json(content)) else None


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
