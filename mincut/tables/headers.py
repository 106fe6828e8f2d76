"""What stands above a table's rows: a title, counts, and the header."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mincut.base.arrays import floats
from mincut.base.errors import InputError
from mincut.base.text import printable
from mincut.tables.rows import Rows
from mincut.tables.separators import split_cells
from mincut.tables.titles import (
    PLACE,
    RULES,
    Told,
    is_label_title,
    point_roles,
    role_of,
    titled_ends,
    words,
)
from mincut.tables.values import as_number, counts, is_absent, is_number, is_value, is_void

LABELS_OR_ENTRIES = "could be labels (--columns id,matrix) or entries (--columns matrix)"

_MOST_ROWS_ABOVE = 20  # titles and notes
_CELLS_SEEN = 100  # of a row
_THINGS = "(cities|nodes|vertices|points|places|stops|locations|edges|arcs|pairs|size|count)"
_COUNT = re.compile(
    rf"(?i)((number of|num|no|n)[ _.]?)?{_THINGS} ?\d+|\d+ {_THINGS}|[^\W\d][^\d:=]*[:=] ?\d+"
)

Cells = list[str]


class Heading(NamedTuple):
    """What stands above the rows."""

    first_line: int  # of the rows
    titles: Sequence[str] = ()
    line: int | None = None  # of the titles, or else of the counts
    counts: Sequence[int] = ()  # of nodes or edges, as a file without titles may declare them


def find_heading(rows: Rows, told: Told) -> Heading:
    """A header has titles that we know; or is words above numbers; or numbers the columns."""
    lines, top = [line for line, _ in rows.top], [cells for _, cells in rows.top]
    first = _first_row(top, rows.separator)
    above = range(min(first + 1, len(top)))
    header = next((row for row in above if _has_known_titles(top, row, told)), None)
    if header is None and first and _could_be_header(top[first - 1], top[first:]):
        header = first - 1
    with rows.text.blamed(lines[first]):
        if header is None and _labels_columns(top[first], top[first + 1 :], told):
            header = first
    if header == len(top) - 1:
        raise rows.text.error(lines[-1], "there are no rows below this header")
    if header is not None:
        return Heading(lines[header + 1], top[header], lines[header])
    if comments_above := [each for each in rows.comments if each[0] < lines[first]]:
        line, comment = comments_above[-1]
        for separator in (rows.separator, ",", " "):
            for titles in (split_cells(c, separator) for c in (comment.lstrip("#% "), comment)):
                if len(titles) == len(top[first]) and _has_known_titles([titles, *top], 0, told):
                    return Heading(lines[first], titles, line)
    declared = {lines[row]: _counts_in(top[row]) for row in range(first) if _counts_in(top[row])}
    numbers = [count for each in declared.values() for count in each]
    return Heading(lines[first], (), min(declared, default=None), numbers)


def _values(cells: Cells) -> int:
    return sum(map(is_value, cells[:_CELLS_SEEN]))


def _first_row(top: list[Cells], separator: str) -> int:
    """The first with a value that is no count and no title. Among names, the first of two cells."""
    seen = range(_details(top), min(len(top), _MOST_ROWS_ABOVE + 1))
    others = [row for row in seen if not _is_note(top[row], top[row + 1 :], separator)]
    first = next((row for row in others if _values(top[row])), None)
    wide = [row for row in others if len(top[row]) > 1]
    if first is None or (2 * sum(map(bool, map(_values, top))) < len(wide) - 3):
        return next(iter(wide), 0)
    if first and len(top[first - 1]) == 1 and not is_value(top[first - 1][0]):
        # The first row of a triangle without its diagonal has only a label.
        steps = top[first : first + 2]
        is_step = [*map(len, steps)] == [2, 3] and steps[0][-1] != steps[1][-1]
        is_listed = first > 1 and top[first - 1][0] in top[first - 2]
        return first - (is_listed or (is_step and not is_value(steps[0][0])))
    return first


def _details(top: list[Cells]) -> int:
    """The number of rows such as "Exported,2031-05-06" that stand above a header."""
    for row, cells in enumerate(top[: min(len(top) - 1, _MOST_ROWS_ABOVE)]):
        is_known = point_roles(cells[:2]) or PLACE.fullmatch(words(cells[-1]))
        if (len(cells) > 2 or is_known) and not _values(cells[1:]) and _values(top[row + 1]):
            return row
        if len(cells) > 2 or is_value(cells[0]):
            break
    return 0


def _is_note(cells: Cells, below: list[Cells], separator: str) -> bool:
    """Whether a row with a value is a count or a title all the same."""
    if not below or not 0 < _values(cells) <= 2 or "" in cells or below[0][0].endswith(":"):
        return False
    if _COUNT.fullmatch(" ".join(cells)):
        return True
    width, following = len(cells), len(below[0])
    steps = [len(row) - width for row in below[:2]]
    is_triangle = steps in ([1], [1, 2], [-1], [-1, -2]) and _values(below[0]) > 0
    is_above_diagonal = width == 1 and as_number(below[0][-1]) == 0 and as_number(cells[0]) != 0
    if is_triangle and is_value(cells[0]) == is_value(below[0][0]) and not is_above_diagonal:
        return False
    if all(map(str.isdecimal, cells)):
        is_narrow = following > width or (width == 1 and max(map(len, below)) > 1)
        return is_narrow and cells[0] != "0"
    is_title = _values(cells) == 1 and not is_value(cells[0]) and not is_absent(cells[-1])
    return is_title and (following > width or (following < width and separator == " "))


def _counts_in(cells: Cells) -> list[int]:
    """A title may hold a year, so a count has at most one word beside it, or is marked as one."""
    line = " ".join(cells)
    is_count = _COUNT.fullmatch(line) or (len(cells) <= 2 and any(map(str.isdecimal, cells)))
    return [int(number[:18]) for number in re.findall(r"\d+", line)] if is_count else []


def _has_known_titles(top: list[Cells], row: int, told: Told) -> bool:
    cells, below = top[row], top[row + 1 :]
    if len(cells) > _CELLS_SEEN:
        return False
    if len(cells) < min(map(len, below), default=0) - 1:  # a title, or the rows are malformed
        return "skip" not in (point_roles(cells) or ["skip"])
    if told.places_in(cells) is not None or (told.by_column(cells) and not _values(cells)):
        return True
    if len(cells) == 1:  # above places, each in one cell
        first = below[0] if below else [""]
        is_place = len(first) == 1 and is_value(first[0]) and not is_number(first[0])
        return not _values(cells) and (is_place or role_of(cells[0]) in RULES)
    if _values([cell for cell in cells if cell != "0"]):  # pandas' title for a stacked matrix
        return bool(point_roles(cells)) and 3 * _values(cells) < len(cells)
    if point_roles(cells) or any(role_of(cell) in RULES for cell in cells):
        return True
    # Nodes may be called u and v, or Stop 1 and Stop 2.
    stems = {re.sub(r"\d+$", "#", cell) for other in below if other != cells for cell in other}
    ends = titled_ends(cells)
    return ends is not None and not any(re.sub(r"\d+$", "#", cells[end]) in stems for end in ends)


def _labels_columns(cells: Cells, below: list[Cells], told: Told) -> bool:
    """Whether a row of distinct whole numbers is a header. A matrix's first row can look alike."""
    lead = next((column for column, cell in enumerate(cells) if is_number(cell)), len(cells))
    corner, ids = cells[0], cells[lead:]
    if lead > 2 or len(below) < 2 or len(ids) < 2 or not are_distinct_ids(ids):
        return False
    if not lead:
        return _numbers_columns(ids, below, told)
    numbers, down = floats(ids), [[*row, ""][lead - 1] for row in below]
    is_matched = len({*down} & {*ids}) == min(len(down), len(ids))
    if lead == 2:  # above an index and the labels
        return is_matched and not is_value(cells[1]) and cells[1] != ""
    if not is_number(down[0]):  # then the corner may be a name too
        return down[0] != "" and is_label_title(corner)
    if corner != [*below[0], ""][1]:  # which it would equal, as the start of a diagonal
        return not is_value(corner)
    if corner == "" and (counts(numbers) or (are_distinct_ids(down) and counts(floats(down)))):
        return True
    entries = [number for row in below for cell in row[1:] if (number := as_number(cell) or 0) > 0]
    is_apart = float(numbers.min()) > max(entries, default=0) or any(entry % 1 for entry in entries)
    is_rising = len(ids) > 3 and all(numbers[1:] > numbers[:-1])
    return corner == "" and is_matched and (is_apart or is_rising) and _as_told(told)


