"""The LP of a tour: degree equations over the core edges, and pricing over all the others."""

from collections.abc import Callable, Sequence

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, distinct, int_zeros, locate
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import Graph, build_graph
from mincut.graph.sets import scrambled
from subtour.engine.cuts import rows
from subtour.engine.cuts.batch import Cuts
from subtour.engine.lp.dense import DenseLP
from subtour.engine.lp.highs import HighsLP
from subtour.engine.lp.protocol import Columns, Entries, TreeLP
from subtour.engine.relaxation.core_lp import LP, BranchingHints, Relaxation
from subtour.engine.relaxation.cost_scale import CostScale, needed_cap
from subtour.engine.relaxation.duals import Duals, Priced, rounding_error
from subtour.oracles.separator import support_of
from subtour.tolerances import FLOAT_TOLERANCE, NOISE
from subtour.tsp.geometry.edge_search import ListSearch, edge_graph
from subtour.tsp.geometry.neighbours import edges_below
from subtour.tsp.greedy import tour_of_edges
from subtour.tsp.lp import pricing
from subtour.tsp.lp.arc_bundles import arc_bundles
from subtour.tsp.lp.initial_core import InitialCore

_PERTURBATION = 3e-5  # in the solver's units; its dual tolerance is 1e-7
_PERTURBED_EDGES = 8  # so many edges' perturbations may add up in a reduced cost, and are no gain
_DUALITY_GAP = 1e-7  # share of the LP's value that the proven bound may lack: HiGHS's tolerance
_MOST_REFITS = 3  # of the costs' scale in one run; each gains six digits, and doubles have 16
_CORE_PER_NODE = 2  # edges kept in the LP after elimination; a solution uses little over one
_LEAST_CORE = 800  # a small LP's columns cost less than the rounds that bring them back
# Probes of each kind. A node's cutting takes more steps in a larger LP, and so may its probing.
_NODES_PER_PROBE, _FEWEST_PROBES, _MOST_PROBES = 70, 6, 32
_DIRECTED_PROBES = 4  # they are of one more kind
_PROBE_STEPS = (20, 100)  # for all branches, and then for the best few
_MOST_CROSSINGS = 4  # of a set to branch on; one that is crossed more often says little
_LENGTH_EXPONENT = 0.25  # of equally fractional edges, a longer one tends to move the bound more
_MOST_DENSE_NODES = 8000  # in a larger LP a step reaches few of the rows, which suits HiGHS
_MOST_NODES_FOR_STEEPEST_EDGE = 20_000  # its weights take quadratic time in each round
_MOST_LISTED_EDGES = 2_000_000  # bounds the memory; until fewer survive, the k-d tree prices
_LISTED_PER_NODE = 200  # at most; the k-d tree prices any more as quickly
_FEWEST_PER_NODE = 32  # with room for fewer, it is not worth looking


