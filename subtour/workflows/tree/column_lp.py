"""A caller's LP on some of its columns, with cuts that come and go. The others stay at 0."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, int_zeros, ints
from mincut.base.interrupts import Control
from mincut.graph.adjacency import Graph
from subtour.lp import running
from subtour.lp.protocol import Entries
from subtour.separation.connectivity import support_of
from subtour.workflows.cuts.borders import Borders, Network, edge_rows, join_borders
from subtour.workflows.edges.edge_variables import EdgeVariables
from subtour.workflows.model.program import Rows

_SLACK = 1e-6  # a cut with more is not binding


@dataclass(frozen=True, eq=False)
class Mip:
    """The conditioned model, in the solver's units."""

    rows: Rows
    lower: Floats
    upper: Floats
    integer: Flags
    cost: Floats
    edges: EdgeVariables
    network: Network

    @cached_property
    def optional(self) -> Flags:
        """The columns that an LP may leave out: those of edges, if they are 0 or at least 1."""
        of_edges = np.bincount(self.edges.columns, minlength=len(self.cost)) > 0
        return of_edges & (self.lower == 0) & (self.integer | (self.upper == 0))

    def on_highs(self, columns: Ints) -> Any:
        highs, matrix = running.quiet_highs(), self.rows.matrix[:, columns]
        running.check(
            highs.addVars(len(columns), self.lower[columns], self.upper[columns]), "take the model"
        )
        running.set_costs(highs, self.cost[columns])
        running.add_rows(highs, matrix, self.rows.lower, self.rows.upper)
        return highs


class State(NamedTuple):
    """What a node's children start from."""

    borders: Borders
    is_cut: Flags
    basis: Any


class ColumnLP:
    def __init__(self, mip: Mip, columns: Ints) -> None:
        self.mip, self.columns, self.highs = mip, columns, mip.on_highs(columns)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        terms = mip.edges.terms[:, columns]
        edges = np.flatnonzero((np.diff(terms.indptr) > 0) | (mip.edges.constant != 0))
        self.terms, self.constant = terms[edges], mip.edges.constant[edges]
        self.network = mip.network.only(edges)
        self.first_row = len(mip.rows.lower)
        self.lower, self.upper = mip.lower[columns], mip.upper[columns]
        self.integer = mip.integer[columns]
        # The rows after the model's: cuts, and the branches that led here.
        self.borders, self.is_cut = join_borders([]), np.zeros(0, bool)
        self.limit, self.age = np.zeros(0), int_zeros(0)
        self.objective, self.values = -np.inf, np.zeros(len(columns))

    @property
    def cuts(self) -> Borders:
        return self.borders.take(self.is_cut)

    @property
    def binding_cuts(self) -> Borders:
        return self.borders.take(self.is_cut & (self.age == 0))

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self.highs.getSolution().col_dual)

    @property
    def duals(self) -> tuple[Floats, Floats]:
        """Of the model's rows, and of the others."""
        duals = np.array(self.highs.getSolution().row_dual)
        return duals[: self.first_row], duals[self.first_row :]

    def support(self) -> Graph:
        graph, values = self.network.graph, self.terms @ self.values + self.constant
        return support_of(graph.size, graph.tail, graph.head, values)

    def whole_solution(self) -> Floats:
        values = np.zeros(len(self.mip.cost))
        values[self.columns] = self.values
        return values

    def solve(self, control: Control) -> str:
        status = running.run(self.highs, control)
        if status == "optimal":
            found = self.highs.getSolution()
            self.objective, self.values = self.highs.getObjectiveValue(), np.array(found.col_value)
            is_slack = np.array(found.row_value[self.first_row :]) > self.limit + _SLACK
            self.age = (self.age + 1) * is_slack
        return status

    def rows(self, borders: Borders) -> tuple[Any, Floats]:
        on_edges, limit, _ = edge_rows(borders, self.network)
        return on_edges @ self.terms, limit - on_edges @ self.constant

    def entries(self, borders: Borders) -> list[tuple[Floats, Entries]]:
        """Each row on its own, as a probe takes it."""
        matrix, limit = self.rows(borders)
        spans = [slice(*matrix.indptr[row : row + 2]) for row in range(len(limit))]
        return [
            (
                limit[row : row + 1],
                Entries(ints([0, s.stop - s.start]), matrix.indices[s], matrix.data[s]),
            )
            for row, s in enumerate(spans)
        ]

    def add(self, borders: Borders, is_cut: Flags | bool = True) -> None:
        matrix, limit = self.rows(borders)
        running.add_rows(self.highs, matrix, limit, np.full(len(limit), np.inf))
        self.borders = join_borders([self.borders, borders])
        self.is_cut = np.append(self.is_cut, np.zeros(len(limit), bool) | is_cut)
        self.limit, self.age = (
            np.append(self.limit, limit),
            np.append(self.age, int_zeros(len(limit))),
        )

    def drop(self, rows: Flags) -> None:
        if rows.any():
            numbers = (self.first_row + np.flatnonzero(rows)).astype(np.int32)
            running.check(self.highs.deleteRows(len(numbers), numbers), "remove cuts")
            self.borders, self.is_cut = self.borders.take(~rows), self.is_cut[~rows]
            self.limit, self.age = self.limit[~rows], self.age[~rows]

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        status = self.highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        running.check(status, "fix variables")
        self.lower, self.upper = lower, upper

    def state(self) -> State:
        return State(self.borders, self.is_cut, self.highs.getBasis())

    def restore(self, state: State) -> None:
        if state.borders is not self.borders:
            self.drop(np.ones(len(self.limit), bool))
            self.add(state.borders, state.is_cut)
        if state.basis.valid:
            running.check(self.highs.setBasis(state.basis), "take a basis")

    def price(self) -> Floats:
        """The reduced costs of all the model's columns."""
        (of_model, of_cuts), mip = self.duals, self.mip
        binding = self.borders.take(of_cuts != 0)
        # The duals of the degree rows belong to the forms that the cuts have here.
        on_edges = edge_rows(binding, mip.network, edge_rows(binding, self.network).forms).matrix
        tolls = (of_cuts[of_cuts != 0] @ on_edges) @ mip.edges.terms
        return mip.cost - of_model @ mip.rows.matrix - tolls
