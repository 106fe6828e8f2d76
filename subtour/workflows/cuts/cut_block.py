"""The block of a caller's model that holds our cuts."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from mincut.base.arrays import Floats, Ints, first_places, ints
from mincut.base.errors import InputError
from mincut.graph.adjacency import Graph, build_graph
from subtour.lp.pyomo import weighted
from subtour.separation.connectivity import support_of
from subtour.separation.subtours import SubtourSeparator
from subtour.workflows.cuts.borders import Borders, Network, edge_rows
from subtour.workflows.cuts.requirement import Found, Requirement
from subtour.workflows.edges.edge_variables import EdgeVariables
from subtour.workflows.model.program import Program, Rows

BLOCK_NAME = "subtour_cuts"
_CUTS_PER_BATCH = 200  # that are written at once; a complete model's rows are long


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
    Combs lean on all of those, and are found again.
    """

    def __init__(
        self, program: Program, name: str, edges: EdgeVariables, requirement: Requirement
    ) -> None:
        model, variables = program.model, [program.variables[c] for c in edges.columns.tolist()]
        old = own_block(model, name)
        if old is not None and {*map(id, old.subtour_variables)}.isdisjoint(map(id, variables)):
            raise InputError(
                f"the block {name!r} holds cuts on other variables; pass another block=, or call "
                "remove_cuts first"
            )
        self.edges, self.requirement = edges, requirement
        self.variables = np.fromiter(program.variables, object)
        ends, (leaving, entering, _) = requirement.ends(edges.pairs), edges.degrees
        degrees = (entering, leaving) if requirement.is_turned else (leaving, entering)
        graph = build_graph(edges.size, *ends, np.ones(len(ends[0])))
        self.network = Network(graph, edges.directed, *(each.fixed for each in degrees))
        self.batches: list[Borders] = []  # one for each call of `add`
        self._by_fingerprint: dict[int, Any] = {}  # the constraints, in the same order

        earlier = ([], []) if old is None else (old.subtour_sides, old.subtour_witnesses)
        remove_cuts(model, name)
        self.block = pyo.Block(concrete=True)
        self.block.cuts, self.block.combs = pyo.ConstraintList(), pyo.ConstraintList()
        self.sides: list[frozenset[Hashable]] = []
        self.block.subtour_sides, self.block.subtour_witnesses = self.sides, []
        self.block.subtour_variables = variables
        model.add_component(name, self.block)
        position = {label: index for index, label in enumerate(edges.pairs.labels)}
        sides = [np.sort(ints([position[v] for v in side if v in position])) for side in earlier[0]]
        self.add(requirement.again(sides, [position.get(node, -1) for node in earlier[1]]))

    @property
    def constraints(self) -> list[Any]:
        return list(self._by_fingerprint.values())

    def written(self, borders: Borders) -> list[Any]:
        """The constraints of cuts that were added."""
        return [self._by_fingerprint[own] for own in borders.fingerprints().tolist()]

    def support(self, values: Floats) -> Graph:
        on_edges, graph = self.edges.values(values), self.network.graph
        self.edges.pairs.check(on_edges)
        return support_of(graph.size, graph.tail, graph.head, on_edges)

    def violated(self, separator: SubtourSeparator, values: Floats, tolerance: float) -> Found:
        """The cuts that the model's variables leave short by more than the share `tolerance`."""
        allowance = tolerance * self.requirement.unit
        return self.requirement.violated(separator, self.support(values), allowance)

    def add(self, borders: Borders) -> list[Any]:
        """Add the cuts that are not there yet, and return their constraints."""
        prints = borders.fingerprints()
        new = ints(
            [i for i in np.sort(first_places(prints)) if prints[i] not in self._by_fingerprint]
        )
        for first in range(0, len(new), _CUTS_PER_BATCH):
            chosen = new[first : first + _CUTS_PER_BATCH]
            for index, inequality in zip(
                chosen, self._inequalities(borders.take(chosen)), strict=True
            ):
                self._by_fingerprint[int(prints[index])] = self._keep(borders, index, inequality)
        self.batches.append(borders.take(new))
        return [self._by_fingerprint[own] for own in prints[new].tolist()]

    def _keep(self, borders: Borders, index: int, inequality: Any) -> Any:
        first, last = borders.start[index], borders.start[index + 1] - 1
        if last - first > 1:
            return self.block.combs.add(inequality)
        self.sides.append(self.edges.pairs.side(borders.sets.members(first)))
        self.block.subtour_witnesses.append(self.edges.pairs.labels[borders.sets.members(last)[0]])
        return self.block.cuts.add(inequality)

    def rows(self, borders: Borders) -> Rows:
        """Over the program's columns. A row with no positive entry is turned to read "at most"."""
        on_edges, limit, _ = edge_rows(borders, self.network)
        matrix, limit = on_edges @ self.edges.terms, limit - on_edges @ self.edges.constant
        rows = Rows(matrix, limit, np.full(len(limit), np.inf))
        turned = (rows.greatest(matrix.data) == 0) & (np.diff(matrix.indptr) > 0)
        factor = np.where(turned, -1 / rows.least(np.abs(matrix.data)), 1.0)
        matrix.data *= factor[rows.owner]
        return Rows(
            matrix, np.where(turned, -np.inf, limit), np.where(turned, limit * factor, np.inf)
        )

    def _inequalities(self, borders: Borders) -> list[Any]:
        (matrix, lower, upper), written = self.rows(borders), []
        for row in range(borders.number):
            span = slice(*matrix.indptr[row : row + 2])
            total = self._total(matrix.indices[span], matrix.data[span])
            is_lower = lower[row] > -np.inf
            written.append(total >= float(lower[row]) if is_lower else total <= float(upper[row]))
        return written

    def _total(self, columns: Ints, entries: Floats) -> Any:
        if len(columns) == 0:  # solvers want a variable in each row, also in one that cannot hold
            return LinearExpression([self.block.subtour_variables[0]]) * 0
        plain, variables = entries == 1, self.variables[columns]
        others = weighted(entries[~plain].tolist(), variables[~plain].tolist())
        return LinearExpression(variables[plain].tolist() + others)
