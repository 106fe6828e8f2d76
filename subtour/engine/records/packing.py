"""Cuts as short strings of bytes. The cuts of an LP are each a few runs of a good tour."""

import itertools
from collections.abc import Sequence

import numpy as np

from mincut.base.arrays import Ints, floats, ints, offsets, ranges
from mincut.graph.sets import Sets
from subtour.engine.cuts.batch import ALONE, BRANCH, Cuts
from subtour.exceptions import SolverError

# A cut is a sequence of these, and `opens` marks a set's first. Checkpoints hold them as they are.
RUN = np.dtype(
    [
        *((name, "<i4") for name in ("first", "end", "rhs")),
        *((name, "i1") for name in ("weight", "role", "opens")),
    ]
)

Packed = tuple[bytes, ...]


def pack(cuts: Cuts, order: Ints) -> Packed:
    sets, stride = cuts.sets, len(order) + 1
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    empty = np.flatnonzero(sets.sizes == 0) * stride
    keys = np.sort(sets.owner * stride + place[sets.nodes])
    first = np.sort(np.append(keys[np.diff(keys, prepend=-2) != 1], empty))
    end = np.sort(np.append(keys[np.diff(keys, append=-2) != 1] + 1, empty))
    owner, runs = first // stride, np.empty(len(first), RUN)
    runs["first"], runs["end"] = first % stride, end % stride
    runs["opens"] = np.diff(owner, prepend=-1) != 0
    runs["weight"], runs["role"] = cuts.weight[owner], cuts.role[owner]
    runs["rhs"] = rhs = cuts.rhs[cuts.owner[owner]]
    if (runs["weight"] != cuts.weight[owner]).any() or (runs["rhs"] != rhs).any():
        raise SolverError("a cut's weights or its right side do not fit the form that is stored")
    data, starts = runs.tobytes(), owner.searchsorted(cuts.start) * RUN.itemsize
    return tuple(data[low:high] for low, high in itertools.pairwise(starts.tolist()))


def unpack(packed: Sequence[bytes], order: Ints) -> Cuts:
    """Each set's nodes come in rising order, so a search does not depend on `order`."""
    runs = np.frombuffer(b"".join(packed), RUN)
    starts = offsets([len(cut) // RUN.itemsize for cut in packed])
    first, opening = ints(runs["first"]), np.flatnonzero(runs["opens"])
    sizes = runs["end"] - first
    sets = Sets(offsets(sizes)[np.append(opening, len(runs))], order[ranges(first, sizes)])
    apart = sets.owner * len(order)
    sets = sets._replace(nodes=np.sort(apart + sets.nodes) - apart)
    weight, role = ints(runs["weight"][opening]), ints(runs["role"][opening])
    return Cuts(opening.searchsorted(starts), sets, weight, role, floats(runs["rhs"][starts[:-1]]))


def is_worth_pooling(cut: bytes) -> bool:
    """A subtour cut is quickly found again, and a branch does not hold elsewhere."""
    first = np.frombuffer(cut, RUN, 1)[0]
    return bool(first["role"] != BRANCH and (first["role"], first["rhs"]) != (ALONE, 2))
