"""What the keys of JSON's objects say."""

import re

from mincut.base.text import MAX_NODES
from mincut.tables.records import Listed, Record
from mincut.tables.titles import point_roles
from mincut.tables.values import as_number
from subtour.instance.places import is_place

STARTS = {"depot", "start", "origin", "home", "warehouse", "base", "hub"}
ENDS = {"end", "destination"}
DURATIONS = {"duration", "time", "second", "minute"}

_LENGTHS = {"distance", "dist", "length", "cost", "weight", "meter", "metre", "km", "mile"}
_NO_MEASURES = {"text", "index", "window", "unit", "date", "departure", "arrival", "zone", "delay"}


def key_words(key: str) -> set[str]:
    """In the singular: travel and time for "travelTimes"."""
    parts = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", key))
    return {part.lower().removesuffix("s") for part in parts}


def is_measure(key: str) -> bool:
    return bool(key_words(key) & (DURATIONS | _LENGTHS)) and not key_words(key) & _NO_MEASURES


def has_place(cells: Record) -> bool:
    written = ((key, value) for key, value in cells.items() if isinstance(value, str | Listed))
    return bool(point_roles([*cells])) or any(is_place(str(value), key) for key, value in written)


def as_index(value: object) -> int:
    """-1 unless it is a whole number from 0, however that is written."""
    number = None if isinstance(value, bool) else as_number(value)
    is_index = number is not None and 0 <= number < MAX_NODES and number.is_integer()
    return int(number or 0) if is_index else -1
