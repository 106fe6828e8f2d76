"""The one way in for files: instances, tours, graphs and our own formats."""

import contextlib
import io
import json
import math
import os
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

import charset_normalizer
import numpy as np

from mincut.base.arrays import Floats
from mincut.base.errors import InputError
from mincut.base.signatures import binary_kind, refusal, text_kind
from mincut.base.unpacking import read_bytes

MAX_NODES = 5_000_000

Source = str | os.PathLike[str]
Row = tuple[int, list[str]]  # a line's number and its fields

_UNICODE = ["utf_8", "utf_16", "utf_32"]  # the wide ones are known by their byte order mark
_START_CHARACTERS = 2**16  # searched for a format's signature; enough for any comments before it


def printable(text: object, limit: int = 200) -> str:
    """A user's text with control characters spelled out, so that a terminal only shows it."""
    whole = str(text)
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in whole[:limit])
    return f"{shown}..." if len(whole) > limit else shown


@dataclass(frozen=True)
class Text:
    """A file, and the means to complain about one of its lines."""

    name: str
    unpacked_name: PurePath = PurePath()  # noqa: RUF009 (it cannot be changed)
    content: str = ""  # every line ends in a line feed
    binary: bytes = b""  # in place of the content, if the format is not text
    kind: str | None = None  # the format, if it has a signature
    unit: str = "line"  # what errors count: lines, rows or records

    @cached_property
    def lines(self) -> list[str]:
        return self.content.split("\n")

    @property
    def start(self) -> str:
        return self.content[:_START_CHARACTERS]

    @property
    def suffix(self) -> str:
        return self.unpacked_name.suffix.lower()

    def error(self, line: int | None, cause: str) -> InputError:
        where = f"{self.name}, {self.unit} {line}" if line else self.name
        return InputError(f"{where}: {cause}")

    def refusal(self, wanted: str) -> InputError:
        """The error for a known format that is not of use here."""
        return self.error(None, refusal(str(self.kind), wanted))

    @contextlib.contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Put the file's name before any error that lacks it."""
        try:
            yield
        except InputError as error:
            if str(error).startswith((f"{self.name}: ", f"{self.name}, ")):
                raise
            raise self.error(line, str(error)) from None

    def json(self, complaint: str = "the JSON is not valid") -> Any:
        try:
            return json.loads(self.content)
        except (ValueError, RecursionError) as error:
            raise self.error(getattr(error, "lineno", None), complaint) from None

    def filled(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, stripped, with their numbers."""
        return ((n, text) for n, line in enumerate(self.lines, 1) if (text := line.strip()))

    def number(self, line: int | None, field: str, what: str) -> float:
        try:
            value = float(field)
        except ValueError:
            raise self.error(line, f"{what} {field[:40]!r} is not a number") from None
        if not math.isfinite(value):
            raise self.error(line, f"{what} {field[:40]!r} is not a finite number")
        return value

    def whole(self, line: int | None, field: str, what: str) -> int:
        value = self.number(line, field, what)
        if not value.is_integer() or abs(value) >= 2**53:
            raise self.error(line, f"{what} {field[:40]!r} is not a whole number below 2^53")
        return int(value)

    def node_count(self, line: int, field: str, what: str) -> int:
        count = self.whole(line, field, what)
        if not 1 <= count <= MAX_NODES:
            raise self.error(line, f"{what} is {count:,}; it must be from 1 to {MAX_NODES:,}")
        return count

    def numbers(self, rows: Sequence[Row], what: str) -> Floats:
        """Every field of the rows, as one flat array of finite numbers."""
        with contextlib.suppress(ValueError):
            values = np.array([field for _, fields in rows for field in fields], float)
            if np.isfinite(values).all():
                return values
        return np.array([self.number(n, field, what) for n, fields in rows for field in fields])


def open_file(source: Source, encoding: str | None = None) -> Text:
    """Read a path, or standard input for "-"; unpack and decode it; and tell its format."""
    path = os.fspath(source)
    text = Text("standard input" if path == "-" else printable(path))
    with text.blamed():
        data, name = read_bytes(path)
        unpacked_name = PurePath(text.name if name == "-" else printable(name))
        if kind := binary_kind(data):
            return Text(text.name, unpacked_name, binary=data, kind=kind)
        content = _decoded(data, encoding)
    content = unicodedata.normalize("NFC", content).replace("\ufeff", "").rstrip("\x1a")
    if not content or content.isspace():
        raise text.error(None, "the file is empty")
    if "\r" in content:
        content = content.replace("\r\r\n", "\r\n")  # as csv.writer can leave on Windows
        content = io.IncrementalNewlineDecoder(None, translate=True).decode(content, final=True)
    if not content.endswith("\n"):
        content += "\n"
    return Text(text.name, unpacked_name, content, kind=text_kind(content[:_START_CHARACTERS]))


def read_text(source: Source, encoding: str | None = None) -> Text:
    """As `open_file`, where only plain text will do."""
    text = open_file(source, encoding)
    if text.binary or text.kind in ("html", "xml"):
        raise text.refusal("plain text")
    return text


def _decoded(data: bytes, encoding: str | None) -> str:
    try:
        content = data.decode(encoding) if encoding else _as_saved(data)
    except LookupError:
        raise InputError(f"unknown text encoding {encoding!r}") from None
    except UnicodeError:
        raise InputError(f"this is binary, or not valid {encoding} text") from None
    if content is None or "\0" in content:
        raise InputError("this is a binary file, or text in an encoding that --encoding must name")
    return content


def _as_saved(data: bytes) -> str | None:
    """Unicode, or else the code page that the file declares, or else Windows' western one."""
    code_page = charset_normalizer.utils.any_specified_encoding(data) or "cp1252"
    # With nothing to sample, the first that fits wins. Tables are too unlike prose to be judged.
    match = charset_normalizer.from_bytes(
        data,
        cp_isolation=[*_UNICODE, code_page],
        steps=1,
        chunk_size=1,
        threshold=math.inf,
        preemptive_behaviour=False,
    ).best()
    return None if match is None else str(match)
