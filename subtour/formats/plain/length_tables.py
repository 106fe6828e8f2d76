"""Tables of lengths: a matrix, one triangle of it, or a pair of cities in each row."""

import numpy as np

from mincut.base.arrays import Ints, distinct, pair_keys
from mincut.tables.cell_values import is_largest
from mincut.tables.headers import Headed, warn_of_commented_rows
from mincut.tables.pair_columns import Pairs
from mincut.tables.scanning import ABSENT, BLANK, WORD
from mincut.tables.squares import Square
from mincut.tables.table import Table
from subtour.formats.reading import Reading
from subtour.instance.given_lengths import Given, from_pairs, from_square
from subtour.instance.model import Instance, TooLong, assemble


def read_square(square: Square, reading: Reading) -> Instance:
    labels = square.labels()
    matrix = square.numbers("the length", reading.missing.word)
    given = from_square(matrix, reading.missing, reading.directed)
    return _assembled(square.body, given, labels, square.cells)


def read_pairs(pairs: Pairs, reading: Reading, size: int | None = None) -> Instance:
    """`size` is a declared number of cities, which count from 0 or from 1."""
    body = pairs.headed.body
    warn_of_commented_rows(body)
    labels, tail, head = pairs.ends()
    if size is not None:
        cities = range(size) if labels[0] == 0 else range(1, size + 1)
        if strays := [label for label in labels if label not in cities]:
            raise body.error(0, f"{size} cities are declared, and {strays[0]!r} is none of them")
        place = np.array(labels) - cities[0]
        labels = list(cities)
        tail, head = place[tail], place[head]
    column = pairs.weight or 0
    body.refuse_rows(body.rows.span <= column, "this row ends before its length")
    cells = body.column(column)
    gaps = np.isin(body.kinds(cells), (BLANK, ABSENT)) | (tail == head)
    gaps |= body.says(cells, reading.missing.word or "")
    values = body.numbers(cells, "the length", gaps)
    given = from_pairs(len(labels), tail, head, values, reading.missing, reading.directed)
    return _assembled(body, given, labels, cells[:, None])


def _assembled(body: Table, given: Given, labels: range | list[object], cells: Ints) -> Instance:
    try:
        return assemble(given.lengths, labels, (), "", directed=given.directed)
    except TooLong as error:
        values = np.nan_to_num(np.abs(body.values(cells)), posinf=0)
        values[is_largest(values)] = 0
        raise body.error(int(values.max(axis=1).argmax()), str(error)) from None


def unnamed_pairs(headed: Headed) -> Pairs | None:
    """Pairs without titles: two columns that share names, or that list every pair of the ids."""
    body = headed.body
    lead = int(body.width == 4 and body.counts(body.column(0), in_order=False))
    ends = body.columns([lead, lead + 1])
    if body.width != lead + 3 or (body.kinds(ends) == BLANK).any() or len(body) < 3:
        return None
    if 2 * (body.kinds(body.column(lead + 2)) == WORD).sum() > len(body):
        return None
    labels, places = body.nodes(ends.ravel())
    size = len(labels)
    tail, head = places[::2], places[1::2]
    if (body.kinds(ends) == WORD).any(axis=0).all():
        fits = len(np.intersect1d(tail, head)) > 0
    else:
        listed = len(distinct(pair_keys(size, tail, head)[tail != head]))
        fits = size > 3 and listed == size * (size - 1) // 2 and isinstance(labels[0], int)
    return Pairs(headed, lead, lead + 1, lead + 2) if fits else None
