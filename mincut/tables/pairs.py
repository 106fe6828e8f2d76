"""Tables with a pair of nodes in each row: their nodes, and the column of their weights."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Ints
from mincut.tables.labels import are_ids, near_twins, numbered_ends
from mincut.tables.table import Table
from mincut.tables.titles import Measure, Told, weight_among, words
from mincut.tables.values import is_absent, is_value

_LEAST_ROWS = 4  # among fewer, any row may stand alone
_NO_NODE = re.compile(r"-?\d+(\.\d*[1-9]|,\d+(,\d+)*)")  # a fraction, or several numbers


class Pairs(NamedTuple):
    """A table that is read as a pair of nodes in each row."""

    table: Table
    labels: Sequence[Any]
    tail: Ints  # places in `labels`
    head: Ints
    ends: tuple[int, int]  # their columns
    weight: int | None  # its column

    @classmethod
    def of(cls, table: Table, ends: tuple[int, int], weight: int | None = None) -> "Pairs":
        sides = [table.frame.iloc[:, end].array for end in ends]
        if all(side.dtype.kind in "iuf" and are_ids(np.asarray(side)) for side in sides):
            tails, heads = map(np.asarray, sides)
            return cls(table, *numbered_ends(tails, heads), ends, weight)
        if table.is_callers or not all(hasattr(side, "codes") for side in sides):
            sides = [table.cells(end) for end in ends]
        labels, tail, head = numbered_ends(sides[0], sides[1], as_given=table.is_callers)
        # Among names, NA may be one.
        are_names = not all(is_value(str(label)) for label in labels if label != "")
        is_lacking = np.array([n == "" if are_names else is_absent(str(n)) for n in labels])
        table.refuse(is_lacking[tail] | is_lacking[head], "this row lacks one of its two nodes")
        return cls(table, labels, tail, head, ends, weight)

    @property
    def are_linked(self) -> bool:
        """Whether the two columns share their labels, as the ends of edges do."""
        is_end = np.zeros((2, len(self.labels)), bool)
        is_end[0, self.tail] = is_end[1, self.head] = True
        return 4 * int(is_end.all(axis=0).sum()) >= max(1, len(self.labels) - 2)

    def flag(self, measure: Measure) -> str:
        """The one that asks for this reading."""
        roles = {self.ends[0]: "from", self.ends[1]: "to", self.weight: measure.name}
        return "--columns " + ",".join(roles.get(c, "skip") for c in range(self.table.width))


def weight_column(
    table: Table, ends: tuple[int, int], measure: Measure, weight: str | None = None
) -> int | None:
    """The one that is titled `weight`, or else the one with a usual title, if there is any."""
    if weight is not None:
        if places := Told([weight]).places_in(table.titles):
            return places[0]
        titles = ", ".join(map(str, table.titles)) or "none"
        raise table.error(None, f"no column has the title {weight!r}; the titles are {titles}")
    others = [c for c in range(table.width) if c not in ends and not table.is_blank(c)]
    bare = [words(title) for title in table.titles]
    if two_way := [column for column in others if f"reverse {bare[column]}" in bare]:  # pgRouting's
        return min(two_way, key=lambda column: bare[column] != "cost")
    # A column that is titled as the weight counts even if its cells are wrong.
    numeric = [c for c in others if measure.is_in(table.titles[c]) or table.is_numeric(c)]
    roles = dict(zip(ends, ("from", "to"), strict=True))
    unweighted = ",".join(roles.get(column, "skip") for column in range(table.width))
    with table.text.blamed(table.line):
        return weight_among(table.titles, numeric, measure, unweighted)


def refuse_odd_nodes(pairs: Pairs, measure: Measure) -> None:
    """Refuse names that were probably never meant as nodes of their own."""
    table, labels, tail, head, _, _ = pairs
    if not isinstance(labels[0], str | float):
        return
    names, settle = [str(label) for label in labels], f"if it is right, say {pairs.flag(measure)}"
    if twins := near_twins(names):
        cause = f"{twins[0][:40]!r} and {twins[1][:40]!r} would be two nodes"
        raise table.text.error(None, f"{cause}; spell them alike, or {settle}")
    if odd := next(filter(_NO_NODE.fullmatch, names[:99]), None):
        raise table.text.error(None, f"{odd[:40]!r} would be one node; {settle}")
    degree = np.bincount(np.concatenate([tail, head]))
    is_alone = degree[tail[0]] == 1 and (degree[head[0]] == 1 or names[-1].isdecimal())
    is_unlike = not table.titles or names[-1].isdecimal() != names[0].isdecimal()
    if is_alone and is_unlike and len(table) >= max(_LEAST_ROWS, len(labels) - 1):
        cause = f"only this row has {names[0][:40]!r}, as if it were a title"
        raise table.error(0, f"{cause}; {settle}")
