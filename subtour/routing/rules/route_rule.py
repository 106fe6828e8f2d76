"""What a rule on routes has, beyond what the engine asks of every rule."""

from abc import abstractmethod
from typing import Self

from subtour.engine.constraints import Rule
from subtour.engine.incumbent import Incumbent
from subtour.oracles.separator import SubtourSeparator
from subtour.routing.reduction import Routing


class RouteRule(Rule):
    """A rule that a `Routing` may have."""

    name: str  # its key among a result's counts and times

    def __init__(self, routing: Routing, separator: SubtourSeparator, incumbent: Incumbent) -> None:
        """`separate` may cut off solutions that are no better than the incumbent."""
        self.routing = routing
        self.separator = separator
        self.incumbent = incumbent

    @staticmethod
    @abstractmethod
    def applies(routing: Routing) -> bool: ...

    @classmethod
    def of(cls, routing: Routing, separator: SubtourSeparator, incumbent: Incumbent) -> Self:
        return cls(routing, separator, incumbent)

    @staticmethod
    def tighten(routing: Routing) -> Routing:
        """Called a few times before the search. It keeps every solution, or raises `Infeasible`."""
        return routing
