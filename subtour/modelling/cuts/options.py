"""A caller's options for the cuts, by label, and the doubts about a model that wants others."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, floats
from mincut.base.errors import InputError, check_number, warn
from subtour.modelling.edges.degrees import Degrees
from subtour.modelling.edges.edge_variables import EdgeVariables
from subtour.modelling.model.sizes import implied_bounds
from subtour.routing.rules.capacity import Capacity
from subtour.routing.rules.connectivity import Connectivity
from subtour.routing.rules.depot import FromTheDepot

_JOINED = "but every node must be joined both ways to all others"
_ENDS = f"the model's rows let a path end at {{!r}}, {_JOINED}"
_LEAVES_OUT = f"the model's rows let {{!r}} be left out, {_JOINED}"
_FOR_A_TREE = "for a tree through all nodes, say connectivity=1"
_PATH_OF_ARCS = f"{_ENDS}; for a path or a tree, name its start in roots="
_PATH_OF_EDGES = f"{_ENDS}; {_FOR_A_TREE}; for a path, name both its ends in roots="
_OPTIONAL_BY_ARCS = f"{_LEAVES_OUT}; for that, name the depot in roots="
_OPTIONAL_BY_EDGES = f"{_LEAVES_OUT}; {_FOR_A_TREE}; for optional nodes, name the depot in roots="
_FREE_END = f"if {{!r}} ends a path of edges, it belongs in roots= too; {_FOR_A_TREE} instead"
_ROOTED_TREE = (
    "the model takes one edge fewer than it has nodes, as a tree does, but by edges roots= is for "
    f"routes, and lets nodes be left out; {_FOR_A_TREE} instead"
)


class _CutOptions(NamedTuple):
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
        if unknown := [node for node in self.nodes if node not in known]:
            role = "the root" if unknown[0] in self.roots else "the customer"
            raise InputError(f"{role} {unknown[0]!r} is no node of the pairs")
        roots = np.array([label in self.roots for label in labels])
        if self.load is None:
            return FromTheDepot(len(labels), directed, usual, roots)
        for node in (label for label, root in zip(labels, roots, strict=True) if not root):
            if node not in self.load:
                raise InputError(f"the node {node!r} has no demand; give it 0 if it has none")
        load = np.where(roots, 0.0, floats([self.load.get(label, 0.0) for label in labels]))
        return Capacity(len(labels), directed, usual, roots, load)


def read_options(connectivity: float | None, roots: Any, demand: Any, capacity: Any) -> _CutOptions:
    check_number("connectivity", connectivity, 1e-6, 10**9)
    if (demand is None) != (capacity is None) or (demand is not None and roots is None):
        raise InputError("capacities need all three of roots=, demand= and capacity=")
    if roots is None:
        return _CutOptions(connectivity, None, None)
    if isinstance(roots, str) or not isinstance(roots, Iterable):
        raise InputError(f"roots is a collection of nodes, such as [{roots!r}]")
    listed = list(roots)
    if not all(isinstance(root, Hashable) for root in listed):
        raise InputError(f"roots holds labels of nodes, and not {listed!r:.80}")
    if not listed:
        raise InputError("roots is empty; leave it out to join all nodes")
    if connectivity is not None:
        raise InputError("with roots a node is joined as far as it is used; leave connectivity out")
    return _CutOptions(None, listed, None if demand is None else _loads(demand, capacity))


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


def check_shape(edges: EdgeVariables, requirement: Connectivity) -> None:
    unit, (labels, tail, head) = requirement.unit, edges.pairs
    if requirement.roots is not None and _is_a_tree_of_edges(edges, ~requirement.roots):
        raise InputError(_ROOTED_TREE)
    if not edges.degrees.rows.any() or all(
        (side.fixed == unit).all() for side in edges.degrees[:2]
    ):
        return
    with np.errstate(all="ignore"):
        degrees = edges.degrees_within(implied_bounds(edges.program, np.inf))
    most = np.minimum(degrees.leaving.most, degrees.entering.most)
    if requirement.roots is None:
        has_edges = np.bincount(np.append(tail, head), minlength=len(labels)) > 0
        ends = (has_edges & (most < unit)) | (abs(degrees.surplus.fixed) == unit)
        free = [side.least < unit for side in degrees[:2]]
        if free[0].sum() == free[1].sum() == 1:  # the end is not left, nor the start entered
            ends |= free[0] & ~free[1]
        optional = _optional(edges, degrees) & (most == unit)
        signs = {_PATH_OF_EDGES: ends, _OPTIONAL_BY_EDGES: optional}
        if edges.usual_connectivity == 1:
            signs = {_PATH_OF_ARCS: ends, _OPTIONAL_BY_ARCS: optional}
    else:
        others = ~requirement.roots & (not edges.directed)
        signs = {_FREE_END: others & (most == 1) & (most[others] >= 2).any()}
    for message, nodes in signs.items():
        if nodes.any():
            return warn(message.format(labels[int(nodes.argmax())]))


def _is_a_tree_of_edges(edges: EdgeVariables, others: Flags) -> bool:
    """Whether a row asks for as many edges as a spanning tree has, and they may form no path."""
    if edges.directed or not edges.are_plain:
        return False
    rows, count = edges.program.rows, len(edges.columns)
    for row in np.flatnonzero(np.diff(rows.matrix.indptr) == count).tolist():
        entries = np.unique(rows.matrix[[row]].toarray()[0, edges.columns])
        total = (edges.size - 1) * entries[0]
        if len(entries) == 1 and total and rows.lower[row] == rows.upper[row] == total:
            degrees = edges.degrees_within(implied_bounds(edges.program, np.inf))
            return bool((degrees.leaving.most[others] > 2).any())
    return False


def _optional(edges: EdgeVariables, degrees: Degrees) -> Flags:
    """A loop in a node's row is what a sum over all nodes leaves there, and is seldom meant."""
    program = edges.program
    least = np.array([degrees.leaving.least, degrees.entering.least])
    loops = [program.column[id(loop)] for loop in edges.loops if id(loop) in program.column]
    has_loops = program.rows.matrix[np.flatnonzero(degrees.rows)][:, loops].nnz > 0
    return (least.max(axis=0) <= 0) & (not has_loops)
