"""Whether the values of a solution are those of arcs or of edges, where the caller does not say."""

from collections.abc import Hashable

import numpy as np

from mincut.base.arrays import Floats, sums
from subtour.modelling.edges.pairs import MOST_NOISE
from subtour.modelling.edges.solution_forms import Given

MOST_DEGREE_NOISE = 1e-2  # a degree sums the noise of many values


def are_arcs(given: Given, back: Floats, all_mirrored: bool, roots: list[Hashable] | None) -> bool:
    """`back` is the value of each pair's reverse."""
    if given.directed is not None or (given.once and roots is None):
        return bool(given.directed)
    (labels, tail, head), values = given.pairs, given.values
    leaving, entering = (sums(end, values, len(labels)) for end in (tail, head))
    if roots is not None:
        others = np.array([label not in roots for label in labels])
        return _are_rooted_arcs(given, back, all_mirrored, leaving[others], entering[others])
    not_one = np.count_nonzero(np.abs(leaving - 1) > MOST_DEGREE_NOISE)
    if all_mirrored:  # routes to one customer and back look like edges
        return bool(not_one <= 1)
    # A variable over all pairs, of which the model uses one order, leaves zeros in the other.
    one_way = (np.minimum(values, back) <= MOST_NOISE).all()
    return not (not_one and one_way and np.abs(leaving + entering - 2).max() <= MOST_DEGREE_NOISE)


def _are_rooted_arcs(
    given: Given, back: Floats, all_mirrored: bool, leaving: Floats, entering: Floats
) -> bool:
    """`leaving` and `entering` are the sums at the nodes that are no roots."""
    enters_once = entering.max(initial=0) <= 1 + MOST_DEGREE_NOISE
    if given.once:  # edges never leave a node with one, where a tree or a path of arcs ends
        is_integer = np.abs(given.values - np.rint(given.values)).max(initial=0) <= MOST_NOISE
        return bool(is_integer and enters_once and (np.rint(leaving + entering) == 1).any())
    one_way = (np.minimum(given.values, back) <= MOST_NOISE).all()
    degree = np.rint(leaving + entering)
    like_edges = all_mirrored or (
        one_way
        and np.abs(leaving + entering - degree).max() <= MOST_DEGREE_NOISE
        and np.isin(degree, (0, 2)).all()
    )
    return bool(enters_once or not like_edges)
