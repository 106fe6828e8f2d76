"""Users' JSON, within limits that are checked before it is parsed."""

import json
import re
from typing import Any

import numpy as np

from mincut.base.text import MAX_NODES, Text

MOST_DEPTH = 64
MOST_VALUES = 50_000_000

_NOT_SPACE = re.compile(r"[^\s\x1e]")  # RFC 7464 puts the latter before each document
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def load_json(text: Text) -> Any:
    """JSON lines are a list."""
    documents = load_documents(text)
    return documents[0] if len(documents) == 1 else documents


def load_documents(text: Text) -> list[Any]:
    """The file's one document, or the many of JSON lines."""
    _check_limits(text)
    decoder = json.JSONDecoder()
    documents = []
    end = 0
    try:
        while start := _NOT_SPACE.search(text.content, end):
            document, end = decoder.raw_decode(text.content, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"the JSON is not valid: {error.msg}") from None
    except (ValueError, RecursionError):  # such as a number of thousands of digits
        raise text.error(None, "the JSON is not valid") from None
    return documents


def _check_limits(text: Text) -> None:
    data = text.content.encode(errors="replace")
    if len(data) > MOST_VALUES and data.count(b",") > MOST_VALUES:
        raise text.error(None, f"the JSON has more than {MOST_VALUES:,} values")
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    structure = data.translate(None, _NOT_STRUCTURE)
    for mark, kind in ((b"{", "objects"), (b"[", "arrays")):  # each takes up to 200 bytes
        if structure.count(mark) > MAX_NODES + (mark == b"["):
            raise text.error(None, f"the JSON has more than {MAX_NODES:,} {kind}")
    brackets = b"".join(structure.replace(b'""', b"").split(b'"')[::2])  # those outside strings
    opens = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{"))
    steps = 2 * opens.astype(np.int8) - 1
    if steps.cumsum(dtype=np.int32).max(initial=0) > MOST_DEPTH:
        raise text.error(None, f"the JSON is nested more than {MOST_DEPTH} deep")
