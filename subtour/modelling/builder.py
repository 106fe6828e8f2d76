"""The Pyomo model of an instance, for callers who want to add constraints to it."""

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from mincut.base.errors import InputError
from mincut.graph.sets import groups_of
from subtour.engine.lp.pyomo import weighted
from subtour.instance.lengths import SPARSE
from subtour.instance.model import Instance, check_instance, refuse_rules

_MOST_VARIABLES = 5_000_000  # Pyomo needs gigabytes for more


def pyomo_model(instance: Instance, *, binary: bool = False) -> pyo.ConcreteModel:
    """A model with every edge and the degree equations, ready for ``tighten(model, model.x)``.

    It has the sets ``cities`` and ``edges``, the variable ``x[u, v]``, the objective ``length``
    and the constraints ``degree[v]``. An edge's ends are in the order of `Instance.labels`. A
    directed instance has arcs, and ``leave[v]`` and ``enter[v]`` in place of ``degree``.

    Parameters
    ----------
    instance
        With no rules.
    binary
        Whether the variables are 0 or 1, for a tour; by default they lie between, for a bound.

    Returns
    -------
    pyomo.environ.ConcreteModel
        It has no subtour constraints yet.

    Raises
    ------
    InputError
        If the instance has rules or fewer than 3 cities, or needs over 5,000,000 variables.

    References
    ----------
    Dantzig, Fulkerson and Johnson, *Solution of a Large-Scale Traveling-Salesman Problem*.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> len(subtour.pyomo_model(square).x)
    6
    """
    check_instance(instance)
    refuse_rules(instance, "pyomo_model")
    size, labels, lengths = instance.size, instance.labels, instance.lengths
    if size < 3:
        raise InputError(f"a subtour model needs at least 3 cities, not {size}")
    if lengths.formula != SPARSE and size * size // (2 - instance.directed) > _MOST_VARIABLES:
        raise InputError(
            f"{size:,} cities would need over {_MOST_VARIABLES:,} variables; "
            "bound(instance, lp='pyomo').model is a sparse model"
        )
    tail, head = np.divmod(lengths.arcs if lengths.formula == SPARSE else np.arange(size**2), size)
    wanted = tail != head if instance.directed else tail < head
    tail, head = tail[wanted], head[wanted]

    model = pyo.ConcreteModel(instance.name or "tsp")
    model.cities = pyo.Set(initialize=list(labels))
    pairs = zip(tail.tolist(), head.tolist(), strict=True)
    model.edges = pyo.Set(initialize=[(labels[u], labels[v]) for u, v in pairs])
    model.x = pyo.Var(model.edges, within=pyo.Binary if binary else pyo.UnitInterval)
    x = list(model.x.values())
    model.length = pyo.Objective(
        expr=LinearExpression(weighted(lengths.between(tail, head).tolist(), x))
    )

    equations = {"leave": (tail, 1), "enter": (head, 1)}
    if not instance.directed:
        equations = {"degree": (np.append(tail, head), 2)}
    for name, (ends, degree) in equations.items():
        rows = pyo.Constraint(model.cities)
        model.add_component(name, rows)
        for label, edges in zip(labels, groups_of(size, ends).arrays(), strict=True):
            rows[label] = LinearExpression([x[edge % len(x)] for edge in edges.tolist()]) == degree
    for u, v in instance.fixed.tolist():
        edge = (labels[u], labels[v]) if instance.directed or u < v else (labels[v], labels[u])
        if edge not in model.edges:
            raise InputError(f"the fixed edge {edge!r} is not in the graph")
        model.x[edge].setlb(1)
    return model
