"""The LP of routes from a depot: a column for each leg, and one for leaving out each optional city.

It has only solutions that leave the depot. Its bounds are summed from the duals, with an allowance
for rounding, and so do not rest on the LP solver.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from mincut.base.arrays import Floats, Ints, first_places, locate
from mincut.base.interrupts import Control
from mincut.base.statuses import Status
from mincut.graph.adjacency import build_graph
from mincut.graph.sets import Sets, sets_of
from subtour.engine.cuts.rows import Network
from subtour.engine.lp.protocol import Columns
from subtour.engine.relaxation.core_lp import BranchingHints
from subtour.engine.relaxation.cost_scale import CostScale, needed_cap
from subtour.engine.relaxation.duals import Duals, Priced
from subtour.engine.relaxation.matrix_lp import (
    EdgeTerms,
    MatrixFormulation,
    MatrixRelaxation,
    Mip,
    reduced_costs,
)
from subtour.instance.ranking import HUGE
from subtour.routing.reduction import FULL_LOAD, Routing

MOST_COLUMNS = 2_100_000  # each takes 400 bytes, and a pricing then takes seconds
_FIRST_NEIGHBOURS = 4  # of each city, in either direction
_ROUNDING = 2.0**-48  # share of the sizes of a bound's terms
_NOISE = 1e-9  # in a reduced cost, as a share of a typical one
_PROBES, _DIRECTED_PROBES, _STEPS = 6, 3, 40  # among arcs, more probes shrank no tree enough
_MOST_LEVELS = 8  # of huge prizes; the cities at or above each are counted
_VISIT_PRIORITY = 3.0  # against a leg, as leaving a city out settles many legs


def column_count(routing: Routing) -> int:
    return routing.size * (routing.size - 1) // (1 if routing.directed else 2)


def _mip(routing: Routing, tail: Ints, head: Ints) -> Mip:
    """All pairs have columns, so that a checkpoint's keys do not depend on what was ruled out."""
    size, legs = routing.size, len(tail)
    lengths = routing.lengths[tail, head]
    is_usable = lengths < np.inf
    lengths = np.where(is_usable, lengths, 0.0)
    optional = np.flatnonzero(routing.optional)
    columns = np.arange(legs + len(optional))
    tail, head = np.append(tail, optional), np.append(head, optional + size)
    values = np.where(columns < legs, 1.0, 1.0 if routing.directed else 2.0)
    owner = columns
    if routing.directed:  # a city that is left out goes to its twin and back
        tail, head = np.append(tail, optional + size), np.append(head, optional)
        owner, values = np.append(columns, columns[legs:]), np.ones(len(tail))
    terms = sparse.csr_array((values, owner, np.arange(len(tail) + 1)), (len(tail), len(columns)))

    least = max(1, math.ceil(routing.load[routing.required].sum() / FULL_LOAD))
    per_visit = 1.0 if routing.directed else 2.0
    degree = np.where(np.arange(routing.support_size) < size, per_visit, np.nan)
    degree[0] = per_visit * least if least == routing.vehicles else np.nan
    edges = build_graph(routing.support_size, tail, head, np.zeros(len(tail)))
    network = Network.of(edges, np.tile(degree, 1 + routing.directed))
    equations = network.equations
    entries = np.ones(len(equations.edge)), equations.edge, equations.start
    node = np.arange(equations.size) % routing.support_size
    rows = [sparse.csr_array(entries, (equations.size, len(tail)))[node < size] @ terms]
    is_depot = node[node < size] == 0
    lower = [per_visit * np.where(is_depot, least, 1)]
    upper = [per_visit * np.where(is_depot, routing.vehicles, 1)]
    if routing.has_budget:
        unit = 2.0 ** math.frexp(routing.budget / size)[1]
        rows.append(sparse.csr_array([np.append(lengths / unit, np.zeros(len(optional)))]))
        lower.append(np.zeros(1))
        upper.append(np.array([routing.budget / unit]))
    if (excess := routing.load.sum() - routing.vehicles * FULL_LOAD) > 0:
        rows.append(sparse.csr_array([np.append(np.zeros(legs), routing.load[optional])]))
        lower.append(np.array([excess]))
        upper.append(np.array([routing.load.sum()]))

    may_double = (tail[:legs] == 0) & (not routing.directed)  # a route with one customer
    return Mip(
        matrix=sparse.vstack(rows).tocsc(),
        row_lower=np.concatenate(lower),
        row_upper=np.concatenate(upper),
        cost=np.append(lengths * (not routing.has_budget), routing.prize[optional]),
        lower=np.zeros(len(columns)),
        upper=np.append(is_usable * (1.0 + may_double), np.ones(len(optional))),
        integer=np.ones(len(columns), bool),
        edges=EdgeTerms(network, terms, np.zeros(len(tail))),
    )


