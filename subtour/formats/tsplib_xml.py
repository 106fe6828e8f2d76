"""TSPLIB's XML form: a list of edges with their costs for each vertex."""

from dataclasses import replace

import numpy as np

from mincut.base.arrays import ints
from mincut.base.markup import parse_xml
from mincut.base.text import Text
from subtour.formats.reading import Reading, of_lengths
from subtour.instance.given_lengths import from_pairs
from subtour.instance.model import Instance


def read_tsplib_xml(text: Text, reading: Reading) -> Instance:
    """The file counts from 0. The labels count from 1, as in TSPLIB's tours."""
    root = parse_xml(text.content, "vertex")
    vertices = [vertex.findall("{*}edge") for vertex in root.findall("{*}graph/{*}vertex")]
    size = len(vertices)
    if not size:
        raise text.error(None, "there is no graph with a vertex")
    edges = [edge for own in vertices for edge in own]
    head = text.numbers([(0, [edge.text or "" for edge in edges])], "the vertex")
    if (stray := ~np.isin(head, np.arange(size))).any():
        cause = f"an edge leads to {head[stray][0]:g}, but the vertices are 0 to {size - 1}"
        raise text.error(None, cause)
    costs = text.numbers([(0, [edge.get("cost", "") for edge in edges])], "the cost")
    tail = np.arange(size).repeat([len(own) for own in vertices])
    given = from_pairs(size, tail, ints(head), costs, reading.missing, reading.directed)
    instance = of_lengths(given, range(1, size + 1), layout="")
    return replace(instance, name=root.findtext("{*}name", "").strip())