def _numbers_columns(ids: Cells, below: list[Cells], told: Told) -> bool:
    """The same, for a row that has no cell above any labels."""
    size, is_counting = len(ids), counts(floats(ids))
    down, widths = [row[0] for row in below], {len(row) for row in below}
    if widths == {size + 1} and (is_counting or ({*down} <= {*ids} and len(down) <= size)):
        return True
    if is_counting and not any(cell.isdecimal() for row in below for cell in row[:2]):
        return True
    if size < 4 or len(below) < 3:
        return False
    if size > 4 and is_counting and down[:3] == ids[1:4] and widths == {size}:
        return _as_told(told)
    is_above_triangle = down[:4] == ids[:4] or (is_counting and len(below[0]) == 1)
    is_first_row = _has_void_diagonal([ids, *below]) and not is_counting
    return is_above_triangle or (_has_void_diagonal(below) and not is_first_row)


def _has_void_diagonal(rows: list[Cells]) -> bool:
    cells = ([*row, "", "", ""][place] for place, row in enumerate(rows[:3]))
    numbers = [as_number(cell.replace(",", ".")) for cell in cells]
    return None not in numbers and is_void(floats(numbers))


def _as_told(told: Told) -> bool:
    if told.label_columns is None:
        raise InputError(f"the first row and column {LABELS_OR_ENTRIES}")
    return told.label_columns > 0


def are_distinct_ids(cells: Sequence[str]) -> bool:
    return all(c.removesuffix(".0").isdecimal() for c in cells) and len({*cells}) == len(cells)


def _could_be_header(cells: Cells, below: list[Cells]) -> bool:
    """A title of a few words is too short for one, unless the rows are a labelled triangle."""
    is_long_enough = len(cells) >= max(map(len, below)) - 1 or below[0][0] in cells
    is_long_enough |= {len(row) for row in below[:2]} == {len(cells)}
    return len(cells) > 1 and not _values(cells) and is_long_enough and any(map(_values, below[:2]))


def refuse_commented_rows(rows: Rows, heading: Heading) -> None:
    """A name that starts with # makes its row look like a comment."""
    usual = next(cells for line, cells in rows.top if line >= heading.first_line)
    if rows.separator == " " or is_value(usual[0]) or len(usual) < 2:
        return
    for line, comment in rows.comments:
        if line > (heading.line or heading.first_line - 2) and re.match(r"[#%] ?\w", comment):
            cells = split_cells(comment.rstrip(rows.separator), rows.separator)
            is_alike = [*map(is_value, cells[1:])] == [*map(is_value, usual[1:])]
            if is_alike and (line > heading.first_line or _values(cells[1:])):
                cause = f"{printable(comment, 40)!r} could be a comment or a row"
                raise rows.text.error(line, f"{cause}; delete it, or put its first cell in quotes")
