"""GraphML as an instance, such as a street network that OSMnx saved."""

import numpy as np

from mincut.base.arrays import floats
from mincut.base.text import Text
from mincut.formats.attributes import weight_attribute
from mincut.formats.graphml import parse_graphml
from subtour.formats.reading import Reading
from subtour.instance.given_lengths import sparse_lengths
from subtour.instance.graph_attributes import edge_length, node_places
from subtour.instance.model import Instance, of_graph


def read_graphml(text: Text, reading: Reading) -> Instance:
    graph = parse_graphml(text)
    labels, tail, head = graph.labels, graph.tail, graph.head
    name = reading.weight
    if name is None and "crs" in graph.own and all("length" in edge for edge in graph.edges):
        name = "length"
    name = weight_attribute(text, graph.edges, name, "choose with --weight")
    values = floats(
        [
            edge_length(labels[u], labels[v], edge.get(name, 1))
            for u, v, edge in zip(tail, head, graph.edges, strict=True)
        ]
    )
    if name is not None and (lacking := sum(name not in edge for edge in graph.edges)):
        text.warn(None, f"{lacking:,} of the edges have no {name!r}, and count as 1")
    is_road = ~reading.missing.among(values)
    is_two_way = ~graph.is_arc if reading.directed is None else not reading.directed
    directed = bool(reading.directed) or not np.all(is_two_way)
    back = is_road & is_two_way
    arcs = np.append(tail[is_road], head[back]), np.append(head[is_road], tail[back])
    values = np.append(values[is_road], values[back])
    lengths = sparse_lengths(len(labels), *arcs, values, directed=True)
    return of_graph(lengths, labels, (), "", directed, node_places(graph.nodes, "crs" in graph.own))
