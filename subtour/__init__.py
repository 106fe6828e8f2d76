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
    from subtour.bounding import BoundResult, bound
    from subtour.instance.model import Instance
    from subtour.instance.reading import read
    from subtour.instance.tour_files import read_tour, write_tour
    from subtour.lp.protocol import SolverError
    from subtour.models.builder import pyomo_model
    from subtour.models.cut_block import remove_cuts
    from subtour.models.tightening import TightenResult, tighten
    from subtour.results import Cut, Round
    from subtour.search.solving import SolveResult, solve
    from subtour.separating import separate
    from subtour.separation.oracles import make_oracle
    from subtour.separation.protocol import Oracle, Support
    from subtour.verification import Verdict, verify
else:
    __getattr__ = _lazy_exports(
        __name__,
        {
            "mincut.base.errors": ["InputError", "InputWarning"],
            "subtour.bounding": ["BoundResult", "bound"],
            "subtour.instance.model": ["Instance"],
            "subtour.instance.reading": ["read"],
            "subtour.instance.tour_files": ["read_tour", "write_tour"],
            "subtour.lp.protocol": ["SolverError"],
            "subtour.models.builder": ["pyomo_model"],
            "subtour.models.cut_block": ["remove_cuts"],
            "subtour.models.tightening": ["TightenResult", "tighten"],
            "subtour.results": ["Cut", "Round"],
            "subtour.search.solving": ["SolveResult", "solve"],
            "subtour.separating": ["separate"],
            "subtour.separation.oracles": ["make_oracle"],
            "subtour.separation.protocol": ["Oracle", "Support"],
            "subtour.verification": ["Verdict", "verify"],
        },
    )


def __dir__() -> list[str]:
    return __all__
