"""A file's bytes, out of any packing, within one limit on their size."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from mincut.base.errors import InputError

MAX_BYTES = 256 * 2**20
ZIP = b"PK\x03\x04"

_BLOCK_BYTES = 2**20
_MOST_PACKINGS = 2  # as a .gz in a .zip; an archive can be made to hold itself
_STREAMS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_DAMAGE = (EOFError, OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_LITTER = re.compile(r"/$|(^|/)(__MACOSX/|\.DS_Store$|Thumbs\.db$)")


def read_bytes(path: str) -> tuple[bytes, str]:
    """The content of a path, or of standard input for "-", and the name that it has unpacked."""
    try:
        if path == "-":
            data = _bounded(sys.stdin.buffer)
        else:
            with Path(path).open("rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                _check_size(size)
                data = _bounded(stream, size)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from None
    name = Path(path).name
    for _ in range(_MOST_PACKINGS):
        data, name = _unzipped(data, name) if data.startswith(ZIP) else _inflated(data, name)
    return data, name


def members(data: bytes) -> list[zipfile.ZipInfo]:
    """The files in a zip archive, once they are shown to be within the limit."""
    try:
        listed = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (*_DAMAGE, NotImplementedError):
        raise InputError("the zip data is damaged or cut short") from None
    _check_size(sum(member.file_size for member in listed))
    for member in listed:
        if member.flag_bits & 1:
            raise InputError("the zip archive has a password; unpack it first")
        # With other methods, zipfile does not stop at the size that the archive declares.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the zip archive uses a method other than deflate; unpack it first")
    return [member for member in listed if not _LITTER.search(member.filename)]


def _unzipped(data: bytes, name: str) -> tuple[bytes, str]:
    found = members(data)
    if len(found) != 1:
        return data, name
    try:
        with zipfile.ZipFile(io.BytesIO(data)).open(found[0]) as stream:
            content = stream.read(found[0].file_size + 1)
    except (*_DAMAGE, NotImplementedError):
        raise InputError("the zip data is damaged or cut short") from None
    return content, name if name.endswith(".npz") else PurePosixPath(found[0].filename).name


def _inflated(data: bytes, name: str) -> tuple[bytes, str]:
    for packing, (mark, opener) in _STREAMS.items():
        if not re.match(mark, data):
            continue
        try:
            # Measure first, keeping nothing, so that an endless stream costs no memory.
            with opener(io.BytesIO(data)) as stream:
                while stream.read(_BLOCK_BYTES) and stream.tell() <= MAX_BYTES:
                    pass
                size = stream.tell()
                stream.seek(0)
                content = stream.read() if size <= MAX_BYTES else b""
        except _DAMAGE:
            raise InputError(f"the {packing} data is damaged or cut short") from None
        _check_size(size)
        return content, re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.IGNORECASE)
    return data, name


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the content is over the limit of {MAX_BYTES >> 20} MiB")


def _bounded(stream: Any, expected: int = 0) -> bytes:
    blocks = []
    size = 0
    while block := stream.read(max(expected - size, _BLOCK_BYTES)):
        blocks.append(block)
        size += len(block)
        _check_size(size)
    return b"".join(blocks)
