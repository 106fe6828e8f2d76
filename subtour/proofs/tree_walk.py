"""Walking a certificate's tree: every tour lies in a part that is closed with a bound."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Ints, distinct, ints, sums
from subtour.instance.model import Instance
from subtour.proofs.certificates import Certificate, Cut, Duals, Refused
from subtour.proofs.few_stops import shortest_tour
from subtour.proofs.reduced_costs import Edges, Priced, price
from subtour.proofs.stops import merged, stops_of
from subtour.proofs.valid_cuts import bits_of, check_cuts

Bound = Fraction | float  # a float only if it is infinite
_NO_EDGES = ints([])


class _OpenNode(NamedTuple):
    """A node of the tree. It shares its ancestors' fixings, as copies could fill any memory."""

    sides: str
    unused: tuple[Ints, ...]
    used: tuple[Ints, ...]
    branches: list[Cut]
    bound: Bound


def proven_bound(instance: Instance, claim: Certificate) -> Bound:
    """The least bound of any closed node. Raises `Refused` if that is below the claim."""
    walk = _Walk(instance, claim)
    if claim.is_dynamic:
        walk.close(shortest_tour(walk.stops, claim.bound), "the programme")
    else:
        walk.descend(walk.eliminate())
    return walk.least


class _Walk:
    def __init__(self, instance: Instance, claim: Certificate) -> None:
        self.claim = claim
        self.stops = stops_of(instance, claim.path, *claim.ends)
        self.unmerged = None  # turns a bound for the merged places into one for the instance
        if claim.places is not None:
            self.stops, self.unmerged = merged(self.stops, claim.places)
        size = self.stops.size
        if len(claim.order) != size:
            raise Refused(f"there are {len(claim.order)} node duals for {size} nodes")
        if (np.sort(claim.order) != np.arange(size)).any():
            raise Refused("the order does not list each node once")
        check_cuts(claim.cuts, size)
        self.least: Bound = math.inf

    def close(self, bound: Bound, name: str) -> None:
        """Record a lower bound on a part of the tours, and refuse it if it is below the claim."""
        if isinstance(bound, Fraction):
            if self.stops.integral and not self.claim.is_lp_value:
                bound = Fraction(math.ceil(bound))
            bound = self.unmerged(bound) if self.unmerged else bound
        if bound < self.claim.bound:
            claimed = "no tour" if self.claim.bound == math.inf else repr(self.claim.bound)
            shown = float(max(-1e308, min(bound, 1e308)))
            raise Refused(f"the certificate claims {claimed}, but {name} proves only {shown!r}")
        self.least = min(self.least, bound)

    def price(
        self, duals: Duals, edges: Edges, branches: list[Cut], asked: Ints, margin: float = 0.0
    ) -> Priced | None:
        """None if no tour keeps to these edges and branches."""
        if len(duals.nodes) != self.stops.size:
            raise Refused(f"there are {len(duals.nodes)} node duals for {self.stops.size} nodes")
        if (duals.values < 0).any():
            raise Refused("a cut has a negative dual")
        if not all(0 <= index < len(self.claim.cuts) for index in duals.cuts):
            raise Refused("a dual is for a cut that is not listed")
        # A cut that is named again and again is still priced once.
        named, entry = np.unique(ints(duals.cuts), return_inverse=True)
        duals = duals._replace(cuts=named.tolist(), values=sums(entry, duals.values, len(named)))
        cuts = [self.claim.cuts[index] for index in duals.cuts]
        if any(cut.kind == "branch" and cut not in branches for cut in cuts):
            raise Refused("a branch's cut is used outside that branch")
        priced = price(self.stops, self.claim.order, duals, cuts, edges, asked, margin)
        if priced is None or not duals.is_ray:
            return priced
        if priced.bound <= 0:
            raise Refused("a ray does not prove that its part has no tour")
        return None

    def eliminate(self) -> Edges:
        """Reduced-cost fixing: a tour exceeds the bound by the reduced cost of any of its edges."""
        stops = self.stops
        listed = None if stops.steps is None else stops.keys_of_steps(stops.steps)
        edges = Edges(listed, _NO_EDGES, stops.keys_of_steps(stops.fixed))
        for index, (duals, margin) in enumerate(self.claim.eliminations):
            if priced := self.price(duals, edges, [], _NO_EDGES, margin):
                self.close(priced.bound + Fraction(margin), f"elimination {index}")
                edges = edges._replace(listed=np.union1d(priced.cheap, edges.used))
        return edges

    def descend(self, root: Edges) -> None:
        stack = [_OpenNode("", (root.unused,), (root.used,), [], -math.inf)]
        while stack:
            sides, unused, used, branches, bound = stack.pop()
            name = f"node {sides}" if sides else "the root"
            if (node := self.claim.tree.get(sides)) is None:
                raise Refused(f"{name} is missing, so the branches do not cover every tour")
            if node.duals is not None:
                edges = Edges(root.listed, _union(unused), _union(used))
                unused += (self.stops.keys(node.unused),)
                used += (self.stops.keys(node.used),)
                own = self._bound(node.duals, edges, branches, unused[-1], used[-1], name)
                bound = max(bound, own)
            if node.edge is not None:
                key = self.stops.keys(node.edge)
                stack.append(_OpenNode(sides + "0", (*unused, key), used, branches, bound))
                stack.append(_OpenNode(sides + "1", unused, (*used, key), branches, bound))
            elif node.branch_set is not None:  # a tour crosses a border an even number of times
                bits_of(node.branch_set, self.stops.size)
                if node.crossings % 2:
                    raise Refused(f"{name} branches at an odd number of crossings")
                for side, weight, rhs in (("0", -1, -node.crossings), ("1", 1, node.crossings + 2)):
                    cut = Cut("branch", [node.branch_set], [weight], rhs)
                    stack.append(_OpenNode(sides + side, unused, used, [*branches, cut], bound))
            else:
                self.close(max(bound, self._length_if_all_are_fixed(_union(used))), name)

    def _bound(
        self, duals: Duals, edges: Edges, branches: list[Cut], unused: Ints, used: Ints, name: str
    ) -> Bound:
        """The node's bound. Tours that break a new fixing are closed at it plus |reduced cost|."""
        if (priced := self.price(duals, edges, branches, np.append(unused, used))) is None:
            return math.inf
        reduced = priced.reduced
        is_used = set(edges.used.tolist())
        rises = [0 if key in is_used else reduced[key] for key in unused.tolist() if key in reduced]
        rises += [-reduced.get(key, 0) for key in used.tolist() if key not in is_used]
        if rises:
            self.close(priced.bound + max(0, min(rises)) * priced.unit, f"a fixing at {name}")
        return priced.bound

    def _length_if_all_are_fixed(self, used: Ints) -> Bound:
        if len(used) < self.stops.size:
            return -math.inf
        lengths = self.stops.edge_lengths(*np.divmod(used, self.stops.size))
        return math.inf if np.isinf(lengths).any() else sum(map(Fraction, lengths.tolist()))


def _union(keys: tuple[Ints, ...]) -> Ints:
    return distinct(np.concatenate(keys))
