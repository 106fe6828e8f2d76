"""The records that make up a search. Nodes are named by the sides taken from the root."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from mincut.base.arrays import Floats, Ints, int_zeros
from subtour.relaxation.cost_scale import CostScale
from subtour.relaxation.duals import Duals
from subtour.relaxation.pricing import Priced
from subtour.search.records.packing import Packed, pack, unpack

ROOT = ""

Split = int | bytes  # what a node branches on: an edge's key, or a packed set


class Evidence(NamedTuple):
    """Duals and the bound that they prove, with their cuts packed."""

    bound: float
    grid: float
    node: Floats
    cuts: Packed
    cut: Floats
    is_ray: bool

    @classmethod
    def of(cls, priced: Priced, order: Ints) -> "Evidence":
        duals = priced.duals
        cuts = pack(duals.cuts, order)
        return cls(priced.bound, priced.grid, duals.node, cuts, duals.cut, duals.is_ray)

    def priced(self, order: Ints) -> Priced:
        duals = Duals(self.node, unpack(self.cuts, order), self.cut, self.is_ray)
        return Priced(self.bound, duals, int_zeros(0), self.grid)


class Snapshot(NamedTuple):
    """An LP with its basis, as `snapshots.py` writes it."""

    columns: bytes
    cuts: Packed
    rows: bytes
    scale: CostScale | None = None  # only a hint, which checkpoints leave out


class Node(NamedTuple):
    """All that is needed to solve an open node, wherever that happens."""

    sides: str = ROOT
    bound: float = -math.inf
    snapshot: Snapshot | None = None  # None until the root has begun
    split: Split | None = None  # its parent's, if the snapshot is too
    known: Evidence | None = None  # what it proved before it was stopped


class Solved(NamedTuple):
    """A node's part of the proof. Its evidence lets these edges be fixed for its children."""

    evidence: Evidence | None
    unused: Ints = int_zeros(0)
    used: Ints = int_zeros(0)
    split: Split | None = None


class Elimination(NamedTuple):
    priced: Priced
    margin: float  # no better tour has an edge whose reduced cost is this much


@dataclass
class SearchState:
    open: dict[str, Node] = field(default_factory=lambda: {ROOT: Node()})
    solved: dict[str, Solved] = field(default_factory=dict)  # only if a proof is kept
    closed: float = math.inf  # the lowest bound of a closed node
    is_dynamic: bool = False  # whether dynamic programming ended it
    eliminations: list[Elimination] = field(default_factory=list)
    survivors: Ints | None = None  # the keys of the edges that those left
    pool: Packed = ()  # the latest cuts that bound an LP where it branched
    order: Ints | None = None  # for packing; the best tour when it was first needed
    tour: Ints | None = None
    nodes: int = 0  # solved
    rounds: int = 0
