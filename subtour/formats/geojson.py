"""GeoJSON's points (RFC 7946), in one document or one feature a line."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from mincut.base.text import Text
from mincut.tables.frames import as_floats
from mincut.tables.labels import told_apart
from subtour.formats.reading import Reading
from subtour.instance.model import Instance
from subtour.instance.point_columns import role_of

_DEGREES = ("CRS84", "4326", "4269", "4258")  # the ends of their names


def read_geojson(text: Text, _: Reading) -> Instance:
    documents = _documents(text)
    try:
        found = list(_geometries(documents, {}))
        points = [(point[:2], own) for kind, point, own in found if kind == "Point"]
        crs = [str(part["crs"]["properties"]["name"]) for part in documents if part.get("crs")]
        names, ids = ([_property(own, role) for _, own in points] for role in ("name", "id"))
    except (TypeError, KeyError, AttributeError, RecursionError) as error:
        raise text.error(None, f"this is not valid GeoJSON: {error!r}") from None
    others = Counter(kind for kind, _, _ in found if kind != "Point")
    skipped = ", ".join(f"{count} {kind}" for kind, count in others.items())
    if not points:
        raise text.error(None, f"there are no points{f', only {skipped}' if skipped else ''}")
    if skipped:
        text.warn(None, f"only points are cities; left out are {skipped}")
    has_ids = all(ids) and len(set(ids)) == len(ids)
    labels = (
        told_apart(names, ids if has_ids else None)
        if any(names)
        else told_apart(ids)
        if has_ids
        else None
    )
    table = as_floats([point for point, _ in points], "coordinates")
    if crs and not crs[0].endswith(_DEGREES) and np.abs(table).max() > 180:
        text.warn(None, f"the coordinates are in {crs[0][:60]}, and are read as a plane")
        return Instance.from_coordinates(table, labels=labels or range(1, len(table) + 1))
    return Instance.from_coordinates(
        table[:, ::-1], "great-circle", labels=labels or range(1, len(table) + 1)
    )


def _documents(text: Text) -> list[Any]:
    content, decoder, documents, at = text.content.replace("\x1e", " "), json.JSONDecoder(), [], 0
    try:
        while (at := _past_spaces(content, at)) < len(content):
            document, at = decoder.raw_decode(content, at)
            documents.append(document)
    except (ValueError, RecursionError) as error:
        raise text.error(getattr(error, "lineno", None), "the JSON is not valid") from None
    return documents


def _past_spaces(content: str, at: int) -> int:
    while at < len(content) and content[at].isspace():
        at += 1
    return at


def _geometries(part: Any, own: dict[str, Any]) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each geometry's type and coordinates, with the properties of its feature."""
    if isinstance(part, list):
        for item in part:
            yield from _geometries(item, own)
    elif part is None:
        yield "without a place", None, own
    elif "geometry" in part:
        yield from _geometries(
            part["geometry"], {**(part.get("properties") or {}), "Id": part.get("id")}
        )
    elif "features" in part or "geometries" in part:
        yield from _geometries(part.get("features", part.get("geometries")), own)
    elif part["type"] == "MultiPoint":
        yield from (("Point", point, own) for point in part["coordinates"])
    else:
        yield str(part["type"]), part["coordinates"], own


def _property(own: dict[str, Any], role: str) -> str:
    keys = [key for key in own if own[key] is not None and role_of(key) == role]
    return str(own[min(keys, key=lambda key: key.lower() != role)]) if keys else ""
