"""GPX: the waypoints, or else the points of routes, or else those of tracks."""

from mincut.base.markup import parse_xml
from mincut.base.text import Text
from mincut.tables.labels import told_apart
from subtour.formats.reading import Reading
from subtour.instance.model import Instance

_KINDS = {"wpt": "waypoints", "rtept": "route points", "trkpt": "track points"}


def read_gpx(text: Text, _: Reading) -> Instance:
    root = parse_xml(text.content)
    found = {kind: root.findall(f".//{{*}}{tag}") for tag, kind in _KINDS.items()}
    kinds = [kind for kind, points in found.items() if points]
    if not kinds:
        raise text.error(None, "there are no waypoints, and no points of a route or a track")
    if kinds[1:]:
        skipped = " and ".join(kinds[1:])
        text.warn(None, f"the {kinds[0]} are the cities; the {skipped} are left out")
    points = found[kinds[0]]
    fields = [(0, [point.get("lat", ""), point.get("lon", "")]) for point in points]
    names = [point.findtext("{*}name", "").strip() for point in points]
    labels = told_apart(names) if any(names) else range(1, len(points) + 1)
    degrees = text.numbers(fields, "the coordinate").reshape(-1, 2)
    return Instance.from_coordinates(degrees, "great-circle", labels=labels)
