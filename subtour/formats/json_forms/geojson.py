"""GeoJSON's points (RFC 7946), in one document or one feature a line."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from mincut.base.text import Text
from mincut.tables.labels import told_apart
from mincut.tables.own_columns import record_columns
from mincut.tables.titles import role_of
from mincut.tables.values import as_floats
from subtour.formats.json_forms.stated_rules import with_own_columns
from subtour.formats.reading import Axes, Reading, at_points, described
from subtour.instance.graph_attributes import fit_degrees, is_geographic
from subtour.instance.model import Instance

_PARTS = ("features", "geometry", "geometries", "coordinates")
_TYPES = (
    *("FeatureCollection", "Feature", "GeometryCollection", "Point", "MultiPoint"),
    *("LineString", "MultiLineString", "Polygon", "MultiPolygon"),
)
_OWN_ID = "id "  # the feature's; a key that no property takes from it


def is_geojson(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    if not isinstance(first, dict):
        return False
    if isinstance(first.get("features"), list):  # some leave out the collection's type
        return first.get("type") in _TYPES or is_geojson(first["features"])
    geometry = first.get("geometry")
    if isinstance(geometry, dict) and geometry.get("type") in _TYPES:
        return True
    return first.get("type") in _TYPES and any(part in first for part in _PARTS)


def read_geojson(text: Text, geojson: Any, reading: Reading) -> Instance:
    documents = geojson if isinstance(geojson, list) else [geojson]
    try:
        found = list(_geometries(documents, {}))
        points = [(point[:2], tags) for kind, point, tags in found if kind == "Point"]
        systems = [part["crs"]["properties"] for part in documents if part.get("crs")]
        crs = next((str(own.get("name") or f"EPSG:{own['code']}") for own in systems), None)
        names, ids = ([_property(tags, role) for _, tags in points] for role in ("name", "id"))
    except (TypeError, KeyError, AttributeError) as error:
        raise text.error(None, f"this is not valid GeoJSON: {error!r}") from None
    others = Counter(kind for kind, _, _ in found if kind != "Point")
    skipped = ", ".join(f"{count} {kind}" for kind, count in others.items())
    if not points:
        raise text.error(None, f"there are no points{f', only {skipped}' if skipped else ''}")
    layout = f"GeoJSON, without {skipped}" if skipped else "GeoJSON"
    has_ids = all(ids) and len(set(ids)) == len(ids)
    labels: Iterable[Any] = range(1, len(points) + 1)
    if any(names):
        labels = told_apart(names, ids if has_ids else None)
    elif has_ids:
        labels = told_apart(ids)
    table = as_floats([point for point, _ in points], "coordinates")
    if table.ndim != 2 or table.shape[1] != 2:
        raise text.error(None, "each point needs two coordinates")
    if crs is None or _are_degrees(table, crs):
        instance = at_points(table[:, ::-1], Axes.LAT_LON, labels, reading, layout)
    else:
        instance = at_points(table, Axes.X_Y, labels, reading, f"{layout} in {crs[:60]}")
    aliases = ids if has_ids and any(names) else ()
    columns = record_columns([tags for _, tags in points])
    feature_ids = columns.pop(_OWN_ID, [])
    if any(own is not None for own in feature_ids):
        columns.setdefault("id", feature_ids)
    instance = described(instance, aliases=aliases, columns=columns, crs=crs or "")
    return with_own_columns(text, instance, columns, reading)


def _are_degrees(table: Any, crs: str) -> bool:
    """A few planes have numbers among those of the systems in degrees."""
    return is_geographic(crs) and (fit_degrees(table[:, ::-1]) or crs.endswith(("CRS84", "4326")))


def _geometries(part: Any, tags: dict[str, Any]) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each geometry's type and coordinates, with its feature's properties, the `tags`."""
    if isinstance(part, list):
        for item in part:
            yield from _geometries(item, tags)
    elif part is None:
        yield "empty", None, tags
    elif "geometry" in part:
        tags = {**(part.get("properties") or {}), _OWN_ID: part.get("id")}
        yield from _geometries(part["geometry"], tags)
    elif "features" in part or "geometries" in part:
        yield from _geometries(part.get("features", part.get("geometries")), tags)
    elif part["type"] in ("Point", "MultiPoint"):
        points = [part["coordinates"]] if part["type"] == "Point" else part["coordinates"]
        for point in points or [[]]:  # an empty one is [], or from GEOS two NaN
            is_empty = all(value is None or value != value for value in point or ())
            yield "empty" if is_empty else "Point", point, tags
    else:
        yield str(part["type"]), part["coordinates"], tags


def _property(tags: dict[str, Any], role: str) -> str:
    keys = [key for key in tags if tags[key] is not None and role_of(key) == role]
    return str(tags[min(keys, key=lambda key: key.lower().strip() != role)]) if keys else ""
