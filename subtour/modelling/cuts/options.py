"""A caller's options for the cuts, by label: the connectivity, the roots and the capacities."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import floats
from mincut.base.errors import InputError, check_number
from subtour.routing.rules.capacity import Capacity
from subtour.routing.rules.connectivity import Connectivity
from subtour.routing.rules.depot import FromTheDepot


class CutOptions(NamedTuple):
    connectivity: float | None
    roots: list[Hashable] | None
    load: dict[Hashable, float] | None  # in vehicles

    @property
    def nodes(self) -> list[Hashable]:
        """Those that must be there."""
        return [*(self.roots or ()), *(node for node, load in (self.load or {}).items() if load)]

    def requirement(self, labels: Sequence[Hashable], directed: bool, usual: int) -> Connectivity:
        """`usual` is the connectivity of a tour."""
        if self.roots is None:
            return Connectivity(len(labels), directed, self.connectivity or usual)
        known = set(labels)
        for node in (node for node in self.nodes if node not in known):
            role = "the root" if node in self.roots else "the customer"
            raise InputError(f"{role} {node!r} is no node of the pairs")
        roots = np.array([label in self.roots for label in labels])
        if self.load is None:
            return FromTheDepot(len(labels), directed, usual, roots)
        for node in (label for label, root in zip(labels, roots, strict=True) if not root):
            if node not in self.load:
                raise InputError(f"the node {node!r} has no demand; give it 0 if it has none")
        load = np.where(roots, 0.0, floats([self.load.get(label, 0.0) for label in labels]))
        return Capacity(len(labels), directed, usual, roots, load)


def read_options(connectivity: float | None, roots: Any, demand: Any, capacity: Any) -> CutOptions:
    check_number("connectivity", connectivity, 1e-6, 10**9)
    if (demand is None) != (capacity is None) or (demand is not None and roots is None):
        raise InputError("capacities need all three of roots=, demand= and capacity=")
    if roots is None:
        return CutOptions(connectivity, None, None)
    if isinstance(roots, str) or not isinstance(roots, Iterable):
        raise InputError(f"roots is a collection of nodes, such as [{roots!r}]")
    listed = list(roots)
    if not all(isinstance(root, Hashable) for root in listed):
        raise InputError(f"roots holds labels of nodes, and not {listed!r:.80}")
    if not listed:
        raise InputError("roots is empty; leave it out to join all nodes")
    if connectivity is not None:
        raise InputError("with roots a node is joined as far as it is used; leave connectivity out")
    return CutOptions(None, listed, None if demand is None else _loads(demand, capacity))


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
