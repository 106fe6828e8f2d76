"""Blossom cuts for routes, whose cities may be left out.

Every border is crossed an even number of times. So a solution that uses an odd number of its edges,
the teeth, uses one more. The handles tried are the components of the edges that are far from whole.
"""

import numpy as np

from mincut.base.arrays import first_places
from mincut.graph.adjacency import components, merge_parallel
from mincut.graph.sets import groups_of, join_sets
from subtour.engine.constraints import Point
from subtour.engine.cuts.batch import ALONE, BETWEEN, Cuts, Term, cuts_of
from subtour.routing.reduction import Routing
from subtour.tolerances import VIOLATION

_DISTANCES = (VIOLATION, 0.1, 0.2, 0.3, 0.4)  # from a whole number, of the edges inside a handle
_LEAST_VIOLATION = 0.05  # slighter ones go on for many rounds and gain nothing


def blossom_cuts(routing: Routing, point: Point) -> Cuts:
    """No tooth is at the depot, as such an edge may be used twice. Handles get their twins."""
    edges, optional = merge_parallel(routing.legs(point.support)), routing.optional
    value, is_inner = edges.weight, (edges.tail > 0) & (edges.head > 0)
    is_tooth = is_inner & (value > 0.5)
    lacking = np.where(is_tooth, 1 - value, value)
    labelled = (
        components(edges.size, edges.tail[lacking > least], edges.head[lacking > least])
        for least in _DISTANCES
    )
    groups = (groups_of(*each) for each in labelled)
    handles = join_sets(each.take(each.sizes > 2) for each in groups)
    listed = []
    for handle in handles.take(first_places(handles.fingerprints())).arrays():
        border = np.flatnonzero(edges.crossing(handle))
        slack = lacking[border].sum() - 1
        teeth = set(border[is_tooth[border]].tolist())
        if len(teeth) % 2 == 0:
            change = np.where(is_inner[border], np.abs(1 - 2 * value[border]), np.inf)
            slack += change.min(initial=np.inf)
            teeth ^= {*border[change.argsort()[:1]].tolist()}
        if slack < -_LEAST_VIOLATION:
            nodes = np.append(handle, edges.size + handle[optional[handle]]).tolist()
            terms = [Term(-2, BETWEEN, [edges.tail[e]], [edges.head[e]]) for e in sorted(teeth)]
            listed.append(([Term(1, ALONE, nodes), *terms], 1.0 - len(teeth)))
    return cuts_of(listed)
