"""Choosing among what a JSON document holds: lengths come before pairs, and pairs before places."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from mincut.base.errors import InputError
from mincut.base.text import Text
from mincut.tables.array_files import array_rows
from mincut.tables.json_files import load_json
from mincut.tables.records import flat, record_table
from subtour.formats.json_forms.geojson import read_geojson
from subtour.formats.json_forms.keys import ENDS, STARTS, key_words
from subtour.formats.json_forms.matrices import keys_on, read_matrices, with_names
from subtour.formats.json_forms.services import measures_of, refuse_error
from subtour.formats.json_forms.stated_rules import with_stated_rules
from subtour.formats.json_forms.vroom import is_vroom, read_vroom
from subtour.formats.json_forms.walk import Found, Kind, walk
from subtour.formats.plain.layouts import in_rows, in_table
from subtour.formats.reading import Reading, described
from subtour.instance.model import Instance

_MOST_FINDINGS = 1000


def read_json(text: Text, reading: Reading) -> Instance:
    document = load_json(text)
    if is_vroom(document):
        return read_vroom(document, reading)
    found = list(islice(walk(document), _MOST_FINDINGS))
    used = {key for each in found if each.kind is not Kind.PLACES for key in each.path[-1:]}
    key, _, roles = (reading.columns or "").partition(":")
    if chosen := [each for each in found if key and key in (_key(each), *each.path[-1:])]:
        found, reading = chosen, reading._replace(columns=roles or None)
    lists = [each for each in found if not _is_lone(each)]
    if not lists:
        refuse_error(document)
        raise InputError("this JSON has no places, with lat and lon or x and y, and no matrix")
    if matrices := [each for each in lists if each.kind in (Kind.MATRIX, Kind.REPLY)]:
        instance, main = read_matrices(document, matrices, reading)
    elif pairs := [each for each in lists if each.kind is Kind.PAIRS]:
        main = _only(pairs)
        instance = _read_pairs(text, keys_on(document, main.path), main, lists, reading)
    else:
        main = _only([each for each in lists if not _is_under(each, STARTS)] or lists)
        before = [each for each in found if each is not main and _is_under(each, STARTS)]
        after = [each for each in found if _is_lone(each) and _is_under(each, ENDS)]
        instance = _read_list(text, [*before, main, *after], main, reading)
        instance = with_names(instance, document, main.path) if _has_rows(main) else instance
        used |= {key for each in [*before, *after] for key in each.path[-1:]}
    used |= {*main.path, *map(str, instance.origin.titles)}
    return with_stated_rules(text, instance, keys_on(document, main.path), used, reading)


def _key(found: Found) -> str:
    return ".".join(found.path)


def _has_rows(found: Found) -> bool:
    """And not records."""
    return found.kind is not Kind.GEOJSON and isinstance(found.value[0], list)


def _is_lone(found: Found) -> bool:
    if found.kind is Kind.GEOJSON:
        return bool(found.path) and isinstance(found.value, dict) and "features" not in found.value
    is_one_row = found.kind is Kind.PLACES and len(found.value) == 1 and _has_rows(found)
    return is_one_row or found.kind is Kind.PLACE


def _is_under(found: Found, words: set[str]) -> bool:
    return bool(found.path and words & key_words(found.path[-1]))


def _only(found: Sequence[Found]) -> Found:
    if len(found) > 1:
        keys = ", ".join(_key(each)[:60] for each in found[:10])
        raise InputError(f"there are several tables ({keys}); name one with --columns")
    return found[0]


def _read_pairs(
    text: Text, beside: dict[str, Any], pairs: Found, lists: list[Found], reading: Reading
) -> Instance:
    """As in networkx's node-link form, which may say that it is directed, and list its nodes."""
    if reading.directed is None and isinstance(beside.get("directed"), bool):
        reading = reading._replace(directed=beside["directed"])
    if _has_rows(pairs) and reading.columns is None:
        reading = reading._replace(columns="from,to,length" if pairs.value[0][2:] else "from,to")
    elif reading.columns is None and reading.weight is None:
        durations = (
            m for m in measures_of(pairs.value) if key_words(m) in ({"duration"}, {"time"})
        )
        reading = reading._replace(weight=next(durations, None))
    instance = _read_list(text, [pairs], pairs, reading)
    if (instance.lengths.table == 1).all():  # so the pairs may be no roads, but an order
        _only(lists)
    nodes = beside.get("nodes")
    if isinstance(nodes, list) and len(nodes) > instance.size:
        raise InputError(f"there are {len(nodes):,} nodes, but only {instance.size:,} have an edge")
    return instance


def _read_list(text: Text, parts: list[Found], main: Found, reading: Reading) -> Instance:
    """The `parts` are the main list, and a depot or an end that lies apart from it."""
    for part in parts:
        if part is not main and not _fits(part, main):
            cause = (
                f"{_key(part)} is written unlike {_key(main)}; write them alike, or leave it out"
            )
            raise InputError(f"{cause} with --columns {_key(main)}")
    if main.kind is Kind.GEOJSON:
        return read_geojson(text, main.value, reading)
    items = [item for part in parts for item in _named(part, main)]
    if _has_rows(main):
        instance = in_rows(text, array_rows(text, items), reading)
        layout = instance.origin.layout
    else:
        table = record_table(text, items, reading.decimal)
        instance = in_table(table, reading)
        layout = re.sub(r"\bcolumn(s?) ", r"key\1 ", instance.origin.layout, count=1)
    where = f"{' and '.join(map(_key, parts))}, in " if main.path else ""
    return described(instance, layout=where + layout)


def _fits(part: Found, main: Found) -> bool:
    if Kind.GEOJSON in (part.kind, main.kind) or _has_rows(part) != _has_rows(main):
        return False
    own, usual = part.value[0], main.value[0]
    return (
        len(own) == len(usual) if _has_rows(main) else bool(flat(own).keys() & flat(usual).keys())
    )


def _named(part: Found, main: Found) -> Sequence[Any]:
    """A lone depot is called by its key, if the others have names or ids."""
    if part.kind is not Kind.PLACE or _has_rows(part):
        return part.value
    return [{key: part.path[-1] for key in ("id", "name") if key in main.value[0]} | part.value[0]]
