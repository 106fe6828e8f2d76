"""A result as a table, with a row for each visit."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from mincut.base.errors import InputError
from mincut.tables.own_columns import Written
from mincut.tables.values import as_number
from subtour.formats.any_instance import InstanceLike, as_instance
from subtour.instance.model import Instance, positions
from subtour.outputs.timetables import Route, Timetables
from subtour.solving.results import SolveResult

Row = dict[str, Any]

_ROUNDING = 1e-9  # relative, between two sums of the same lengths
_EXACT_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")  # a spreadsheet keeps 15 digits


def itinerary(instance: InstanceLike, result: SolveResult) -> list[Row]:
    """A row for each visit, in order. pandas takes the list as it is.

    A row has the `position` in its `route`, both from 1; the `city`; the `leg` from there to the
    next city; and the `total` of all legs so far, which ends at the result's length. With windows
    it has the `arrival`, when service starts; the `wait` before that; the `departure`; and in a
    route's last row the `return`. With a capacity it has the `load` that the route has served so
    far, and with several vehicles its `route_total`. Then come the input's own columns. If one of
    those has a title of ours, ours starts with ``tour_``.

    Parameters
    ----------
    instance
        What was given to `solve`.
    result
        What `solve` returned.

    Returns
    -------
    list of dict
        The rows, each by the titles of its columns.

    Raises
    ------
    InputError
        If the result has no tour, or is of another instance.

    Examples
    --------
    >>> from subtour import solve
    >>> towns = {"A": (0, 0), "B": (3, 4), "C": (3, 0)}
    >>> itinerary(towns, solve(towns, start="A", end="B"))[1]
    {'position': 2, 'route': 1, 'city': 'C', 'leg': 4.0, 'total': 7.0, 'x': 3.0, 'y': 0.0}
    """
    return rows_of(as_instance(instance), result)


def routes_in(instance: Instance, result: SolveResult) -> list[Route]:
    """Measured again, so that the result of another instance is refused."""
    if not isinstance(result, SolveResult):
        raise InputError(f"expected the result of solve, not {type(result).__name__}")
    listed = result.routes if result.tour is None else [result.tour]
    if listed is None or result.length is None:
        raise InputError(f"the result has no tour; its status is {result.status}")
    routes = []
    for labels in listed:
        cities = positions(instance, labels)
        legs = instance.lengths.between(cities, np.roll(cities, -1))
        routes.append(Route(cities, legs[:-1] if result.is_path else legs))
    length = math.fsum(leg for route in routes for leg in route.legs.tolist())
    if not math.isclose(length, result.length, rel_tol=_ROUNDING):
        cause = f"its length is {result.length:.12g}, but {length:.12g} on this instance"
        raise InputError(f"the result is not of this instance: {cause}")
    return routes


def rows_of(instance: Instance, result: SolveResult, as_written: bool = False) -> list[Row]:
    """`as_written` keeps the cells of a text table as text, even where they are numbers."""
    routes = routes_in(instance, result)
    cities = [city for route in routes for city in route.cities.tolist()]
    ours = _our_columns(instance, result, routes)
    return _side_by_side(ours, _their_columns(instance, cities, as_written))


def drivers_rows(instance: Instance, result: SolveResult) -> Iterator[list[Row]]:
    """For each route its visits, the times first, and a last row for the return to the depot."""
    routes = routes_in(instance, result)
    timetables = Timetables.of(instance, routes, result.is_path)
    for route in routes:
        cities, ours = route.cities.tolist(), timetables.columns(route)
        back = ours.pop("return", [None])[-1]
        ours = {title: ours[title] for title in sorted(ours, key=lambda title: title == "load")}
        ours["leg"] = [int(leg) if instance.integral else leg for leg in route.legs.tolist()]
        if not result.is_path:
            cities.append(cities[0])
            ours = {t: [*cells, back if t == "arrival" else None] for t, cells in ours.items()}
        else:
            ours["leg"].append(None)
        names = {
            "position": [*range(1, len(cities) + 1)],
            "city": [instance.labels[c] for c in cities],
        }
        yield _side_by_side(names | ours, _their_columns(instance, cities, as_written=False))


def _side_by_side(ours: dict[str, list[Any]], theirs: dict[str, list[Any]]) -> list[Row]:
    if [str(cell) for cell in theirs.get("city", ())] == [str(label) for label in ours["city"]]:
        ours["city"] = theirs.pop("city")
    taken = {title.casefold() for title in theirs}
    columns = {}
    for title, cells in ours.items():
        while title in taken:
            title = f"tour_{title}"
        columns[title] = cells
    return _rows(columns | theirs)


def _our_columns(
    instance: Instance, result: SolveResult, routes: list[Route]
) -> dict[str, list[Any]]:
    labels = [instance.labels[city] for route in routes for city in route.cities.tolist()]
    legs: list[Any] = [leg for route in routes for leg in route.legs.tolist()]
    legs += [0.0] * result.is_path
    if instance.integral:
        legs = [int(leg) for leg in legs]
    columns: dict[str, list[Any]] = {
        "position": [place for route in routes for place in range(1, len(route.cities) + 1)],
        "route": [number for number, route in enumerate(routes, 1) for _ in route.cities],
        "city": labels,
        "leg": legs,
        "total": [*itertools.accumulate(legs[:-1]), result.length],  # which is rounded only once
    }
    if not instance.rules.names:
        return columns
    timetables = Timetables.of(instance, routes, result.is_path)
    of_routes = [timetables.columns(route) for route in routes]
    columns |= {title: [cell for own in of_routes for cell in own[title]] for title in of_routes[0]}
    if result.routes is not None:
        sums = np.concatenate([route.legs.cumsum() for route in routes])
        columns["route_total"] = sums.astype(int if instance.integral else float).tolist()
    return columns


def totals_of(instance: Instance, result: SolveResult) -> list[Row]:
    """A row for each route."""
    routes = routes_in(instance, result)
    timetables = Timetables.of(instance, routes, result.is_path)
    return [{"route": n} | timetables.totals(route) for n, route in enumerate(routes, 1)]


def left_out_rows(instance: Instance, result: SolveResult) -> list[Row]:
    """A row for each city that is not visited, with the input's own columns."""
    labels = result.left_out or []
    theirs = _their_columns(instance, positions(instance, labels).tolist(), as_written=False)
    return _rows({"tour_city" if "city" in theirs else "city": labels} | theirs)


