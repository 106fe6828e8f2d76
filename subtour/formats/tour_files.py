"""Reading and writing tours: TSPLIB's format, Concorde's two, VRPLIB's, and plain lists."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mincut.base.arrays import Ints, ints
from mincut.base.files import write_whole
from mincut.base.text import Source, Text, open_file, printable
from subtour.exceptions import NoSuchCity
from subtour.formats.keywords import split_keywords
from subtour.formats.own_results import (
    is_itinerary,
    routes_in_gpx,
    routes_in_json,
    routes_in_rows,
)
from subtour.formats.plain.tour_lists import Listed, plain_tour, rows_of
from subtour.instance.model import Instance, Label, Tour, as_tours, check_instance, positions
from subtour.instance.rules import Trip

_ROUTE = re.compile(r"route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)


def _file_ids(instance: Instance) -> list[int]:
    """Tour files hold numbers: the labels where they can, and otherwise places from 1."""
    numbers = [label for label in instance.labels if type(label) is int and label >= 0]
    return numbers if len(numbers) == instance.size else list(range(1, instance.size + 1))


def read_order(source: Source, instance: Instance, path: bool = False) -> Ints:
    """The cities of a tour file, by position. Whether they form a tour is left to the caller.

    A tour may end with its first city again; a `path` may not.
    """
    text = open_file(source)
    routes = _listed_routes(text, instance, instance.rules.depot)
    return np.concatenate(routes) if routes else _order(text, instance, path)


def _tsplib_tours(text: Text) -> list[Listed]:
    return split_keywords(text).id_lists("TOUR_SECTION")


def _listed_routes(text: Text, instance: Instance, depot: int | None) -> list[Ints] | None:
    """From a file of our own, or from VRPLIB's, which counts from 0 and leaves out the depot."""
    if text.kind in ("json", "gpx"):
        return (routes_in_json if text.kind == "json" else routes_in_gpx)(text, instance)
    if text.kind == "xlsx" or (text.kind is None and "position" in text.start.lower()):
        header, *rows = rows_of(text)
        if is_itinerary(header[1]):
            return routes_in_rows(text, rows, instance)
    routes = []
    for line, row in text.filled() if _ROUTE.search(text.start) else ():
        if match := _ROUTE.match(row):
            ids = [(line, text.whole(line, city, "the id")) for city in match[1].split()]
            routes.append(_positions(text, ids, range(instance.size)))
    if depot is None and routes:  # the first city that no route has
        depot = int(np.bincount(np.concatenate(routes), minlength=instance.size).argmin())
    return [ints([depot, *route]) for route in routes] or None


def _order(text: Text, instance: Instance, path: bool) -> Ints:
    ids = _file_ids(instance)
    places = list(range(instance.size))
    if text.kind == "tsplib":
        listed = next(iter(_tsplib_tours(text)), [])
    elif text.kind not in (None, "json-array", "xlsx"):
        raise text.refusal("a tour")
    else:
        listed, from_zero = plain_tour(text, instance, ids)
        ids = places if from_zero else ids
    if not path and len(listed) == instance.size + 1 and listed[0][1] == listed[-1][1]:
        listed = listed[:-1]
    cities = sorted(city for _, city in listed)
    if cities != sorted(ids):  # other programs number the cities their own way
        ids = next((own for own in (places, [*places[1:], len(places)]) if own == cities), ids)
    return _positions(text, listed, ids)


def _positions(text: Text, listed: Listed, ids: Sequence[int]) -> Ints:
    position = {city: place for place, city in enumerate(ids)}
    for line, city in listed:
        if city not in position:
            raise NoSuchCity(str(text.error(line, f"the instance has no city {city}")))
    return ints([position[city] for _, city in listed])


def read_routes(source: Source, instance: Instance, trip: Trip) -> list[list[Label]]:
    """For an instance with rules."""
    text = open_file(source)
    routes = _listed_routes(text, instance, trip.start)
    if routes is None and text.kind == "tsplib" and instance.rules.most_routes > 1:
        routes = [_positions(text, each, _file_ids(instance)) for each in _tsplib_tours(text)]
    routes = routes or [_order(text, instance, trip.path)]
    return [[instance.labels[city] for city in route] for route in routes]


def read_tour(source: Source, instance: Instance) -> list[Any]:
    """Read a tour in TSPLIB's format, Concorde's or a plain list, as the instance's labels.

    It may be a VRPLIB solution too, or any file of `write_result`. With several vehicles the
    result lists routes.

    Parameters
    ----------
    source
        The file.
    instance
        The one that the tour is of.

    Returns
    -------
    list
        The labels in order, or a list of them for each route. `verify` checks that it is a tour.

    Raises
    ------
    InputError
        If the file cannot be read, or names a city that the instance lacks.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> subtour.write_tour("best.tour", square, [0, 3, 2, 1])
    >>> subtour.read_tour("best.tour", square)
    [0, 3, 2, 1]
    """
    check_instance(instance)
    if not instance.rules.names:
        return [instance.labels[city] for city in read_order(source, instance).tolist()]
    routes = read_routes(source, instance, Trip(False, instance.rules.depot, None))
    return routes[0] if len(routes) == 1 == instance.rules.most_routes else routes


def write_tour(path: Source, instance: Instance, tour: Tour) -> None:
    """Write a tour, or a list of routes, as a TSPLIB tour file.

    Cities with names are written as their places, from 1.

    Parameters
    ----------
    path
        The file; "-" is standard output.
    instance
        The one that the tour is of.
    tour
        Labels in order, or a list of them for each route.

    Raises
    ------
    InputError
        If the instance lacks a city, or the file cannot be written.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> subtour.write_tour("best.tour", square, [0, 3, 2, 1])
    >>> subtour.read_tour("best.tour", square)
    [0, 3, 2, 1]
    """
    check_instance(instance)
    write_whole(path, tour_text(instance, [positions(instance, each) for each in as_tours(tour)]))


def tour_text(instance: Instance, tours: list[Ints]) -> str:
    ids = _file_ids(instance)
    size = len({city for each in tours for city in each.tolist()})
    lines = [f"NAME: {printable(instance.name)}.tour", "TYPE: TOUR", f"DIMENSION: {size}"]
    lines.append("TOUR_SECTION")
    for each in tours:
        lines += [*(str(ids[city]) for city in each.tolist()), "-1"]
    return "\n".join([*lines, *["-1"] * (len(tours) > 1), "EOF", ""])
