"""One walk through a document, which finds the lengths and the places wherever they lie."""

import math
from collections.abc import Container, Iterator, Sequence
from enum import Enum, auto
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, ints
from mincut.base.errors import InputError
from mincut.base.text import MAX_NODES
from mincut.tables.records import Record, flat, is_number, is_pair
from mincut.tables.titles import point_roles, titled_ends
from subtour.formats.json_forms.geojson import is_geojson
from subtour.formats.json_forms.keys import ENDS, STARTS, has_place, is_measure, key_words
from subtour.formats.json_forms.services import lengths_of, measures_of, reply_tables
from subtour.instance.places import is_place

Path = tuple[str, ...]

_PAIR_KEYS = {"edge", "arc", "link", "road", "pair"}
_NOT_PLACES = {"window", "pickup", "demand", "route", "tour", "bbox", "bound", "polyline"}
_OF_VEHICLES = ("starts", "ends")  # in OR-Tools' data, an index for each
_SAMPLE = 100  # items that show what a list or an object holds


class Kind(Enum):
    """What a part of a document could be."""

    REPLY = auto()  # a routing service's matrix
    MATRIX = auto()
    PAIRS = auto()
    PLACES = auto()
    PLACE = auto()  # one alone, such as a depot
    GEOJSON = auto()


class Found(NamedTuple):
    """A part of a document that could be an instance."""

    path: Path
    kind: Kind
    value: Any  # records or rows; for a matrix, a function that gives its rows or `Entries`
    names: Sequence[str] = ()


class Entries(NamedTuple):
    """Lengths pair by pair."""

    labels: Sequence[Any]
    tail: Ints
    head: Ints
    values: Floats


def walk(value: Any, path: Path = ()) -> Iterator[Found]:
    if not value or not isinstance(value, dict | list):
        return
    if is_geojson(value):
        yield Found(path, Kind.GEOJSON, value)
    elif tables := reply_tables(value):
        yield from (Found((*path, name), Kind.REPLY, load) for name, load in tables.items())
    elif isinstance(value, list):
        yield from _in_list(value, path)
    elif found := _keyed(value, path):
        yield from found
    elif found := _listed(value, path):
        yield from found + _beside_table(value, path, _columns_of(value))
    elif found := _split(value, path):
        yield from found + _beside_table(value, path, ("columns", "index", "data", "rows"))
    else:
        yield from _under_keys(value, path)


def _beside_table(value: dict[str, Any], path: Path, own: Container[str]) -> list[Found]:
    """A matrix, a depot or an end. Other lists only describe the table's cities."""
    others = _under_keys({key: item for key, item in value.items() if key not in own}, path)
    return [f for f in others if f.kind is Kind.MATRIX or key_words(f.path[-1]) & (STARTS | ENDS)]


def _under_keys(value: dict[str, Any], path: Path) -> Iterator[Found]:
    for key, item in value.items():
        is_one = is_pair(item) or (isinstance(item, dict) and has_place(flat(item)))
        if is_one and key_words(key) & (STARTS | ENDS) and key not in _OF_VEHICLES:
            yield Found((*path, key), Kind.PLACE, [item])
        elif side := is_measure(key) and _side_of_flat_matrix(item):
            rows = [item[first : first + side] for first in range(0, len(item), side)]
            yield Found((*path, key), Kind.MATRIX, rows.copy)
        else:
            yield from walk(item, (*path, key))


def _side_of_flat_matrix(item: Any) -> int:
    side = math.isqrt(len(item)) if isinstance(item, list) else 0
    return side if side > 2 and side**2 == len(item) and not any(item[:: side + 1]) else 0


def _keyed(value: dict[str, Any], path: Path) -> list[Found]:
    """An object of objects: a matrix by names, columns by title, or records by name."""
    if len(value) < 2 or not all(isinstance(item, dict) for item in value.values()):
        return []
    inner = {key: None for item in value.values() for key in item}
    if inner and 2 * len(inner.keys() & value.keys()) >= len(inner):
        measures = measures_of(entry for item in value.values() for entry in item.values())
        paths = {(*path, measure): measure for measure in measures} or {path: "length"}
        return [Found(at, Kind.MATRIX, partial(_by_names, value, m)) for at, m in paths.items()]
    if inner and point_roles([*value]) and all(i.keys() == inner.keys() for i in value.values()):
        return _in_records([{title: value[title][row] for title in value} for row in inner], path)
    if all(has_place(flat(item)) for item in islice(value.values(), _SAMPLE)):
        title = "id" if "name" in inner else "name"
        return [Found(path, Kind.PLACES, [{title: key, **item} for key, item in value.items()])]
    return []