def _counts(routing: Routing) -> Sets:
    """Sets whose borders count the cities that are left out, and routes that have huge costs.

    The LP saves a part of such a cost by a fractional count. A branch on one column only moves it.
    """
    huge = HUGE * routing.typical
    levels = np.unique(routing.prize[routing.optional & (routing.prize > huge)])[-_MOST_LEVELS:]
    if routing.has_twins and not routing.has_budget:
        levels = np.append(levels, -np.inf)
    sets = [routing.size + np.flatnonzero(routing.optional & (routing.prize >= p)) for p in levels]
    if routing.vehicles > 1 and routing.lengths[0].min() + routing.lengths[:, 0].min() > huge:
        sets.append(np.zeros(1, int))
    return sets_of(sets)


class RouteFormulation(MatrixFormulation):
    """Its matrix is built when it is first needed, which for a large instance is never."""

    bounds_type = "i1"

    def __init__(self, routing: Routing) -> None:
        self.routing = routing
        self.is_even = np.ones(routing.support_size, bool)
        self.offset = -math.fsum(routing.prize.tolist()) if routing.has_budget else 0.0
        self.scale = CostScale.first(np.zeros(0), routing.typical)
        self.counts = _counts(routing)

    @cached_property
    def legs(self) -> tuple[Ints, ...]:
        """The tails and the heads of the first columns."""
        is_pair = ~np.eye(self.routing.size, dtype=bool)
        return np.nonzero(is_pair if self.routing.directed else np.triu(is_pair))

    @cached_property
    def mip(self) -> Mip:  # type: ignore[override]
        return _mip(self.routing, *self.legs)

    def first_lp(self, walk: Ints | None) -> "RouteRelaxation":
        """With each city's nearest, the legs of a solution, and all that leave a fleet's depot."""
        routing = self.routing
        nodes = np.arange(routing.size)[:, None]
        chosen = np.zeros(routing.lengths.shape, bool)
        chosen[nodes, routing.nearest(routing.lengths, _FIRST_NEIGHBOURS)] = True
        chosen[routing.nearest(routing.lengths.T, _FIRST_NEIGHBOURS), nodes] = True
        if walk is not None:
            chosen[walk, np.roll(walk, -1)] = True
        if routing.vehicles > 1:
            chosen[0] = chosen[:, 0] = True
        if not routing.directed:
            chosen |= chosen.T
        is_in_core = np.ones(len(self.mip.cost), bool)
        is_in_core[: column_count(routing)] = chosen[self.legs]
        return self.relaxation(self.keys[is_in_core[self.keys]])

    def relaxation(self, keys: Ints, scale: CostScale | None = None) -> "RouteRelaxation":
        return RouteRelaxation(self, keys, scale or self.scale)

    def price(self, duals: Duals, relaxation: MatrixRelaxation, stalled: int) -> Priced:
        survivors = self.survivors
        reduced = reduced_costs(survivors, duals)
        place = locate(self.keys, relaxation.keys)
        is_outside = np.ones(len(self.keys), bool)
        is_outside[place[place >= 0]] = False
        inside = reduced[place] if (place >= 0).all() else reduced_costs(relaxation.core, duals)
        in_core = inside * np.where(inside < 0, relaxation.upper, relaxation.lower)
        beyond = (reduced * survivors.upper)[is_outside & (reduced < 0)]
        bound, error = self._lagrangian(duals, np.append(in_core, beyond))
        noise = _NOISE * self.scale.typical
        if duals.is_ray:
            largest = np.abs(np.append(duals.node, duals.cut)).max()
            noise = _NOISE * largest if largest else -math.inf  # with no ray, any column may help
        improving = np.flatnonzero(is_outside & (reduced < -noise))
        cheapest = improving[np.argsort(reduced[improving], kind="stable")[: self.core_size // 4]]
        return Priced(bound, duals, self.keys[np.sort(cheapest)], error)

    def arc_prices(self, duals: Duals) -> tuple[float, Floats]:
        """A better solution costs the first, plus its arcs' reduced costs, plus its cuts' slack."""
        reduced = np.full(self.routing.lengths.shape, np.inf)
        tail, head = self.legs
        reduced[tail[self.keys], head[self.keys]] = reduced_costs(self.survivors, duals)
        return self._lagrangian(duals, np.zeros(0))[0], reduced

    def node_order(self, solution: Any) -> Ints:
        size = self.routing.size
        order = np.append(np.zeros(0, int) if solution is None else solution, np.arange(size))
        order = order[np.sort(first_places(order))]
        return np.column_stack([order, order + size]).ravel() if self.routing.has_twins else order

    def _lagrangian(self, duals: Duals, of_columns: Floats) -> tuple[float, float]:
        """The bound, less what rounding may have added to it; and that allowance."""
        mip = self.mip
        of_rows, potential = np.split(duals.node, [len(mip.row_lower)])
        limits = np.where(of_rows > 0, mip.row_lower, mip.row_upper)
        degree = np.nan_to_num(mip.edges.network.degree)
        offset = 0.0 if duals.is_ray else self.offset
        terms = [of_rows * limits, potential * degree, duals.cut * duals.cuts.rhs, of_columns]
        total = np.concatenate([*terms, [offset]])
        tolls = np.abs(duals.cut[duals.cuts.owner] * duals.cuts.weight) @ duals.cuts.sets.sizes
        error = _ROUNDING * float(np.abs(total).sum() + np.abs(duals.node).sum() + tolls)
        return math.fsum(total.tolist()) - error, error


class RouteRelaxation(MatrixRelaxation):
    formulation: RouteFormulation
    scale: CostScale

    def __init__(self, formulation: RouteFormulation, keys: Ints, scale: CostScale) -> None:
        self.scale = scale
        super().__init__(formulation, keys)

    @property
    def typical_length(self) -> float:
        return max(super().typical_length, self.scale.typical)

    def solve(self, control: Control) -> Status:
        while (status := super().solve(control)) == Status.OPTIMAL:
            needed = needed_cap(self.core.cost, self.solution.values, self.lower, self.upper)
            if needed <= self.scale.cap:
                self.objective += self.formulation.offset
                break
            self.scale = self.scale.uncapped(needed)
            self.lp.set_costs(self._for_the_solver(self.core.cost))
        return status

    def integer_solution(self) -> Any:
        return self.formulation.routing.walk_of(self.support())

    def duals(self) -> Duals:
        duals = super().duals()
        return duals._replace(node=duals.node * self.scale.unit, cut=duals.cut * self.scale.unit)

    def widen(self, keys: Ints) -> Columns:
        columns = super().widen(keys)
        return columns._replace(cost=self._for_the_solver(columns.cost))

    def _for_the_solver(self, cost: Floats) -> Floats:
        return cost.clip(-self.scale.cap, self.scale.cap) / self.scale.unit

    def branching_hints(self) -> BranchingHints:
        routing, is_even = self.formulation.routing, self.formulation.is_even
        is_leg = self.keys < column_count(routing)
        priority = np.where(is_leg, 1.0, _VISIT_PRIORITY)
        if routing.directed and not routing.has_budget:
            # The long arcs decide which way the parts of a route run.
            priority = priority * (np.abs(self.core.cost) / self.scale.typical + 1)
        probes = _DIRECTED_PROBES if routing.directed else _PROBES
        counts = self.formulation.counts
        hints = BranchingHints(priority, is_even, probes, steps=(_STEPS,))
        return hints._replace(bundles=counts, bundle_priority=np.ones(counts.number))
