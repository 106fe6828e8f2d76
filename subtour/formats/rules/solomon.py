"""Solomon's layout for vehicles with time windows. Its lengths are not rounded."""

import re

from mincut.base.text import Text
from subtour.formats.reading import Axes, Reading, at_points
from subtour.instance.model import Instance

_FLEET = re.compile(r"NUMBER\s+CAPACITY\s+(\S+)\s+(\S+)", re.IGNORECASE)
_TITLES = re.compile(r"CUST +NO\.", re.IGNORECASE)
_FIELDS = 7  # id, x, y, demand, ready time, due date, service time


def read_solomon(text: Text, reading: Reading) -> Instance:
    if (fleet := _FLEET.search(text.start)) is None:
        raise text.error(None, "a Solomon instance needs the vehicles' NUMBER and CAPACITY")
    lines = list(text.filled())
    header = next(place for place, (_, row) in enumerate(lines) if _TITLES.match(row))
    rows = [(line, row.split()) for line, row in lines[header + 1 :]]
    for line, fields in rows:
        if len(fields) != _FIELDS:
            raise text.error(line, f"a customer has {_FIELDS} fields, and this has {len(fields)}")
    table = text.numbers(rows, "the entry").reshape(-1, _FIELDS)
    ids = [text.whole(line, fields[0], "the id") for line, fields in rows]
    line = text.start.count("\n", 0, fleet.end()) + 1
    return at_points(table[:, 1:3], Axes.X_Y, ids, reading).with_rules(
        demand=dict(zip(ids, table[:, 3].tolist(), strict=True)),
        windows=dict(zip(ids, table[:, 4:6].tolist(), strict=True)),
        service=dict(zip(ids, table[:, 6].tolist(), strict=True)),
        vehicles=text.whole(line, fleet[1], "the number of vehicles"),
        capacity=text.number(line, fleet[2], "the capacity"),
        depot=ids[0],
    )
