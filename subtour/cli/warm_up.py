"""Small jobs that between them call every kernel, so that it is compiled and cached."""

from collections.abc import Callable

import numpy as np

import mincut
import subtour
from mincut.base.arrays import int_zeros
from mincut.base.compile_notice import compilations
from mincut.base.interrupts import Control
from mincut.graph.adjacency import build_graph
from subtour.engine.cuts.batch import NO_CUTS
from subtour.engine.lp.dense import DenseLP
from subtour.engine.lp.protocol import Columns, Entries
from subtour.instance.model import trip_of
from subtour.routing.heuristics.annealing import Annealer
from subtour.routing.heuristics.beam import Prices, beam_search
from subtour.routing.reduction import routing_of
from subtour.tsp.cuts import domino_parity, stars
from subtour.tsp.cuts.point import Point
from subtour.tsp.cuts.shrinking import shrink_paths, windows
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.greedy import greedy_tour
from subtour.tsp.heuristics.evolution.population import Population
from subtour.tsp.heuristics.guides import Hints, atlas_of, guide_from
from subtour.tsp.heuristics.hamiltonian.learning import TourFinder
from subtour.tsp.heuristics.lin_kernighan import improve, neighbourhood_for
from subtour.tsp.heuristics.patching import patched_arcs
from subtour.tsp.lp.ascent.one_trees import ascend
from subtour.tsp.lp.initial_core import initial_core
from subtour.tsp.reduction import reduce_instance

# Two triangles of halves, joined by three whole edges: the smallest point that violates a comb.
_PRISM = ([0, 1, 2, 3, 4, 5, 0, 1, 2], [1, 2, 0, 4, 5, 3, 3, 4, 5], [0.5] * 6 + [1.0] * 3)


def _rows(length: int) -> subtour.Instance:
    """Three rows of cities, far from the LP's bound."""
    return subtour.Instance.from_coordinates([(x, 2 * y) for x in range(length) for y in range(3)])


def _inequalities() -> None:
    graph, rng = build_graph(6, *_PRISM), np.random.default_rng(0)
    combs = domino_parity.find(Point(graph, NO_CUTS, NO_CUTS), rng)
    stars.tightened(Point(graph, combs, NO_CUTS), rng)
    next(windows(shrink_paths(graph), 3, rng))


def _simplex() -> None:
    graph, lp = build_graph(6, *_PRISM), DenseLP(6)
    entries = Entries(graph.start, graph.edge, np.ones(18)).transpose(9)
    lp.add_columns(Columns(-graph.weight, np.zeros(9), np.ones(9), entries, graph))
    lp.solve(Control())


def _tours() -> None:
    problem = reduce_instance(_rows(4))
    initial = initial_core(problem, search_for(problem))
    nearby = neighbourhood_for(problem, initial.keys, problem.measure(initial.keys), 3)
    improve(nearby, initial.tour, 1, 0, int_zeros(1))


def _populations() -> None:
    problem, halt = reduce_instance(_rows(4)), int_zeros(1)
    initial = initial_core(problem, search_for(problem))
    ascent = ascend(initial, 2, halt)
    hints = Hints(ascent.priced.duals, ascent.support, ascent.keys, initial.links)
    population = Population(guide_from(atlas_of(problem, initial.search), hints), 2, 0, halt)
    population.grow(2, 1)
    population.breed(0.0, 1)
    population.best()


def _sparse_graphs() -> None:
    ring = np.roll(np.eye(5), 1, axis=1)
    problem = reduce_instance(subtour.Instance.from_matrix(ring, missing=0, directed=True))
    assert problem.edges is not None
    patched_arcs(problem, problem.edges, np.zeros(len(problem.edges)))
    none = np.zeros(9, bool)
    finder = TourFinder(build_graph(6, *_PRISM), none, none, 0)
    finder.search(1, int_zeros(1))
    finder.forget_clauses()


def _matrices() -> None:
    """Every city is nearest to the same few, so the greedy tour stalls."""
    weights = np.arange(1, 201)
    problem = reduce_instance(subtour.Instance.from_matrix(np.outer(weights, weights)))
    greedy_tour(problem, search_for(problem), int_zeros(0))


def _minimum_cuts() -> None:
    mincut.minimum_cut(list(zip(*_PRISM, strict=True)), "karger")
    # Ever lighter edges along a path: too many cuts for the flows, and so contractions follow.
    mincut.minimum_cut([(node, node + 1, 300 - min(node, 198 - node)) for node in range(199)])


def _vehicles() -> None:
    model = subtour.pyomo_model(_rows(3), binary=True)
    model.degree[0].deactivate()
    demand = dict.fromkeys(range(1, 9), 1)
    subtour.tighten(model, model.x, roots=[0], demand=demand, capacity=3)
    subtour.separate({(0, 1): 1, (1, 2): 0.2, (2, 3): 1, (3, 0): 0.1}, roots=[0])


def _one_route() -> None:
    instance = _rows(2).with_rules(before=[(1, 2)])
    routing = routing_of(instance, trip_of(instance))
    annealer, halt = Annealer(routing), int_zeros(1)
    annealer.run(annealer.first_route(), 1.0, 1, 0, halt)
    beam_search(routing, Prices.plain(routing.lengths), np.inf, 1, 0.0, halt)


def _rules() -> None:
    instance = _rows(5).with_rules(before=[(7, 2)], windows={5: (0, 99)})
    subtour.solve(instance, threads=1)


def _searches() -> None:
    for length in (6, 8):
        subtour.solve(_rows(length), threads=1)
    subtour.bound(_rows(8), threads=1)


# The slowest first. They share few kernels, so they can run side by side.
JOBS = (_simplex, _inequalities, _one_route, _tours, _sparse_graphs, _minimum_cuts)
# These need those kernels too, and so come after them.
LATER_JOBS = (_populations, _vehicles, _rules, _searches, _matrices)


def compiled_by(job: Callable[[], None]) -> int:
    """Run a job, and say how many kernels it compiled."""
    before = compilations()
    job()
    return compilations() - before
