"""Which models, and which of their components, a solver can be given."""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.base import ICategorizedObject

from mincut.base.errors import InputError

_SOLVABLE = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix)
# Solvers pass over these without a word, until the named transformation has rewritten them.
_TRANSFORMATIONS = {
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_disjunction",
    "Arc": "network.expand_arcs",
    "DerivativeVar": "dae.finite_difference",
    "Integral": "dae.finite_difference",
}


@contextlib.contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Each collection walks the whole model. Pyomo's `PauseGC` fails if two threads use it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def check_model(model: Any) -> None:
    if isinstance(model, ICategorizedObject):
        raise InputError(
            "pyomo.kernel models are not supported; build a ConcreteModel with pyomo.environ, or "
            "run your own loop with subtour.separate"
        )
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"expected a concrete Pyomo model, not {model!r:.80}")
    if isinstance(model, pyo.AbstractModel) or not model.parent_component().is_constructed():
        raise InputError("the model is abstract; pass the concrete one from create_instance()")
    if not model.active:
        raise InputError("the model is deactivated")


def check_components(model: Any) -> None:
    """Refuse whatever is active and would not reach a solver."""
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        constrains = isinstance(component, ActiveComponent) or kind in _TRANSFORMATIONS
        if component.ctype in _SOLVABLE or not constrains:
            continue
        for data in component.values():
            if data.active:
                name = _TRANSFORMATIONS.get(kind)
                advice = f"apply TransformationFactory({name!r})" if name else "transform it"
                raise InputError(
                    f"the {kind} {data.name!r} would not reach the solver; {advice} first, or "
                    "deactivate it"
                )


def active(model: Any, kind: type, without: Any = None) -> Iterator[Any]:
    """The active components of a kind, apart from those of the block `without`."""
    for block in model.block_data_objects(active=True):
        if block is not without:
            yield from block.component_data_objects(kind, active=True, descend_into=False)


def active_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"the model has {len(objectives)} active objectives; one is the most")
    return objectives[0] if objectives else None


def imported_suffix(model: Any, name: str) -> Any:
    """The model's suffix of this name, if it asks for a solver's values."""
    suffix = model.component(name)
    wanted = isinstance(suffix, pyo.Suffix) and suffix.active and suffix.import_enabled()
    return suffix if wanted else None
