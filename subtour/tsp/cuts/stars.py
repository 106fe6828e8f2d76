"""Stars (Fleischmann), path inequalities and double-deckers: known stars with a handle more."""

import numpy as np

from mincut.base.arrays import Ints
from subtour.engine.cuts.batch import HANDLE, Cuts
from subtour.tsp.cuts.point import Point
from subtour.tsp.cuts.star_edits import edit_stars


def tightened(point: Point, rng: np.random.Generator) -> Cuts:
    """Tighten each seed as it is, and also with one handle fewer if it has several."""
    seeds = point.seeds
    handle = _random_handles(seeds, rng)
    several = (seeds.role[seeds.start[:-1] + 1] == HANDLE).nonzero()[0]
    seed = np.concatenate([np.arange(seeds.number), several])
    by = np.where(np.arange(len(seed)) < seeds.number, 0, -1)
    return edit_stars(seeds, point.graph, rng, seed, handle=handle[seed], by=by)


def deepened(point: Point, rng: np.random.Generator) -> Cuts:
    """Split one handle of each seed in two, once from either side, and tighten the result."""
    seeds = point.seeds
    seed = np.arange(seeds.number).repeat(2)
    side = np.tile([-1, 1], seeds.number)
    handle = _random_handles(seeds, rng)[seed]
    return edit_stars(seeds, point.graph, rng, seed, handle=handle, by=1, side=side)


def _random_handles(seeds: Cuts, rng: np.random.Generator) -> Ints:
    handles = np.bincount(seeds.owner[seeds.role == HANDLE], minlength=seeds.number)
    return seeds.start[:-1] + (rng.random(seeds.number) * handles).astype(np.int64)
