"""A general MIP as plain arrays, and its LP, whose bounds take the LP solver at its word.

In its `Duals`, `node` holds the duals of the program's rows, and then a potential for each degree
equation: what the shifts of the cuts have put on it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mincut.base.arrays import Flags, Floats, Ints, distinct, ints, locate
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import Graph
from subtour.engine.cuts import rows
from subtour.engine.cuts.batch import Cuts
from subtour.engine.cuts.coefficients import combined
from subtour.engine.cuts.rows import CutRows, shifted_duals, short_rows
from subtour.engine.lp.highs import HighsLP
from subtour.engine.lp.protocol import Columns, Entries, TreeLP
from subtour.engine.relaxation.core_lp import BranchingHints, Relaxation
from subtour.engine.relaxation.cost_scale import CostScale
from subtour.engine.relaxation.duals import Duals, Priced
from subtour.oracles.separator import support_of
from subtour.tolerances import VIOLATION

_EDGES_PER_NODE = 4  # in the core; a solution uses little over one
_ENTERING_SHARE = 0.25  # of the core's usual size, in one pricing
_NOISE = 1e-7  # in a reduced cost
_RAY_NOISE = 1e-9  # the same, as a share of a ray's largest entry
_PROBES, _PROBE_STEPS = 4, (40,)  # with 60 steps, the trees were no smaller
_BESIDE_EDGES = 2.0  # the branching priority of a variable such as a visit: it settles many edges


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


class MatrixFormulation:
    """The `Formulation` of a `Mip`, whose columns' keys are their numbers."""

    bounds_type = "<f8"

    def __init__(self, mip: Mip, is_even: Flags) -> None:
        """`is_even` marks the nodes at which every solution has an even number of edges."""
        self.mip = mip
        self.is_even = is_even

    @cached_property
    def core_size(self) -> int:
        network, terms, _ = self.mip.edges
        per_edge = max(1.0, np.count_nonzero(self.mip.is_in_an_edge) / terms.shape[0])
        return math.ceil(_EDGES_PER_NODE * len(network.degree) * per_edge)

    @cached_property
    def keys(self) -> Ints:
        """Of the columns that are not eliminated."""
        return np.flatnonzero(~self.mip.is_optional | (self.mip.upper > 0))

    @cached_property
    def survivors(self) -> Mip:
        return self.mip.among(self.keys)

    def first_core(self, reduced: Floats) -> Ints:
        """From the reduced costs of an LP with all columns."""
        mip = self.mip
        is_open = mip.is_optional & (mip.upper > 0)
        chosen = ~mip.is_optional | (is_open & (reduced < 0))
        cheapest_first = np.argsort(np.where(is_open, reduced, np.inf), kind="stable")
        chosen[cheapest_first[: self.core_size]] = True
        return np.flatnonzero(chosen)

    def relaxation(self, keys: Ints, scale: CostScale | None = None) -> "MatrixRelaxation":
        return MatrixRelaxation(self, keys)

    def price(self, duals: Duals, relaxation: "MatrixRelaxation", stalled: int) -> Priced:
        reduced = reduced_costs(self.survivors, duals)
        in_lp = relaxation.keys if duals.is_ray else relaxation.solved_keys
        is_outside = locate(np.sort(in_lp), self.keys) < 0
        if duals.is_ray:
            largest = np.abs(np.append(duals.node, duals.cut)).max()
            # If HiGHS gave no ray, any column may help.
            is_improving = reduced < (-_RAY_NOISE * largest if largest else math.inf)
            improving = np.flatnonzero(is_outside & is_improving)
            bound = -math.inf if len(improving) else math.inf
        else:
            improving = np.flatnonzero(is_outside & (reduced < -_NOISE))
            gain = float(reduced[improving] @ self.survivors.upper[improving])
            bound = relaxation.objective + gain
        count = math.ceil(_ENTERING_SHARE * self.core_size)
        cheapest = improving[np.argsort(reduced[improving], kind="stable")[:count]]
        return Priced(bound, duals, self.keys[np.sort(cheapest)], _NOISE)

    def columns_below(self, priced: Priced, limit: float) -> Ints:
        is_below = reduced_costs(self.survivors, priced.duals) < limit
        return self.keys[is_below | ~self.survivors.is_optional]

    def keep_only(self, keys: Ints) -> None:
        self.keys = keys
        self.survivors = self.mip.among(keys)

    def node_order(self, solution: Floats | None) -> Ints:
        return np.arange(len(self.is_even))


