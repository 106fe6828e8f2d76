"""Lengths and coordinates from a graph's attributes. OSMnx saves all of them as text."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, floats, is_whole
from mincut.base.errors import InputError
from mincut.tables.values import as_number
from subtour.instance.lengths import Lengths
from subtour.instance.travel import Durations, beside
from subtour.instance.units import METRE, SECOND, Unit, unit_in

_OSMNX_UNITS = {"length": METRE, "travel_time": SECOND}
_MOST_DEGREES = (90, 180)  # of latitude and longitude
_WORLD_WIDE, _INHABITED = 180, 72  # degrees of longitude, and of latitude
# The chance that random points from the origin outward lie as close together as a region's. Those
# that a program drew have all their digits, and come by the million.
_BY_CHANCE, _BY_CHANCE_WITH_ALL_DIGITS = 2e-3, 1e-9


class NodePlaces(NamedTuple):
    """The coordinates of a graph's nodes, if it has any."""

    coordinates: Floats | None = None
    in_degrees: bool = False  # if so, they are latitude and longitude


def edge_length(tail: Hashable, head: Hashable, value: Any) -> float:
    try:
        length = float(value)
    except (TypeError, ValueError, OverflowError):
        length = math.nan
    if not math.isfinite(length):
        raise InputError(f"edge {(tail, head)!r} has length {value!r}, not a finite number")
    return length


def is_street_network(graph: Any) -> bool:
    """OSMnx names a reference system, and gives each edge a length and no weight."""
    edges = graph.edges(data=True)
    return "crs" in graph.graph and all("length" in d and "weight" not in d for _, _, d in edges)


def street_durations(
    lengths: Lengths,
    listed: tuple[Ints, Ints, Floats],
    edges: Sequence[Mapping[str, Any]],
    weight: str | None,
    is_streets: bool,
    asked: str | None = None,
) -> tuple[Unit, dict[str, Durations]]:
    """The unit of the lengths, and the durations beside them; or only those that are `asked` for.

    `listed` has the ends and the length of each of the `edges`.
    """

    def unit_of(name: str | None) -> Unit:
        return (_OSMNX_UNITS.get(name or "") if is_streets else None) or unit_in(name or "")

    unit, names = unit_of(weight), [str(name) for name in (edges[0] if edges else ())]
    usual = [] if unit.is_duration else [name for name in names if unit_in(name).is_duration]
    durations = {}
    for name in [asked] if asked in names and asked is not None else usual:
        times = floats([as_number(edge.get(name)) for edge in edges])
        table = beside(lengths, *listed, times)
        durations[name] = Durations(table, unit_of(name).seconds, name, name == asked)
    return unit, durations


def fit_degrees(points: Floats) -> bool:
    return points.shape[1] == 2 and bool((np.abs(points) <= _MOST_DEGREES).all())


def latitude_column(points: Floats, usual: int) -> int:
    """The `usual` one of two, unless it is too large for a latitude."""
    return usual if np.abs(points[:, usual]).max() <= _MOST_DEGREES[0] else 1 - usual


def could_be_degrees(points: Floats) -> bool:
    """In either order. Whole numbers are taken for a plane, and so is the unit square."""
    if points.shape[1] != 2 or np.abs(points[0]).max() > _WORLD_WIDE:  # as most planes show at once
        return False
    fits = fit_degrees(points) or fit_degrees(points[:, ::-1])
    return fits and np.abs(points).max() > 1 and not is_whole(points)


def look_like_degrees(points: Floats) -> bool:
    """Whether they lie in a region away from the origin, or around the world."""
    if not could_be_degrees(points) or is_whole(2 * points):
        return False
    extent, reach = np.ptp(points, axis=0), np.abs(points).max(axis=0)
    is_rounded = (points == points.round(9)).all()
    if extent.max() > _WORLD_WIDE and reach.min() < _INHABITED:
        return bool(is_rounded)
    share = extent[reach > 1] / reach[reach > 1]
    closest = share.min(initial=1, where=share > 0)
    chance = _BY_CHANCE if is_rounded else _BY_CHANCE_WITH_ALL_DIGITS
    return bool(closest < 0.5 and closest ** (len(points) - 1) < chance)


def is_geographic(crs: str) -> bool:
    """Whether a reference system is in degrees. EPSG numbers nearly all such from 4000 to 4999."""
    return re.search(r"(CRS:?\d\d|WGS ?84|(?<!\d)4\d{3})\W*$", crs, re.IGNORECASE) is not None


def node_places(nodes: Sequence[Mapping[str, Any]], has_crs: bool) -> NodePlaces:
    """From x and y, or from lat and lon, if every node has them."""
    if (points := _pairs(nodes, "y", "x")) is not None:
        if has_crs and fit_degrees(points):
            return NodePlaces(points, in_degrees=True)
        return NodePlaces(points[:, ::-1].copy())
    if (points := _pairs(nodes, "lat", "lon")) is not None and fit_degrees(points):
        return NodePlaces(points, in_degrees=True)
    return NodePlaces()


def _pairs(nodes: Sequence[Mapping[str, Any]], first: str, second: str) -> Floats | None:
    try:
        points = floats([(float(node[first]), float(node[second])) for node in nodes])
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    return points if len(points) and np.isfinite(points).all() else None
