"""Edge lists: two nodes and perhaps a weight in each row, perhaps under a header."""

import re

import numpy as np

from mincut.base.arrays import ints, renumbered
from mincut.base.delimited import is_number, plain_numbers, split_cells
from mincut.base.text import Row, Text
from mincut.formats.edge_rows import checked_weights
from mincut.graph.labelled import LabelledGraph, labelled

_ENDS = "source|target|from|to|tail|head|src|dst|start|end|(node|vertex|id) ?_?[12ab]"
_WEIGHTS = "(edge ?_?)?weight|w|capacity|cost|value|length|distance"


def _below_header(text: Text, rows: list[Row]) -> list[Row]:
    """Leave out a header and any title above it."""
    for place, (_, cells) in enumerate(rows[:10]):
        if len(cells) > 1 and all(map(is_number, cells[:2])):
            break
        following = rows[place + 1][1] if rows[place + 1 :] else []
        words = len(cells) == len(following) and not any(map(is_number, cells))
        if len(_titled(cells, _ENDS)) == 2 or (words and any(map(is_number, following))):
            return _named_columns(text, rows[place], rows[place + 1 :])
    return rows


def _titled(cells: list[str], titles: str) -> list[int]:
    return [place for place, cell in enumerate(cells) if re.fullmatch(titles, cell.lower())]


def _named_columns(text: Text, header: Row, body: list[Row]) -> list[Row]:
    """The ends and the weight, wherever the header puts them."""
    line, titles = header
    ends, weights = _titled(titles, _ENDS), _titled(titles, _WEIGHTS)
    if weights and len(titles) == 2:
        raise text.error(line, "an edge list needs a column for each end, beside the weight")
    if len(ends) != 2 or not weights:
        return body
    if len(weights) > 1:
        weights = _titled(titles, ".*weight")
        if len(weights) != 1:
            raise text.error(line, "several columns could be the weight; call one of them weight")
    for number, cells in body:
        if not max(ends + weights) < len(cells) <= len(titles):
            raise text.error(number, f"this row has {len(cells)} cells, the header {len(titles)}")
    return [(number, [cells[place] for place in ends + weights]) for number, cells in body]


def read_edge_list(text: Text, decimal: str | None = None) -> LabelledGraph:
    rows, separator = split_cells(text, ("#", "%"))
    rows = _below_header(text, rows)
    for line, cells in rows:
        if len(cells) not in (2, 3) or len(cells) != len(rows[0][1]) or not all(cells):
            raise text.error(
                line,
                f"expected two nodes, and a weight on every line or on none, but found "
                f"{len(cells)} fields; if this is not an edge list, say so with --format",
            )
    weights = [(line, cells[2:] or ["1"]) for line, cells in rows]
    weight = checked_weights(text, plain_numbers(text, weights, separator, decimal))
    names = [name for _, cells in rows for name in cells[:2]]
    whole = all(re.fullmatch(r"[+-]?[0-9]{1,15}(\.0+)?", name) for name in set(names))
    if whole:
        numbers, ends = renumbered(ints(np.array(names, float)))
        return labelled(numbers.tolist(), ends[::2], ends[1::2], weight)
    position = {name: index for index, name in enumerate(dict.fromkeys(names))}
    text.warn_of_guessed_names(list(position))
    ends = ints([position[name] for name in names])
    return labelled(list(position), ends[::2], ends[1::2], weight)
