"""The stops and the line of a result, as GeoJSON or GPX."""

import json
import math
from typing import Any
from xml.etree import ElementTree

import numpy as np

from mincut.base.arrays import Floats, Ints, ints
from subtour.instance.graph_attributes import NodePlaces
from subtour.instance.model import Instance, positions, walk_along
from subtour.outputs.cells import for_json, for_xml
from subtour.outputs.itineraries import left_out_rows, routes_in, rows_of, totals_of
from subtour.outputs.timetables import Route
from subtour.solving.results import SolveResult

_NO_SYSTEM = 'LOCAL_CS["plane"]'  # without some system, GeoJSON's numbers would be degrees
_GPX = {"xmlns": "http://www.topografix.com/GPX/1/1", "version": "1.1", "creator": "subtour"}


def map_points(places: NodePlaces) -> Floats:
    """East and north."""
    assert places.coordinates is not None
    if not places.in_degrees:
        return np.column_stack([places.coordinates, np.zeros(len(places.coordinates))])[:, :2]
    north, east = places.coordinates.T
    return np.column_stack([np.where(np.abs(east) > 180, (east + 180) % 360 - 180, east), north])


def _stop_points(instance: Instance) -> Floats:
    unmoved = instance.origin.unmoved
    return map_points(instance.places if unmoved is None else NodePlaces(unmoved, in_degrees=True))


def line_of(instance: Instance, cities: Ints, is_path: bool) -> Floats:
    """After `through` it passes each node of the walk, if those have places."""
    if instance.stops_in is None or instance.stops_in[0].places.coordinates is None:
        return map_points(instance.places)[cities if is_path else np.append(cities, cities[0])]
    network = instance.stops_in[0]
    nodes = [network.position[label] for label in walk_along(instance, cities, is_path) or ()]
    return map_points(network.places)[ints(nodes)]


def _pieces(instance: Instance, route: Route, is_path: bool) -> list[list[list[float]]]:
    """Its line, cut where the short way between two places crosses the antimeridian (RFC 7946)."""
    first, *line = line_of(instance, route.cities, is_path).tolist()
    pieces = [[first]]
    for east, north in line:
        west, south = pieces[-1][-1]
        if instance.places.in_degrees and abs(east - west) > 180:
            edge = math.copysign(180, west)
            span = east + 2 * edge - west
            crossing = south + (north - south) * ((edge - west) / span if span else 0)
            pieces[-1].append([edge, crossing])
            pieces.append([[-edge, crossing]])
        pieces[-1].append([east, north])
    return pieces


def as_geojson(instance: Instance, result: SolveResult) -> str:
    routes = routes_in(instance, result)
    points = _stop_points(instance)[np.concatenate([route.cities for route in routes])]
    stops = zip(points.tolist(), rows_of(instance, result), strict=True)
    features = [_feature("Point", point, row) for point, row in stops]
    for route, totals in zip(routes, totals_of(instance, result), strict=True):
        line, *more = pieces = _pieces(instance, route, result.is_path)
        plain = {"route": totals["route"], "length": totals["length"]}
        figures = totals if instance.rules.names else plain
        if more:
            features.append(_feature("MultiLineString", pieces, figures))
        else:
            features.append(_feature("LineString", line if line[1:] else 2 * line, figures))
    unvisited = _stop_points(instance)[positions(instance, result.left_out or [])].tolist()
    for point, row in zip(unvisited, left_out_rows(instance, result), strict=True):
        features.append(_feature("Point", point, {"left_out": True} | row))
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if not instance.places.in_degrees:
        system = {"name": instance.origin.crs or _NO_SYSTEM}
        collection["crs"] = {"type": "name", "properties": system}
    return json.dumps(collection | {"features": features}) + "\n"


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": for_json(properties)}


def as_gpx(instance: Instance, result: SolveResult) -> bytes:
    routes = routes_in(instance, result)
    points = _stop_points(instance)
    names = instance.origin.names or instance.labels
    root = ElementTree.Element("gpx", _GPX)
    for number, route in enumerate(routes, 1):
        for position, city in enumerate(route.cities.tolist(), 1):
            stop = _point(root, "wpt", points[city])
            ElementTree.SubElement(stop, "name").text = for_xml(names[city])
            if names[city] != str(instance.labels[city]) and instance.origin.names:
                ElementTree.SubElement(stop, "cmt").text = for_xml(instance.labels[city])
            ElementTree.SubElement(stop, "desc").text = f"route {number}, stop {position}"
    for number, route in enumerate(routes, 1):
        track = ElementTree.SubElement(root, "trk")
        ElementTree.SubElement(track, "name").text = f"route {number}"
        for piece in _pieces(instance, route, result.is_path):
            segment = ElementTree.SubElement(track, "trkseg")
            for point in piece:
                _point(segment, "trkpt", point)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True) + b"\n"


def _point(parent: ElementTree.Element, tag: str, point: Any) -> ElementTree.Element:
    east, north = (np.format_float_positional(value, trim="-") for value in point)  # no exponents
    return ElementTree.SubElement(parent, tag, lat=north, lon=east)
