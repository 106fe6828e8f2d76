"""A column that says which streets are one-way."""

import re
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Flags
from mincut.tables.pairs import Pairs
from mincut.tables.titles import Told, words
from mincut.tables.values import is_absent
from subtour.instance.rule_titles import or_skip

YES = ("yes", "y", "true", "t", "x", "1", "1.0")
NO = ("no", "n", "false", "f", "0", "0.0")
_FORWARD, _BACKWARD, _BOTH = 1, 2, 3
# OpenStreetMap's values, and those of ArcGIS, in which FT is from the first node to the second.
_WAYS = {
    **dict.fromkeys([*YES, "ft", "forward"], _FORWARD),
    **dict.fromkeys(["-1", "-1.0", "tf", "reverse", "backward"], _BACKWARD),
    **dict.fromkeys([*NO, "b", "both"], _BOTH),
}
_ONE_WAY = re.compile(r"(is )?(one ?way( street| road)?|directed)")
_TWO_WAY = re.compile(r"(is )?(two ?way( street| road)?|bi ?directional|both ways)")


class Streets(NamedTuple):
    column: int
    is_open: Flags  # each row as it is listed, and then each the other way


def one_way_streets(pairs: Pairs, told: Told) -> Streets | None:
    table, labels, tail, head, _, _ = pairs
    roles = told.by_column(table.titles) or dict(enumerate(told.in_turn() or ()))
    bare = [words(title) for title in table.titles]
    usual = (c for c, t in enumerate(bare) if _ONE_WAY.fullmatch(t) or _TWO_WAY.fullmatch(t))
    columns = [c for c, role in roles.items() if role == "oneway"]
    columns += [c for c in usual if c not in roles and not table.is_blank(c)]
    if not columns:
        return None
    column = columns[0]
    cells = [cell.lower() for cell in table.strings(column)]
    known = {cell: _BOTH if is_absent(cell) else _WAYS.get(cell, 0) for cell in set(cells)}
    if {"b", "f"} <= known.keys() or {"b", "t"} <= known.keys():  # Geofabrik's: both, from, to
        known |= {"f": _FORWARD, "t": _BACKWARD}
    if column not in roles and _TWO_WAY.fullmatch(bare[column]):
        known = {cell: _BOTH if cell in YES else _FORWARD if cell in NO else 0 for cell in known}
    ways = np.array([known[cell] for cell in cells])
    if not ways.all():
        row, title = int(ways.argmin()), table.title(column)
        cause = f"under {title}, {cells[row][:40]!r} is neither yes nor no"
        raise table.error(row, f"{cause}; {or_skip(title)}")
    # OSMnx lists a two-way street in each direction, and each row then has only its own.
    is_two_way = ways == _BOTH
    is_listed_back = np.isin(head * len(labels) + tail, (tail * len(labels) + head)[is_two_way])
    is_open_back = (ways == _BACKWARD) | (is_two_way & ~is_listed_back)
    return Streets(column, np.append(ways != _BACKWARD, is_open_back))
