"""Refusals of input that has two readings. Each shows both, with the flag that settles it."""

from typing import TYPE_CHECKING

import numpy as np

from mincut.base.arrays import Floats, is_whole
from mincut.base.errors import InputError
from subtour.formats.reading import Reading
from subtour.instance.given_lengths import Missing
from subtour.instance.graph_attributes import could_be_degrees, fit_degrees, look_like_degrees
from subtour.instance.lengths import MATRIX
from subtour.instance.model import Instance

if TYPE_CHECKING:
    from mincut.tables.table import Table

_ZEROS_TRIED = 50  # pairs, each against every city
_SAME_PLACE = 0.02  # of the longest length; cities at length 0 may differ by so much, or by 1
_LEAST_NODES = 4  # fewer form a graph by chance
_IDS_IN_USE = 0.9  # of a graph's range of ids


def refuse_untitled(table: "Table", points: Floats, roles: list[str], reading: Reading) -> None:
    """Two columns of numbers that no title calls coordinates."""
    if table.starts_with_numbering and table.rows is not None and table.rows.separator:
        header = f"--columns {','.join(f'{r}={c}' for c, r in enumerate(roles) if r != 'skip')}"
        raise table.error(
            0, f"this could be a header ({header}) or a city ({_as(roles, 'x', 'y')})"
        )
    if reading.metric is not None or reading.has_stops:
        return
    if table.is_titled:
        first, second = (table.title(roles.index(axis)) for axis in "xy")
        readings = f"points ({_as(roles, 'x', 'y')})"
        if fit_degrees(points) or fit_degrees(points[:, ::-1]):
            readings += f" or degrees ({_as(roles, *_order(points))})"
        cause = f"{first!r} and {second!r} are no usual titles of coordinates"
        raise table.error(None, f"{cause}; they could be {readings}")
    if roles == ["id", "x", "y"] and len(points) > 2:
        ids = table.values([0]).numbers[:, 0]
        heads = points[:, 0]
        if np.isin(heads, np.append(ids, ids.max() + 1)).all() and (heads != ids).all():
            cause = "these could be cities (--columns id,x,y) or edges (--columns from,to,length)"
            raise table.error(0, cause)
    with table.text.blamed():
        refuse_bare_points(points, roles)


def refuse_bare_points(points: Floats, roles: list[str]) -> None:
    plane = f"these could be points in a plane ({_as(roles, 'x', 'y')})"
    if "name" not in roles and (form_a_graph(points) or form_a_graph(points[1:])):  # below counts
        raise InputError(f"{plane} or the edges of a graph ({_as(roles, 'from', 'to')})")
    is_signed = points.min() < 0 and (points == points.round(9)).all()
    is_typed = could_be_degrees(points) and not is_whole(np.round(20 * points, 6))
    is_typed = is_typed and ("name" in roles or is_signed)
    if is_typed or look_like_degrees(points):
        raise InputError(f"{plane} or degrees ({_as(roles, *_order(points))})")


def _order(degrees: Floats) -> tuple[str, str]:
    return ("lat", "lon") if fit_degrees(degrees) else ("lon", "lat")


def _as(roles: list[str], first: str, second: str) -> str:
    others = "skip" if first == "from" else None
    named = ({"x": first, "y": second}.get(role, others or role) for role in roles)
    return f"--columns {','.join(named)}"


def form_a_graph(ends: Floats, are_distinct: bool = False) -> bool:
    """Whether pairs of numbers are more likely edges than points on a small grid."""
    tail, head = ends.T
    if len(ends) < _LEAST_NODES or not is_whole(ends[:99]) or (tail == head).any():
        return False
    ids, degrees = np.unique(ends, return_counts=True)
    if not _LEAST_NODES <= len(ids) <= len(ends) + 1 or ids[0] < 0 or not is_whole(ids):
        return False
    is_numbered = ids[0] <= 1 and len(ids) >= _IDS_IN_USE * (ids[-1] - ids[0] + 1)
    if is_numbered:
        is_ordered = (tail < head).all() or (tail > head).all() or (np.diff(tail) >= 0).all()
        fits = degrees.min() > 1 or is_ordered
    else:
        fits = degrees.min() > 1 and 3 * len(np.intersect1d(tail, head)) >= len(ids)
    may_repeat = is_numbered and not are_distinct
    return bool(fits and (may_repeat or len(np.unique(ends, axis=0)) == len(ends)))


def refuse_marks(instance: Instance, reading: Reading) -> None:
    """Many tables have -1 or 0 where there is no road."""
    values = instance.lengths.table.ravel()
    if reading.missing != Missing() or (longest := values.max(initial=0)) <= 0:
        return
    least = values.min()
    if least == -1 and (values[values < 0] == -1).all():
        mark, sign = -1, "some lengths are -1"
    elif ends := _apart_at_zero(instance, longest):
        mark, sign = 0, f"{ends} is 0, though they are not in one place"
    else:
        return
    raise InputError(
        f"{sign}; that could be no road (--missing {mark}) or a length (--missing inf)"
    )


def _apart_at_zero(instance: Instance, longest: float) -> str | None:
    lengths = instance.lengths
    zeros = np.flatnonzero(lengths.table.ravel() == 0)
    keys = zeros if lengths.formula == MATRIX else lengths.arcs[zeros]
    tails, heads = np.divmod(keys, lengths.cities)
    pairs = np.flatnonzero(tails != heads)
    cities = np.arange(lengths.cities)
    for pair in pairs[:: 1 + len(pairs) // _ZEROS_TRIED]:
        one = lengths.between(np.full_like(cities, tails[pair]), cities)
        other = lengths.between(np.full_like(cities, heads[pair]), cities)
        both = np.maximum(one, other) < np.inf
        rounding = instance.integral and longest > 1  # or else it is an adjacency matrix
        if np.abs(one[both] - other[both]).max() > max(rounding, _SAME_PLACE * longest):
            return " to ".join(repr(instance.labels[end[pair]]) for end in (tails, heads))
    return None
