"""What a model's rows say of its nodes' degrees."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mincut.base.arrays import Flags, Floats
from subtour.modelling.edges.pairs import Pairs
from subtour.modelling.model.program import Program, Rows

_ALIKE = 1e-12  # relative, between a row's coefficients and a multiple of a node's edges


class Totals(NamedTuple):
    """The limits that single rows put on a sum at each node."""

    least: Floats
    most: Floats
    rows: Flags  # the rows that do so

    @property
    def fixed(self) -> Floats:
        return np.where(self.least == self.most, self.least, np.nan)


class Degrees(NamedTuple):
    """For edges, the first two are the same."""

    leaving: Totals
    entering: Totals
    surplus: Totals  # leaving less entering

    @property
    def rows(self) -> Flags:
        return self.leaving.rows | self.entering.rows | self.surplus.rows


def degrees_of(
    program: Program, pairs: Pairs, terms: Any, constant: Floats, directed: bool, bounds: Any = None
) -> Degrees:
    """An edge is its row of `terms` times the columns, plus its `constant`.

    A row's other variables are taken within `bounds`, by default the declared ones.
    """
    bounds = np.array((program.lower, program.upper) if bounds is None else bounds)
    is_free = program.lower < program.upper
    constant = constant + terms @ np.where(is_free, 0, program.lower)
    terms = terms @ sparse.diags_array(is_free * 1.0)
    count = len(pairs.tail)
    shape = (len(pairs.labels), len(pairs.tail))
    out, into = (
        sparse.csr_array((np.ones(count), (end, np.arange(count))), shape) for end in pairs[1:]
    )
    rows, on_edges = _beside_edges(
        program.rows, np.bincount(terms.indices, minlength=len(is_free)) > 0, bounds
    )

    def totals(star: Any) -> Totals:
        return _limits(rows, on_edges, star @ terms, star @ constant)

    if not directed:
        degree = totals(out + into)
        none = np.full(shape[0], np.inf)
        return Degrees(degree, degree, Totals(-none, none, degree.rows))
    leaving, entering, surplus = totals(out), totals(into), totals(out - into)
    return Degrees(
        _narrowed(leaving, entering.least + surplus.least, entering.most + surplus.most),
        _narrowed(entering, leaving.least - surplus.most, leaving.most - surplus.least),
        surplus,
    )


def _narrowed(totals: Totals, least: Floats, most: Floats) -> Totals:
    return Totals(np.maximum(totals.least, least), np.minimum(totals.most, most), totals.rows)


def _beside_edges(rows: Rows, is_edge: Flags, bounds: Floats) -> tuple[Floats, Any]:
    """Each row's limits on its edge columns alone, and its entries for those."""
    column, entries = rows.matrix.indices, rows.matrix.data
    with np.errstate(invalid="ignore"):
        ends = np.sort(np.where(is_edge[column], 0, entries * bounds[:, column]), axis=0)
        limits = np.array([rows.lower - rows.totals(ends[1]), rows.upper - rows.totals(ends[0])])
    limits = np.where(np.isnan(limits), [[-np.inf], [np.inf]], limits)
    kept = np.where(is_edge[column] & np.isfinite(entries), entries, 0)
    limits[:, rows.totals(~np.isfinite(entries)) > 0] = [[-np.inf], [np.inf]]
    return limits, rows.rewritten(kept, rows.lower, rows.upper).matrix


def _limits(limits: Floats, rows: Any, stars: Any, constant: Floats) -> Totals:
    stars.eliminate_zeros()
    sizes = np.diff(stars.indptr)
    # One column of a star lies in few rows, and those are the only candidates.
    nodes = np.flatnonzero(sizes)
    by_column = rows.tocsc()[:, stars.indices[stars.indptr[nodes]]]
    row = by_column.indices
    node = np.repeat(nodes, np.diff(by_column.indptr))
    factor = by_column.data / stars.data[stars.indptr[node]]
    row, node, factor = (
        part[np.diff(rows.indptr)[row] == sizes[node]] for part in (row, node, factor)
    )
    difference = abs(
        sparse.diags_array(1 / factor, shape=(len(row),) * 2) @ rows[row] - stars[node]
    )
    alike = difference @ np.ones(rows.shape[1]) <= _ALIKE * sizes[node]
    row, node, factor = row[alike], node[alike], factor[alike]
    low, high = np.sort(limits[:, row] / factor, axis=0)
    least, most = np.where(sizes > 0, -np.inf, 0.0), np.where(sizes > 0, np.inf, 0.0)
    np.maximum.at(least, node, low)
    np.minimum.at(most, node, high)
    return Totals(least + constant, most + constant, np.bincount(row, minlength=rows.shape[0]) > 0)
