"""Problems loaded by the tsplib95 package, whose data is taken and whose distances are not."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mincut.base.arrays import Floats, floats
from mincut.base.errors import InputError
from subtour.instance.matrices import LAYOUTS, entry_count, unfold


class Unpacked(NamedTuple):
    """With neither a matrix nor a metric, every edge has length 1."""

    ids: Sequence[int]  # what the problem's edges call the cities
    labels: Sequence[int]  # what tsplib95 calls them; it counts a bare matrix's from 0
    points: Floats | None
    metric: str | None
    matrix: Floats | None
    edges: list[tuple[int, int]] | None  # None if all are there
    directed: bool


def _word(header: str | None) -> str:
    return next(iter((header or "").upper().split()), "")


def _refusal(cause: str) -> InputError:
    return InputError(f"the tsplib95 problem: {cause}")


def _check_count(section: str, found: int, expected: int) -> None:
    if found != expected:
        raise _refusal(f"{section} has {found:,} entries, but DIMENSION calls for {expected:,}")


def _matrix(problem: Any) -> Floats:
    layout = _word(problem.edge_weight_format)
    if layout not in LAYOUTS:
        raise _refusal(f"EDGE_WEIGHT_FORMAT {layout!r} is not a matrix layout")
    entries = floats([entry for row in problem.edge_weights for entry in row])
    _check_count("EDGE_WEIGHT_SECTION", len(entries), entry_count(layout, problem.dimension))
    matrix = unfold(entries, layout, problem.dimension)
    if _word(problem.type) == "TSP" and (matrix != matrix.T).any():
        raise _refusal("the matrix is asymmetric, but TYPE is TSP; use TYPE: ATSP")
    return matrix


def _edges(problem: Any) -> list[tuple[int, int]] | None:
    listed = problem.edge_data
    if isinstance(listed, dict) and _word(problem.edge_data_format) == "ADJ_LIST":
        listed = [(tail, head) for tail, heads in listed.items() for head in heads]
    elif isinstance(listed, dict):  # tsplib95 takes a whole EDGE_LIST for one city's neighbours
        ends = [city for first, rest in listed.items() for city in (first, *rest)]
        if len(ends) % 2:
            raise _refusal("the last edge has only one end")
        listed = zip(ends[::2], ends[1::2], strict=True)
    return [(tail, head) for tail, head in listed] or None


def unpack(problem: Any) -> Unpacked:
    if not hasattr(problem, "as_keyword_dict"):
        raise InputError(f"expected a tsplib95 problem, not {type(problem).__name__}")
    kind, metric = _word(problem.type), _word(problem.edge_weight_type)
    size = problem.dimension
    edges = _edges(problem)
    if metric == "SPECIAL" and problem.special:
        nodes = list(problem.get_nodes())
        weights = [[problem.get_weight(tail, head) for head in nodes] for tail in nodes]
        return Unpacked(nodes, nodes, None, None, floats(weights), None, False)
    if kind not in ("", "TSP", "ATSP", "HCP"):
        raise _refusal(f"type {kind!r} is not supported here; subtour.read takes files with rules")
    if not size or not (metric or kind == "HCP"):
        raise _refusal(f"{'EDGE_WEIGHT_TYPE' if size else 'DIMENSION'} is missing")

    ids: Sequence[int] = range(1, size + 1)
    points = None
    matrix = _matrix(problem) if metric == "EXPLICIT" and kind != "HCP" else None
    placed = problem.node_coords if matrix is None else problem.node_coords or problem.display_data
    if kind == "HCP":
        edges = edges or []
        met = sorted({city for edge in edges for city in edge})
        ids = met if len(met) == size else range(size) if 0 in met else ids
    elif placed or matrix is None:
        _check_count("the section of coordinates", len(placed), size)
        if len({len(point) for point in placed.values()}) > 1:
            raise _refusal("some cities have two coordinates, and some three")
        ids = sorted(placed)
        points = floats([placed[city] for city in ids])
    by_metric = metric if matrix is None and kind != "HCP" else None
    named = ids if edges else sorted(problem.get_nodes())
    labels = named if len(named) == size else ids
    return Unpacked(ids, labels, points, by_metric, matrix, edges, kind == "ATSP")
