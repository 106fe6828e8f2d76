"""The separators of combs. Each finds nearly violated ones its own way, and tightens them."""

import numpy as np

from mincut.base.arrays import Ints
from subtour.separation.cuts import Cuts, join_cuts
from subtour.separation.inequalities.blossoms import exact_blossoms, quick_blossoms
from subtour.separation.inequalities.point import Point
from subtour.separation.inequalities.shrinking import Shrinking, Shrunk, shrink_further
from subtour.separation.inequalities.tightening import tighten_combs

# Slacks are in edge values, and negative for a violated comb.
_USEFUL_SLACK = -0.005  # a comb violated by less hardly moves the LP, yet costs it a row
_PROMISING_SLACK = 0.3  # with more, tightening seldom makes a comb violated
_MOST_FROM_POOL = 200  # combs in a round, so that a large pool does not slow tightening
_MOST_SHRINK_LEVELS = 6  # each can double a tooth, and costs an exact blossom search
_SMALLEST_COMB_NODES = 6  # three teeth of two nodes


def from_lp(point: Point) -> Cuts:
    return _tightened(point.in_lp.take(point.in_lp.widths > 1), point)


def from_pool(point: Point, rng: np.random.Generator) -> Cuts:
    slack = point.pool.slack(point.graph)
    near = np.flatnonzero(slack < _PROMISING_SLACK)
    luck = rng.random(len(near)) + (slack[near] > _USEFUL_SLACK)
    return _tightened(point.pool.take(near[np.argsort(luck)[:_MOST_FROM_POOL]]), point)


def from_quick_blossoms(point: Point) -> Cuts:
    return _tightened(quick_blossoms(point.graph, _PROMISING_SLACK), point)


def from_exact_blossoms(point: Point) -> Cuts:
    return _tightened(_blossoms_of(point.paths, point.halt), point)


def from_shrunk_graphs(how: Shrinking, point: Point, rng: np.random.Generator) -> Cuts:
    shrunk, found = point.paths, []
    for _ in range(_MOST_SHRINK_LEVELS):
        further = shrink_further(shrunk, how, rng)
        if further is None or further.graph.size < _SMALLEST_COMB_NODES:
            break
        shrunk = further
        found.append(_blossoms_of(shrunk, point.halt))
    combs = join_cuts(found)
    return _tightened(combs.take(combs.first_copies()), point)


def _blossoms_of(shrunk: Shrunk, halt: Ints) -> Cuts:
    combs = exact_blossoms(shrunk.graph, _PROMISING_SLACK, halt)
    return combs._replace(sets=combs.sets.expand(shrunk.groups()))


def _tightened(combs: Cuts, point: Point) -> Cuts:
    return tighten_combs(combs, point.graph, _USEFUL_SLACK)
