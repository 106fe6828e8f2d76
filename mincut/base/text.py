"""The one way in for text files: instances, tours, graphs and our own formats."""

import codecs
import gzip
import io
import math
import os
import re
import sys
import unicodedata
import warnings
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.errors import InputError, InputWarning

MAX_BYTES = 256 * 2**20
MAX_NODES = 5_000_000

Source = str | os.PathLike[str]
Row = tuple[int, list[str]]  # a line's number and its fields

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LINE_END = re.compile("\r*\n|[\r\x85\u2028\u2029]")
_BINARY = re.compile("[\x00-\x08]")
_MARKUP = re.compile(r"\s*<(!doctype|!--|html|head|body|\?xml)", re.IGNORECASE)


def printable(text: object, limit: int = 200) -> str:
    """A user's text with control characters spelled out, so that a terminal only shows it."""
    whole = str(text)
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in whole[:limit])
    return shown + "..." * (len(whole) > limit)


@dataclass(frozen=True)
class Text:
    """A decoded file, and the means to complain about one of its lines."""

    name: str
    lines: list[str]
    guessed_encoding: bool = False

    def _at(self, line: int | None, message: str) -> str:
        return f"{self.name}{f', line {line}' if line else ''}: {message}"

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(self._at(line, cause))

    def warn(self, line: int | None, doubt: str) -> None:
        warnings.warn(self._at(line, doubt), InputWarning, stacklevel=2)

    def warn_of_guessed_names(self, names: Sequence[object]) -> None:
        doubtful = self.guessed_encoding and [name for name in names if not str(name).isascii()]
        if doubtful:
            self.warn(None, f"not UTF-8; read {doubtful[0]!r} as Windows-1252 (see --encoding)")

    def filled(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, stripped, with their numbers."""
        return ((n, text) for n, line in enumerate(self.lines, 1) if (text := line.strip()))

    def number(self, line: int, field: str, what: str) -> float:
        try:
            value = float(field)
        except ValueError:
            raise self.error(line, f"{what} {field[:40]!r} is not a number") from None
        if not math.isfinite(value):
            raise self.error(line, f"{what} {field[:40]!r} is not a finite number")
        return value

    def whole(self, line: int, field: str, what: str) -> int:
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
        try:
            values = np.array([field for _, fields in rows for field in fields], float)
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
        return np.array([self.number(n, field, what) for n, fields in rows for field in fields])


def read_text(source: Source, encoding: str | None = None) -> Text:
    """Read a path, or standard input for "-"; unpack gzip; and detect the encoding."""
    path = os.fspath(source)
    text = Text("standard input" if path == "-" else printable(path), [])
    try:
        if path == "-":
            data = _read_bounded(text, sys.stdin.buffer)
        else:
            with Path(path).open("rb") as stream:
                _check_size(text, os.fstat(stream.fileno()).st_size)
                data = _read_bounded(text, stream)
        if data.startswith(b"\x1f\x8b"):
            data = _unpack(text, data)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise text.error(None, "the gzip data is damaged or cut short") from None
    except OSError as error:
        raise text.error(None, f"cannot read it: {error.strerror or error}") from None

    content, guessed = _decode(text, data, encoding)
    content = unicodedata.normalize("NFC", content)
    content = content.replace("\ufeff", "").replace("\u2212", "-").rstrip("\x1a")
    if _BINARY.search(content):
        raise text.error(None, "this is a binary file, not text")
    if not content.strip():
        raise text.error(None, "the file is empty")
    if _MARKUP.match(content):
        raise text.error(None, "this is an HTML or XML page; download the plain file instead")
    return Text(text.name, _LINE_END.split(content), guessed)


def _check_size(text: Text, size: int) -> None:
    if size > MAX_BYTES:
        raise text.error(None, f"the content is over the limit of {MAX_BYTES >> 20} MiB")


def _read_bounded(text: Text, stream: IO[bytes]) -> bytes:
    data = bytearray()
    while block := stream.read(2**20):
        data += block
        _check_size(text, len(data))
    return bytes(data)


def _unpack(text: Text, data: bytes) -> bytes:
    # Measure first, keeping nothing, so that an endless stream costs no memory.
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        while stream.read(2**20):
            _check_size(text, stream.tell())
    return gzip.decompress(data)


def _decode(text: Text, data: bytes, encoding: str | None) -> tuple[str, bool]:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if encoding is None and start.count(0) > len(start) // 4:  # UTF-16 without its mark
        even, odd = start[::2].count(0), start[1::2].count(0)
        if min(even, odd) * 8 < max(even, odd):
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8"), False
    except LookupError:
        raise InputError(f"unknown text encoding {encoding!r}") from None
    except UnicodeError:
        if encoding:
            raise text.error(None, f"this is binary, or not valid {encoding} text") from None
    return data.decode("cp1252", errors="replace"), True
