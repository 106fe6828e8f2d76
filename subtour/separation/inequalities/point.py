"""What a separator of the stronger cuts is given."""

from typing import NamedTuple

from mincut.base.arrays import Ints
from mincut.graph.adjacency import Graph
from subtour.separation.cuts import Cuts
from subtour.separation.inequalities.shrinking import Shrunk


class Point(NamedTuple):
    """A fractional LP solution, and the cuts that may be nearly violated there."""

    graph: Graph  # its support
    paths: Shrunk  # the same, with each path of whole edges as one edge
    in_lp: Cuts
    pool: Cuts
    halt: Ints
