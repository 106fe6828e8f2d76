"""Writing files whole or not at all, and the envelope of our own JSON formats."""

import contextlib
import json
import os
import shutil
import uuid
from pathlib import Path
from typing import Any

from mincut.base.errors import InputError, OutputError
from mincut.base.text import Source, Text, printable, read_text
from mincut.base.unpacking import MAX_BYTES

STANDARD_OUTPUT = "-"


def cannot_write(path: Source, cause: object) -> OutputError:
    return OutputError(f"{printable(os.fspath(path))}: cannot write it: {cause}")


def _is_stream(path: Source) -> bool:
    """Pipes and devices, such as /dev/stdout, must be written in place."""
    target = Path(path)
    return target.is_fifo() or target.is_char_device() or str(target) == "/dev/stdout"


def _scratch_beside(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.part")


def same_file(one: Source, other: Source) -> bool:
    """Neither need exist yet. In many folders the case of letters does not count."""
    one, other = Path(os.path.realpath(one)), Path(os.path.realpath(other))
    with contextlib.suppress(OSError):
        if one.exists() or other.exists():
            return one.samefile(other)
        if one != other and str(one).casefold() == str(other).casefold():
            (scratch := _scratch_beside(one)).touch()
            is_same = other.with_name(scratch.name.upper()).exists()
            scratch.unlink()
            return is_same
    return one == other


def check_writable(path: Source, *, appends: bool = False) -> None:
    """Find out before long work whether its result could be saved."""
    try:
        if path == STANDARD_OUTPUT or _is_stream(path):
            return
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise cannot_write(path, "it is a directory")
        if target.exists() and not os.access(target, os.W_OK):
            raise cannot_write(path, "it is read-only")
        if target.exists() and not appends:
            target.replace(target)  # Windows refuses this while another program has the file open
        scratch = _scratch_beside(target)
        scratch.touch()
        scratch.unlink()
    except OSError as error:
        raise cannot_write(path, error.strerror) from None


def write_whole(path: Source, content: str | bytes, *, durable: bool = False) -> None:
    """Write beside the target and rename, so that a failure leaves any old file as it was.

    `durable` waits for the disk first, so that this holds after a power cut too.
    """
    check_writable(path)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if path == STANDARD_OUTPUT:
            print(data.decode(), end="", flush=True)
            return
        if _is_stream(path):
            with Path(path).open("ab") as stream:
                stream.write(data)
            return
        target = Path(os.path.realpath(path))
        scratch = _scratch_beside(target)
        try:
            scratch.write_bytes(data)
            if durable:
                with scratch.open("ab") as stream:
                    os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error.strerror) from None


def document(kind: str, version: int, **fields: Any) -> dict[str, Any]:
    return {"format": kind, "version": version, **fields}


def as_json(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"))


def write_document(path: Source, content: dict[str, Any]) -> None:
    write_whole(path, as_json(content) + "\n")


def check_document(name: str, content: Any, kind: str, version: int) -> dict[str, Any]:
    """`version` is the newest. All earlier ones are read too."""
    if not isinstance(content, dict) or content.get("format") != kind:
        raise InputError(f"{name}: this is not a {kind} file")
    if content.get("version") not in range(1, version + 1):
        raise InputError(
            f"{name}: this is version {content.get('version')!r} of the {kind} format, "
            f"and this release reads version {' and '.join(map(str, range(1, version + 1)))}"
        )
    return content


def _read_large(source: Source, kind: str) -> Text | None:
    """Read a file of ours that is over the size limit, as a long search can write one."""
    with contextlib.suppress(OSError, UnicodeError):
        if Path(source).stat().st_size > MAX_BYTES:
            with Path(source).open(encoding="utf-8") as stream:
                start = as_json({"format": kind})[:-1]
                if stream.read(len(start)) == start:
                    return Text(printable(source), Path(source), start + stream.read())
    return None


def read_document(source: Source, kind: str, version: int) -> dict[str, Any]:
    text = _read_large(source, kind) or read_text(source)
    content = text.json(f"this is not a {kind} file: the JSON is not valid")
    return check_document(text.name, content, kind, version)
