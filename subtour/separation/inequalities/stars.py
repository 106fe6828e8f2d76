"""Stars (Fleischmann), path inequalities and double-deckers: known ones with one handle more."""

import numpy as np

from mincut.base.arrays import Ints
from subtour.separation.cuts import HANDLE, Cuts
from subtour.separation.inequalities.point import Point
from subtour.separation.inequalities.star_edits import edited


def tightened(point: Point, rng: np.random.Generator) -> Cuts:
    """Each seed as it is, and with one handle fewer."""
    seeds, handle = point.seeds, _some_handles(point.seeds, rng)
    several = (seeds.role[seeds.start[:-1] + 1] == HANDLE).nonzero()[0]
    seed = np.concatenate([np.arange(seeds.number), several])
    by = np.where(np.arange(len(seed)) < seeds.number, 0, -1)
    return edited(seeds, point.graph, rng, seed, handle=handle[seed], by=by)


def deepened(point: Point, rng: np.random.Generator) -> Cuts:
    """One handle of each seed is parted in two, once from either side."""
    seeds, tries = point.seeds, np.arange(2 * point.seeds.number)
    seed, side = tries // 2, tries % 2 * 2 - 1
    handle = _some_handles(seeds, rng)[seed]
    return edited(seeds, point.graph, rng, seed, handle=handle, by=1, side=side)


def _some_handles(seeds: Cuts, rng: np.random.Generator) -> Ints:
    handles = np.bincount(seeds.owner[seeds.role == HANDLE], minlength=seeds.number)
    return seeds.start[:-1] + (rng.random(seeds.number) * handles).astype(np.int64)