def _by_names(value: dict[str, Any], measure: str) -> Entries:
    names = {key: None for keys in (value, *value.values()) for key in keys}
    place = {name: position for position, name in enumerate(names)}
    tail = np.arange(len(value)).repeat([len(item) for item in value.values()])
    head = ints([place[key] for item in value.values() for key in item])
    entries = (entry for item in value.values() for entry in item.values())
    return Entries(list(names), tail, head, lengths_of(entries, measure))


def _columns_of(value: dict[str, Any]) -> dict[str, list[Any]]:
    return {k: v for k, v in value.items() if isinstance(v, list) and v and _is_plain(v[0])}


def _listed(value: dict[str, Any], path: Path) -> list[Found]:
    """An object of equally long lists: columns by title, or rows by name."""
    lists = _columns_of(value)
    if len(lists) < 2 or len(sizes := set(map(len, lists.values()))) > 1:
        return []
    # A matrix whose cities are letters has an x and a y too.
    is_square = sizes == {len(lists)} and not any(r[at] for at, r in enumerate(lists.values()))
    if not is_square and (point_roles([*lists]) or titled_ends([*lists])):
        if max(sizes) > MAX_NODES:
            raise InputError(f"the JSON has more than {MAX_NODES:,} rows")
        rows = zip(*lists.values(), strict=True)
        return _in_records([dict(zip(lists, row, strict=True)) for row in rows], path)
    if len(lists) < len(value) or len(lists) < 3 or any(map(is_measure, lists)):
        return []
    if is_square:
        return [Found(path, Kind.MATRIX, partial(list, lists.values()), names=list(lists))]
    records = [{"name": name, "coords": pair} for name, pair in lists.items()]
    return [Found(path, Kind.PLACES, records)] if all(map(is_pair, lists.values())) else []


def _split(value: dict[str, Any], path: Path) -> list[Found]:
    """Titles apart from their rows, as pandas and many databases write them."""
    titles, rows = value.get("columns"), value.get("data", value.get("rows"))
    if not (isinstance(titles, list) and isinstance(rows, list) and rows):
        return []
    if not all(isinstance(row, list) and len(row) == len(titles) for row in rows):
        return []
    if titles == value.get("index") or not all(isinstance(title, str) for title in titles):
        return []
    return _in_records([dict(zip(titles, row, strict=True)) for row in rows], path)


def _is_plain(value: object) -> bool:
    return not isinstance(value, dict | list)


def _in_list(items: list[Any], path: Path) -> Iterator[Found]:
    found: list[Found] = []
    if all(isinstance(item, dict) for item in items):
        found = _in_records(items, path)
    elif all(isinstance(item, list) for item in items):
        found = _in_rows(items, path)
    elif isinstance(items[0], str) and is_place(items[0]):
        found = [Found(path, Kind.PLACES, [{"place": item} for item in items])]
    yield from found
    for place, item in enumerate([] if found else items[:_SAMPLE]):
        yield from walk(item, (*path, str(place)) if len(items) > 1 else path)


def _in_records(records: list[Record], path: Path) -> list[Found]:
    cells = (cell for record in records[:_SAMPLE] for cell in flat(record).items())
    sample = {key: value for key, value in cells if value is not None}
    if has_place(sample):
        return [Found(path, Kind.PLACES, records)]
    ends = titled_ends(list(sample))
    is_time = ends is not None and key_words(list(sample)[ends[0]]) == {"start"}
    return [] if ends is None or is_time else [Found(path, Kind.PAIRS, records)]


def _in_rows(rows: list[list[Any]], path: Path) -> list[Found]:
    if not any(rows) or not all(map(_is_plain, next(filter(None, rows)))):
        return []
    words = key_words(path[-1]) if path else set()
    is_named_so = bool(path) and (is_measure(path[-1]) or "matrix" in words)
    is_square = all(len(row) == len(rows) for row in rows) and not words & _NOT_PLACES
    has_diagonal = is_square and not any(row[place] for place, row in enumerate(rows))
    are_triples = len(rows) > 3 and all(len(row) == 3 for row in rows)
    if (is_named_so and not are_triples) or (is_square and len(rows) > (2 if has_diagonal else 4)):
        return [Found(path, Kind.MATRIX, rows.copy)]
    if all(rows) and (is_named_so or words & _PAIR_KEYS):
        return [Found(path, Kind.PAIRS, rows)]
    are_places = all(rows) and any(map(is_number, rows[-1])) and not words & _NOT_PLACES
    return [Found(path, Kind.PLACES, rows)] if are_places else []