class TourFormulation:
    """The `Formulation` of a tour, priced by geometry."""

    bounds_type = "i1"

    def __init__(
        self,
        initial: InitialCore,
        rules_out: Sequence[Callable[[Graph], Flags]] = (),
    ) -> None:
        self.problem = initial.problem
        self.initial = initial
        self.rules_out = rules_out
        self.search = initial.search  # among the edges that have not been eliminated

    def relaxation(self, keys: Ints, scale: CostScale | None) -> "TourRelaxation[TreeLP]":
        size = self.problem.size
        lp: TreeLP = DenseLP(size) if size <= _MOST_DENSE_NODES else HighsLP.of_tour(size)
        relaxation = TourRelaxation(self, lp, self.initial._replace(keys=keys), scale)
        relaxation.expect_dense_rows()
        return relaxation

    def price(self, duals: Duals, relaxation: "TourRelaxation[LP]", stalled: int) -> Priced:
        core = pricing.Core(relaxation.keys, relaxation.core, relaxation.lower, relaxation.upper)
        return pricing.price(duals, self.problem, core, self.search, relaxation.noise, stalled)

    def columns_below(self, priced: Priced, limit: float) -> Ints | None:
        count = min(_LISTED_PER_NODE, _MOST_LISTED_EDGES // self.problem.size)
        keys = None
        if isinstance(self.search, ListSearch):
            keys = self.search.keys[priced.duals.costs(self.search.edges) < limit]
        elif count >= _FEWEST_PER_NODE:
            keys = edges_below(self.search, priced.duals, limit, count)
        return None if keys is None else distinct(np.concatenate([keys, self.problem.fixed]))

    def keep_only(self, keys: Ints) -> None:
        self.search = ListSearch(self.problem, keys)

    def node_order(self, solution: Ints | None) -> Ints:
        return self.initial.tour if solution is None else solution


class TourRelaxation(Relaxation[LP]):
    """The solver's costs differ from the lengths by a `CostScale`, which `duals` undoes.

    Until `set_perturbed(False)` they are also perturbed in favour of a tour, so that among tied
    solutions the solver keeps to a well-connected one.
    """

    scale: CostScale
    fewest_dropped = 40  # its rows are sparse, and fewer cost less than taking them out does

    def __init__(
        self,
        formulation: TourFormulation,
        lp: LP,
        initial: InitialCore,
        scale: CostScale | None = None,
    ) -> None:
        self.problem = problem = formulation.problem
        super().__init__(lp, problem.size)
        self.rules_out = formulation.rules_out
        self.favoured = np.sort(problem.tour_edges(initial.tour))
        self.scale = scale or CostScale.first(initial.potential, initial.typical)
        self.is_perturbed = True
        self.core = edge_graph(problem, int_zeros(0))
        self._degree = np.full(problem.size, 2.0)
        self._dearest = 0.0  # no cost that the solver was given was larger before it was capped
        self._refits = 0
        self.add_columns(initial.keys)
        self.add_cuts(initial.cuts)

    @property
    def typical_length(self) -> float:
        return self.scale.typical

    @property
    def is_integer(self) -> Flags:
        return np.ones(len(self.keys), bool)

    @property
    def noise(self) -> float:
        """An edge whose reduced cost is closer to zero than this may be no gain."""
        return pricing.IMPROVING_SHARE * self.scale.typical + _PERTURBED_EDGES * self._perturbation

    def expect_dense_rows(self: "TourRelaxation[TreeLP]") -> None:
        size = self.problem.size
        if not isinstance(self.lp, HighsLP):
            return
        if size <= _MOST_DENSE_NODES:
            self.lp = DenseLP.in_place_of(self.lp, size)
        elif size <= _MOST_NODES_FOR_STEEPEST_EDGE:
            self.lp.use_steepest_edge()

    def solve(self, control: Control) -> Status:
        self.solution = self.lp.solve(control)
        while (
            self.solution.status == Status.OPTIMAL
            and self._dearest > self.scale.cap
            and (needed := self._needed_cap(self.scale)) > self.scale.cap
        ):
            self._rescale(self.scale.uncapped(needed))
            self.solution = self.lp.solve(control)
        if self.solution.status == Status.OPTIMAL:
            values = self.solution.values
            counted = (values > NOISE) | (self.core.weight < self.scale.cap)
            self.objective = float((self.core.weight * values * counted).sum())
        return self.solution.status

    def support(self) -> Graph:
        return support_of(self.core.size, self.core.tail, self.core.head, self.solution.values)

    def integer_solution(self) -> Ints:
        return tour_of_edges(self.core.size, self.keys[self.solution.values > 0.5])

    def duals(self) -> Duals:
        size = self.problem.size
        duals = self.solution.duals * self.scale.unit
        cut = np.maximum(duals[size:], 0)
        node = duals[:size] - rows.shifted_duals(self.shifts, cut, size)
        is_ray = self.solution.status == Status.INFEASIBLE
        if not is_ray:
            node += self.scale.shift
        binding = cut.nonzero()[0]
        return Duals(node, self.cuts.take(binding), cut[binding], is_ray)

    def reduced_costs(self, priced: Priced) -> Floats:
        return priced.duals.reduced_costs(self.core, priced.grid)

    def rows_of(self, cuts: Cuts) -> rows.CutRows:
        return rows.short_rows(cuts, rows.Network.of(self.core, self._degree))

    def widen(self, keys: Ints) -> Columns:
        size = self.problem.size
        added = edge_graph(self.problem, keys)
        in_equations = Entries(added.start, added.edge, np.ones(len(added.edge)))
        in_cuts = rows.entries(self.cuts, self.shifts, rows.Network.of(added, self._degree))
        entries = in_equations.followed_by(in_cuts).transpose(len(keys))
        lower = np.where(locate(self.problem.fixed, keys) >= 0, 1.0, 0.0)
        upper = np.ones(len(keys))
        for rules_out in self.rules_out:
            upper[rules_out(added) & (lower == 0)] = 0.0
        tail, head = np.divmod(np.concatenate([self.keys, keys]), size)
        self.core = build_graph(size, tail, head, np.concatenate([self.core.weight, added.weight]))
        return Columns(self._costs(keys, added), lower, upper, entries, added)

    def narrow(self, priced: Priced, room: float) -> Flags:
        reduced = self.reduced_costs(priced)
        cheapest = np.sort(reduced)[: max(_CORE_PER_NODE * self.problem.size, _LEAST_CORE)]
        limit = max(min(room, cheapest[-1]), self.noise)
        dropped = (reduced > limit) & (self.solution.values == 0)
        self.core = self.core.subgraph(~dropped)
        return dropped

    def idle_cuts(self) -> Flags:
        """Among combs many rows are tight in vain. With perturbed costs, their duals tell which."""
        if self.cuts.sets.number == self.cuts.number:
            return super().idle_cuts()
        return self.solution.duals[self.own_rows :] == 0

    def branching_hints(self) -> BranchingHints:
        priority = np.abs(self.core.weight) + self.scale.unit
        is_even = np.ones(self.core.size, bool)
        if not self.problem.lengths.pairs:
            probes = min(max(self.core.size // _NODES_PER_PROBE, _FEWEST_PROBES), _MOST_PROBES)
            priority **= _LENGTH_EXPONENT
            return BranchingHints(priority, is_even, probes, _MOST_CROSSINGS, _PROBE_STEPS)
        # The long arcs decide which way the parts of a directed tour run.
        bundles, lengths = arc_bundles(
            self.support(), self.core.weight[self.solution.values > NOISE]
        )
        hints = BranchingHints(priority, is_even, _DIRECTED_PROBES, _MOST_CROSSINGS)
        return hints._replace(bundles=bundles, bundle_priority=np.abs(lengths) + self.scale.unit)

    def refine(self, bound: float, cutoff: float) -> bool:
        """The perturbation is taken out only where that may close the node."""
        if self._refits < _MOST_REFITS and self._refit(bound):
            self._refits += 1
            return True
        if self.is_perturbed and self.objective > cutoff:
            self.set_perturbed(False)
            return True
        return False

    def set_perturbed(self, is_perturbed: bool) -> None:
        if is_perturbed != self.is_perturbed:
            self.is_perturbed = is_perturbed
            self._rescale(self.scale)

    def is_met_by(self, bound: float) -> bool:
        """Whether a bound is the LP's value, as far as tolerance and rounding let it be."""
        longest = np.abs(self.core.weight[self.solution.values > NOISE]).max(initial=0)
        rounding = rounding_error(self.problem.size, longest)
        return bound >= self.objective - _DUALITY_GAP * self._magnitude - rounding

    @property
    def _perturbation(self) -> float:
        return _PERTURBATION * self.scale.unit if self.is_perturbed else 0.0

    @property
    def _magnitude(self) -> float:
        """What tolerances are shares of: the LP's value, or a length if that is about 0."""
        lengths = np.abs(self.core.weight[self.core.weight != 0])
        return max(abs(self.objective), lengths.min() if len(lengths) else self.scale.typical)

    def _costs(self, keys: Ints, edges: Graph) -> Floats:
        noise = scrambled(keys) / 2.0**64 + 0.5 - (locate(self.favoured, keys) >= 0)
        shifted = self.scale.shifted(edges)
        self._dearest = max(self._dearest, np.abs(shifted).max(initial=0))
        capped = shifted.clip(-self.scale.cap, self.scale.cap)
        return (capped + self._perturbation * noise) / self.scale.unit

    def _rescale(self, scale: CostScale) -> None:
        self.scale = scale
        self.lp.set_costs(self._costs(self.keys, self.core))

    def _needed_cap(self, scale: CostScale) -> float:
        return needed_cap(scale.shifted(self.core), self.solution.values, self.lower, self.upper)

    def _refit(self, bound: float) -> bool:
        """Change the costs' scale if it is too coarse for this solution, or `bound` falls short."""
        magnitude = self._magnitude
        accuracy = FLOAT_TOLERANCE * min(magnitude, self.problem.stake)
        accuracy = min(accuracy, 1.0) if self.problem.integral else accuracy
        if not self.scale.is_coarse(accuracy) and (self.is_perturbed or self.is_met_by(bound)):
            return False
        # Where the lengths serve as they are, potentials could only bring large numbers in.
        for shift in (np.zeros(self.problem.size), self.duals().node):
            scale = CostScale.fitted(shift, accuracy, magnitude)
            if (needed := self._needed_cap(scale)) <= scale.cap:
                break
        else:
            scale = scale.uncapped(needed)
        is_no_better = scale.is_coarse(accuracy) and 2 * scale.typical > self.scale.typical
        if self.is_perturbed and is_no_better:
            return False
        self._rescale(scale)
        return True
