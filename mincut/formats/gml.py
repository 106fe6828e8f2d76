"""GML, parsed by networkx."""

import re

from mincut.base.arrays import ints
from mincut.base.text import MAX_NODES, Text
from mincut.formats.attributes import attribute_weights
from mincut.formats.duplicates import Edges, GraphReading, Listing
from mincut.tables.labels import as_written


def read_gml(text: Text, reading: GraphReading) -> Edges:
    import networkx as nx

    if text.content.count("node [") > MAX_NODES:
        raise text.error(None, f"there are more than {MAX_NODES:,} nodes")
    # Many files repeat edges without saying so, which networkx refuses.
    content = re.sub(r"(?m)^\s*multigraph\s+[01]\s*$|\bmultigraph [01]\b", "", text.content)
    content = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1 ", content, count=1)
    try:
        graph = nx.parse_gml(content, label=None)
    except Exception as error:  # networkx passes on whatever its parser raises
        raise text.error(None, f"the GML cannot be read: {error}") from None
    names = [str(label) for _, label in graph.nodes(data="label") if label is not None]
    labels = as_written(names) if len(set(names)) == len(graph) else list(graph)
    place = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    tail, head = (ints([place[edge[end]] for edge in edges]) for end in (0, 1))
    weight = attribute_weights([edge[2] for edge in edges], reading.columns)
    listing = Listing.DIRECTED if graph.is_directed() else Listing.PARALLEL
    return Edges(labels, tail, head, weight, listing)
