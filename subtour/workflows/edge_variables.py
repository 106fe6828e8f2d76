"""The caller's edge variables: which pair each stands for, and which degrees the model fixes."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.var import VarData
from pyomo.repn import generate_standard_repn

from mincut.base.arrays import Floats, Ints, sums
from mincut.base.errors import InputError
from mincut.graph.adjacency import Graph, build_graph
from subtour.workflows.pairs import Pairs, index_pairs


@dataclass(frozen=True, eq=False)
class EdgeVariables:
    pairs: Pairs
    variables: list[Any]
    directed: bool

    @property
    def size(self) -> int:
        return len(self.pairs.labels)

    @cached_property
    def graph(self) -> Graph:
        return build_graph(
            self.size, self.pairs.tail, self.pairs.head, np.ones(len(self.variables))
        )

    def degree_sums(self, values: Floats) -> Floats:
        """The total at each node: of its edges, or of the arcs that leave it."""
        total = sums(self.pairs.tail, values, self.size)
        return total if self.directed else total + sums(self.pairs.head, values, self.size)

    def fixed_degrees(self, model: Any) -> Floats:
        """What an equation of the model sets each node's `degree_sums` to; NaN where none does."""
        edge_of = {id(variable): edge for edge, variable in enumerate(self.variables)}
        degree = np.full(self.size, np.nan)
        if len(edge_of) < len(self.variables):
            return degree
        fixed = np.array([variable.fixed for variable in self.variables])
        given = self.degree_sums(
            np.array([v.value if v.fixed else 0 for v in self.variables], float)
        )
        free = self.degree_sums(~fixed * 1.0)
        for row in model.component_data_objects(pyo.Constraint, active=True):
            if not row.equality:
                continue
            terms = generate_standard_repn(row.body, quadratic=False)
            if not terms.is_linear() or len(set(terms.linear_coefs)) != 1:
                continue
            edges = np.array([edge_of.get(id(variable), -1) for variable in terms.linear_vars])
            if edges.min() >= 0:
                total = (pyo.value(row.upper) - terms.constant) / terms.linear_coefs[0]
                nodes = [node for node in self._common_ends(edges) if free[node] == len(edges)]
                degree[nodes] = total + given[nodes]
        return degree

    def _common_ends(self, edges: Ints) -> list[int]:
        tail = self.pairs.tail[edges]
        head = tail if self.directed else self.pairs.head[edges]
        return [node for node in {tail[0], head[0]} if ((tail == node) | (head == node)).all()]


def _pair_keys(x: Any) -> list[Any]:
    """Pyomo flattens ((a, b), (c, d)) to (a, b, c, d); the index set tells when to undo that."""
    width = x.dim() if isinstance(x, pyo.Var) else None
    if width and width > 2 and width % 2 == 0:
        half, factors = width // 2, [factor.dimen for factor in x.index_set().subsets()]
        if factors in ([width], [half, half]):
            return [(key[:half], key[half:]) for key in x]
    return list(x.keys())


def edge_variables(
    model: Any, x: Any, directed: bool | None, nodes: Iterable[Hashable]
) -> EdgeVariables:
    if not isinstance(x, Mapping | pyo.Var):
        raise InputError(
            f"expected an indexed Var or a mapping from pairs to variables, not {x!r:.80}"
        )
    pairs, proper = index_pairs(_pair_keys(x), nodes)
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

    # A mapping may give one variable under both orders of its pair: that is one edge.
    reverse = pairs.reverses()
    twice = np.flatnonzero(reverse >= 0)
    alias = np.zeros(len(variables), bool)
    alias[twice] = [variables[one] is variables[reverse[one]] for one in twice.tolist()]
    if directed is None:
        directed = not alias[twice].all()
    if not directed and alias.any():
        kept = np.flatnonzero(~alias | (pairs.tail < pairs.head))
        pairs = Pairs(pairs.labels, pairs.tail[kept], pairs.head[kept])
        variables = [variables[index] for index in kept]
    return EdgeVariables(pairs, variables, directed)
