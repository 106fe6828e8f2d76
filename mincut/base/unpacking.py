"""A file's bytes, out of any packing, within one limit on their size."""

import io
import os
import re
import sys
import zipfile
from pathlib import Path, PurePosixPath

from xopen import xopen

from mincut.base.errors import InputError

MAX_BYTES = 256 * 2**20
ZIP = b"PK\x03\x04"

_LITTER = re.compile(r"/$|(^|/)(__MACOSX/|\.DS_Store$|Thumbs\.db$)")


def read_bytes(path: str) -> tuple[bytes, str]:
    """The content of a path, or of standard input for "-", and the name that it has unpacked."""
    data, name = _stored_bytes(path), Path(path).name
    try:
        if data.startswith(ZIP) and len(listed := members(data)) == 1:
            with zipfile.ZipFile(io.BytesIO(data)).open(listed[0]) as member:
                data = member.read(listed[0].file_size)
            name = name if name.endswith(".npz") else PurePosixPath(listed[0].filename).name
        with xopen(io.BytesIO(data), "rb", threads=0) as stream:
            stream.seek(MAX_BYTES)  # which keeps nothing, so an endless stream costs no memory
            _check_size(MAX_BYTES + len(stream.read(1)))
            stream.seek(0)
            return stream.read(), re.sub(r"(?i)\.(gz|bz2|xz|zst)$", "", name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each codec has its own classes
        raise InputError(f"the packed data is damaged or cut short: {error}") from None


def members(data: bytes) -> list[zipfile.ZipInfo]:
    """The files in a zip archive, once they are shown to be within the limit."""
    try:
        listed = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError("the packed data is damaged or cut short") from None
    _check_size(sum(member.file_size for member in listed))
    for member in listed:
        if member.flag_bits & 1:
            raise InputError("the zip archive has a password; unpack it first")
        # With other methods, zipfile does not stop at the size that the archive declares.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the zip archive uses a method other than deflate; unpack it first")
    return [member for member in listed if not _LITTER.search(member.filename)]


def _stored_bytes(path: str) -> bytes:
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with Path(path).open("rb") as stream:
                _check_size(size := os.fstat(stream.fileno()).st_size)
                data = stream.read(size or MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from None
    _check_size(len(data))
    return data


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the content is over the limit of {MAX_BYTES >> 20} MiB")
