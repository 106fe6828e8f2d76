"""Graphs as instances, through the readers of `mincut`. Tours keep to their edges."""

import numpy as np

from mincut.base.arrays import floats
from mincut.base.errors import choose
from mincut.base.text import Text
from mincut.formats.attributes import weight_attribute
from mincut.formats.duplicates import Edges, GraphReading, Listing
from mincut.formats.graph_files import FORMATS, read_edges
from mincut.formats.graphml import parse_graphml
from mincut.tables.titles import LENGTH, WEIGHT
from subtour.formats.reading import Reading, described, of_lengths
from subtour.instance.given_lengths import Given, from_arcs, from_pairs, sparse_lengths
from subtour.instance.graph_attributes import edge_length, node_places, street_durations
from subtour.instance.model import Instance, of_graph
from subtour.instance.units import unit_in

_LAYOUTS = {
    "mtx": "a Matrix Market file",
    "dimacs": "a DIMACS graph",
    "metis": "a METIS graph",
    "gml": "a GML graph",
    "konect": "a KONECT edge list",
    "edges": "an edge list",
    "adjlist": "an adjacency list",
    "matrix": "an adjacency matrix",
}


def read_graph(text: Text, reading: Reading) -> Instance:
    name = reading.format or str(text.kind)
    choose("graph format", name, FORMATS)
    is_named = reading.weight is not None and name in ("graphml", "gml", "edges")
    columns = f"length={reading.weight}" if is_named else reading.columns
    if name == "graphml":
        return _read_graphml(text, reading, columns)
    edges = read_edges(text, GraphReading(name, columns, reading.decimal, reading.sheet))
    instance = of_edges(edges, reading, _LAYOUTS[name])
    if is_named:
        return described(instance, weight=reading.weight, unit=unit_in(reading.weight))
    return instance


def of_edges(edges: Edges, reading: Reading, layout: str) -> Instance:
    labels, tail, head, weight, listing = edges
    pairs = (len(labels), tail, head, weight, reading.missing)
    is_unweighted = bool((weight == 1).all())
    has_both_triangles = listing is Listing.MATRIX and (tail < head).any() and (tail > head).any()
    if reading.directed is not None or (listing is Listing.PLAIN and not is_unweighted):
        given = from_pairs(*pairs, reading.directed)
    elif listing is Listing.DIRECTED or has_both_triangles:
        given = from_arcs(*pairs, reading.directed)
    else:
        road = ~reading.missing.among(weight)
        lengths = sparse_lengths(len(labels), tail[road], head[road], weight[road], directed=False)
        given = Given(lengths, directed=False)
    layout += ", with lengths of 1" if is_unweighted else ""
    return described(of_lengths(given, labels, layout), has_ids=True)


def _read_graphml(text: Text, reading: Reading, columns: str | None) -> Instance:
    """It may mix edges and arcs, and have coordinates, as a street network from OSMnx does."""
    graph = parse_graphml(text)
    labels, tail, head = graph.labels, graph.tail, graph.head
    if columns is None and "crs" in graph.own and all("length" in edge for edge in graph.edges):
        columns = "length"
    name = weight_attribute(graph.edges, columns, WEIGHT._replace(remedy=LENGTH.remedy))
    values = floats(
        [
            edge_length(labels[u], labels[v], edge.get(name, 1))
            for u, v, edge in zip(tail, head, graph.edges, strict=True)
        ]
    )
    if name is not None and (lacking := sum(name not in edge for edge in graph.edges)):
        raise text.error(None, f"{lacking:,} of the edges have no {name!r}; give each its length")
    is_road = ~reading.missing.among(values)
    is_two_way = ~graph.is_arc if reading.directed is None else not reading.directed
    directed = bool(reading.directed) or not np.all(is_two_way)
    back = is_road & is_two_way
    arcs = np.append(tail[is_road], head[back]), np.append(head[is_road], tail[back])
    both_ways = np.append(values[is_road], values[back])
    lengths = sparse_lengths(len(labels), *arcs, both_ways, directed=True)
    unit, durations = street_durations(
        lengths, (tail, head, values), graph.edges, name, "crs" in graph.own, reading.times_name
    )
    places = node_places(graph.nodes, "crs" in graph.own)
    instance = of_graph(lengths, labels, (), "", directed, places)
    layout = "GraphML" if name else "GraphML, with lengths of 1"
    instance = described(instance, unit=unit, durations=durations, has_ids=True)
    return described(instance, layout=layout, weight=name or "", crs=str(graph.own.get("crs", "")))
