"""The block of a caller's model that holds our cuts."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from mincut.base.arrays import Floats, Ints, distinct, ints
from mincut.base.errors import InputError
from mincut.graph.adjacency import build_graph
from subtour.engine.cuts.batch import ALONE, LEAVING, Cuts
from subtour.engine.cuts.rows import Network
from subtour.engine.lp.pyomo import weighted
from subtour.engine.relaxation.matrix_lp import EdgeTerms
from subtour.modelling.edges.edge_variables import EdgeVariables
from subtour.modelling.model.components import without_garbage_collection
from subtour.modelling.model.program import Program, Rows
from subtour.oracles.separator import SubtourSeparator
from subtour.routing.rules.connectivity import Connectivity, Violated

BLOCK_NAME = "subtour_cuts"
_CUTS_PER_BATCH = 200  # that are written at once; a complete model's rows are long


def own_block(model: Any, name: str) -> Any:
    block = getattr(model, name, None)
    if block is not None and not hasattr(block, "subtour_sides"):
        raise InputError(f"the model already has something named {name!r}; pass another block=")
    return block


def remove_cuts(model: pyo.Block, block: str = BLOCK_NAME) -> None:
    """Remove the block of cuts that `tighten` added to a model, if it is there.

    Parameters
    ----------
    model, block
        As they were given to `tighten`.

    Raises
    ------
    InputError
        If that name belongs to a component of your own.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> model = subtour.pyomo_model(square, binary=True)
    >>> _ = subtour.tighten(model, model.x)
    >>> subtour.remove_cuts(model)
    >>> hasattr(model, "subtour_cuts")
    False
    """
    if own_block(model, block) is not None:
        model.del_component(block)


class CutBlock:
    """Cuts from earlier calls are written afresh, as the model may have changed under them.

    New edges belong in their rows, and a row that rests on a degree equation is wrong without it.
    Combs rest on all of those, and are found again.
    """

    def __init__(
        self, program: Program, name: str, edges: EdgeVariables, requirement: Connectivity
    ) -> None:
        model = program.model
        variables = [program.variables[c] for c in edges.columns.tolist()]
        old = own_block(model, name)
        if old is not None and {*map(id, old.subtour_variables)}.isdisjoint(map(id, variables)):
            raise InputError(
                f"the block {name!r} holds cuts on other variables; pass another block=, or call "
                "remove_cuts first"
            )
        self.edges = edges
        self.requirement = requirement
        self.variables = np.fromiter(program.variables, object)
        tail, head = requirement.ends(edges.pairs.tail, edges.pairs.head)
        graph = build_graph(edges.size, tail, head, np.ones(len(tail)))
        leaving, entering = requirement.ends(
            edges.degrees.leaving.fixed, edges.degrees.entering.fixed
        )
        degree = np.append(leaving, entering) if edges.directed else leaving
        self.edge_terms = EdgeTerms(Network.of(graph, degree), edges.terms, edges.constant)
        self.batches: list[Cuts] = []  # one for each call of `add`
        # For each coefficient: each column's term, and whether it has been made.
        count = len(self.variables)
        self._made = defaultdict[float, Any](
            lambda: (np.empty(count, object), np.zeros(count, bool))
        )
        self._by_fingerprint: dict[int, Any] = {}  # the constraints, in the same order

        earlier = ([], []) if old is None else (old.subtour_sides, old.subtour_witnesses)
        remove_cuts(model, name)
        self.block = pyo.Block(concrete=True)
        self.block.cuts = pyo.ConstraintList()
        self.block.combs = pyo.ConstraintList()
        self.sides: list[frozenset[Hashable]] = []
        self.block.subtour_sides = self.sides
        self.block.subtour_witnesses = []
        self.block.subtour_variables = variables
        model.add_component(name, self.block)
        position = {label: index for index, label in enumerate(edges.pairs.labels)}
        sides = [np.sort(ints([position[v] for v in side if v in position])) for side in earlier[0]]
        self.add(requirement.again(sides, [position.get(node, -1) for node in earlier[1]]))

    @property
    def constraints(self) -> list[Any]:
        return list(self._by_fingerprint.values())

    def written(self, cuts: Cuts) -> list[Any]:
        """The constraints of cuts that were added."""
        return [self._by_fingerprint[own] for own in cuts.fingerprints().tolist()]

    def violated(
        self, values: Floats, tolerance: float, separator: SubtourSeparator | None = None
    ) -> Violated:
        """The cuts that the model's variables leave short by more than the share `tolerance`."""
        self.edges.pairs.check(self.edges.values(values))
        rule = self.requirement.asking(separator) if separator else self.requirement
        return rule.violated(self.edge_terms.support(values), tolerance * rule.unit)

    def add(self, cuts: Cuts) -> list[Any]:
        """Add the cuts that are not there yet, and return their constraints."""
        cuts = cuts.distinct()
        cuts = cuts.take(~np.isin(cuts.fingerprints(), ints(list(self._by_fingerprint))))
        with without_garbage_collection():
            for first in range(0, cuts.number, _CUTS_PER_BATCH):
                self._write(cuts.take(slice(first, first + _CUTS_PER_BATCH)))
        self.batches.append(cuts)
        return self.written(cuts)

    def _write(self, cuts: Cuts) -> None:
        pairs = self.edges.pairs
        fingerprints = cuts.fingerprints().tolist()
        is_required = np.isin(cuts.kind, (ALONE, LEAVING))
        for index, inequality in enumerate(self._inequalities(cuts)):
            constraints = self.block.cuts if is_required[index] else self.block.combs
            self._by_fingerprint[fingerprints[index]] = constraints.add(inequality)
            if is_required[index]:
                self.sides.append(pairs.side(cuts.sets.members(cuts.start[index])))
                witness = cuts.sets.members(cuts.start[index + 1] - 1)[0]
                self.block.subtour_witnesses.append(pairs.labels[witness])

    def rows(self, cuts: Cuts) -> Rows:
        """Over the program's columns. A row with no positive entry is turned to read "at most"."""
        matrix, limit, _ = self.edge_terms.cut_rows(cuts)
        rows = Rows(matrix, limit, np.full(len(limit), np.inf))
        turned = (rows.greatest(matrix.data) == 0) & (np.diff(matrix.indptr) > 0)
        factor = np.where(turned, -1 / rows.least(np.abs(matrix.data)), 1.0)
        matrix.data *= factor[rows.owner]
        return Rows(
            matrix, np.where(turned, -np.inf, limit), np.where(turned, limit * factor, np.inf)
        )

    def _inequalities(self, cuts: Cuts) -> list[Any]:
        matrix, lower, upper = self.rows(cuts)
        terms = self._terms(matrix.indices, matrix.data)
        written = []
        for row in range(cuts.number):
            # Solvers want a variable in each row, also in one that cannot hold.
            own = terms[slice(*matrix.indptr[row : row + 2])].tolist()
            total = LinearExpression(own or weighted([0.0], self.block.subtour_variables[:1]))
            is_lower = lower[row] > -np.inf
            written.append(total >= float(lower[row]) if is_lower else total <= float(upper[row]))
        return written

    def _terms(self, columns: Ints, entries: Floats) -> np.ndarray:
        """Pyomo's terms are slow to make, and cannot be changed, so rows share them."""
        terms = self.variables[columns]
        for entry in distinct(entries[entries != 1]).tolist():
            places = np.flatnonzero(entries == entry)
            wanted = columns[places]
            made, is_made = self._made[entry]
            new = distinct(wanted[~is_made[wanted]])
            made[new] = np.fromiter(weighted([entry] * len(new), self.variables[new]), object)
            is_made[new] = True
            terms[places] = made[wanted]
        return terms
