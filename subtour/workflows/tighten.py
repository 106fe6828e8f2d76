"""Subtour constraints for a caller's Pyomo model."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

from mincut.base.errors import check_number, check_run_options
from mincut.base.interrupts import Control
from subtour.relaxation.rounds import Round
from subtour.separation.oracles.support import Oracle
from subtour.separation.subtours import SubtourSeparator
from subtour.workflows.checked_solutions import Solution
from subtour.workflows.cuts.cut_block import BLOCK_NAME, CutBlock, own_block
from subtour.workflows.cuts.hints import warn_of_other_shapes
from subtour.workflows.cuts.requirement import Requirement, read_options
from subtour.workflows.edges.edge_variables import actual_edges, declared_edges
from subtour.workflows.model.checking import objective_value
from subtour.workflows.model.components import check_model
from subtour.workflows.model.conditioning import condition
from subtour.workflows.model.program import translate
from subtour.workflows.model_loop import ModelLoop
from subtour.workflows.retries import Attempt
from subtour.workflows.solvers.any_solver import AnySolver, named_solver
from subtour.workflows.solvers.model_solver import load_duals
from subtour.workflows.solvers.warm_highs import WarmHighs
from subtour.workflows.tree.own_solver import OwnSolver, Settings


@dataclass(frozen=True)
class TightenResult:
    """What `tighten` found.

    Attributes
    ----------
    status
        "optimal", "gap_reached" (if the solver was allowed a gap), "infeasible",
        "unbounded", "time_limit" or "interrupted".
    objective
        Of the loaded solution; None if there is none.
    feasible
        Whether that solution was checked to satisfy the model and every cut. An early stop loads
        the best one that does; if none was met, it loads the last round's, which does not.
    bound
        No solution is better: a lower bound if the model minimises, and else an upper one.
    min_cut
        The lightest cut found in that solution. With roots, it is what a used node needs, 2 or 1,
        less the most by which a cut was violated.
    cuts
        The node sets of the cuts in the model's block, also of earlier calls, but not of combs.
    tour
        The nodes in order, if the solution is feasible and a tour.
    routes
        With roots, the walks from them, if the solution is feasible and is made of such walks.
    """

    status: str
    objective: float | None
    min_cut: float
    rounds: int
    seconds: float
    cuts: list[frozenset[Hashable]] = field(repr=False)
    tour: list[Hashable] | None = field(repr=False)
    history: list[Round] = field(repr=False)
    bound: float = math.nan
    feasible: bool = False
    routes: list[list[Hashable]] | None = field(default=None, repr=False)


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
    roots: Iterable[Hashable] | None = None,
    demand: Any = None,
    capacity: float | None = None,
) -> TightenResult:
    """Solve a Pyomo model, adding violated cuts to it, until every cut reaches `connectivity`.

    The solution stays loaded, and the cuts stay in the block `block` for the next call.

    Parameters
    ----------
    x
        A Var indexed by pairs of nodes, or a mapping from pairs to variables or to linear
        expressions, such as sums over vehicles. Those that the model never mentions are no edges.
    solver
        A Pyomo solver or its name.
    connectivity
        What must leave each set of nodes: by default 2 for edges and 1 for arcs.
    directed
        Whether the pairs are arcs. By default they are if some pair has a variable of its own in
        each direction.
    nodes
        Nodes that may have no variable.
    mip_gap
        Stop at this share of the objective, whose constant term does not count.
    roots
        Depots. A node need then only be joined to one of them, and only as far as it is used.
    demand, capacity
        With `roots`: each other node's demand, and what a vehicle carries. Every node is then
        served, and enough vehicles enter each set of nodes.
    oracle, cuts_per_round, callback
        As in `bound`. The callback finds each round's solution loaded.

    Raises
    ------
    InputError
        If a part of the model cannot reach the solver.
    SolverError
        If the solver's answer fails the check on the model, and cannot be mended.
    """
    check_run_options(seed, time_limit, threads)
    wanted = read_options(connectivity, roots, demand, capacity)
    check_number("mip_gap", mip_gap, 0)
    check_model(model)
    control, other = Control(time_limit), named_solver(solver)
    separator = SubtourSeparator(oracle, seed, threads, cuts_per_round, control.halt)
    listed = dict.fromkeys(nodes)

    def work() -> TightenResult:
        declared = declared_edges(model, x, listed)
        program = translate(model, declared.variables, without=own_block(model, block))
        edges = actual_edges(declared, program, directed, {*listed, *wanted.nodes}, connectivity)
        requirement = Requirement.of(
            wanted, edges.pairs.labels, edges.directed, edges.usual_connectivity
        )
        if connectivity is None:
            warn_of_other_shapes(edges, requirement)
        arguments = (program, condition(program, unscaled=edges.columns), mip_gap)
        driver = WarmHighs(*arguments) if other is None else AnySolver(*arguments, other)
        # Only now is the model changed, so one that is refused keeps its cuts.
        cuts = CutBlock(program, block, edges, requirement)
        if isinstance(driver, WarmHighs):
            attempt = Attempt(
                program, OwnSolver(driver, cuts, Settings(mip_gap, seed, separator.threads)), cuts
            )
        else:
            driver.cut_lazily(cuts)
            attempt = Attempt(program, driver, cuts)
        loop = ModelLoop(attempt, separator, control, callback)
        try:
            return _result(loop, *loop.run())
        finally:
            attempt.solver.close()

    return control.run(work)


def _result(loop: ModelLoop, status: str, checked: Solution | None) -> TightenResult:
    program, cuts, sign = loop.program, loop.cuts, loop.program.goal.sign
    loaded = checked or (loop.latest if status == "stopped" else None)
    tour, routes = (
        (loop.checker.tour(checked), loop.checker.routes(checked)) if checked else (None, None)
    )
    objective = None
    bound = math.inf if status == "infeasible" else loop.bound + program.goal.constant
    if loaded is not None:
        program.load(loaded.values)
        objective = objective_value(program)
        bound = objective if status == "optimal" else min(bound, objective) if checked else bound
    solved = status in ("optimal", "gap_reached")
    load_duals(loop.attempt.solver.conditioned, loop.attempt.costs, loop.answer if solved else None)
    return TightenResult(
        status=str(loop.control.reason) if status == "stopped" else status,
        objective=None if objective is None else sign * objective,
        min_cut=math.nan if loaded is None else loaded.min_cut,
        rounds=len(loop.history),
        seconds=loop.control.elapsed,
        cuts=list(cuts.sides),
        tour=tour,
        history=loop.history,
        bound=sign * bound,
        feasible=checked is not None,
        routes=routes,
    )
