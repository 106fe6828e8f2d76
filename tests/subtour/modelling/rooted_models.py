"""Random models with depots, vehicles and optional nodes, each with its optimum by brute force."""

import itertools
import math
import random
from functools import cache
from typing import NamedTuple

import pyomo.environ as pyo

from tests.subtour.modelling.models import steps, towns, walked


class Case(NamedTuple):
    model: object
    x: object
    options: dict
    optimum: object  # a function, as brute force suits only small cases


class Builder:
    def __init__(self, seed, size, directed, whole):
        self.random, self.nodes, self.directed = random.Random(seed), list(range(size)), directed
        self.lengths = towns(size, seed, clusters=self.random.random() < 0.5)
        if directed and self.random.random() < 0.5:
            self.lengths = {arc: d + self.random.randint(0, 30) for arc, d in self.lengths.items()}
        self.whole, self.model = whole, pyo.ConcreteModel()
        self.pairs = list(
            (itertools.permutations if directed else itertools.combinations)(self.nodes, 2)
        )
        self.model.rows = pyo.ConstraintList()
        self.add = self.model.rows.add

    def variables(self, name, index, most=lambda *_: 1):
        domain = pyo.Integers if self.whole else pyo.Reals
        variable = pyo.Var(*index, within=domain, bounds=lambda _, *key: (0, most(*key)))
        self.model.add_component(name, variable)
        return variable

    def edges(self, twice=()):
        """By edges, a route to one node and back uses its edge twice."""
        return self.variables(
            "x", [self.pairs], lambda u, v: 1 + (u in twice and not self.directed)
        )

    def star(self, x, node, end=None):
        return sum(
            x[pair] for pair in self.pairs if node in (pair if end is None else pair[end : end + 1])
        )

    def visit(self, x, node, times):
        for end in (0, 1) if self.directed else (None,):
            self.add(self.star(x, node, end) == times * (2 - self.directed))

    def travel(self, x):
        return sum(self.lengths[pair] * x[pair] for pair in self.pairs)

    def case(self, x, objective, optimum, sense=pyo.minimize, **options):
        self.model.goal = pyo.Objective(expr=objective, sense=sense)
        return Case(self.model, x, {"roots": [0]} | options, optimum)

    def round_trips(self):
        """From node 0 through any others."""
        others = self.nodes[1:]
        chosen = (itertools.permutations(others, count) for count in range(1, len(others) + 1))
        return ([0, *rest] for rest in itertools.chain(*chosen))


def _with_visits(b):
    x, y = b.edges(twice=[0]), b.variables("y", [b.nodes])
    y[0].fix(1)
    for node in b.nodes:
        b.visit(x, node, y[node])
    return x, y, [0] + [b.random.randint(1, 90) for _ in b.nodes[1:]]


def prize_collecting(b):
    x, y, prize = _with_visits(b)
    lost = sum(prize[v] * (1 - y[v]) for v in b.nodes)

    def optimum():
        return min(
            walked(b.lengths, t) + sum(prize) - sum(prize[v] for v in t) for t in b.round_trips()
        )

    return b.case(x, b.travel(x) + lost, optimum)


def orienteering(b):
    (x, y, prize), budget = _with_visits(b), b.random.randint(60, 330)
    b.add(b.travel(x) <= budget)

    def optimum():
        within = (t for t in b.round_trips() if walked(b.lengths, t) <= budget)
        return max((sum(prize[v] for v in t) for t in within), default=None)

    return b.case(x, sum(prize[v] * y[v] for v in b.nodes), optimum, pyo.maximize)


def open_path(b):
    x, last = b.edges(), b.nodes[-1]
    for node in b.nodes[1:-1]:
        b.visit(x, node, 1)
    for node, end in ((0, 0), (last, 1)):
        b.add(b.star(x, node) == 1)
        b.add(b.star(x, node, end) == 1)

    def optimum():
        paths = ([0, *middle, last] for middle in itertools.permutations(b.nodes[1:-1]))
        return min(walked(b.lengths, path) - b.lengths[last, 0] for path in paths)

    return b.case(x, b.travel(x), optimum, roots=[0] if b.directed else [0, last])


def two_depots(b):
    x = b.edges(twice=[0, 1])
    for node in b.nodes:
        b.visit(x, node, 1)

    def optimum():
        orders = [[0, *rest] for rest in itertools.permutations(b.nodes[1:])]
        halves = [(order[: order.index(1)], order[order.index(1) :]) for order in orders]
        apart = [walked(b.lengths, p) + walked(b.lengths, q) for p, q in halves if p[1:] and q[1:]]
        return min(apart + [walked(b.lengths, order) for order in orders])

    return b.case(x, b.travel(x), optimum, roots=[0, 1])


def _trees(b, terminals):
    """With every node a terminal, an arborescence. Its costs make cycles tempting."""
    x = b.edges()
    b.add(b.star(x, 0, 1) == 0)
    for node in b.nodes[1:]:
        entering = b.star(x, node, 1)
        b.add(entering == 1 if node in terminals else entering <= 1)

    def optimum():
        choices = [
            [u for u in b.nodes if u != v] + [None] * (v not in terminals) for v in b.nodes[1:]
        ]
        parents = (dict(enumerate(choice, 1)) for choice in itertools.product(*choices))
        trees = (parent for parent in parents if all(_reaches_0(parent, v) for v in terminals))
        return min(sum(b.lengths[u, v] for v, u in tree.items() if u is not None) for tree in trees)

    return b.case(x, b.travel(x), optimum)


def _reaches_0(parent, node):
    for _ in parent:
        node = parent.get(node, node)
    return node == 0


