"""What `tighten` needs from a solver."""

from typing import Any, Protocol

import pyomo.core as pyo

from mincut.base.arrays import Floats
from mincut.base.errors import InputError
from mincut.base.interrupts import Control


class ModelSolver(Protocol):
    relaxed: bool  # whether integrality is being ignored for now

    def solve(self, control: Control) -> str:
        """Returns "optimal", "infeasible", "unbounded" or "stopped"."""

    def add(self, constraints: list[Any]) -> None: ...

    def values(self) -> Floats:
        """Of the edge variables."""

    def objective(self) -> float: ...

    def load(self) -> None:
        """Put the last optimal solution into the model's variables."""


def active_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"the model has {len(objectives)} active objectives; one is the most")
    return objectives[0] if objectives else None
