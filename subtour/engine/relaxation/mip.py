"""A mixed-integer program as plain arrays, whose columns add up to the values of edges."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mincut.base.arrays import Flags, Floats, Ints, distinct, ints
from mincut.graph.adjacency import Graph
from subtour.engine.cuts import rows
from subtour.engine.cuts.batch import Cuts
from subtour.engine.lp.protocol import Entries
from subtour.oracles.directed import support_of


def entries_of(matrix: Any) -> Entries:
    """`matrix` is SciPy's CSR."""
    return Entries(ints(matrix.indptr), ints(matrix.indices), matrix.data)


class EdgeTerms(NamedTuple):
    """An edge's value is its row of `terms` times the columns, plus its `constant`."""

    network: rows.Network
    terms: Any  # SciPy's CSR
    constant: Floats

    def support(self, values: Floats) -> Graph:
        edges = self.network.edges
        return support_of(edges.size, edges.tail, edges.head, self.terms @ values + self.constant)

    def cut_rows(self, cuts: Cuts) -> tuple[Any, Floats, Entries]:
        """The cuts as a matrix over the columns, its lower limits, and its shifts."""
        entries, lower, shifts = rows.short_rows(cuts, self.network)
        on_edges = self._as_matrix(entries)
        return on_edges @ self.terms, lower - on_edges @ self.constant, shifts

    def cut_entries(self, cuts: Cuts, shifts: Entries) -> Any:
        """The matrix of rows that were first written over other columns."""
        return self._as_matrix(rows.entries(cuts, shifts, self.network)) @ self.terms

    def _as_matrix(self, entries: Entries) -> Any:
        shape = len(entries.start) - 1, len(self.constant)
        return sparse.csr_array((entries.value, entries.other, entries.start), shape)


@dataclass(frozen=True, eq=False)
class Mip:
    """Minimise ``cost x`` with ``row_lower <= matrix x <= row_upper``."""

    matrix: Any  # SciPy's CSC
    row_lower: Floats
    row_upper: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    edges: EdgeTerms

    @cached_property
    def is_in_an_edge(self) -> Flags:
        return np.bincount(self.edges.terms.indices, minlength=len(self.cost)) > 0

    @cached_property
    def is_optional(self) -> Flags:
        """The columns that an LP may leave out: those of edges, if they are 0 or at least 1."""
        return self.is_in_an_edge & (self.lower == 0) & (self.integer | (self.upper == 0))

    @cached_property
    def has_a_column_for_each_edge(self) -> bool:
        _, terms, constant = self.edges
        is_one_to_one = np.count_nonzero(self.is_in_an_edge) == terms.nnz == terms.shape[0]
        return bool(is_one_to_one and np.diff(terms.indptr).all() and not constant.any())

    def among(self, columns: Ints) -> "Mip":
        """The other columns are held at 0, and the edges that only they make up are gone."""
        by_column, constant_edges = self._edges_by_column
        terms = by_column[:, columns]
        kept = distinct(np.concatenate([terms.indices, constant_edges]))
        entries = terms.data, kept.searchsorted(terms.indices), terms.indptr
        terms = sparse.csc_array(entries, (len(kept), len(columns))).tocsr()
        network = self.edges.network
        network = rows.Network.of(network.edges.subgraph(kept), network.degree)
        return Mip(
            matrix=self.matrix[:, columns],
            row_lower=self.row_lower,
            row_upper=self.row_upper,
            cost=self.cost[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            edges=EdgeTerms(network, terms, self.edges.constant[kept]),
        )

    @cached_property
    def _edges_by_column(self) -> tuple[Any, Ints]:
        return self.edges.terms.tocsc(), np.flatnonzero(self.edges.constant)
