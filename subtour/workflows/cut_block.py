"""The block of a caller's model that holds our cuts."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from mincut.base.arrays import Floats, Ints, ints, ranges
from mincut.base.errors import InputError
from subtour.separation.connectivity import Violated, support_of, violated_cuts
from subtour.separation.subtours import SubtourSeparator
from subtour.workflows.degrees import fixed_degrees
from subtour.workflows.edge_variables import EdgeVariables
from subtour.workflows.model.program import Program

BLOCK_NAME = "subtour_cuts"


def own_block(model: Any, name: str) -> Any:
    block = getattr(model, name, None)
    if block is not None and not hasattr(block, "subtour_sides"):
        raise InputError(f"the model already has something named {name!r}; pass another block=")
    return block


def remove_cuts(model: Any, block: str = BLOCK_NAME) -> None:
    """Remove the block of cuts that `tighten` added to a model, if it is there."""
    if own_block(model, block) is not None:
        model.del_component(block)


class CutBlock:
    """Cuts from earlier calls are written afresh, as the model may have changed under them.

    New edges belong in their rows, and a row that leant on a degree equation is wrong without it.
    """

    def __init__(self, program: Program, name: str, edges: EdgeVariables, required: float) -> None:
        model = program.model
        old = own_block(model, name)
        if old is not None and {*map(id, old.subtour_variables)}.isdisjoint(
            map(id, edges.variables)
        ):
            raise InputError(
                f"the block {name!r} holds cuts on other variables; pass another block=, or call "
                "remove_cuts first"
            )
        self.edges, self.required = edges, required
        self.columns = program.columns(edges.variables)
        self.degree = fixed_degrees(program, edges.pairs, self.columns, edges.directed)
        earlier = [] if old is None else old.subtour_sides
        remove_cuts(model, name)
        self.block = pyo.Block(concrete=True)
        self.block.cuts = pyo.ConstraintList()
        self.sides: dict[frozenset[Hashable], None] = {}
        self.block.subtour_sides, self.block.subtour_variables = self.sides, edges.variables
        model.add_component(name, self.block)
        position = {label: index for index, label in enumerate(edges.pairs.labels)}
        sides = [ints([position[node] for node in side if node in position]) for side in earlier]
        self.add([np.sort(side) for side in sides if 0 < len(side) < edges.size])

    @property
    def constraints(self) -> list[Any]:
        return list(self.block.cuts.values())

    def violated(self, separator: SubtourSeparator, values: Floats, tolerance: float) -> Violated:
        """The cuts that the model's variables leave short by more than the share `tolerance`."""
        pairs, on_edges = self.edges.pairs, values[self.columns]
        pairs.check(on_edges)
        support = support_of(self.edges.size, pairs.tail, pairs.head, on_edges)
        return violated_cuts(
            separator, support, self.edges.directed, self.required * (1 - tolerance)
        )

    def add(self, sides: list[Ints]) -> list[Any]:
        """Add the cuts that are not there yet, and return their constraints."""
        added = []
        for nodes in sides:
            side = self.edges.pairs.side(nodes)
            if side not in self.sides:
                self.sides[side] = None
                added.append(self.block.cuts.add(self._inequality(nodes)))
        return added

    def _inequality(self, nodes: Ints) -> Any:
        """What leaves the set, or what stays inside if the degrees allow that and it is shorter."""
        graph, directed = self.edges.graph, self.edges.directed
        inside = np.zeros(graph.size, bool)
        inside[nodes] = True
        slots = ranges(graph.start[nodes], graph.start[nodes + 1] - graph.start[nodes])
        edge, stays = graph.edge[slots], inside[graph.neighbour[slots]]
        leaving, inner = edge[~stays], np.unique(edge[stays])
        if directed:
            leaving = leaving[inside[graph.tail[leaving]]]
        room = (self.degree[nodes].sum() - self.required) / (1 if directed else 2)
        if 0 < len(inner) < len(leaving) and not np.isnan(room):
            return self._total(inner) <= float(room)
        if len(leaving) == 0:  # solvers want a variable in each row, also in one that cannot hold
            return LinearExpression([self.edges.variables[0]]) * 0 >= self.required
        return self._total(leaving) >= self.required

    def _total(self, edges: Ints) -> Any:
        return LinearExpression([self.edges.variables[edge] for edge in edges.tolist()])
