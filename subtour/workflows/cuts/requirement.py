"""What a caller's edges must join: all nodes, or the used ones to roots, perhaps by vehicles."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, floats, offsets, sums
from mincut.base.errors import InputError, check_number
from mincut.graph.adjacency import Graph
from mincut.graph.sets import Sets, sets_of
from subtour.separation.capacity import capacity_cuts, vehicles
from subtour.separation.connectivity import violated_cuts
from subtour.separation.rooted import rooted_cuts
from subtour.separation.subtours import SubtourSeparator
from subtour.separation.tolerances import VIOLATION
from subtour.workflows.cuts.borders import Borders
from subtour.workflows.edges.pairs import Pairs


class Wanted(NamedTuple):
    """The caller's options, by label."""

    connectivity: float | None
    roots: list[Hashable] | None
    load: dict[Hashable, float] | None  # in vehicles

    @property
    def nodes(self) -> list[Hashable]:
        """Those that must be there."""
        return [*(self.roots or ()), *(node for node, load in (self.load or {}).items() if load)]


def read_options(connectivity: float | None, roots: Any, demand: Any, capacity: Any) -> Wanted:
    check_number("connectivity", connectivity, 1e-6, 10**9)
    if (demand is None) != (capacity is None) or (demand is not None and roots is None):
        raise InputError("capacities need all three of roots=, demand= and capacity=")
    if roots is None:
        return Wanted(connectivity, None, None)
    if isinstance(roots, str) or not isinstance(roots, Iterable):
        raise InputError(f"roots is a collection of nodes, such as [{roots!r}]")
    listed = list(roots)
    if not all(isinstance(root, Hashable) for root in listed):
        raise InputError(f"roots holds labels of nodes, and not {listed!r:.80}")
    if not listed:
        raise InputError("roots is empty; leave it out to join all nodes")
    if connectivity is not None:
        raise InputError("with roots a node is joined as far as it is used; leave connectivity out")
    return Wanted(None, listed, None if demand is None else _loads(demand, capacity))


def _loads(demand: Any, capacity: Any) -> dict[Hashable, float]:
    capacity = capacity() if callable(capacity) else capacity  # a Pyomo Param
    check_number("capacity", capacity, 1e-300, 1e300)
    if hasattr(demand, "extract_values"):
        demand = demand.extract_values()
    if not hasattr(demand, "items") and not isinstance(demand, Sequence | np.ndarray):
        raise InputError(f"demand maps nodes to amounts, and is not {demand!r:.80}")
    amounts = dict(demand.items() if hasattr(demand, "items") else enumerate(demand))
    for node, amount in amounts.items():
        check_number(f"the demand of {node!r}", "None" if amount is None else amount, 0, 1e300)
    return {node: float(amount) / float(capacity) for node, amount in amounts.items()}


class Found(NamedTuple):
    borders: Borders  # violated, the most violated first
    lightest: float


@dataclass(frozen=True, eq=False)
class Requirement:
    """With roots, arcs are turned round, so that every cut is about what leaves a set."""

    size: int
    directed: bool
    unit: float  # what must leave a set: the connectivity, or one vehicle's worth
    roots: Flags | None = None
    load: Floats | None = None

    @classmethod
    def of(
        cls, wanted: Wanted, labels: Sequence[Hashable], directed: bool, usual: int
    ) -> "Requirement":
        if wanted.roots is None:
            return cls(len(labels), directed, wanted.connectivity or usual)
        known = set(labels)
        for node in (node for node in wanted.nodes if node not in known):
            role = "the root" if node in wanted.roots else "the customer"
            raise InputError(f"{role} {node!r} is no node of the pairs")
        roots = np.array([label in wanted.roots for label in labels])
        if wanted.load is None:
            return cls(len(labels), directed, usual, roots)
        for node in (label for label, root in zip(labels, roots, strict=True) if not root):
            if node not in wanted.load:
                raise InputError(f"the node {node!r} has no demand; give it 0 if it has none")
        load = floats([wanted.load.get(label, 0.0) for label in labels]) * ~roots
        return cls(len(labels), directed, usual, roots, load)

    @property
    def is_turned(self) -> bool:
        return self.directed and self.roots is not None

    def ends(self, pairs: Pairs) -> tuple[Ints, Ints]:
        return (pairs.head, pairs.tail) if self.is_turned else (pairs.tail, pairs.head)

    def violated(
        self, separator: SubtourSeparator, support: Graph, allowance: float, ask: bool = True
    ) -> Found:
        """The cuts that are short by more than `allowance`. Without `ask`, flows need no oracle."""
        if self.roots is None:
            found = violated_cuts(separator, support, self.directed, self.unit - allowance)
            return Found(Borders.around(found.sets, self.unit), found.lightest)
        allowance, oracle = allowance + VIOLATION, separator if ask else None
        if self.load is None:
            point = (support, self.directed, self.roots)
            borders = _with_witnesses(*rooted_cuts(oracle, *point, allowance, separator.halt))
        else:
            point = (support._replace(weight=support.weight / self.unit), self.directed, self.roots)
            sets, needed = capacity_cuts(
                oracle, *point, self.load, allowance / self.unit, separator.halt
            )
            borders = Borders.around(sets, self.unit * needed)
        borders = borders.take(slice(separator.limit))
        return Found(
            borders, self.unit + float(borders.slack(support, self.directed).min(initial=0))
        )

    def again(self, sides: list[Ints], witnesses: list[int]) -> Borders:
        """The cuts on sets that an earlier call found, as far as they are cuts now."""
        kept = [
            place
            for place, side in enumerate(sides)
            if 0 < len(side) < self.size and (self.roots is None or not self.roots[side].any())
        ]
        sets = sets_of([sides[place] for place in kept])
        if self.roots is None:
            return Borders.around(sets, self.unit)
        if self.load is not None:
            needed = vehicles(sums(sets.owner, self.load[sets.nodes], sets.number))
            return Borders.around(sets, self.unit * needed)
        nodes = [witnesses[p] if witnesses[p] in sides[p] else sides[p][0] for p in kept]
        return _with_witnesses(sets, np.array(nodes, np.int64)).take(sets.sizes > 1)


def _with_witnesses(sets: Sets, witness: Ints) -> Borders:
    """Each set's border is at least that of its witness alone."""
    sizes = np.column_stack([sets.sizes, np.ones_like(witness)]).ravel()
    paired = Sets(offsets(sizes), np.insert(sets.nodes, sets.start[1:], witness))
    count = sets.number
    return Borders(2 * np.arange(count + 1), paired, np.tile([1.0, -1.0], count), np.zeros(count))
