"""The SCIP recipe of docs/lp-workflows.md: `separate` in a constraint handler."""

import itertools
from collections.abc import Collection
from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

import subtour


class Subtours(Conshdlr):
    def __init__(self, x: dict[tuple[int, int], Any]) -> None:
        self.x = x

    def cuts(self, solution: Any) -> list[subtour.Cut]:
        values = {edge: self.model.getSolVal(solution, x) for edge, x in self.x.items()}
        return subtour.separate(values)

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE if self.cuts(solution) else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *details: Any) -> dict[str, Any]:
        added = [self.model.addCons(crossing(self.x, cut.nodes) >= 2) for cut in self.cuts(None)]
        return {"result": SCIP_RESULT.CONSADDED if added else SCIP_RESULT.FEASIBLE}

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        for variable in self.x.values():
            self.model.addVarLocksType(variable, kind, positive, negative)


def crossing(x: dict[tuple[int, int], Any], side: Collection[int]) -> Any:
    return quicksum(x[u, v] for u, v in x if (u in side) != (v in side))


def build(lengths: list[list[int]], long: float, most: int) -> Any:
    """At most `most` edges may be longer than `long`."""
    scip, cities = Model(), range(len(lengths))
    scip.hideOutput()
    x = {
        (u, v): scip.addVar(vtype="B", obj=lengths[u][v])
        for u, v in itertools.combinations(cities, 2)
    }
    scip.addConss([crossing(x, {city}) == 2 for city in cities])
    scip.addCons(quicksum(x[u, v] for u, v in x if lengths[u][v] > long) <= most)
    scip.includeConshdlr(Subtours(x), "subtours", "", chckpriority=-1, needscons=False)
    scip.setParam("misc/usesymmetry", 0)
    return scip
