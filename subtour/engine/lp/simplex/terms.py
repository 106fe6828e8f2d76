"""A sparse matrix as a flat list of terms.

The vectors here are about half full, and a line has few entries. A loop for each line would mostly
be spent on mispredicted branches, and one loop over all terms has none.
"""

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.jit import helper, record

# Unsigned, so that compiled code need not check for a negative index.
TERM = record([("target", np.uint32), ("source", np.uint32), ("value", np.float64)])
Terms = np.ndarray


@helper
def put(terms: Terms, place: int, target: int, source: int, value: float) -> None:
    term = terms[place]
    term.target = target
    term.source = source
    term.value = value


@helper
def add_product(terms: Terms, count: int, source: Floats, target: Floats) -> None:
    """If the two vectors are the same, this is a triangular solve."""
    for place in range(count):
        term = terms[place]
        target[term.target] += term.value * source[term.source]


@helper
def add_transposed(terms: Terms, count: int, target: Floats, source: Floats) -> None:
    for place in range(count):
        term = terms[np.uint64(count - 1 - place)]
        source[term.source] += term.value * target[term.target]


@helper
def add_multiple(vector: Floats, multiple: float, total: Floats) -> None:
    for place in range(len(total)):
        total[place] += multiple * vector[place]
