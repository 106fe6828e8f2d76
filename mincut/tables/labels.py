"""The labels of rows and columns: matching them, and making each its own."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import takewhile
from typing import Any

import numpy as np

from mincut.base.arrays import Ints, ints, is_whole, renumbered

_AUTOMATIC_TITLE = re.compile(r"(v|x|var|col|column|c)?[ _]?(\d{1,9})", re.IGNORECASE)
_WHOLE = re.compile(r"(0|[1-9][0-9]{0,14})([.,]0)?")
_DIGITS = re.compile(r"[0-9]{1,15}")
_DAY_ZERO = datetime(1899, 12, 31)


def as_text(cell: object) -> str:
    """A cell of any type, on one line."""
    if type(cell) is str and cell.isascii():  # nearly all
        return cell.strip().replace("\n", " ")
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, datetime) and cell.year <= 1900:  # a workbook's time of 24 hours or more
        cell -= _DAY_ZERO
    return unicodedata.normalize("NFC", str(cell)).strip().replace("\n", " ")


def matching(names: Sequence[object], titles: Sequence[object]) -> list[int] | None:
    """Each name's place among the titles, if each has its own."""
    for key in (str, lambda label: str(label).casefold(), _plain_label):
        place = {key(title): index for index, title in enumerate(titles)}
        found = [place.get(key(name), -1) for name in names]
        if min(found) >= 0 and len(set(found)) == len(found):
            return found
    return None


def _plain_label(label: object) -> str:
    """R turns a title's spaces into points and puts X before a digit; 7.0 is 7."""
    plain = re.sub(r"^x(?=\d)|(?<=\d)[.,]0+$", "", str(label).casefold())
    return re.sub(r"\W", ".", plain)


def are_automatic(titles: Sequence[object]) -> bool:
    """Whether labels only count, as 0, 1, ... or V1, V2, ... do."""
    found = takewhile(bool, (_AUTOMATIC_TITLE.fullmatch(str(title)) for title in titles))
    numbers = [int(match[2]) for match in found if match]
    return numbers in (list(range(len(titles))), list(range(1, len(titles) + 1)))


def as_written(names: Sequence[Any]) -> list[Any]:
    """The names as whole numbers if they all are such, and otherwise unchanged."""
    if not all(isinstance(name, str) and _WHOLE.fullmatch(name) for name in names):
        return list(names)
    numbers = [int(name if name.isdecimal() else name[:-2]) for name in names]
    return [*numbers] if len(set(numbers)) == len(set(names)) else list(names)


def told_apart(names: Sequence[Any], ids: Sequence[object] | None = None) -> list[Any]:
    """Unique labels. A repeated or empty name gets its id, or else its place from 1, added."""
    if len({*names, ""}) > len(names):
        return as_written(names)
    count = Counter(names)
    labels = []
    for name, own in zip(names, ids or range(1, len(names) + 1), strict=True):
        label = name
        while label == "" or count[label] > (label == name):
            label = f"{label} ({own})".strip()
        labels.append(label)
    return labels


def namesakes(labels: Sequence[Any], name: object) -> list[Any]:
    """The labels that `told_apart` made of a repeated name."""
    start = f"{name} ("
    return [label for label in labels if str(label).startswith(start) and str(label).endswith(")")]


def near_twins(names: Sequence[str]) -> tuple[str, str] | None:
    """Two names that differ only in case, width, leading zeros or a last full stop."""
    joined = unicodedata.normalize("NFKC", "\n".join(names) + "\n").casefold()
    plain = re.sub(r"\n0+(?=\d+\n)", "\n", "\n" + joined).replace(".\n", "\n").split("\n")[1:-1]
    if len(set(plain)) == len(names):
        return None
    first: dict[str, str] = {}
    twins = ((first.setdefault(key, name), name) for key, name in zip(plain, names, strict=True))
    # Nodes may well be called a and A.
    return next(((a, b) for a, b in twins if a != b and (len(a) > 2 or a.isdecimal())), None)


def are_ids(column: Any) -> bool:
    """Whether an array holds whole numbers that it can tell apart."""
    if column.dtype.kind == "f":
        return is_whole(column) and bool(np.abs(column).max(initial=0) < 2**53)
    return column.dtype.kind == "i" or (column.dtype.kind == "u" and column.max(initial=0) < 2**63)


def numbered_ends(tail: Any, head: Any, as_given: bool = True) -> tuple[Sequence[Any], Ints, Ints]:
    """The labels in two columns, and each end's place among them.

    Whole numbers are sorted. Names keep the order in which they first appear.
    """
    if are_ids(tail) and are_ids(head):
        tail, head = ints(tail), ints(head)
        if span := _unbroken_span(tail, head):
            return (span, tail - 1, head - 1) if span.start else (span, tail, head)
        numbers, places = renumbered(np.concatenate([tail, head]))
        return numbers.tolist(), places[: len(tail)], places[len(tail) :]
    if hasattr(tail, "codes"):  # categories, whose names need not be compared row by row
        from pandas.api.types import union_categoricals

        cells = union_categoricals([tail, head])
    else:
        cells = np.concatenate([tail.astype(object), head.astype(object)])
    labels, places = numbered(cells[np.arange(len(cells)).reshape(2, -1).T.ravel()], as_given)
    return labels, places[::2], places[1::2]


def _unbroken_span(tail: Ints, head: Ints) -> range | None:
    """The numbers in two columns, if they count up from 0 or 1 and leave none out."""
    last = max(int(tail.max(initial=0)), int(head.max(initial=0)))
    if last > 2 * len(tail) or min(tail.min(initial=0), head.min(initial=0)) < 0:
        return None
    is_used = np.zeros(last + 1, bool)
    is_used[tail] = is_used[head] = True
    return range(1 - int(is_used[0]), last + 1) if is_used[1:].all() else None


def numbered(cells: Any, as_given: bool = False) -> tuple[list[Any], Ints]:
    """Unless the cells count `as_given`, they are trimmed, and "7" is 7."""
    import pandas as pd

    places, found = pd.factorize(cells, use_na_sentinel=False)
    if as_given:
        return found.tolist(), ints(places)
    names = as_written([as_text(cell) for cell in found.tolist()])
    merged, labels = pd.factorize(np.array(names, object))
    if all(_DIGITS.fullmatch(str(label)) for label in labels):  # codes such as 01067 too
        order = np.argsort(labels.astype(np.int64), kind="stable")
        merged, labels = np.argsort(order)[merged], labels[order]
    return labels.tolist(), ints(merged)[places]