def _rows(columns: dict[str, list[Any]]) -> list[Row]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _their_columns(instance: Instance, cities: list[int], as_written: bool) -> dict[str, list[Any]]:
    """An input that is no table still has its coordinates."""
    columns = {}
    for title, column in instance.origin.columns.items():
        cells = [column[city] for city in cities]
        if isinstance(column, Written):
            columns[title] = cells if as_written else _typed(column.take(cities), cells)
        else:
            columns[title] = [c.item() if isinstance(c, np.generic) else c for c in cells]
    points, in_degrees = instance.places
    if points is not None and not instance.origin.has_coordinates:
        axes = ("lat", "lon") if in_degrees else ("x", "y", "z")
        for axis, values in zip(axes, points[cities].T.tolist(), strict=False):
            columns.setdefault(axis, values)
    return columns


def _typed(column: Written, cells: list[str]) -> list[Any]:
    """Numbers, if nothing that was written is lost by that, such as the zeros of 007 or 1.10."""
    if column.numbers is not None and np.isfinite(column.numbers).all():
        return column.numbers.tolist()
    numbers = {cell: _exact_number(cell) for cell in set(cells) - {""}}
    if not numbers or not all(n is not None and math.isfinite(n) for n in numbers.values()):
        return cells
    return [numbers.get(cell) for cell in cells]


def _exact_number(cell: str) -> float | None:
    if _EXACT_WHOLE.fullmatch(cell):
        return int(cell)
    number = as_number(cell)
    return number if repr(number) == cell else None
