"""GraphML. networkx 2, which tsplib95 holds users to, cannot read it beside NumPy 2."""

from typing import Any
from xml.etree.ElementTree import Element

from mincut.base.arrays import ints
from mincut.base.markup import parse_xml
from mincut.base.text import Text
from mincut.formats.attributes import attribute_weights
from mincut.formats.duplicates import Edges, GraphReading, Listing
from mincut.tables.labels import as_written


def read_graphml(text: Text, reading: GraphReading) -> Edges:
    root = parse_xml(text.content)
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise text.error(None, f"there are {len(graphs)} graphs, nested or in turn, and not one")
    if root.find(".//{*}hyperedge") is not None:
        raise text.error(None, "there are hyperedges, which are not read")
    edges = graphs[0].findall("{*}edge")
    nodes = [node.get("id") for node in graphs[0].findall("{*}node")]
    ends = [edge.get(end) for edge in edges for end in ("source", "target")]
    if None in nodes or None in ends:
        raise text.error(None, "a node has no id, or an edge lacks its source or target")
    place = {node: index for index, node in enumerate(dict.fromkeys(nodes + ends))}
    places = ints([place[end] for end in ends])
    weight = attribute_weights(text, _attributes(root, edges), reading.columns)
    usual = str(graphs[0].get("edgedefault") == "directed").lower()
    directed = any(edge.get("directed", usual) == "true" for edge in edges)
    listing = Listing.DIRECTED if directed else Listing.PARALLEL
    return Edges(as_written([*place]), places[::2], places[1::2], weight, listing)


def _attributes(root: Element, edges: list[Element]) -> list[dict[str, Any]]:
    keys = [key for key in root.findall("{*}key") if key.get("for", "all") in ("edge", "all")]
    name = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {name[key.get("id")]: key.findtext("{*}default") for key in keys}
    found = []
    for edge in edges:
        written = dict(defaults)
        for data in edge.findall("{*}data"):
            written[name.get(data.get("key"), data.get("key", ""))] = data.text
        found.append({key: _value(text) for key, text in written.items() if text and text.strip()})
    return found


def _value(written: str) -> float | str:
    try:
        return float(written)
    except ValueError:
        return written
