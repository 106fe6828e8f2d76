"""The caller's edge variables: which pair each stands for, and whether those are edges or arcs."""

import warnings
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.var import VarData

from mincut.base.arrays import Flags, Floats, Ints
from mincut.base.errors import InputError, InputWarning
from mincut.graph.adjacency import Graph, build_graph, components
from subtour.tours.greedy import tour_of_edges
from subtour.workflows.degrees import degree_of_arcs, is_mirrored
from subtour.workflows.model.program import Program
from subtour.workflows.pairs import Pairs, index_pairs, pair_indices

# Solvers hold rows and integrality to about 1e-6, and that adds up along a cut.
SOLVER_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class EdgeVariables:
    pairs: Pairs
    variables: list[Any]
    directed: bool = False
    mirrored: bool = False  # arcs that the model ties to their reverses, so that two are one edge

    @property
    def size(self) -> int:
        return len(self.pairs.labels)

    @property
    def usual_connectivity(self) -> int:
        return 1 if self.directed and not self.mirrored else 2

    @cached_property
    def graph(self) -> Graph:
        pairs = self.pairs
        return build_graph(self.size, pairs.tail, pairs.head, np.ones(len(self.variables)))

    def take(self, chosen: Flags) -> "EdgeVariables":
        pairs = Pairs(self.pairs.labels, self.pairs.tail[chosen], self.pairs.head[chosen])
        variables = [self.variables[index] for index in np.flatnonzero(chosen).tolist()]
        return replace(self, pairs=pairs, variables=variables)

    def tour(self, values: Floats) -> list[Hashable] | None:
        """The nodes in order, if these values are a tour."""
        used, size = values > 0.5, self.size
        if np.abs(values - used).max() > SOLVER_TOLERANCE:
            return None
        if self.mirrored:
            used &= self.pairs.tail < self.pairs.head
        tail, head = self.pairs.tail[used], self.pairs.head[used]
        oriented = (np.bincount(tail, minlength=size) == 1).all()
        if (
            (np.bincount(np.append(tail, head), minlength=size) != 2).any()
            or (self.directed and not self.mirrored and not oriented)
            or components(size, tail, head)[0] != 1
        ):
            return None
        order = tour_of_edges(size, tail * size + head)
        if oriented and head[tail == order[0]][0] != order[1]:
            order = order[::-1]
        return [self.pairs.labels[node] for node in np.roll(order, -int(order.argmin())).tolist()]


def declared_edges(model: Any, x: Any, nodes: Iterable[Hashable]) -> EdgeVariables:
    """Every entry of `x` off the diagonal."""
    if not isinstance(x, Mapping | pyo.Var):
        raise InputError(
            f"expected an indexed Var or a mapping from pairs to variables, not {x!r:.80}"
        )
    pairs, proper = index_pairs(pair_indices(x), nodes)
    variables = [variable for variable, keep in zip(x.values(), proper, strict=True) if keep]
    if not variables:
        raise InputError("there are no edge variables")
    owners = {}
    for index, variable in enumerate(variables):
        if not isinstance(variable, VarData):
            raise InputError(
                f"the entry at {pairs.named(index)!r} is {variable!s:.60}, not a variable"
            )
        if variable.fixed and variable.value is None:
            raise InputError(f"the variable at {pairs.named(index)!r} is fixed, but has no value")
        owners[id(variable.parent_component())] = index
    for index in owners.values():
        if variables[index].model() is not model.model():
            raise InputError(f"the variable at {pairs.named(index)!r} belongs to another model")
    return EdgeVariables(pairs, variables)


def actual_edges(
    declared: EdgeVariables,
    program: Program,
    directed: bool | None,
    nodes: Collection[Hashable],
    connectivity: float | None,
) -> EdgeVariables:
    """The declared variables as the model uses them."""
    edges = _without_idle(declared, program, nodes)
    pairs, columns = edges.pairs, program.columns(edges.variables)
    reverse, upward = pairs.reverses(), pairs.tail < pairs.head
    # A mapping may give one variable under both orders of its pair: that is one edge.
    alias = (reverse >= 0) & (columns[reverse] == columns)
    two_way = bool(((reverse >= 0) & ~alias).any())
    if two_way and not directed and is_mirrored(program, columns, reverse):
        degree = degree_of_arcs(program, pairs, columns)
        if degree >= 2 or (directed is False and np.isnan(degree)):
            return replace(edges, directed=True, mirrored=True)
        if directed is None and connectivity is None and np.isnan(degree):
            warnings.warn(
                "the model ties x[u, v] to x[v, u] but fixes no degrees, so they count as arcs "
                "with connectivity 1; pass directed=False for edges with connectivity 2, or "
                "directed=True",
                InputWarning,
                stacklevel=1,
            )
    if directed is None:
        # Arcs that all point upward close no cycle: the other triangle was shut to make edges.
        is_open = program.upper[columns] > 0
        directed = two_way and bool(upward[is_open].any() and not upward[is_open].all())
    return replace(edges if directed else edges.take(~alias | upward), directed=directed)


def _without_idle(
    declared: EdgeVariables, program: Program, nodes: Collection[Hashable]
) -> EdgeVariables:
    """A variable that the model never mentions would satisfy cuts for free, and is no edge.

    One that is held above 0 is an edge that exists already. If all are idle, none is preferred.
    """
    columns = program.columns(declared.variables)
    real = program.appears[columns] | (program.lower[columns] > 0)
    if real.all() or not program.appears[columns].any():
        return declared
    edges = declared.take(real)
    labels, tail, head = edges.pairs
    kept = np.array([label in nodes for label in labels])
    kept[tail] = kept[head] = True
    if kept.all():
        return edges
    warnings.warn(
        f"the model uses no variable at the node {labels[int(kept.argmin())]!r}, so nodes like it "
        "are left out; list them in nodes= if they must be reached",
        InputWarning,
        stacklevel=1,
    )
    place: Ints = np.cumsum(kept) - 1
    labels = [label for label, keep in zip(labels, kept, strict=True) if keep]
    return replace(edges, pairs=Pairs(labels, place[tail], place[head]))
