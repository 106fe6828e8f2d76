"""A caller's stops as nodes of a network: by their labels, or as places moved to the nearest."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, first_true, floats, ints
from mincut.base.errors import InputError, warn
from mincut.tables.values import as_floats, is_frame
from subtour.instance.graph_attributes import NodePlaces, fit_degrees
from subtour.instance.metrics import METRICS
from subtour.instance.origin import Origin
from subtour.instance.rules import Rules
from subtour.instance.shortest_paths import Network

_EARTH_METRES = 1000 * METRICS["great-circle"].radius
_MARGIN = 0.1  # of a network's width, within which a place counts as inside it


class Stops(NamedTuple):
    """The stops that were found in a network."""

    labels: list[Hashable]
    nodes: Ints
    degrees: Floats | None = None  # where they were before they moved, if that is sure
    origin: Origin | None = None  # if they came as a table
    rules: Rules | None = None  # and their own


class _Places(NamedTuple):
    labels: list[Hashable]
    points: Floats
    in_degrees: bool = False  # whether their titles say so
    origin: Origin | None = None
    rules: Rules | None = None


def find_stops(
    stops: Any, network: Network, position: Mapping[Hashable, int], nodes: NodePlaces
) -> Stops:
    """A node that is listed again is one stop."""
    if isinstance(stops, Stops):
        return stops
    if (places := _as_table(stops)) is not None:
        is_sure = places.in_degrees and nodes.in_degrees and fit_degrees(places.points)
        nearest = _nearest_nodes(places, network, nodes)
        degrees = places.points if is_sure else None
        return Stops(places.labels, nearest, degrees, places.origin, places.rules)
    if isinstance(stops, str | bytes) or not isinstance(stops, Iterable):
        raise InputError(f"stops are a collection of nodes or of places, not {stops!r:.80}")
    listed = stops.tolist() if isinstance(stops, np.ndarray) else stops
    labels = list(dict.fromkeys(_as_label(stop, position) for stop in listed))
    if not labels:
        raise InputError("there are no stops")
    found = ints([position.get(label, -1) for label in labels])
    if moved := [label for label in labels if label not in position]:
        found[found < 0] = _nearest_nodes(_Places(moved, floats(moved)), network, nodes)
    return Stops(labels, found)


def _as_label(stop: Any, position: Mapping[Hashable, int]) -> Hashable:
    """A node's own label, or a place as a tuple."""
    label = tuple(stop) if isinstance(stop, list | np.ndarray) else stop
    is_pair = isinstance(label, tuple) and len(label) == 2
    if is_pair and all(isinstance(value, Real) for value in label):
        return label
    try:
        if label in position:
            return label
    except TypeError:
        pass
    raise InputError(f"the stop {stop!r:.80} is no node of the graph")


def _as_table(stops: Any) -> _Places | None:
    """Places with labels of their own: an instance of points, a DataFrame, or a mapping."""
    if hasattr(stops, "through"):
        if stops.coordinates is None:
            raise InputError("the stops have lengths, but no coordinates")
        in_degrees = stops.places.in_degrees
        return _Places([*stops.labels], stops.coordinates, in_degrees, stops.origin, stops.rules)
    if is_frame(stops):
        from mincut.tables.sources import frame_table
        from subtour.instance.point_tables import given_points
        from subtour.instance.rule_columns import own_rules

        found, _ = given_points(frame_table(stops), on_sphere=None)
        rules = own_rules(found.origin.tables, found.labels)
        origin = found.origin._replace(tables=())
        return _Places(list(found.labels), found.coordinates, found.in_degrees, origin, rules)
    if isinstance(stops, Mapping) and all(isinstance(at, Sequence) for at in stops.values()):
        return _Places(list(stops), as_floats(list(stops.values()), "coordinates"))
    return None


def _nearest_nodes(places: _Places, network: Network, nodes: NodePlaces) -> Ints:
    """Among those of the main part, as a stop anywhere else could not be reached or left."""
    from scipy.spatial import KDTree  # slow to import

    points = places.points
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise InputError("stops are one or more nodes, or places with two coordinates each")
    if (stop := first_true(np.asarray(~np.isfinite(points).all(axis=1)))) is not None:
        raise InputError(f"the stop {places.labels[stop]!r} has no finite coordinates")
    if nodes.coordinates is None or nodes.coordinates.shape[1] != 2:
        raise InputError(
            f"the stop {places.labels[0]!r} is no node of the graph, and the nodes have no "
            "coordinates, such as x and y, to move a place to"
        )
    main = np.flatnonzero(network.main_part())
    own = nodes.coordinates[main]
    unit = ""
    if nodes.in_degrees or places.in_degrees:
        own = own if nodes.in_degrees else own[:, ::-1]
        points, own = _on_the_earth(_latitude_first(places, own)), _on_the_earth(own)
        unit = " m"
    moves, nearest = KDTree(own).query(points)
    if moves.max() > np.linalg.norm(np.ptp(own, axis=0)):
        cause = f"the stop {places.labels[moves.argmax()]!r} is {moves.max():,.0f}{unit} from the"
        raise InputError(f"{cause} network, which is more than its width; check the coordinates")
    if moves.max() > 0:
        furthest = places.labels[moves.argmax()]
        move = f"{moves.max():,.0f}" if moves.max() >= 10 else f"{moves.max():.2g}"
        warn(f"the stops were moved to their nearest nodes; {furthest!r} the most, by {move}{unit}")
    return main[nearest]


def _latitude_first(places: _Places, network: Floats) -> Floats:
    """Without titles it may come first or second, and mostly one order lies near the network."""
    orders = [places.points] if places.in_degrees else [places.points, places.points[:, ::-1]]
    orders = [order for order in orders if fit_degrees(order)]
    if not (fit_degrees(network) and orders):
        raise InputError("of the stops and the network, only one is in degrees; convert one")
    low, high = network.min(axis=0), network.max(axis=0)
    outside = [np.abs(order - order.clip(low, high)).max() for order in orders]
    if max(outside) <= _MARGIN * (high - low).max() and (orders[0] != orders[-1]).any():
        raise InputError("the stops could be lat,lon or lon,lat; give them those titles")
    return orders[int(np.argmin(outside))]


def _on_the_earth(degrees: Floats) -> Floats:
    north, east = np.radians(degrees).T
    across = np.cos(north)
    unit = np.column_stack([across * np.cos(east), across * np.sin(east), np.sin(north)])
    return _EARTH_METRES * unit


def check_passable(table: Floats, labels: Sequence[Hashable]) -> None:
    """Refuse stops that no walk joins. If only a round trip is impossible, `solve` says why."""
    is_apart = np.isinf(table) & np.isinf(table.T)
    if is_apart.any():
        stop = int(is_apart.sum(axis=1).argmax())
        other = labels[is_apart[stop].argmax()]
        raise InputError(
            f"the stop {labels[stop]!r} cannot be reached from {other!r}, nor left for it"
        )
