"""The forms in which callers hold an LP solution: pairs with values, as arcs or as edges."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, floats, ints, sums
from mincut.base.errors import InputError
from mincut.formats.graph_input import check_attribute
from subtour.modelling.edges.pairs import MOST_NOISE, Pairs, index_pairs, pair_indices
from subtour.tolerances import NOISE

MOST_DEGREE_NOISE = 1e-2  # a degree sums the noise of many values


class Given(NamedTuple):
    pairs: Pairs
    values: Floats
    once: bool  # whether the form has room for each pair in one order only
    directed: bool | None = None  # if the form itself says


def read_solution(values: Any, nodes: Iterable[Hashable], weight: str) -> Given:
    try:
        given = _read(values, list(nodes), weight)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"the values must be numbers: {error}") from None
    given.pairs.check(given.values)
    return given


def _read(values: Any, nodes: list[Hashable], weight: str) -> Given:
    if hasattr(values, "extract_values"):  # Pyomo's Var
        return _from_mapping(dict(zip(pair_indices(values), values.values(), strict=True)), nodes)
    if hasattr(values, "dims"):  # xarray's DataArray
        values = values.to_pandas()
    if hasattr(values, "iloc"):  # pandas's Series or DataFrame
        return (
            _from_mapping(values.to_dict(), nodes)
            if values.ndim == 1
            else _from_frame(values, nodes)
        )
    if hasattr(values, "tocoo") or not (isinstance(values, Mapping) or hasattr(values, "edges")):
        return _from_matrix(values)
    if isinstance(values, Mapping):
        return _from_mapping(values, nodes)
    check_attribute(values, weight)
    edges = list(values.edges(data=weight, default=1))
    given = _from_pairs(
        [edge[:2] for edge in edges], [edge[2] for edge in edges], [*values, *nodes]
    )
    return given._replace(directed=values.is_directed())


def _from_pairs(keys: Iterable[Any], values: list[Any], nodes: list[Hashable]) -> Given:
    pairs, proper = index_pairs(keys, nodes)
    return Given(pairs, floats(values)[proper], once=bool((pairs.reverses() < 0).all()))


def _from_mapping(values: Mapping[Any, Any], nodes: list[Hashable]) -> Given:
    first = next(iter(values.values()), None)
    if isinstance(first, Mapping):
        nodes = [*values, *nodes]
        values = {(u, v): value for u, row in values.items() for v, value in dict(row).items()}
        first = next(iter(values.values()), None)
    if hasattr(first, "is_variable_type"):  # a solver leaves one that no row mentions at None
        held = {key: getattr(variable, "value", variable) for key, variable in values.items()}
        values = {key: value for key, value in held.items() if value is not None}
        if not values:
            raise InputError("the variables have no values; solve the model first")
    return _from_pairs(values, list(values.values()), nodes)


def _from_matrix(values: Any, labels: Sequence[Hashable] | None = None) -> Given:
    matrix = values.tocoo() if hasattr(values, "tocoo") else np.asarray(values, float)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the values must form a square matrix, not shape {matrix.shape}")
    if isinstance(matrix, np.ndarray):
        row, column = np.nonzero(matrix)
        data = matrix[row, column]
    else:
        matrix = matrix.tocsr().tocoo()  # sums repeated entries
        row, column, data = matrix.row, matrix.col, matrix.data
    kept = (row != column) & ~(np.abs(data) <= NOISE)
    pairs = Pairs(labels or range(matrix.shape[0]), ints(row[kept]), ints(column[kept]))
    upper = pairs.tail < pairs.head
    return Given(pairs, floats(data[kept]), once=bool(upper.all() or not upper.any()))


def _from_frame(frame: Any, nodes: list[Hashable]) -> Given:
    """Rows and columns are matched by label. A missing entry is a pair with no variable."""
    table = frame.to_numpy(float, na_value=np.nan)
    if table.size and np.isnan(table).all():
        raise InputError("the table has no values")
    tails, heads = _axis_labels(frame.index.tolist(), frame.columns.tolist(), np.isnan(table).any())
    position = {label: place for place, label in enumerate(dict.fromkeys([*tails, *heads, *nodes]))}
    matrix = np.zeros((len(position), len(position)))
    places = np.ix_([position[u] for u in tails], [position[v] for v in heads])
    matrix[places] = np.where(np.isnan(table), 0, table)
    return _from_matrix(matrix, list(position))


def _axis_labels(
    rows: list[Any], columns: list[Any], has_gaps: bool
) -> tuple[list[Any], list[Any]]:
    for labels in (rows, columns):
        if len(set(labels)) < len(labels):
            raise InputError(f"the table repeats the label {max(labels, key=labels.count)!r}")
    by_text = {str(label): label for label in rows}  # a CSV file's column labels are text
    columns = [by_text.get(str(label), label) for label in columns]
    if len(rows) != len(columns) or set(rows) == set(columns):
        return rows, columns
    unlabelled = list(range(len(rows)))
    if set(rows).isdisjoint(columns):
        return (columns, columns) if rows == unlabelled else (rows, rows)
    if unlabelled in (rows, columns) and not has_gaps:
        raise InputError(
            "the table's rows and columns have different labels, and one of the two may be mere "
            "places from 0; give both the nodes' labels, or pass an array"
        )
    return rows, columns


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
