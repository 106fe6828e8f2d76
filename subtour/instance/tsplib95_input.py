"""Problems loaded by the tsplib95 package, as instances."""

from dataclasses import replace
from typing import Any

from mincut.base.errors import InputError
from mincut.base.text import Text
from subtour.formats.tsplib import read_tsplib
from subtour.instance.model import Instance


def convert(problem: Any) -> Instance:
    """Hand the problem's data to our reader, whose distances and checks follow TSPLIB."""
    if not hasattr(problem, "as_keyword_dict"):
        raise InputError(f"expected a tsplib95 problem, not {type(problem).__name__}")
    if problem.edge_weight_type == "SPECIAL" and problem.special:
        nodes = list(problem.get_nodes())
        matrix = [[problem.get_weight(tail, head) for head in nodes] for tail in nodes]
        return Instance.from_matrix(matrix, labels=nodes, fixed_edges=problem.fixed_edges)

    lines = []
    for keyword, value in problem.as_keyword_dict().items():
        if not keyword.endswith("_SECTION"):
            lines.append(f"{keyword}: {value}" if keyword != "COMMENT" else "")
        elif keyword != "TOUR_SECTION":
            ending = [-1] if keyword == "EDGE_DATA_SECTION" and isinstance(value, dict) else []
            rows = (
                [[k, *v, *ending] for k, v in value.items()] if isinstance(value, dict) else value
            )
            lines += [keyword, *(" ".join(map(str, row)) for row in rows)]
    instance = read_tsplib(Text("the tsplib95 problem", lines))
    nodes = sorted(problem.get_nodes())
    return replace(instance, labels=nodes) if len(nodes) == instance.size else instance
