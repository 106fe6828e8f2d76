"""Sparse LU factors of a basis, by Markowitz's rule with threshold pivoting.

Each basic column is named by the row that it pivots on, so a solve works on one vector in place.
"""

from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper, kernel, record, wide
from subtour.engine.lp.protocol import Entries
from subtour.engine.lp.simplex.terms import TERM, Terms, put

# A pivot is at least this share of its column's largest entry. At 0.1, fill takes most of the time.
_THRESHOLD = 0.01
_ZERO = 1e-11  # an entry that is smaller has cancelled
_LEAST_PIVOT = 1e-8  # a column with no larger entry depends on the others
_SEARCHED_LINES = 2  # for a pivot; more give factors that are hardly sparser
_LONG = 40  # lines with more entries are not told apart in the search
_SPARE = 4  # places at the end of a line, for fill
_OUT_OF_ROOM = -1

_LINE = record(
    [(name, np.int32) for name in ("first", "end", "limit", "count", "bucket", "next", "previous")]
)


class Factors(NamedTuple):
    """To solve with the basis, apply the terms in their order, and then the scale."""

    terms: Terms
    scale: Floats  # (rows,) one over each pivot
    basic: Ints  # (rows,) the column that pivots on each


class _Lines(NamedTuple):
    """The rows, or the columns, that have no pivot yet. They are in buckets by their counts."""

    line: np.ndarray  # of _LINE; a bucket of 0 is none
    head: Ints  # (_LONG + 2,) each bucket's first line; last, how much of `other` is taken
    other: np.ndarray  # a row's list may also name columns that have left it
    value: Floats  # only columns have values


class _Work(NamedTuple):
    rows: _Lines
    columns: _Lines
    multiplier: Floats  # (rows,) of the pivot's column, and else 0
    seen: Ints  # (rows,) the last update that found an entry there
    terms: Terms  # those of L from the front, and those of U from the back
    used: Ints  # (3,) where those two end; how many columns were updated
    pivot_row: Ints  # (columns,)


class Factorizer:
    """Keeps the room that it needs from one basis to the next."""

    def __init__(self, rows: int, columns: int, entries: int) -> None:
        self.shape = rows, columns
        self._make_room(4 * entries + 4 * _SPARE * rows)

    def factor(self, matrix: Entries, wanted: Ints) -> Factors:
        """The last columns of `matrix` are the slacks, each a -1 in its row.

        Those of the `wanted` columns that depend on others are left out, and slacks fill the gaps.
        """
        while (count := _factor(matrix, wanted, self.work, self.factors)) == _OUT_OF_ROOM:
            self._make_room(2 * len(self.work.terms))
        return self.factors._replace(terms=self.factors.terms[:count])

    def _make_room(self, room: int) -> None:
        rows, columns = self.shape
        self.work = _Work(
            rows=_lines(rows, room, values=0),
            columns=_lines(columns, room, values=room),
            multiplier=np.zeros(rows),
            seen=int_zeros(rows),
            terms=np.empty(room, TERM),
            used=int_zeros(3),
            pivot_row=int_zeros(columns),
        )
        self.factors = Factors(np.empty(room, TERM), np.empty(rows), int_zeros(rows))


def _lines(count: int, room: int, values: int) -> _Lines:
    other = np.empty(room, np.uint32)
    return _Lines(np.zeros(count, _LINE), int_zeros(_LONG + 2), other, np.empty(values))


@helper
def _file(lines: _Lines, index: int) -> None:
    """Move a line to the bucket for its count."""
    line = lines.line[index]
    bucket = min(line.count, _LONG)
    if bucket == line.bucket:
        return
    if line.bucket:
        if line.previous < 0:
            lines.head[line.bucket] = line.next
        else:
            lines.line[line.previous].next = line.next
        if line.next >= 0:
            lines.line[line.next].previous = line.previous
    line.bucket = bucket
    if bucket:
        line.previous = -1
        line.next = lines.head[bucket]
        if line.next >= 0:
            lines.line[line.next].previous = index
        lines.head[bucket] = index


@helper
def _move(lines: _Lines, line: Any, room: int) -> bool:
    """Give a line a new place, if there is one."""
    first = lines.head[-1]
    if first + room > len(lines.other):
        return False
    size = line.end - line.first
    for entry in range(size):
        lines.other[first + entry] = lines.other[line.first + entry]
        if len(lines.value):
            lines.value[first + entry] = lines.value[line.first + entry]
    line.first = first
    line.end = first + size
    line.limit = lines.head[-1] = first + room
    return True


