"""The default solver: HiGHS for LPs, our own search for a MIP, and HiGHS's where that gives up."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.interrupts import Control
from subtour.workflows.borders import join_borders
from subtour.workflows.combs_of_tours import CombFinder
from subtour.workflows.cut_block import Added, CutBlock
from subtour.workflows.model.conditioning import Conditioned
from subtour.workflows.model.costs import Costs
from subtour.workflows.solvers.model_solver import Answer
from subtour.workflows.solvers.warm_highs import WarmHighs
from subtour.workflows.tree.column_lp import Mip
from subtour.workflows.tree.cutting import Cutter
from subtour.workflows.tree.model_search import ModelSearch, Patience
from subtour.workflows.tree.solutions import Solutions
from subtour.workflows.tree.splits import Splitter
from subtour.workflows.tree.starts import Starts

# HiGHS's presolve, cuts and heuristics pay where side rows make the difficulty, as time windows do.
_FEW_SIDE_ROWS = 20
_WITH_FEW, _WITH_MANY = Patience(math.inf, 2000), Patience(200, 50)

Report = Callable[[Floats, float, int], None]  # a solution, the bound and the nodes so far


class Settings(NamedTuple):
    mip_gap: float
    seed: int
    threads: int


class OwnSolver:
    precision = WarmHighs.precision

    def __init__(self, highs: WarmHighs, cuts: CutBlock, settings: Settings) -> None:
        self.highs, self.cuts, self.settings = highs, cuts, settings
        self.conditioned, self.relaxed = highs.conditioned, highs.relaxed
        self.report: Report | None = None  # of each better solution
        self.given = 0  # the block's cuts that HiGHS has
        program, risky = highs.program, self.conditioned.loose.any()
        self.searches = program.is_mip and cuts.edges.are_whole and not risky

    def solve(self, control: Control, costs: Costs) -> Answer:
        if self.relaxed or not self.searches:
            return self._by_highs(control, costs, self.relaxed)
        answer = self._by_highs(control, costs, relaxed=True)
        if answer.status != "optimal":
            return answer._replace(solutions=())
        answer = self._by_search(control, costs)
        if answer.status != "unsure":
            return answer
        self.searches, self.highs.start = False, next(iter(answer.solutions[-1:]), None)
        later = self._by_highs(control, costs, relaxed=False)
        bound = later.bound if later.status == "optimal" else max(later.bound, answer.bound)
        return later._replace(solutions=[*answer.solutions, *later.solutions], bound=bound)

    def _by_highs(self, control: Control, costs: Costs, relaxed: bool) -> Answer:
        self.highs.add(self.cuts.since(self.given))
        self.given, self.highs.relaxed = self.cuts.borders.number, relaxed
        return self.highs.solve(control, costs)

    def _by_search(self, control: Control, costs: Costs) -> Answer:
        conditioned, cuts, program = self.conditioned, self.cuts, self.highs.program
        (gap, seed, threads), requirement = self.settings, cuts.requirement
        integer = program.integer
        lower = np.where(integer, np.ceil(conditioned.lower - 1e-6), conditioned.lower)
        upper = np.where(integer, np.floor(conditioned.upper + 1e-6), conditioned.upper)
        if (lower > upper).any():
            return Answer("unsure")
        cost, offset = (
            costs.linear * conditioned.unit * costs.scale,
            program.goal.offset * costs.scale,
        )
        mip = Mip(
            conditioned.rows, lower + 0.0, upper, integer, cost, offset, cuts.edges, cuts.network
        )
        solutions, is_tour = Solutions(mip, cuts, costs.scale, gap), self._is_tour()
        combs = CombFinder(requirement, seed, threads, control.halt) if is_tour else None
        cutter, reported = Cutter(requirement, combs, solutions, control), [math.inf]

        def after_node(search: ModelSearch) -> None:
            if self.report is not None and solutions.objective < reported[0]:
                reported[0] = solutions.objective
                self.report(solutions.met[-1], min(search.bound, solutions.cutoff), search.nodes)

        starts = Starts(mip, requirement, is_tour, solutions, control, seed)
        search = ModelSearch(
            mip, cutter, Splitter(control, threads), starts, self._patience(), after_node
        )
        status = search.run(self.highs.reduced_costs(), cuts.borders)
        if status != "stopped":  # so that the model has all that the proof leans on
            cuts.add(join_borders(cutter.proof))
        if status != "finished":
            return Answer(status, solutions.met, min(search.bound, solutions.cutoff))
        if not solutions.met:
            return Answer("infeasible")
        return Answer(
            "optimal", solutions.met, solutions.cutoff if gap else solutions.objective, not gap
        )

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
        return _WITH_FEW if few or by_our_cuts else _WITH_MANY

    def add(self, cuts: Added) -> None:
        """HiGHS gets them when it next runs, which after a search may be never."""

    def distrust(self) -> None:
        self.searches = False
        self.highs.distrust()

    def renewed(self, conditioned: Conditioned) -> "OwnSolver":
        return OwnSolver(self.highs.renewed(conditioned), self.cuts, self.settings)

    def close(self) -> None:
        """This HiGHS is ours alone."""
