"""The default solver: HiGHS for LPs, our own search for a MIP, and HiGHS's where that gives up."""

import math
from typing import Any, NamedTuple

import numpy as np

from mincut.base.interrupts import Control
from subtour.exceptions import SolverError
from subtour.workflows.cuts.borders import join_borders
from subtour.workflows.cuts.combs_of_tours import CombFinder
from subtour.workflows.cuts.cut_block import CutBlock
from subtour.workflows.model.conditioning import Conditioned
from subtour.workflows.model.costs import Costs
from subtour.workflows.solvers.model_solver import Answer, Report
from subtour.workflows.solvers.warm_highs import WarmHighs
from subtour.workflows.tree.column_lp import Mip
from subtour.workflows.tree.cutting import WHOLE_WITHIN, Cutter
from subtour.workflows.tree.model_search import ModelSearch, Patience
from subtour.workflows.tree.solutions import Solutions
from subtour.workflows.tree.splits import Splitter
from subtour.workflows.tree.starts import Starts

# HiGHS's presolve, cuts and heuristics pay where side rows make the difficulty, as time windows
# do, and in networks whose degrees are free. There our search only has a first try.
_FEW_SIDE_ROWS = 20
_FOR_ROUTES = Patience(nodes=math.inf, idle_nodes=2000, gap=0.0)
_WITH_SIDE_ROWS = Patience(nodes=20, idle_nodes=200, gap=0.01)
_FOR_NETWORKS = Patience(nodes=10, idle_nodes=10, gap=0.0)
# Rounds on the LP with all columns, before the search's root, which cuts faster and finds starts.
_FULL_ROUNDS, _FULL_ROUNDS_WITH_LOADS = 12, 3


class Settings(NamedTuple):
    mip_gap: float
    seed: int
    threads: int


class OwnSolver:
    precision = WarmHighs.precision

    def __init__(self, highs: WarmHighs, cuts: CutBlock, settings: Settings) -> None:
        self.highs, self.cuts, self.settings = highs, cuts, settings
        self.conditioned, self.relaxed = highs.conditioned, highs.relaxed
        has_loads = cuts.requirement.load is not None
        self.rounds_left = _FULL_ROUNDS_WITH_LOADS if has_loads else _FULL_ROUNDS
        program, risky = highs.program, self.conditioned.loose.any()
        self.searches = program.is_mip and cuts.edges.are_whole and not risky

    def solve(self, control: Control, costs: Costs, report: Report) -> Answer:
        self.rounds_left -= 1
        self.relaxed &= not (self.searches and self.rounds_left < 0)
        if self.relaxed or not self.searches:
            return self._by_highs(control, costs, self.relaxed)
        answer = self._by_highs(control, costs, relaxed=True)
        if answer.status != "optimal":
            return answer._replace(solutions=())
        answer = self._by_search(control, costs, report)
        if answer.status != "unsure":
            return answer
        self.searches, self.highs.start = False, next(iter(answer.solutions[-1:]), None)
        later = self._by_highs(control, costs, relaxed=False)
        bound = later.bound if later.status == "optimal" else max(later.bound, answer.bound)
        return later._replace(solutions=[*answer.solutions, *later.solutions], bound=bound)

    def _by_highs(self, control: Control, costs: Costs, relaxed: bool) -> Answer:
        self.highs.catch_up(self.cuts)
        self.highs.relaxed = relaxed
        return self.highs.solve(control, costs)

    def _by_search(self, control: Control, costs: Costs, report: Report) -> Answer:
        (gap, seed, threads), cuts, mip = self.settings, self.cuts, self._as_mip(costs)
        if (mip.lower > mip.upper).any():
            return Answer("unsure")
        requirement = cuts.requirement
        solutions, is_tour = Solutions(mip, cuts, costs.scale, gap), self._is_tour()
        combs = CombFinder(requirement, seed, threads, control.halt) if is_tour else None
        cutter, reported = Cutter(requirement, combs, solutions, control), [math.inf]

        def after_node(search: ModelSearch) -> None:
            if solutions.objective < reported[0]:
                reported[0] = solutions.objective
                report(solutions.met[-1], min(search.bound, solutions.cutoff), search.nodes)

        starts = Starts(mip, requirement, is_tour, solutions, control, seed)
        search = ModelSearch(
            mip, cutter, Splitter(control, threads), starts, self._patience(), after_node
        )
        try:
            status = search.run(self.highs.reduced_costs(), join_borders(cuts.batches))
        except SolverError:  # an LP that HiGHS cannot solve as it stands
            status = "unsure"
        if status != "stopped":  # so that the model has all that the proof leans on
            cuts.add(join_borders(cutter.proof))
        if status != "finished":
            return Answer(status, solutions.met, min(search.bound, solutions.cutoff))
        if not solutions.met:
            return Answer("infeasible")
        return Answer(
            "optimal", solutions.met, solutions.cutoff if gap else solutions.objective, not gap
        )

    def _as_mip(self, costs: Costs) -> Mip:
        conditioned, program, cuts = self.conditioned, self.highs.program, self.cuts
        integer, lower, upper = program.integer, conditioned.lower, conditioned.upper
        lower = np.where(integer, np.ceil(lower - WHOLE_WITHIN), lower) + 0.0
        upper = np.where(integer, np.floor(upper + WHOLE_WITHIN), upper)
        cost = costs.linear * conditioned.unit * costs.scale
        return Mip(conditioned.rows, lower, upper, integer, cost, cuts.edges, cuts.network)

    def _is_tour(self) -> bool:
        """Nodes that are all joined, and left no more often than they must be, form a tour."""
        edges, requirement = self.cuts.edges, self.cuts.requirement
        limited = any((side.most <= requirement.unit).all() for side in edges.degrees[:2])
        is_usual = requirement.roots is None and requirement.unit == edges.usual_connectivity
        return is_usual and limited and edges.size > 2

    def _patience(self) -> Patience:
        program, edges = self.highs.program, self.cuts.edges
        is_side = ~edges.degrees.rows & (np.diff(program.rows.matrix.indptr) > 1)
        has_reals = (~program.integer & (program.lower < program.upper) & program.appears).any()
        by_our_cuts = self.cuts.requirement.load is not None and not has_reals
        few = np.count_nonzero(is_side) <= _FEW_SIDE_ROWS + edges.mirrored * len(edges.constant)
        if by_our_cuts:
            return _FOR_ROUTES
        if self.cuts.requirement.roots is None and not self._is_tour():
            return _FOR_NETWORKS
        return _FOR_ROUTES if few else _WITH_SIDE_ROWS

    def add(self, cuts: list[Any]) -> None:
        """HiGHS gets them when it next runs, which after a search may be never."""

    def distrust(self) -> None:
        self.searches = False
        self.highs.distrust()

    def renewed(self, conditioned: Conditioned) -> "OwnSolver":
        return OwnSolver(self.highs.renewed(conditioned), self.cuts, self.settings)

    def close(self) -> None:
        """This HiGHS is ours alone."""
