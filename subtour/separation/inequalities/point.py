"""What a separator of the stronger cuts is given."""

from typing import NamedTuple

from mincut.graph.adjacency import Graph
from subtour.separation.cuts import Cuts


class Point(NamedTuple):
    """A fractional LP solution, and the cuts that may be nearly violated there."""

    graph: Graph  # its support
    seeds: Cuts  # some of the combs and stars that bind the LP
    pool: Cuts