@helper
def _put_upper(work: _Work, row: int, column: int, value: float) -> None:
    work.used[1] -= 1
    put(work.terms, work.used[1], row, column, value)


@helper
def _load(matrix: Entries, wanted: Ints, work: _Work, factors: Factors) -> None:
    """The slacks pivot at once, so their rows go straight into U."""
    rows, columns = work.rows, work.columns
    slacks = len(columns.line) - len(rows.line)
    for lines in (rows, columns):
        lines.head[:] = -1
        lines.head[-1] = 0
        for line in lines.line:
            line.first = line.end = line.count = line.bucket = 0
    work.used[0] = 0
    work.used[1] = len(work.terms)
    work.pivot_row[:] = factors.basic[:] = -1
    factors.scale[:] = -1.0
    for column in wanted:
        if column >= slacks:
            factors.basic[column - slacks] = column
    for column in wanted:
        if column >= slacks:
            continue
        line = columns.line[column]
        _move(columns, line, matrix.start[column + 1] - matrix.start[column] + _SPARE)
        for entry in range(matrix.start[column], matrix.start[column + 1]):
            row = matrix.other[entry]
            if factors.basic[row] >= 0:
                _put_upper(work, row, column, matrix.value[entry])
            else:
                columns.other[line.end] = row
                columns.value[line.end] = matrix.value[entry]
                line.end += 1
                rows.line[row].count += 1
        line.count = line.end - line.first
        _file(columns, column)
    for row in range(len(rows.line)):
        _move(rows, rows.line[row], 2 * rows.line[row].count + _SPARE)
        _file(rows, row)
    for column in wanted:
        for entry in range(columns.line[column].first, columns.line[column].end):
            line = rows.line[columns.other[entry]]
            rows.other[line.end] = column
            line.end += 1


@helper
def _least_pivot(columns: _Lines, line: Any) -> float:
    largest = 0.0
    for entry in range(line.first, line.end):
        largest = max(largest, abs(columns.value[np.uint32(entry)]))
    return max(_THRESHOLD * largest, _LEAST_PIVOT)


@helper
def _entry_in(columns: _Lines, line: Any, row: int) -> int:
    for entry in range(line.first, line.end):
        if columns.other[np.uint32(entry)] == row:
            return entry
    return -1


@helper
def _choose(rows: _Lines, columns: _Lines) -> tuple[int, int]:
    """A large enough entry that may cause the least fill, as its row and column; or -1."""
    best = (-1, -1)
    least = 2**62
    searched = 0
    for count in range(1, _LONG + 1):
        column = columns.head[count]
        while column >= 0:
            line = columns.line[column]
            needed = _least_pivot(columns, line)
            for entry in range(line.first, line.end):
                row = wide(columns.other[np.uint32(entry)])
                fill = (line.count - 1) * (rows.line[np.uint32(row)].count - 1)
                if fill < least and abs(columns.value[np.uint32(entry)]) >= needed:
                    best, least = (row, column), fill
            searched += best[0] >= 0
            if searched >= _SEARCHED_LINES or least <= (count - 1) ** 2:
                return best
            column = wide(line.next)
        row = rows.head[count]
        while row >= 0:
            own = rows.line[row]
            for place in range(own.first, own.end):
                column = wide(rows.other[np.uint32(place)])
                line = columns.line[np.uint32(column)]
                fill = (line.count - 1) * (own.count - 1)
                if line.count == 0 or fill >= least:
                    continue
                entry = _entry_in(columns, line, row)
                if entry >= 0 and abs(columns.value[entry]) >= _least_pivot(columns, line):
                    best, least = (row, column), fill
            searched += best[0] >= 0
            if searched >= _SEARCHED_LINES or least <= count * (count - 1):
                return best
            row = wide(own.next)
    return best


@helper
def _take(columns: _Lines, line: Any, entry: int) -> float:
    value = columns.value[entry]
    line.end -= 1
    columns.other[entry] = columns.other[line.end]
    columns.value[entry] = columns.value[line.end]
    return value


