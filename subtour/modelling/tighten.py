"""Subtour constraints for a caller's Pyomo model."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from mincut.base.errors import InputError, check_number, check_run_options
from mincut.base.given import ByLabel, Pair
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from subtour.engine.parts import SearchOptions
from subtour.engine.records.rounds import Round
from subtour.engine.remote_nodes import node_workers
from subtour.modelling.checked_solutions import Solution
from subtour.modelling.cuts.cut_block import BLOCK_NAME, CutBlock, own_block
from subtour.modelling.cuts.options import check_shape, read_options
from subtour.modelling.edges.edge_variables import actual_edges, declared_edges
from subtour.modelling.model.checking import objective_value
from subtour.modelling.model.components import check_model, without_garbage_collection
from subtour.modelling.model.conditioning import condition
from subtour.modelling.model.program import translate
from subtour.modelling.model_loop import ModelLoop
from subtour.modelling.own_search.own_solver import OwnSolver
from subtour.modelling.retries import Attempt
from subtour.modelling.solvers.any_solver import AnySolver, named_solver
from subtour.modelling.solvers.model_solver import load_duals
from subtour.modelling.solvers.warm_highs import WarmHighs
from subtour.oracles.separator import SubtourSeparator
from subtour.oracles.support import Oracle
from subtour.parallel.workers import Scheduler, Workers, check_workers

if TYPE_CHECKING:
    from pyomo.core import Block, Expression, Var
    from pyomo.opt import OptSolver


@dataclass(frozen=True)
class TightenResult:
    """What `tighten` found.

    Attributes
    ----------
    status
        "optimal", "gap_reached" (if the solver was allowed a gap), "infeasible", "unbounded",
        "time_limit", "interrupted" or "solver_error".
    objective
        Of the loaded solution; None if there is none.
    min_cut
        The lightest cut found in that solution. With roots, it is what a used node needs, 2 or 1,
        less the most by which a cut was violated.
    rounds
        The solves, and the better solutions that a search met.
    seconds
        Of the whole call.
    cuts
        The node sets of the cuts in the model's block, also of earlier calls, but not of combs.
    tour
        The nodes in order, if the solution is feasible and a tour.
    history
        A `Round` for each of the rounds.
    bound
        No solution is better: a lower bound if the model minimises, and else an upper one.
    feasible
        Whether that solution was checked to satisfy the model and every cut. An early stop loads
        the best one that does; if none was met, it loads the last round's, which does not.
    routes
        With roots, the walks from them, if the solution is feasible and is made of such walks.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> model = subtour.pyomo_model(square, binary=True)
    >>> result = subtour.tighten(model, model.x)
    >>> result.status, result.feasible, len(result.tour)
    ('optimal', True, 4)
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
    model: "Block",
    x: "Var | Mapping[Pair, Var | Expression]",
    solver: "str | OptSolver" = "highs",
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
    demand: "ByLabel | None" = None,
    capacity: float | None = None,
    workers: int | None = None,
    scheduler: Scheduler = None,
) -> TightenResult:
    """Solve a Pyomo model, adding violated cuts to it, until every cut reaches `connectivity`.

    The solution stays loaded, and the cuts stay in the block `block` for the next call.

    Parameters
    ----------
    model
        A concrete Pyomo model.
    x
        A Var indexed by pairs of nodes, or a mapping from pairs to variables or to linear
        expressions, such as sums over vehicles. Those that the model never mentions are no edges.
    solver
        A Pyomo solver or its name.
    oracle, cuts_per_round, callback
        As in `bound`. The callback finds each round's solution loaded.
    connectivity
        What must leave each set of nodes: by default 2 for edges and 1 for arcs.
    directed
        Whether the pairs are arcs. By default they are if some pair has a variable of its own in
        each direction.
    nodes
        Nodes that may have no variable.
    block
        The name under which the model gets the cuts.
    mip_gap
        Stop at this share of the objective, whose constant term does not count.
    time_limit
        Seconds, after which the best checked solution is loaded.
    seed
        For all random choices.
    threads
        The most threads to use; by default one for each core, up to 8.
    roots
        Depots. A node need then only be joined to one of them, and only as far as it is used.
    demand, capacity
        With `roots`: each other node's demand, and what a vehicle carries. Every node is then
        served, and enough vehicles enter each set of nodes.
    workers, scheduler
        As in `solve`, for the search of a model with integer edges on the default solver.

    Returns
    -------
    TightenResult
        An infeasible or unbounded model is a `status`, and no error.

    Raises
    ------
    InputError
        If a part of the model cannot reach the solver.
    SolverError
        If the solver's answer fails the check on the model, and cannot be mended.

    References
    ----------
    Dantzig, Fulkerson and Johnson, *Solution of a Large-Scale Traveling-Salesman Problem*.

    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> model = subtour.pyomo_model(square, binary=True)
    >>> subtour.tighten(model, model.x).objective
    14.0
    """
    check_run_options(seed, time_limit, threads)
    wanted = read_options(connectivity, roots, demand, capacity)
    check_number("mip_gap", mip_gap, 0)
    check_model(model)
    check_workers(workers, scheduler)
    control = Control(time_limit)
    other = named_solver(solver)
    if other is not None and (scheduler is not None or workers not in (None, 1)):
        raise InputError("workers= and scheduler= are for our own search; leave solver= out")
    separator = SubtourSeparator(oracle, seed, threads, cuts_per_round, control.halt)
    listed = dict.fromkeys(nodes)

    def work(helpers: Workers | None) -> TightenResult:
        with without_garbage_collection():
            declared = declared_edges(model, x, listed)
            program = translate(model, declared.variables, without=own_block(model, block))
        edges = actual_edges(declared, program, directed, {*listed, *wanted.nodes}, connectivity)
        requirement = wanted.requirement(
            edges.pairs.labels, edges.directed, edges.usual_connectivity
        )
        if connectivity is None:
            check_shape(edges, requirement)
        conditioned = condition(program, unscaled=edges.columns)
        # A solver refuses a model before the block is renewed, so that one keeps its cuts.
        if other is None:
            highs = WarmHighs(program, conditioned, mip_gap)
            cuts = CutBlock(program, block, edges, requirement)
            options = SearchOptions(
                oracle=separator.oracle,
                seed=seed,
                threads=threads,
                keeps_proof=True,
                has_workers=helpers is not None,
            )
            attempt = Attempt(program, OwnSolver(highs, cuts, options, helpers), cuts)
        else:
            driver = AnySolver(program, conditioned, mip_gap, other)
            cuts = CutBlock(program, block, edges, requirement)
            driver.cut_lazily(cuts)
            attempt = Attempt(program, driver, cuts)
        loop = ModelLoop(attempt, separator, control, callback)
        try:
            return _result(loop, *loop.run())
        finally:
            attempt.solver.close()

    with node_workers(workers, scheduler, separator.oracle, __name__) as helpers:
        return control.run(lambda: work(helpers))


def _result(loop: ModelLoop, status: Status, checked: Solution | None) -> TightenResult:
    program, goal = loop.program, loop.program.goal
    loaded = checked or (loop.latest if status == Status.STOPPED else None)
    tour = loop.checker.tour(checked) if checked else None
    routes = loop.checker.routes(checked) if checked else None
    objective = None
    bound = math.inf if status == Status.INFEASIBLE else loop.bound + goal.constant
    if loaded is not None:
        program.load(loaded.values)
        objective = objective_value(program)
        if checked is not None:
            bound = objective if status == Status.OPTIMAL else min(bound, objective)
    answer = loop.answer if status in (Status.OPTIMAL, Status.GAP_REACHED) else None
    load_duals(loop.attempt.solver.conditioned, loop.attempt.costs, answer)
    return TightenResult(
        status=loop.control.explained(status),
        objective=None if objective is None else goal.sign * objective,
        min_cut=math.nan if loaded is None else loaded.min_cut,
        rounds=len(loop.history),
        seconds=loop.control.elapsed,
        cuts=list(loop.cuts.sides),
        tour=tour,
        history=loop.history,
        bound=goal.sign * bound,
        feasible=checked is not None,
        routes=routes,
    )
