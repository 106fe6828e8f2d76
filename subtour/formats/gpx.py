"""GPX: the waypoints, or else the points of routes, or else those of tracks."""

from mincut.base.markup import parse_xml
from mincut.base.text import Text
from mincut.tables.labels import told_apart
from mincut.tables.own_columns import record_columns
from subtour.formats.reading import Axes, Reading, at_points, described
from subtour.instance.model import Instance

_KINDS = {"wpt": "waypoints", "rtept": "route points", "trkpt": "track points"}


def read_gpx(text: Text, reading: Reading) -> Instance:
    root = parse_xml(text.content, *_KINDS)
    found = {kind: root.findall(f".//{{*}}{tag}") for tag, kind in _KINDS.items()}
    kinds = [kind for kind, points in found.items() if points]
    if not kinds:
        raise text.error(None, "there are no waypoints, and no points of a route or a track")
    skipped = f", without the {' and '.join(kinds[1:])}" if kinds[1:] else ""
    points = found[kinds[0]]
    fields = [(0, [point.get("lat", ""), point.get("lon", "")]) for point in points]
    names = [point.findtext("{*}name", "").strip() for point in points]
    labels = told_apart(names) if any(names) else range(1, len(points) + 1)
    degrees = text.numbers(fields, "the coordinate").reshape(-1, 2)
    instance = at_points(degrees, Axes.LAT_LON, labels, reading, f"GPX {kinds[0]}{skipped}")
    texts = [{c.tag.rpartition("}")[2]: c.text for c in point if not len(c)} for point in points]
    return described(instance, columns=record_columns(texts))