@helper
def _update(work: _Work, column: int, multiple: float, lower: Terms) -> bool:
    """Add a multiple of the pivot's column, whose terms are `lower`. False if out of room."""
    rows, columns = work.rows, work.columns
    line = columns.line[column]
    work.used[2] += 1
    stamp = work.used[2]
    end = np.uint32(line.first)
    for entry in range(line.first, line.end):
        row = columns.other[np.uint32(entry)]
        value = columns.value[np.uint32(entry)] + multiple * work.multiplier[row]
        work.seen[row] = stamp
        columns.other[end] = row
        columns.value[end] = value
        has_cancelled = abs(value) < _ZERO and work.multiplier[row] != 0
        rows.line[row].count -= has_cancelled
        end = np.uint32(end + 1 - has_cancelled)
    line.end = end
    most = line.end - line.first + len(lower)
    if line.first + most > line.limit and not _move(columns, line, 2 * most):
        return False
    for term in lower:
        if work.seen[term.target] != stamp:
            own = rows.line[term.target]
            if own.end == own.limit and not _move(rows, own, 2 * (own.end - own.first)):
                return False
            rows.other[np.uint32(own.end)] = column
            own.end += 1
            own.count += 1
            columns.other[np.uint32(line.end)] = term.target
            columns.value[np.uint32(line.end)] = multiple * term.value
            line.end += 1
    return True


@helper
def _eliminate(work: _Work, row: int, column: int, factors: Factors) -> bool:
    rows, columns = work.rows, work.columns
    own, line = rows.line[row], columns.line[column]
    if work.used[0] + line.count + own.count > work.used[1]:
        return False
    pivot = _take(columns, line, _entry_in(columns, line, row))
    factors.basic[row] = column
    factors.scale[row] = 1 / pivot
    work.pivot_row[column] = row
    lower = work.terms[work.used[0] : work.used[0] + line.end - line.first]
    work.used[0] += len(lower)
    for place in range(len(lower)):
        other = wide(columns.other[line.first + place])
        work.multiplier[other] = -columns.value[line.first + place] / pivot
        put(lower, place, other, row, work.multiplier[other])
        rows.line[other].count -= 1
    line.end = line.first
    line.count = own.count = 0
    _file(columns, column)
    _file(rows, row)
    for place in range(own.first, own.end):
        other = wide(rows.other[place])
        line = columns.line[other]
        entry = _entry_in(columns, line, row)
        if entry < 0:
            continue
        value = _take(columns, line, entry)
        _put_upper(work, row, other, value)
        if len(lower) and not _update(work, other, value, lower):
            return False
        line.count = line.end - line.first
        _file(columns, other)
    for term in lower:
        work.multiplier[term.target] = 0.0
        _file(rows, wide(term.target))
    return True


@helper
def _append_upper(work: _Work, factors: Factors) -> int:
    """Put U after L, with its columns named by their rows and scaled. Returns how many in all."""
    count = work.used[0]
    for term in work.terms[work.used[1] :]:
        row = work.pivot_row[term.source]
        if row >= 0:
            put(work.terms, count, wide(term.target), row, -term.value * factors.scale[row])
            count += 1
    return count


@helper
def _interleave(terms: Terms, clock: Ints, level: np.ndarray, start: np.ndarray, to: Terms) -> None:
    """Order the terms so that neighbours share no entry. The processor then overlaps them."""
    clock[:] = 0
    levels = 0
    for place in range(len(terms)):
        term = terms[place]
        now = max(clock[term.target], clock[term.source])
        clock[term.target] = clock[term.source] = now + 1
        level[place] = now
        if now == levels:
            start[now] = 0
            levels += 1
        start[np.uint32(now)] += 1
    total = 0
    for now in range(levels):
        size = wide(start[now])
        start[now] = total
        total += size
    for place in range(len(terms)):
        to[start[level[place]]] = terms[place]
        start[level[place]] += 1


@kernel
def _factor(matrix: Entries, wanted: Ints, work: _Work, factors: Factors) -> int:
    _load(matrix, wanted, work, factors)
    while True:
        row, column = _choose(work.rows, work.columns)
        if row < 0:
            break
        if not _eliminate(work, row, column, factors):
            return _OUT_OF_ROOM
    slacks = len(work.columns.line) - len(work.rows.line)
    for row in range(len(factors.basic)):
        if factors.basic[row] < 0:
            factors.basic[row] = slacks + row
    count = _append_upper(work, factors)
    _interleave(work.terms[:count], work.seen, work.rows.other, work.columns.other, factors.terms)
    work.seen[:] = 0
    return count