def reduced_costs(mip: Mip, duals: Duals) -> Floats:
    of_rows, potential = np.split(duals.node, [len(mip.row_lower)])
    edges, equations, _ = mip.edges.network
    tolls = combined(duals.cuts, duals.cut, edges)
    tolls += potential[equations.tail] + potential[equations.head]
    cost = 0.0 if duals.is_ray else mip.cost
    return cost - of_rows @ mip.matrix - tolls @ mip.edges.terms


class MatrixRelaxation(Relaxation[TreeLP]):
    """The `Relaxation` of a `Mip`, on HiGHS."""

    def __init__(self, formulation: MatrixFormulation, keys: Ints) -> None:
        self.formulation = formulation
        self.mip = mip = formulation.mip
        super().__init__(HighsLP(mip.row_lower, mip.row_upper), len(mip.row_lower))
        self.solved_keys = self.keys  # the core at the last optimal solve
        self.add_columns(keys)

    @property
    def typical_length(self) -> float:
        return abs(self.objective) / self.core.edges.network.edges.size

    @property
    def is_integer(self) -> Flags:
        return self.core.integer

    def solve(self, control: Control) -> Status:
        self.solution = self.lp.solve(control)
        if self.solution.status == Status.OPTIMAL:
            self.solved_keys = self.keys
            # An integer solution has the same value here as for the incumbent.
            is_integer = self.fractionality().max() <= VIOLATION
            values = self._rounded() if is_integer else self.solution.values
            self.objective = float(self.core.cost @ values)
        return self.solution.status

    def support(self) -> Graph:
        return self.core.edges.support(self.solution.values)

    def integer_solution(self) -> Floats:
        values = np.zeros(len(self.mip.cost))
        values[self.keys] = self._rounded()
        return values

    def duals(self) -> Duals:
        of_rows, cut = np.split(self.solution.duals, [self.own_rows])
        cut = np.maximum(cut, 0)
        potential = -shifted_duals(self.shifts, cut, len(self.mip.edges.network.degree))
        binding = cut.nonzero()[0]
        is_ray = self.solution.status == Status.INFEASIBLE
        return Duals(np.append(of_rows, potential), self.cuts.take(binding), cut[binding], is_ray)

    def reduced_costs(self, priced: Priced) -> Floats:
        return reduced_costs(self.core, priced.duals)

    def rows_of(self, cuts: Cuts) -> CutRows:
        network, terms, _ = self.core.edges
        if not self.core.has_a_column_for_each_edge:
            matrix, lower, shifts = self.core.edges.cut_rows(cuts)
            return CutRows(entries_of(matrix), lower, shifts)
        (start, edge, value), lower, shifts = short_rows(cuts, network)  # SciPy would take longer
        entries = Entries(start, ints(terms.indices[edge]), value * terms.data[edge])
        return CutRows(entries, lower, shifts)

    def widen(self, keys: Ints) -> Columns:
        added = self.mip.among(keys)
        by_row = entries_of(added.matrix.tocsr())
        if self.cuts.number:
            by_row = by_row.followed_by(entries_of(added.edges.cut_entries(self.cuts, self.shifts)))
        self.core = self.mip.among(np.append(self.keys, keys)) if len(self.keys) else added
        entries = by_row.transpose(len(keys))
        return Columns(added.cost, added.lower, added.upper, entries, added.edges.network.edges)

    def narrow(self, priced: Priced, room: float) -> Flags:
        reduced = self.reduced_costs(priced)
        cheapest = np.sort(reduced)[: self.formulation.core_size]
        limit = max(min(room, cheapest[-1]), cheapest[0], _NOISE)
        dropped = self.core.is_optional & (reduced > limit) & (self.solution.values == 0)
        self.core = self.mip.among(self.keys[~dropped])
        return dropped

    def branching_hints(self) -> BranchingHints:
        priority = np.where(self.core.is_in_an_edge, 1.0, _BESIDE_EDGES)
        network, terms, _ = self.mip.edges
        on_pairs = network.directed or terms.nnz > terms.shape[0]
        is_even = self.formulation.is_even
        return BranchingHints(priority, is_even, _PROBES, steps=_PROBE_STEPS, on_pairs=on_pairs)

    def _rounded(self) -> Floats:
        values = self.solution.values
        return np.where(self.is_integer, np.rint(values), values) + 0.0
