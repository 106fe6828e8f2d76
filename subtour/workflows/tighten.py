"""The cutting-plane loop on a caller's Pyomo model."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.errors import InputError, check_number, check_run_options
from mincut.base.interrupts import Control
from mincut.graph.adjacency import components
from subtour.exceptions import SolverError
from subtour.relaxation.rounds import Round
from subtour.separation.connectivity import Violated, support_of, violated_cuts
from subtour.separation.oracles.support import Oracle
from subtour.separation.subtours import SubtourSeparator
from subtour.tours.greedy import tour_of_edges
from subtour.workflows.cut_block import BLOCK_NAME, CutBlock
from subtour.workflows.edge_variables import EdgeVariables, edge_variables
from subtour.workflows.solvers.any_solver import AnySolver, named_solver
from subtour.workflows.solvers.model_solver import ModelSolver, active_objective
from subtour.workflows.solvers.warm_highs import WarmHighs

# Solvers hold rows and integrality to about 1e-6, and that adds up along a cut.
_SOLVER_TOLERANCE = 1e-4


@dataclass(frozen=True)
class TightenResult:
    """What `tighten` found.

    Attributes
    ----------
    status
        "optimal", "gap_reached" (with a positive `mip_gap`), "infeasible", "unbounded",
        "time_limit" or "interrupted".
    objective
        Of the loaded solution. After an early stop that is the last finished round's, which may
        violate cuts or integrality. None if there is no solution.
    min_cut
        The lightest cut found in that solution.
    cuts
        The node sets of all cuts in the model's block, those of earlier calls included.
    tour
        The nodes in order, if the solution is a tour.
    """

    status: str
    objective: float | None
    min_cut: float
    rounds: int
    seconds: float
    cuts: list[frozenset[Hashable]] = field(repr=False)
    tour: list[Hashable] | None = field(repr=False)
    history: list[Round] = field(repr=False)


def tighten(
    model: Any,
    x: Any,
    solver: Any = "highs",
    *,
    oracle: str | Oracle = "boosted-karger",
    connectivity: float | None = None,
    directed: bool | None = None,
    nodes: Iterable[Hashable] = (),
    block: str = BLOCK_NAME,
    mip_gap: float = 0.0,
    cuts_per_round: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    callback: Callable[[Round], object] | None = None,
) -> TightenResult:
    """Solve a Pyomo model, adding violated cuts to it, until every cut reaches `connectivity`.

    The solution stays loaded, and the cuts stay in the block `block` for the next call.

    Parameters
    ----------
    x
        A Var indexed by pairs of nodes, or a mapping from pairs to variables.
    solver
        A Pyomo solver or its name.
    connectivity
        What must leave each set of nodes: by default 2 for edges and 1 for arcs.
    directed
        Whether the pairs are arcs. By default they are if some pair has a variable of its own in
        each direction.
    nodes
        Nodes that may have no variable.
    oracle, cuts_per_round, callback
        As in `bound`. The callback finds each round's solution loaded.
    """
    check_run_options(seed, time_limit, threads)
    check_number("connectivity", connectivity, 1e-6, 10**9)
    check_number("mip_gap", mip_gap, 0)
    if not (hasattr(model, "component_data_objects") and model.is_constructed()):
        raise InputError(f"expected a concrete Pyomo model, not {model!r:.80}")
    control, other = Control(time_limit), named_solver(solver)
    separator = SubtourSeparator(oracle, seed, threads, cuts_per_round, control.halt)
    edges = edge_variables(model, x, directed, nodes)
    active_objective(model)
    cuts = CutBlock(model, block, edges, connectivity or (1 if edges.directed else 2))

    def work() -> TightenResult:
        arguments = (model, edges.variables, mip_gap)
        driver = WarmHighs(*arguments) if other is None else AnySolver(*arguments, other)
        return _Run(driver, cuts, separator, control, callback).finish(mip_gap)

    return control.run(work)


@dataclass
class _Run:
    solver: ModelSolver
    cuts: CutBlock
    separator: SubtourSeparator
    control: Control
    callback: Callable[[Round], object] | None
    history: list[Round] = field(default_factory=list)

    def loop(self) -> str:
        while (status := self.solver.solve(self.control)) == "optimal":
            found, added = self._cut_off(self.solver.values())
            complete = not self.control.stopped  # a halted search may have missed cuts
            self._report(found, len(added))
            if added:
                self.solver.add(added)
            elif not complete:
                return "stopped"
            elif self.solver.relaxed:
                self.solver.relaxed = False
            else:
                break
        return status

    def _cut_off(self, values: Floats) -> tuple[Violated, list[Any]]:
        edges = self.cuts.edges
        edges.pairs.check(values)
        support = support_of(edges.size, edges.pairs.tail, edges.pairs.head, values)
        for tolerance in (0, _SOLVER_TOLERANCE):
            required = self.cuts.required * (1 - tolerance)
            found = violated_cuts(self.separator, support, edges.directed, required)
            added = self.cuts.add(found.sets.arrays())
            if added or found.sets.number == 0:
                return found, added
        raise SolverError("the solver's solution violates a cut that the model already has")

    def _report(self, found: Violated, added: int) -> None:
        value, number = self.solver.objective(), len(self.history) + 1
        self.history.append(
            Round(number, value, value, found.lightest, added, 0, self.control.elapsed)
        )
        if self.callback is not None:
            self.solver.load()
            self.control.notify(self.callback, self.history[-1])

    def finish(self, mip_gap: float) -> TightenResult:
        status, edges = self.loop(), self.cuts.edges
        solved = bool(self.history) and status in ("optimal", "stopped")
        if solved:
            self.solver.load()
        if status == "optimal" and mip_gap and any(v.is_integer() for v in edges.variables):
            status = "gap_reached"
        return TightenResult(
            status=str(self.control.reason) if status == "stopped" else status,
            objective=self.history[-1].objective if solved else None,
            min_cut=self.history[-1].min_cut if solved else math.nan,
            rounds=len(self.history),
            seconds=self.control.elapsed,
            cuts=list(self.cuts.sides),
            tour=_tour(edges, self.solver.values()) if solved else None,
            history=self.history,
        )


def _tour(edges: EdgeVariables, values: Floats) -> list[Hashable] | None:
    used, size = values > 0.5, edges.size
    tail, head = edges.pairs.tail[used], edges.pairs.head[used]
    if (
        np.abs(values - used).max() > _SOLVER_TOLERANCE
        or (np.bincount(np.append(tail, head), minlength=size) != 2).any()
        or (edges.directed and (np.bincount(tail, minlength=size) != 1).any())
        or components(size, tail, head)[0] != 1
    ):
        return None
    order = tour_of_edges(size, tail * size + head)
    if edges.directed and head[tail == order[0]][0] != order[1]:
        order = order[::-1]
    return [edges.pairs.labels[node] for node in np.roll(order, -int(order.argmin())).tolist()]
