"""The reply of OSRM's table service. A null is a pair with no route."""

from typing import Any

from mincut.base.text import Text
from subtour.formats.array_instances import from_array
from subtour.formats.reading import Reading
from subtour.instance.model import Instance

_TABLES = ("durations", "distances")


def read_osrm(text: Text, reading: Reading) -> Instance:
    reply = text.json()
    tables = [key for key in _TABLES if isinstance(reply.get(key), list)]
    if not tables and "message" in reply:
        raise text.error(None, f"this reply is an error: {reply.get('code')}, {reply['message']}")
    if not tables:
        raise text.error(None, "this JSON is neither GeoJSON nor a reply of OSRM's table service")
    if reading.columns not in (None, "matrix", *tables):
        raise text.error(None, f"--columns chooses among this reply's tables: {', '.join(tables)}")
    if tables[1:] and reading.columns not in tables:
        text.warn(None, "the durations are the lengths; --columns distances takes the distances")
    sources, destinations = _places(reply.get("sources")), _places(reply.get("destinations"))
    if sources and destinations and sources != destinations:
        raise text.error(None, "the sources are not the destinations; ask for the whole table")
    return from_array(reply[reading.columns if reading.columns in tables else tables[0]], reading)


def _places(waypoints: Any) -> list[Any]:
    listed = waypoints if isinstance(waypoints, list) else []
    return [point.get("location") for point in listed if isinstance(point, dict)]
