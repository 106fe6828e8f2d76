"""GraphML. networkx 2, which tsplib95 holds users to, cannot read it beside NumPy 2."""

from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from mincut.base.arrays import Flags, Ints, ints
from mincut.base.markup import parse_xml
from mincut.base.text import Text
from mincut.formats.attributes import attribute_weights
from mincut.formats.duplicates import Edges, GraphReading, Listing
from mincut.tables.labels import as_written


class Graphml(NamedTuple):
    labels: list[Any]
    tail: Ints
    head: Ints
    is_arc: Flags
    # The attributes:
    edges: list[dict[str, Any]]
    nodes: list[dict[str, Any]]
    own: dict[str, Any]


def read_graphml(text: Text, reading: GraphReading) -> Edges:
    graph = parse_graphml(text)
    weight = attribute_weights(graph.edges, reading.columns)
    listing = Listing.DIRECTED if graph.is_arc.any() else Listing.PARALLEL
    return Edges(graph.labels, graph.tail, graph.head, weight, listing)


def parse_graphml(text: Text) -> Graphml:
    root = parse_xml(text.content, "node")
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise text.error(None, f"there are {len(graphs)} graphs, nested or in turn, and not one")
    if root.find(".//{*}hyperedge") is not None:
        raise text.error(None, "there are hyperedges, which are not read")
    edges = graphs[0].findall("{*}edge")
    nodes = {node.get("id"): node for node in graphs[0].findall("{*}node")}
    ends = [edge.get(end) for edge in edges for end in ("source", "target")]
    if None in nodes or None in ends:
        raise text.error(None, "a node has no id, or an edge lacks its source or target")
    place = {node: index for index, node in enumerate(dict.fromkeys([*nodes, *ends]))}
    places = ints([place[end] for end in ends])
    usual = str(graphs[0].get("edgedefault") == "directed").lower()
    return Graphml(
        labels=as_written([*place]),
        tail=places[::2],
        head=places[1::2],
        is_arc=np.array([edge.get("directed", usual) in ("true", "1") for edge in edges], bool),
        edges=_attributes(root, "edge", edges),
        nodes=_attributes(root, "node", [nodes.get(node, Element("node")) for node in place]),
        own=_attributes(root, "graph", graphs)[0],
    )


def _attributes(root: Element, kind: str, elements: list[Element]) -> list[dict[str, Any]]:
    keys = [key for key in root.findall("{*}key") if key.get("for", "all") in (kind, "all")]
    name = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {name[key.get("id")]: key.findtext("{*}default") for key in keys}
    found = []
    for element in elements:
        written = dict(defaults)
        for data in element.findall("{*}data"):
            written[name.get(data.get("key"), data.get("key", ""))] = data.text
        found.append({key: _value(text) for key, text in written.items() if text and text.strip()})
    return found


def _value(written: str) -> float | str:
    try:
        return float(written)
    except ValueError:
        return written
