"""The parts with which the engine searches for a shortest tour."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.interrupts import Control, ignore
from mincut.graph.adjacency import Graph, build_graph
from subtour.engine.constraints import Point
from subtour.engine.cut_loop import Cutting, Tailing
from subtour.engine.cuts.batch import Cuts
from subtour.engine.incumbent import Incumbent, exact_cutoff, exact_round_up
from subtour.engine.jobs import JobQueue
from subtour.engine.parts import Parts, SearchOptions
from subtour.oracles.separator import SubtourSeparator
from subtour.tsp.cuts.separators import InequalitySeparator
from subtour.tsp.cuts.subtours import SubtourRule
from subtour.tsp.geometry.edge_search import all_edges, edge_graph
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.heuristics.breeding import Breeder, DirectedBreeder
from subtour.tsp.heuristics.budget import TimeBudget
from subtour.tsp.heuristics.first_tour import FirstTour
from subtour.tsp.heuristics.guided import GuidedTours
from subtour.tsp.lp.initial_core import initial_core
from subtour.tsp.lp.tour_lp import TourFormulation
from subtour.tsp.reduction import Problem
from subtour.tsp.root import TourRoot
from subtour.tsp.tuning import USUAL, Tuning

# A directed tour's cuts gain ever less for many rounds, and branching gains more in that time.
_DIRECTED_TAILING = Tailing(1.0)


class TourLength(NamedTuple):
    """The `Objective` of a tour."""

    problem: Problem

    @property
    def is_integral(self) -> bool:
        return self.problem.integral

    def value(self, solution: Ints) -> float:
        return self.problem.tour_length(solution)

    def support(self, solution: Ints) -> Graph:
        return build_graph(len(solution), solution, np.roll(solution, -1), np.ones(len(solution)))

    def cutoff(self, value: float) -> float:
        if value == 0 == self.problem.floor:  # duals may miss 0 by a rounding error
            return -math.inf
        return exact_cutoff(value, self.is_integral, self.problem.stake)

    def round_up(self, bound: float) -> float:
        return exact_round_up(bound, self.is_integral)


def tour_parts(
    problem: Problem,
    incumbent: Incumbent,
    options: SearchOptions,
    control: Control,
    on_unfinished: Callable[[Ints], object] = ignore,
    tuning: Tuning = USUAL,
) -> Parts:
    """The tours obey the incumbent's rules. `on_unfinished` gets those that are being bred."""
    if rules := incumbent.rules:
        tuning = tuning._replace(most_enumerated=0)  # dynamic programming knows no rule
    separator = SubtourSeparator(options.oracle, options.seed, options.threads, None, control.halt)
    statistics, threads = separator.statistics, separator.threads
    edges = all_edges(problem) if problem.size <= tuning.most_small else None
    initial = initial_core(problem, edges or search_for(problem, threads))
    formulation = TourFormulation(initial, [rule.rules_out for rule in rules])

    subtours = SubtourRule(separator, edge_graph(problem, initial.keys))
    inequalities = InequalitySeparator(separator, options.seed)

    def stronger_cuts(point: Point) -> Cuts:
        with statistics.timed("combs"):
            cuts = inequalities.find(point.support, point.binding)
        if options.is_watched:
            weights = cuts.take(cuts.is_subtour).sets.weights(point.support)
            statistics.lightest_cut = float(weights.min(initial=statistics.lightest_cut))
        return cuts

    first_tier = [subtours.separate, stronger_cuts, *(rule.separate for rule in rules)]
    is_directed = problem.lengths.pairs > 0
    tailing = _DIRECTED_TAILING if is_directed else tuning.node_tailing
    cutting = Cutting([first_tier, [subtours.exactly]], tailing)

    budget = TimeBudget(problem.size, control.time_limit, threads, options, tuning)
    queue = JobQueue(incumbent, control, statistics, threads, budget.is_eager)
    queue.newest.on_better = on_unfinished
    kind = DirectedBreeder if is_directed and edges is None and not budget.is_large else Breeder
    root = TourRoot(
        problem=problem,
        formulation=formulation,
        subtours=subtours,
        cutting=cutting,
        incumbent=incumbent,
        budget=budget,
        first=FirstTour(incumbent, initial, options, control.halt),
        guided=GuidedTours(incumbent, initial, options.seed, control.halt),
        breeder=kind(initial, queue, budget, options.seed),
        all_edges=edges,
    )
    return Parts(
        formulation=formulation,
        rules=[subtours, *rules],
        cutting=cutting,
        pool=inequalities.pool,
        heuristics=[root.first, root.guided, root.breeder],
        incumbent=incumbent,
        statistics=statistics,
        solve_root=root.solve,
        remake=partial(
            tour_parts, problem, Incumbent(incumbent.objective, rules, incumbent.gap), tuning=tuning
        ),
    )
