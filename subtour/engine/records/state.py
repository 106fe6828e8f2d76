"""The records that make up a search. Tree nodes are named by the sides taken from the root."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mincut.base.arrays import Floats, Ints, int_zeros
from subtour.engine.records.packing import Packed, pack, unpack
from subtour.engine.records.rounds import Round
from subtour.engine.relaxation.cost_scale import CostScale
from subtour.engine.relaxation.duals import Duals, Priced

ROOT = ""

PackedBranch = tuple[int, float] | bytes  # a column's key and its limit, or a packed row


class Certificate(NamedTuple):
    """Duals and the bound that they prove, with their cuts packed."""

    bound: float
    grid: float
    node: Floats
    cuts: Packed
    cut: Floats
    is_ray: bool

    @classmethod
    def of(cls, priced: Priced, order: Ints) -> "Certificate":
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
    branch: PackedBranch | None = None  # still to be applied, if the snapshot is its parent's
    known: Certificate | None = None  # what it proved before it was stopped


class SolvedNode(NamedTuple):
    """A node's part of the proof. Its certificate lets columns be fixed for its children."""

    certificate: Certificate | None
    unused: Ints = int_zeros(0)  # the keys of those at their lower bounds
    used: Ints = int_zeros(0)  # and at their upper bounds
    branch: PackedBranch | None = None


class Elimination(NamedTuple):
    """Why some columns were dropped for good."""

    priced: Priced
    margin: float  # no better solution has a column whose reduced cost is this much


@dataclass
class SearchState:
    """A tree, as far as it has been searched."""

    open: dict[str, Node] = field(default_factory=lambda: {ROOT: Node()})
    solved: dict[str, SolvedNode] = field(default_factory=dict)  # only if a proof is kept
    closed: float = math.inf  # the lowest bound of a closed node
    is_enumerated: bool = False  # whether dynamic programming ended it
    eliminations: list[Elimination] = field(default_factory=list)
    survivors: Ints | None = None  # the keys of the columns that are not eliminated
    pool: Packed = ()  # the latest cuts that were binding at a node that branched
    order: Ints | None = None  # of the graph's nodes, for packing
    solution: Any = None
    nodes: int = 0  # solved
    rounds: int = 0

    def root_duals(self) -> Priced | None:
        """If the root is solved and its proof was kept. They hold for all solutions."""
        certificate = self.solved[ROOT].certificate if ROOT in self.solved else None
        return None if certificate is None or self.order is None else certificate.priced(self.order)


class Saved(NamedTuple):
    """What a checkpoint holds."""

    bound: float
    tour: Ints | None
    places: Ints | None  # each stop's, if they were searched first
    searches: dict[str, SearchState]  # by the names of their stages


NOTHING_SAVED = Saved(-math.inf, None, None, {})


class Task(NamedTuple):
    """What a node's solver is given."""

    node: Node
    number: int  # of nodes begun, with this one
    rounds: int  # of the search so far
    solution: Any  # the incumbent's
    pool: Packed
    pseudocosts: dict[int, float]  # of the branches that were probed last
    is_hurried: bool = False  # whether to leave the separators to its children, as workers wait


class Outcome(NamedTuple):
    """What a node's solver hands back."""

    bound: float
    solved: SolvedNode | None  # None if it was stopped
    open: tuple[Node, ...] = ()  # its children; or itself, as far as it came
    is_enumerated: bool = False
    solution: Any = None  # the best that its solver knows
    pseudocosts: dict[int, float] | None = None
    latest: Round | None = None
    rounds: int = 0
