"""What the readers of instances share: the options, and the doubt about 0 and -1."""

from typing import NamedTuple

import numpy as np

from mincut.base.text import Text
from subtour.instance.given_lengths import Missing
from subtour.instance.lengths import MATRIX, SPARSE
from subtour.instance.model import Instance

_ZEROS_TRIED = 50  # pairs, each against every city
_SAME_PLACE = 0.02  # of the longest length; cities at length 0 may differ by so much, or by 1


class Reading(NamedTuple):
    """The options of `read`."""

    rounded: bool = True
    columns: str | None = None
    decimal: str | None = None
    missing: Missing = Missing()
    directed: bool | None = None
    weight: str | None = None


def warn_of_marks(text: Text, instance: Instance) -> None:
    """Many tables have -1 or 0 where there is no road."""
    lengths = instance._lengths
    if lengths.formula not in (MATRIX, SPARSE) or (longest := lengths.table.max(initial=0)) <= 0:
        return
    values = lengths.table.ravel()
    if values.min() == -1 and (values[values < 0] == -1).all():
        text.warn(None, "-1 is read as a length; if it means no road, say --missing -1")
    zeros = np.flatnonzero(values == 0)
    keys = zeros if lengths.formula == MATRIX else lengths.arcs[zeros]
    tails, heads = np.divmod(keys, lengths.cities)
    pairs = np.flatnonzero(tails != heads)
    cities = np.arange(lengths.cities)
    for pair in pairs[:: 1 + len(pairs) // _ZEROS_TRIED]:
        one = lengths.between(np.full_like(cities, tails[pair]), cities)
        other = lengths.between(np.full_like(cities, heads[pair]), cities)
        both = np.maximum(one, other) < np.inf
        if np.abs(one[both] - other[both]).max() > max(instance._integral, _SAME_PLACE * longest):
            ends = " to ".join(repr(instance.labels[end[pair]]) for end in (tails, heads))
            doubt = f"{ends} has length 0, though they are not in one place"
            text.warn(None, f"{doubt}; if 0 means no road, say --missing 0")
            return
