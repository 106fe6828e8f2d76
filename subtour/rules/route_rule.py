"""What a rule on routes has, beyond what the engine asks of every rule."""

from abc import abstractmethod

from subtour.instance.routing import Routing
from subtour.search.constraints import Rule
from subtour.separation.subtours import SubtourSeparator


class RouteRule(Rule):
    name: str  # its key among a result's counts and times

    def __init__(self, routing: Routing, separator: SubtourSeparator) -> None:
        self.routing = routing
        self.separator = separator

    @staticmethod
    @abstractmethod
    def applies(routing: Routing) -> bool: ...

    @staticmethod
    @abstractmethod
    def tighten(routing: Routing) -> Routing:
        """Called a few times before the search. It keeps every solution, or raises `Infeasible`."""
