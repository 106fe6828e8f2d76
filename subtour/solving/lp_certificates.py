"""Writing the duals and sets that prove the subtour bound: version 1 of the certificates."""

import numpy as np

from mincut.base.files import document, write_document
from mincut.base.text import Source
from subtour.instance.reduction import Problem
from subtour.proofs.certificates import FORMAT
from subtour.relaxation.pricing import Priced


def write_certificate(path: Source, problem: Problem, priced: Priced) -> None:
    duals = priced.duals
    sets = zip(duals.cut.tolist(), duals.cuts.sets.arrays(), strict=True)
    content = document(
        FORMAT,
        1,
        **problem.identity,
        bound=priced.bound,
        node_duals=duals.node.tolist(),
        sets=[{"dual": dual, "nodes": np.sort(nodes).tolist()} for dual, nodes in sets],
    )
    write_document(path, content)
