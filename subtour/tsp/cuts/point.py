"""What a separator of the stronger cuts is given."""

from typing import NamedTuple

from mincut.graph.adjacency import Graph
from subtour.engine.cuts.batch import Cuts


class Point(NamedTuple):
    """A fractional LP solution, and the cuts that may be nearly violated there."""

    graph: Graph  # its support
    seeds: Cuts  # combs and stars that are tight at the point
    pool: Cuts
    wants_seeds: bool = False  # whether tight combs are wanted too, to become seeds
