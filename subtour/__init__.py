"""Subtour bounds and proven optimal tours for the travelling salesman problem."""

from typing import TYPE_CHECKING

from mincut.base.lazy import lazy_exports as _lazy_exports

__version__ = "0.1.0"
__all__ = [
    "BoundResult",
    "Cut",
    "InputError",
    "InputWarning",
    "Instance",
    "Oracle",
    "Round",
    "SolveResult",
    "SolverError",
    "Support",
    "TightenResult",
    "Verdict",
    "bound",
    "make_oracle",
    "pyomo_model",
    "read",
    "read_tour",
    "remove_cuts",
    "separate",
    "solve",
    "tighten",
    "verify",
    "write_tour",
]

if TYPE_CHECKING:
    from mincut.base.errors import InputError, InputWarning
    from subtour.formats.instance_files import read
    from subtour.formats.tour_files import read_tour, write_tour
    from subtour.instance.model import Instance
    from subtour.lp.protocol import SolverError
    from subtour.proofs.verification import Verdict, verify
    from subtour.relaxation.held_karp import BoundResult, bound
    from subtour.relaxation.rounds import Round
    from subtour.search.solving import SolveResult, solve
    from subtour.separation.oracles.built_in import make_oracle
    from subtour.separation.oracles.support import Oracle, Support
    from subtour.workflows.builder import pyomo_model
    from subtour.workflows.cut_block import remove_cuts
    from subtour.workflows.separate import Cut, separate
    from subtour.workflows.tighten import TightenResult, tighten
else:
    __getattr__ = _lazy_exports(
        __name__,
        {
            "mincut.base.errors": ["InputError", "InputWarning"],
            "subtour.relaxation.held_karp": ["BoundResult", "bound"],
            "subtour.instance.model": ["Instance"],
            "subtour.formats.instance_files": ["read"],
            "subtour.formats.tour_files": ["read_tour", "write_tour"],
            "subtour.lp.protocol": ["SolverError"],
            "subtour.workflows.builder": ["pyomo_model"],
            "subtour.workflows.cut_block": ["remove_cuts"],
            "subtour.workflows.tighten": ["TightenResult", "tighten"],
            "subtour.relaxation.rounds": ["Round"],
            "subtour.search.solving": ["SolveResult", "solve"],
            "subtour.workflows.separate": ["Cut", "separate"],
            "subtour.separation.oracles.built_in": ["make_oracle"],
            "subtour.separation.oracles.support": ["Oracle", "Support"],
            "subtour.proofs.verification": ["Verdict", "verify"],
        },
    )


def __dir__() -> list[str]:
    return __all__
