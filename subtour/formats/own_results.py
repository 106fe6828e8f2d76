"""The routes in the files that `write_result` writes with the cities' labels."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from mincut.base.arrays import Ints, ints
from mincut.base.files import check_document
from mincut.base.text import Row, Text
from mincut.tables.labels import as_text
from subtour.exceptions import NoSuchCity
from subtour.instance.model import Instance

RESULT = ("subtour-result", 1)  # the format of `write_result` in JSON, and its version
ITINERARY = "itinerary"  # the sheet of a workbook

Visit = tuple[int | None, Any, Any, Any]  # a line, a position, a route and a city

# An itinerary starts with these columns. Each gives way to a user's column of its title.
_OWN_TITLES = re.compile(
    ",".join(f"(tour_)*{t}" for t in ["position", "route", "city", "leg", "total"])
)


def is_itinerary(titles: Sequence[str]) -> bool:
    return _OWN_TITLES.fullmatch(",".join(titles[:5]).lower()) is not None


def routes_in_rows(text: Text, rows: Iterable[Row], instance: Instance) -> list[Ints]:
    """The rows below an itinerary's header."""
    return _routes(text, [_visit(line, cells) for line, cells in rows], instance)


def _visit(line: int | None, cells: Iterable[Any]) -> Visit:
    place, route, city, *_ = [*cells, "", ""]
    return line, place, route, city


def routes_in_gpx(text: Text, instance: Instance) -> list[Ints]:
    from mincut.base.markup import parse_xml  # which a run seldom needs

    visits: list[Visit] = []
    for point in parse_xml(text.content, "wpt").findall("{*}wpt"):
        if found := re.fullmatch(r"route (\d+), stop (\d+)", point.findtext("{*}desc", "")):
            label = point.findtext("{*}cmt") or point.findtext("{*}name", "")
            visits.append((None, found[2], found[1], label))
    return _routes(text, visits, instance)


def routes_in_json(text: Text, instance: Instance) -> list[Ints]:
    """A result, or its map in GeoJSON."""
    document = text.json()
    features = document.get("features") if isinstance(document, dict) else None
    visits: list[Visit] = []
    if isinstance(features, list):
        rows = (feature.get("properties") for feature in features if isinstance(feature, dict))
        rows = (row for row in rows if isinstance(row, dict) and is_itinerary(list(row)))
        return _routes(text, [_visit(None, row.values()) for row in rows], instance)
    result = check_document(text.name, document, *RESULT)
    routes = result.get("routes") or [result.get("tour")]
    if isinstance(routes, list) and all(isinstance(route, list) for route in routes):
        for number, route in enumerate(routes):
            visits += [(None, place, number, city) for place, city in enumerate(route)]
    return _routes(text, visits, instance)


def _routes(text: Text, visits: Sequence[Visit], instance: Instance) -> list[Ints]:
    """The rows may have been sorted by another column since."""
    if not visits:
        raise text.error(None, "this holds no tour of ours")
    position = {_plain(label): place for place, label in enumerate(instance.labels)}
    position |= {str(label): place for place, label in enumerate(instance.labels)}
    order = []
    for line, place, route, city in visits:
        name = str(tuple(city) if isinstance(city, list) else city)  # as JSON has a tuple
        if (found := position.get(name, position.get(_plain(name)))) is None:
            raise NoSuchCity(str(text.error(line, f"the instance has no city {name[:40]!r}")))
        numbers = (
            text.whole(line, str(n), what) for n, what in [(route, "route"), (place, "position")]
        )
        order.append((*numbers, found))
    routes = groupby(sorted(order), key=lambda visit: visit[0])
    return [ints([city for _, _, city in route]) for _, route in routes]


def _plain(label: object) -> str:
    """Without what a file may change: the guard against formulas, spaces, control characters."""
    spelled = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f]", lambda m: ascii(m[0])[1:-1], str(label))
    return " ".join(as_text(spelled).lstrip("'").split()).removesuffix(".0")
