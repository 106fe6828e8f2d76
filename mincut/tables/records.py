"""JSON's records as a table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mincut.base.text import Text
from mincut.tables.json_files import load_json
from mincut.tables.own_columns import record_columns
from mincut.tables.table import Table

Record = Mapping[str, Any]


class Listed(tuple[Any, ...]):
    """A list in one cell."""

    def __str__(self) -> str:
        return str(list(self))

    def __hash__(self) -> int:
        return hash(str(self))


def flat(record: Record, above: str = "") -> dict[str, Any]:
    """Nested keys are joined, as "location.lat". A point of GeoJSON becomes one in WKT."""
    cells: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, list):
            cells[above + key] = Listed(value) if value else None
        elif not isinstance(value, dict):
            cells[above + key] = str(value).lower() if isinstance(value, bool) else value
        elif value.get("type") == "Point" and is_pair(at := value.get("coordinates", ()), most=3):
            cells[above + key] = f"POINT ({at[0]} {at[1]})"
        else:
            cells |= flat(value, f"{above}{key}.")
    return cells


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def is_pair(value: Any, most: int = 2) -> bool:
    is_list = isinstance(value, list | Listed)
    return is_list and 2 <= len(value) <= most and all(map(is_number, value))


def record_table(text: Text, records: Sequence[Record], decimal: str | None = None) -> Table:
    import pandas as pd

    columns = record_columns([flat(record) for record in records])
    frame = pd.DataFrame(dict(enumerate(columns.values())), dtype=object)
    table = Table(replace(text, unit="record"), frame, list(columns), decimal=decimal)
    return replace(table, own_columns=partial(record_columns, records))


def only_records(text: Text) -> list[Record]:
    """The document's one list of records."""
    document = load_json(text)
    values = document.values() if isinstance(document, dict) else [document]
    lists = [v for v in values if isinstance(v, list) and v and all(isinstance(r, dict) for r in v)]
    if len(lists) != 1:
        raise text.error(None, "a table in JSON is one list of objects")
    return lists[0]
