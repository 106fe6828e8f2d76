"""The parts with which the engine searches for a shortest tour."""

from functools import partial

from mincut.base.interrupts import Control
from subtour.engine.constraints import Point
from subtour.engine.cut_loop import Cutting, Tailing
from subtour.engine.cuts.batch import Cuts
from subtour.engine.parts import Parts, SearchOptions
from subtour.oracles.separator import SubtourSeparator
from subtour.tsp.cuts.separators import InequalitySeparator
from subtour.tsp.cuts.subtours import SubtourRule
from subtour.tsp.geometry.edge_search import all_edges, edge_graph
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.heuristics.breeding import Breeder
from subtour.tsp.heuristics.directed_tours import DirectedTours
from subtour.tsp.heuristics.first_tour import FirstTour
from subtour.tsp.heuristics.time_budget import TimeBudget
from subtour.tsp.heuristics.tour_heuristics import BredTours, GuidedTours
from subtour.tsp.incumbent import TourIncumbent
from subtour.tsp.lp.initial_core import initial_core
from subtour.tsp.lp.tour_lp import TourFormulation
from subtour.tsp.root import TourRoot

# A directed tour's cuts gain ever less for many rounds, and branching gains more in that time.
_NODE_TAILING, _DIRECTED_TAILING = Tailing(0.15), Tailing(1.0)
_MOST_SMALL_NODES = 120  # up to here all edges are listed, and 1-trees are cheaper than LP rounds


def tour_parts(
    incumbent: TourIncumbent,
    options: SearchOptions,
    control: Control,
    *,
    newest: TourIncumbent | None = None,
    wants_gap: bool = False,
    may_enumerate: bool = True,
    capacity: int = 1,
) -> Parts:
    """The tours obey the incumbent's rules. `newest` is offered those that are still being bred."""
    problem, rules = incumbent.problem, incumbent.rules
    separator = SubtourSeparator(options.oracle, options.seed, options.threads, None, control.halt)
    statistics, threads = separator.statistics, separator.threads
    edges = all_edges(problem) if problem.size <= _MOST_SMALL_NODES else None
    initial = initial_core(problem, edges or search_for(problem, threads))
    formulation = TourFormulation(problem, initial, [rule.rules_out for rule in rules])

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
    tailing = _DIRECTED_TAILING if is_directed else _NODE_TAILING
    cutting = Cutting([first_tier, [subtours.exactly]], tailing)

    budget = TimeBudget(
        problem.size, control.time_limit, threads, wants_gap, options.has_workers, capacity
    )
    newest = newest or TourIncumbent(problem, rules)
    bred = BredTours(Breeder(incumbent, newest, initial, control, budget, options.seed))
    guided = GuidedTours(incumbent, initial, options.seed, control.halt)
    first = FirstTour(incumbent, initial, options, control.halt)
    heuristics = [first, guided, bred]
    directed = None
    if is_directed and edges is None and not budget.is_large:
        directed = DirectedTours(bred.breeder)
        heuristics.append(directed)  # after `bred`, so that its spare thread ends first
    root = TourRoot(
        formulation=formulation,
        subtours=subtours,
        cutting=cutting,
        first=first,
        guided=guided,
        bred=bred,
        directed=directed,
        all_edges=edges,
        may_enumerate=may_enumerate and not rules,
    )
    return Parts(
        formulation=formulation,
        rules=[subtours, *rules],
        cutting=cutting,
        pool=inequalities.pool,
        heuristics=heuristics,
        incumbent=incumbent,
        statistics=statistics,
        solve_root=root.solve,
        remake=partial(tour_parts, TourIncumbent(problem, rules, incumbent.gap)),
    )