def arborescence(b):
    return _trees(b, b.nodes[1:])


def steiner_tree(b):
    return _trees(b, b.random.sample(b.nodes[1:], len(b.nodes) // 2))


def _best_routes(b, demand, capacity, fleet, closed=True):
    """`fleet` holds the numbers of routes that are allowed."""

    @cache
    def route(stops):
        walks = ([0, *order] for order in itertools.permutations(stops))
        return min(
            sum(b.lengths[s] for s in steps(walk)[: len(walk) - (not closed)]) for walk in walks
        )

    @cache
    def best(left, used):
        if not left:
            return 0 if used in fleet else math.inf
        firsts = (itertools.combinations(left[1:], count) for count in range(len(left)))
        groups = [(left[0], *rest) for rest in itertools.chain(*firsts)]
        fitting = [g for g in groups if sum(demand[v] for v in g) <= capacity]
        return min(
            (route(g) + best(tuple(v for v in left if v not in g), used + 1) for g in fitting),
            default=math.inf,
        )

    return lambda: None if (found := best(tuple(b.nodes[1:]), 0)) == math.inf else found


def _demands(b):
    demand = {v: b.random.choice([0, *range(1, 10)]) for v in b.nodes[1:]}
    return demand, b.random.randint(9, max(9, sum(demand.values()) * 2 // 3))


def capacities(b):
    x, (demand, capacity), fleet = b.edges(twice=[0]), _demands(b), b.nodes
    for node in b.nodes[1:]:
        b.visit(x, node, 1)
    if b.random.random() < 0.5:
        fleet = [math.ceil(sum(demand.values()) / capacity) + b.random.randint(0, 1)]
        b.visit(x, 0, fleet[0])
    optimum = _best_routes(b, demand, capacity, fleet)
    return b.case(x, b.travel(x), optimum, demand=demand, capacity=capacity)


def open_routes(b):
    x, (demand, capacity) = b.edges(), _demands(b)
    b.add(b.star(x, 0, 1) == 0)
    for node in b.nodes[1:]:
        b.add(b.star(x, node, 1) == 1)
        b.add(b.star(x, node, 0) <= 1)
    optimum = _best_routes(b, demand, capacity, b.nodes, closed=False)
    return b.case(x, b.travel(x), optimum, demand=demand, capacity=capacity)


def vehicle_indexed(b):
    """The model has its own rows for capacity, so the cuts for it are optional."""
    (demand, capacity), fleet = _demands(b), range(b.random.randint(2, 3))
    z = b.variables("z", [b.pairs, fleet])
    own = [{pair: z[*pair, k] for pair in b.pairs} for k in fleet]
    x = {pair: sum(each[pair] for each in own) for pair in b.pairs}
    for node in b.nodes[1:]:
        b.add(b.star(x, node, 1) == 1)
    for each in own:
        b.add(b.star(each, 0, 0) <= 1)
        b.add(sum(demand.get(v, 0) * each[u, v] for u, v in b.pairs) + 0 * z[0, 1, 0] <= capacity)
        for node in b.nodes:
            b.add(b.star(each, node, 0) == b.star(each, node, 1))
    options = (
        {"demand": demand, "capacity": capacity} if b.whole and b.random.random() < 0.5 else {}
    )
    return b.case(
        x, b.travel(x), _best_routes(b, demand, capacity, range(len(fleet) + 1)), **options
    )


def limited_tour(b):
    x = b.edges()
    for node in b.nodes:
        b.visit(x, node, 1)
    toll = {frozenset(pair): b.random.randint(0, 9) for pair in b.pairs}
    limit = b.random.randint(2 * len(b.nodes), 4 * len(b.nodes))
    b.add(sum(toll[frozenset(pair)] * x[pair] for pair in b.pairs) <= limit)

    def optimum():
        tours = ([0, *rest] for rest in itertools.permutations(b.nodes[1:]))
        within = (t for t in tours if sum(toll[frozenset(step)] for step in steps(t)) <= limit)
        return min((walked(b.lengths, tour) for tour in within), default=None)

    return b.case(x, b.travel(x), optimum, roots=None)


EITHER_WAY = [prize_collecting, orienteering, open_path, two_depots, capacities, limited_tour]
BY_ARCS = [arborescence, steiner_tree, open_routes, vehicle_indexed]
KINDS = [(kind, False) for kind in EITHER_WAY] + [(kind, True) for kind in EITHER_WAY + BY_ARCS]


def with_every_cut(case, directed):
    """The model with each cut of the rule written out, in the words of the docs."""
    model, x, options, _ = case
    nodes = sorted({node for pair in x for node in pair})
    others = [node for node in nodes if node not in (options["roots"] or [0])]

    def border(side):
        return sum(
            x[u, v] for u, v in x if (u in side) != (v in side) and (v in side or not directed)
        )

    for count in range(1, len(others) + 1):
        for side in itertools.combinations(others, count):
            if "demand" in options:
                load = sum(options["demand"][v] for v in side) / options["capacity"]
                needs = [max(1, math.ceil(load)) * (2 - directed)]
            else:
                needs = (
                    [border([v]) for v in side[: count * (count > 1)]]
                    if options["roots"]
                    else [2 - directed]
                )
            for need in needs:
                model.rows.add(border(side) >= need)
    return model


def solved(model):
    """By Pyomo's own interface to HiGHS; None if it is infeasible."""
    result = pyo.SolverFactory("highs").solve(
        model, load_solutions=False, options={"mip_rel_gap": 0}
    )
    if not pyo.check_optimal_termination(result):
        return None
    model.solutions.load_from(result)
    return model.goal()
