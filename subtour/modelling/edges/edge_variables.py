"""The caller's edge variables: which pair each stands for, and whether those are edges or arcs."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.var import VarData
from pyomo.repn import generate_standard_repn
from scipy import sparse

from mincut.base.arrays import Flags, Floats, Ints, distinct, floats, ints, is_whole, offsets
from mincut.base.errors import InputError, warn
from mincut.graph.adjacency import components
from subtour.modelling.edges.degrees import Degrees, degrees_of
from subtour.modelling.edges.mirrors import degree_of_arcs, is_mirrored
from subtour.modelling.edges.pairs import Pairs, index_pairs, pair_indices
from subtour.modelling.model.program import Program
from subtour.tolerances import SOLVER_TOLERANCE
from subtour.tsp.greedy import tour_of_edges


class Declared(NamedTuple):
    """Every entry of `x` off the diagonal, as a sum: its terms are ``start[i]`` up to the next."""

    pairs: Pairs
    start: Ints
    variables: list[Any]
    factors: Floats
    constant: Floats
    loops: list[Any]  # the entries on the diagonal


@dataclass(frozen=True, eq=False)
class EdgeVariables:
    """An edge's value is its row of `terms` times the program's columns, plus its `constant`."""

    program: Program
    pairs: Pairs
    terms: Any  # SciPy's CSR
    constant: Floats
    loops: list[Any]
    directed: bool = False
    mirrored: bool = False  # arcs that the model ties to their reverses, so that two are one edge

    @property
    def size(self) -> int:
        return len(self.pairs.labels)

    @property
    def usual_connectivity(self) -> int:
        return 1 if self.directed and not self.mirrored else 2

    @cached_property
    def columns(self) -> Ints:
        return distinct(ints(self.terms.indices))

    @cached_property
    def are_plain(self) -> bool:
        """Whether each is one variable."""
        single = (np.diff(self.terms.indptr) == 1).all() and (self.terms.data == 1).all()
        return bool(single and not self.constant.any())

    @cached_property
    def are_integer(self) -> bool:
        """Whether they are in every solution."""
        program, columns = self.program, self.columns
        held = (program.lower == program.upper) & (program.lower == np.rint(program.lower))
        sums_are = is_whole(self.terms.data) and is_whole(self.constant)
        return sums_are and bool((program.integer | held)[columns].all())

    @cached_property
    def degrees(self) -> Degrees:
        return self.degrees_within(None)

    def degrees_within(self, bounds: Any) -> Degrees:
        return degrees_of(
            self.program, self.pairs, self.terms, self.constant, self.directed, bounds
        )

    def values(self, by_column: Floats) -> Floats:
        return self.terms @ by_column + self.constant

    def take(self, chosen: Flags) -> "EdgeVariables":
        pairs = Pairs(self.pairs.labels, self.pairs.tail[chosen], self.pairs.head[chosen])
        terms = self.terms[np.flatnonzero(chosen)]
        return replace(self, pairs=pairs, terms=terms, constant=self.constant[chosen])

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


def declared_edges(model: Any, x: Any, nodes: Iterable[Hashable]) -> Declared:
    if not isinstance(x, Mapping | pyo.Var | pyo.Expression):
        raise InputError(
            f"expected an indexed Var or a mapping from pairs to variables, not {x!r:.80}"
        )
    pairs, proper = index_pairs(pair_indices(x), nodes)
    given = np.fromiter(x.values(), object)
    entries = given[proper].tolist()
    loops = given[~proper].tolist()
    if all(issubclass(kind, VarData) for kind in set(map(type, entries))):
        ones = np.ones(len(entries))
        declared = Declared(pairs, np.arange(len(ones) + 1), entries, ones, 0 * ones, loops)
    else:
        variables, factors, constant = zip(
            *map(_as_sum, entries, map(pairs.named, range(len(entries)))), strict=True
        )
        flat = [variable for some in variables for variable in some]
        sizes, factor = [len(some) for some in variables], [f for some in factors for f in some]
        declared = Declared(pairs, offsets(sizes), flat, floats(factor), floats(constant), loops)
    if entries and not declared.variables:
        raise InputError(
            f"the entry at {pairs.named(0)!r} is {entries[0]!s:.60}, and none is a variable"
        )
    _check_variables(model, declared)
    return declared


def _as_sum(entry: Any, pair: object) -> tuple[Any, Any, float]:
    if isinstance(entry, VarData):
        return [entry], [1.0], 0.0
    try:
        numeric = isinstance(entry, Real) or entry.is_numeric_type()
        form = generate_standard_repn(entry, quadratic=False) if numeric else None
        if form and form.is_linear() and np.isfinite([*form.linear_coefs, form.constant]).all():
            return form.linear_vars, form.linear_coefs, float(form.constant)
    except (ArithmeticError, AttributeError, TypeError, ValueError):
        pass
    raise InputError(
        f"the entry at {pair!r} is {entry!s:.60}, not a variable or a linear expression"
    )


def _check_variables(model: Any, declared: Declared) -> None:
    if not declared.variables:
        raise InputError("there are no edge variables")

    def fault(term: int, cause: str) -> InputError:
        edge = int(np.searchsorted(declared.start, term, "right")) - 1
        return InputError(f"the variable at {declared.pairs.named(edge)!r} {cause}")

    owners = {}
    for term, variable in enumerate(declared.variables):
        if variable.fixed and variable.value is None:
            raise fault(term, "is fixed, but has no value")
        owners[id(variable.parent_component())] = term
    for term in owners.values():
        if declared.variables[term].model() is not model.model():
            raise fault(term, "belongs to another model")


def actual_edges(
    declared: Declared,
    program: Program,
    directed: bool | None,
    nodes: Collection[Hashable],
    connectivity: float | None,
) -> EdgeVariables:
    """The declared variables as the model uses them."""
    edges = _without_idle(declared, program, nodes)
    pairs, terms = edges.pairs, edges.terms
    reverse = pairs.reverses()
    upward = pairs.tail < pairs.head
    # A mapping may give one variable under both orders of its pair: that is one edge.
    alias = (reverse >= 0) & (np.diff((terms - terms[reverse]).indptr) == 0)
    alias &= edges.constant == edges.constant[reverse]
    two_way = bool(((reverse >= 0) & ~alias).any())
    columns = ints(terms.indices)
    if two_way and not directed and edges.are_plain and is_mirrored(program, columns, reverse):
        degree = degree_of_arcs(program, pairs, columns)
        if degree >= 2 or (directed is False and np.isnan(degree)):
            return replace(edges, directed=True, mirrored=True)
        if directed is None and connectivity is None and np.isnan(degree):
            warn(
                "the model ties x[u, v] to x[v, u] but fixes no degrees, so they count as arcs "
                "with connectivity 1; pass directed=False for edges with connectivity 2, or "
                "directed=True"
            )
    if directed is None:
        # Arcs that all point upward close no cycle: the other triangle was shut to make edges.
        is_open = (abs(terms) @ (program.upper > 0) > 0) | (edges.constant > 0)
        directed = two_way and bool(upward[is_open].any() and not upward[is_open].all())
    return replace(edges if directed else edges.take(~alias | upward), directed=directed)


def _without_idle(
    declared: Declared, program: Program, nodes: Collection[Hashable]
) -> EdgeVariables:
    """A variable that the model never mentions would satisfy cuts for free, and is no edge.

    One that is held above 0 is an edge that exists already. If all are idle, none is preferred.
    """
    columns = program.columns(declared.variables)
    real = program.appears[columns] | (program.lower[columns] > 0) | ~program.appears[columns].any()
    shape = (len(declared.constant), len(program.variables))
    terms = sparse.csr_array((declared.factors * real, columns, declared.start), shape)
    terms.eliminate_zeros()
    edges = EdgeVariables(program, declared.pairs, terms, declared.constant, declared.loops)
    if (exists := (np.diff(terms.indptr) > 0) | (declared.constant != 0)).all():
        return edges
    edges = edges.take(exists)
    labels, tail, head = edges.pairs
    kept = np.array([label in nodes for label in labels])
    kept[tail] = kept[head] = True
    if kept.all():
        return edges
    warn(
        f"the model uses no variable at the node {labels[int(kept.argmin())]!r}, so nodes like it "
        "are left out; list them in nodes= if they must be reached"
    )
    place: Ints = np.cumsum(kept) - 1
    labels = [label for label, keep in zip(labels, kept, strict=True) if keep]
    return replace(edges, pairs=Pairs(labels, place[tail], place[head]))
