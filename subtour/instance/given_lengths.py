"""Lengths that are given one by one: which edges they leave out, and whether they are directed."""

from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints, first_places, is_whole, locate
from mincut.base.errors import InputError
from mincut.tables.values import as_number, is_largest
from subtour.instance.lengths import MATRIX, SPARSE, Lengths

# Mirror entries of a float matrix that differ by less than this, relatively, are rounding noise.
_SYMMETRY_TOLERANCE = 1e-12
_ROWS_AT_ONCE = 32  # compared with their columns, which then stay in the processor's cache
_EITHER_WAY = "could be one-way (--directed) or hold both ways (--undirected)"


class Given(NamedTuple):
    """Lengths, and whether they depend on the direction."""

    lengths: Lengths
    directed: bool


class Missing(NamedTuple):
    """The caller's own mark for a missing edge."""

    number: float | None = None
    word: str | None = None

    @classmethod
    def of(cls, mark: Any) -> "Missing":
        if mark is None:
            return cls()
        if not isinstance(mark, str) and (np.ndim(mark) or as_number(mark) is None):
            raise InputError(f"missing is one number or word, not {mark!r:.80}")
        number = as_number(mark)
        return cls(None, str(mark).strip()) if number is None else cls(number)

    def among(self, values: Floats) -> Flags:
        absent = ~(values < np.inf) | is_largest(values)
        return absent if self.number is None else absent | (values == self.number)


def sparse_lengths(size: int, tail: Ints, head: Ints, values: Floats, directed: bool) -> Lengths:
    """Of parallel edges the shortest counts."""
    if not directed:
        tail, head, values = np.append(tail, head), np.append(head, tail), np.tile(values, 2)
    proper = np.flatnonzero(tail != head)
    shortest_first = proper[np.argsort(values[proper])]
    arcs, first = np.unique((tail * size + head)[shortest_first], return_index=True)
    return Lengths(SPARSE, values[shortest_first[first]].reshape(-1, 1), size, arcs=arcs)


def from_square(
    table: Floats, missing: Missing, directed: bool | None, triangles: bool = True
) -> Given:
    """`table` is changed, and may be kept. One triangle stands for both unless `directed`."""
    size = len(table)
    np.fill_diagonal(table, 0)
    _refuse_minus_infinity(table)
    absent = missing.among(table)
    np.fill_diagonal(absent, False)
    if triangles and not directed:
        _mirror_a_triangle(table, absent, asked=directed is False)
    if has_gaps := absent.any():
        table[absent] = np.inf
    if directed is False:
        table = np.where(absent, table.T, table)
    asymmetry = _first_asymmetry(table, 0.0)
    if asymmetry is not None and not is_whole(table):
        asymmetry = _first_asymmetry(table, _SYMMETRY_TOLERANCE)
        if asymmetry is None:
            table = np.minimum(table, table.T, order="C")
    if directed is False and asymmetry is not None:
        raise _asymmetry_error(table[asymmetry], table.T[asymmetry])
    directed = bool(directed) or asymmetry is not None
    if has_gaps and not (present := table < np.inf).all():
        np.fill_diagonal(present, False)
        arcs = np.flatnonzero(present)
        return Given(Lengths(SPARSE, table[present].reshape(-1, 1), size, arcs=arcs), directed)
    return Given(Lengths(MATRIX, np.ascontiguousarray(table), size), directed)


def _first_asymmetry(table: Floats, tolerance: float) -> tuple[int, int] | None:
    """The first entry that differs from its mirror entry by more than a relative `tolerance`."""
    for first in range(0, len(table), _ROWS_AT_ONCE):
        band = slice(first, first + _ROWS_AT_ONCE)
        there, back = table[band, first:], table[first:, band].copy().T
        is_same = np.isclose(there, back, tolerance, 0) if tolerance else there == back
        if not is_same.all():
            row, column = np.argwhere(~is_same)[0] + first
            return row, column
    return None


def _refuse_minus_infinity(values: Floats) -> None:
    if (values == -np.inf).any():
        raise InputError("a length is -inf; a missing edge is inf, NaN or blank")


def _asymmetry_error(there: float, back: float) -> InputError:
    return InputError(f"the lengths are not undirected: one is {there:g}, and back is {back:g}")


def _mirror_a_triangle(table: Floats, absent: Flags, asked: bool) -> None:
    given = ~absent & (table != 0)
    if given[0, 1:].any() and given[1:, 0].any():  # as nearly every full matrix shows at once
        return
    below = np.tri(len(table), k=-1, dtype=bool)
    if given[below].any() == given[below.T].any():
        return
    empty = below.T if given[below].any() else below
    if absent[empty].any() and not absent[empty].all() and not asked:
        return  # its zeros are lengths, as they stand beside blanks
    if not asked and np.isinf(table[empty]).any():
        raise InputError(f"one triangle of the matrix is infinite, so the other {_EITHER_WAY}")
    table[empty], absent[empty] = table.T[empty], absent.T[empty]


def from_pairs(
    size: int, tail: Ints, head: Ints, values: Floats, missing: Missing, directed: bool | None
) -> Given:
    """A list that has no pair both ways is undirected, unless `directed`.

    Of a pair that is listed again, the shortest counts.
    """
    proper = tail != head
    tail, head, values = tail[proper], head[proper], values[proper]
    _refuse_minus_infinity(values)
    values = np.where(missing.among(values), np.inf, values)
    order = np.argsort(values, kind="stable")
    keys, values = (tail * size + head)[order], values[order]
    shortest = first_places(keys)
    arcs, lengths = keys[shortest], values[shortest]
    tail, head = np.divmod(arcs, size)
    back = locate(arcs, head * size + tail)
    returning = np.where(back < 0, lengths, lengths[back])
    noise = 0 if is_whole(lengths) else _SYMMETRY_TOLERANCE
    differs = ~np.isclose(lengths, returning, noise, 0)
    clashes = differs & (np.maximum(lengths, returning) < np.inf)
    if directed is False and clashes.any():
        raise _asymmetry_error(lengths[clashes][0], returning[clashes][0])
    if directed is None:
        directed = _is_directed(tail, head, lengths, back, differs)
    present = lengths < np.inf
    sparse = sparse_lengths(size, tail[present], head[present], lengths[present], directed)
    is_complete = size > 0 and len(sparse.arcs) == size * (size - 1)
    return Given(sparse.as_matrix() if is_complete else sparse, directed)


def from_arcs(
    size: int, tail: Ints, head: Ints, values: Floats, missing: Missing, directed: bool | None
) -> Given:
    """Unless `directed` says otherwise, each goes one way only, and equal opposites are an edge."""
    if directed is not None:
        return from_pairs(size, tail, head, values, missing, directed)
    lengths = from_pairs(size, tail, head, values, missing, directed=True).lengths
    return Given(lengths, bool((lengths.between(tail, head) != lengths.between(head, tail)).any()))


def _is_directed(tail: Ints, head: Ints, lengths: Floats, back: Ints, differs: Flags) -> bool:
    if differs.any():
        # A matrix with one triangle blank may have been melted into pairs.
        is_triangle = any((lengths[side] == np.inf).all() for side in (tail < head, tail > head))
        return not (is_triangle and (back >= 0).all() and len(tail) > 2)
    if (back >= 0).any() and ((back < 0) & (lengths < np.inf)).any():
        raise InputError(f"some pairs are listed both ways, so the others {_EITHER_WAY}")
    return False
