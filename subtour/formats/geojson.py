"""GeoJSON's points (RFC 7946), in one document or one feature a line."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mincut.base.text import Text
from mincut.tables.frames import as_floats
from mincut.tables.labels import told_apart
from subtour.formats.reading import Reading
from subtour.instance.model import Instance
from subtour.instance.point_columns import role_of

_DEGREES = ("CRS84", "4326", "4269", "4258")  # how the names of such systems end
_NOT_SPACE = re.compile(r"\S")


def read_geojson(text: Text, _: Reading) -> Instance:
    documents = _documents(text)
    try:
        found = list(_geometries(documents, {}))
        points = [(point[:2], tags) for kind, point, tags in found if kind == "Point"]
        crs = [str(part["crs"]["properties"]["name"]) for part in documents if part.get("crs")]
        names, ids = ([_property(tags, role) for _, tags in points] for role in ("name", "id"))
    except (TypeError, KeyError, AttributeError, RecursionError) as error:
        raise text.error(None, f"this is not valid GeoJSON: {error!r}") from None
    others = Counter(kind for kind, _, _ in found if kind != "Point")
    skipped = ", ".join(f"{count} {kind}" for kind, count in others.items())
    if not points:
        raise text.error(None, f"there are no points{f', only {skipped}' if skipped else ''}")
    if skipped:
        text.warn(None, f"only points are cities; left out are {skipped}")
    has_ids = all(ids) and len(set(ids)) == len(ids)
    labels: Iterable[Any] = range(1, len(points) + 1)
    if any(names):
        labels = told_apart(names, ids if has_ids else None)
    elif has_ids:
        labels = told_apart(ids)
    table = as_floats([point for point, _ in points], "coordinates")
    if crs and not crs[0].endswith(_DEGREES) and np.abs(table).max() > 180:
        text.warn(None, f"the coordinates are in {crs[0][:60]}, and are read as a plane")
        return Instance.from_coordinates(table, labels=labels)
    return Instance.from_coordinates(table[:, ::-1], "great-circle", labels=labels)


def _documents(text: Text) -> list[Any]:
    content = text.content.replace("\x1e", " ")
    decoder = json.JSONDecoder()
    documents = []
    end = 0
    try:
        while start := _NOT_SPACE.search(content, end):
            document, end = decoder.raw_decode(content, start.start())
            documents.append(document)
    except (ValueError, RecursionError) as error:
        raise text.error(getattr(error, "lineno", None), "the JSON is not valid") from None
    return documents


def _geometries(part: Any, tags: dict[str, Any]) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each geometry's type and coordinates, with its feature's properties, the `tags`."""
    if isinstance(part, list):
        for item in part:
            yield from _geometries(item, tags)
    elif part is None:
        yield "without a place", None, tags
    elif "geometry" in part:
        tags = {**(part.get("properties") or {}), "Id": part.get("id")}
        yield from _geometries(part["geometry"], tags)
    elif "features" in part or "geometries" in part:
        yield from _geometries(part.get("features", part.get("geometries")), tags)
    elif part["type"] == "MultiPoint":
        yield from (("Point", point, tags) for point in part["coordinates"])
    else:
        yield str(part["type"]), part["coordinates"], tags


def _property(tags: dict[str, Any], role: str) -> str:
    keys = [key for key in tags if tags[key] is not None and role_of(key) == role]
    return str(tags[min(keys, key=lambda key: key.lower() != role)]) if keys else ""
