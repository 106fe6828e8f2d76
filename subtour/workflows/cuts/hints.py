"""Warnings for models whose degree rows show that they want other cuts than were asked for."""

import numpy as np

from mincut.base.arrays import Flags
from mincut.base.errors import warn
from subtour.rules.connectivity import Requirement
from subtour.workflows.edges.degrees import Degrees
from subtour.workflows.edges.edge_variables import EdgeVariables
from subtour.workflows.model.sizes import implied_bounds

_JOINED = "but every node must be joined both ways to all others"
_PATH = (
    f"the model's rows let a path end at {{!r}}, {_JOINED}; for a path or a tree, name its start "
    "in roots=, and by edges its end too"
)
_OPTIONAL = (
    f"the model's rows let {{!r}} be left out, {_JOINED}; for that, name the depot in roots="
)
_FREE_END = "{!r} ends a path of edges, so it belongs in roots= too"


def warn_of_other_shapes(edges: EdgeVariables, requirement: Requirement) -> None:
    unit, (labels, tail, head) = requirement.unit, edges.pairs
    if not edges.degrees.rows.any() or all(
        (side.fixed == unit).all() for side in edges.degrees[:2]
    ):
        return
    with np.errstate(all="ignore"):
        degrees = edges.degrees_within(implied_bounds(edges.program, np.inf))
    most = np.minimum(degrees.leaving.most, degrees.entering.most)
    if requirement.roots is None:
        has_edges = np.bincount(np.append(tail, head), minlength=len(labels)) > 0
        ends = (has_edges & (most < unit)) | (abs(degrees.surplus.fixed) == unit)
        free = [side.least < unit for side in degrees[:2]]
        if free[0].sum() == free[1].sum() == 1:  # the end is not left, nor the start entered
            ends |= free[0] & ~free[1]
        signs = {_PATH: ends, _OPTIONAL: _optional(edges, degrees) & (most == unit)}
    else:
        others = ~requirement.roots & (not edges.directed)
        signs = {_FREE_END: others & (most == 1) & (most[others] >= 2).any()}
    for message, nodes in signs.items():
        if nodes.any():
            return warn(message.format(labels[int(nodes.argmax())]))


def _optional(edges: EdgeVariables, degrees: Degrees) -> Flags:
    """A loop in a node's row is what a sum over all nodes leaves there, and is seldom meant."""
    program = edges.program
    least = np.array([degrees.leaving.least, degrees.entering.least])
    loops = [program.column[id(loop)] for loop in edges.loops if id(loop) in program.column]
    has_loops = program.rows.matrix[np.flatnonzero(degrees.rows)][:, loops].nnz > 0
    return (least.max(axis=0) <= 0) & (not has_loops)
