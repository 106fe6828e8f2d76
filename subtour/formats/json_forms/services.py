"""The replies of routing services, each by its own documentation. NaN stands for no road."""

import math
import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from mincut.base.arrays import Floats, floats
from mincut.base.errors import InputError
from mincut.tables.records import flat, is_number, is_pair
from mincut.tables.values import as_floats
from subtour.formats.json_forms.keys import as_index, is_measure

Tables = dict[str, Callable[[], Floats]]  # by the name of their lengths

_SAMPLE = 50  # elements that show which measures there are
_MESSAGES = ("code", "status", "title", "message", "error_message", "error", "cause")
_NO_ROAD = ("ZERO_RESULTS", "MAX_ROUTE_LENGTH_EXCEEDED")  # Google's other statuses are errors
_HERE_FAILED = 99  # its other codes say why there is no road
_SIDES = [
    ("sources", "destinations"),
    ("sources", "targets"),
    ("origin_addresses", "destination_addresses"),
]


def refuse_error(value: Any) -> None:
    """A reply may be an error, and Google's stream of elements may end in one."""
    for part in value if isinstance(value, list) else [value]:
        if not isinstance(part, dict) or not part.keys() & set(_MESSAGES):
            continue
        has_failed = part.get("error") or part.get("error_message") or part.get("cause")
        has_failed = has_failed or (part.get("message") and part.get("code", "Ok") != "Ok")
        has_failed = has_failed or ("rows" in part and part.get("status", "OK") != "OK")
        if has_failed and (part is value or part.keys() <= set(_MESSAGES)):
            raise InputError(f"this reply is an error: {_message(part)}")


def _message(part: Any) -> str:
    if not isinstance(part, dict):
        return str(part)[:200]
    return ", ".join(_message(part[key]) for key in _MESSAGES if key in part)


def reply_tables(value: Any) -> Tables:
    """Empty if this is no reply."""
    if isinstance(value, list):
        is_routes = all(isinstance(each, dict) for each in value)
        is_routes = is_routes and any("destinationIndex" in each for each in value[:_SAMPLE])
        return _of_elements(_by_indices(value), omits_zero=True) if is_routes else {}
    grid, rows = value.get("sources_to_targets"), value.get("rows")
    tables: Tables = {}
    if (
        isinstance(rows, list)
        and rows
        and all(isinstance(r, dict) and "elements" in r for r in rows)
    ):
        tables = _of_elements([row["elements"] for row in rows])  # Google's Distance Matrix
    elif isinstance(grid, list):  # Valhalla
        tables = _of_elements(grid)
    elif isinstance(grid, dict):
        tables = {key: partial(_square, grid[key]) for key in grid if is_measure(key)}
    elif "numOrigins" in value:
        tables = {key: partial(_here, value, key) for key in value if is_measure(key)}
    elif value.keys() & {"code", "sources", "durations"}:  # OSRM, and those that follow it
        keys = (key for key in ("durations", "distances") if _has_rows(value.get(key)))
        tables = {key: partial(_square, value[key]) for key in keys}
    if tables:
        refuse_error(value)
        _check_sides(value)
    return tables


def _has_rows(table: Any) -> bool:
    return isinstance(table, list) and bool(table) and all(isinstance(row, list) for row in table)


def _check_square(rows: Any) -> None:
    if not _has_rows(rows):
        raise InputError("the reply's table is no list of rows")
    for row in rows:
        if len(row) != len(rows):
            raise _partial(f"there are {len(rows)} sources and {len(row)} destinations")


def _partial(cause: str) -> InputError:
    return InputError(f"{cause}; ask for the whole table")


def _square(rows: Any) -> Floats:
    _check_square(rows)
    return as_floats(rows, "matrix")


def _check_sides(reply: dict[str, Any]) -> None:
    for keys in _SIDES:
        sides = [reply.get(key) for key in keys]
        if all(isinstance(side, list) and side for side in sides):
            sources, destinations = map(_stops, sides)
            if sources != destinations:
                raise _partial("the sources are not the destinations")


def _stops(side: Any) -> list[Any]:
    """Without what may differ between the two ends of a leg, such as a hint or a time."""
    if len(side) == 1 and isinstance(side[0], list) and not is_pair(side[0]):
        side = side[0]  # as older versions of Valhalla wrap them
    keys = ("location", "lat", "lon", "lng")
    return [[item.get(key) for key in keys] if isinstance(item, dict) else item for item in side]


def _here(matrix: dict[str, Any], key: str) -> Floats:
    """HERE lists the rows end to end, and marks each failed pair with a code other than 0."""
    values = as_floats(matrix[key], "matrix")
    codes = as_floats(matrix.get("errorCodes") or np.zeros(values.shape), "error codes")
    shape = [as_index(matrix.get(side)) for side in ("numOrigins", "numDestinations")]
    if shape[0] != shape[1] or not values.shape == codes.shape == (max(shape[0], 0) ** 2,):
        cause = f"{values.size:,} entries for {shape[0]} origins and {shape[1]} destinations"
        raise _partial(f"{cause} are no square matrix")
    if (codes == _HERE_FAILED).any():
        raise InputError(f"this reply has an error: some pairs have the code {_HERE_FAILED}")
    return np.where(codes == 0, values, np.nan).reshape(shape)


def _by_indices(elements: list[dict[str, Any]]) -> list[list[Any]]:
    """Google's Routes API sends them in any order, and leaves out an index of 0."""
    refuse_error(elements)
    by_pair = {
        (as_index(each.get("originIndex", 0)), as_index(each.get("destinationIndex", 0))): each
        for each in elements
    }
    if min(chain.from_iterable(by_pair)) < 0:
        raise InputError("an element's index is not a whole number from 0")
    size = 1 + max(chain.from_iterable(by_pair))
    if (listed := sum(tail != head for tail, head in by_pair)) < size * (size - 1):
        raise _partial(
            f"the reply has {listed:,} of the {size * (size - 1):,} pairs of {size} stops"
        )
    return [[by_pair.get((tail, head)) for head in range(size)] for tail in range(size)]


def _of_elements(grid: list[Any], omits_zero: bool = False) -> Tables:
    _check_square(grid)
    measures = measures_of(chain.from_iterable(grid))

    def table(measure: str) -> Floats:
        values = floats([lengths_of(row, measure) for row in grid])
        for tail, head in np.argwhere(np.isnan(values) & omits_zero).tolist():
            element = grid[tail][head] or {}
            has_road = element.get("condition") == "ROUTE_EXISTS" or measures_of([element])
            values[tail, head] = 0 if has_road and not _has_no_road(element) else np.nan
        return values

    return {measure: partial(table, measure) for measure in measures}


def measures_of(elements: Iterable[Any]) -> list[str]:
    """The keys that could be lengths, such as "distance.value" or "time"."""
    cells = (flat(element) for element in elements if isinstance(element, dict))
    found = ([key for key in each if _is_length(each[key]) and is_measure(key)] for each in cells)
    return list(dict.fromkeys(chain.from_iterable(islice(filter(None, found), _SAMPLE))))


def _is_length(value: object) -> bool:
    """Protocol Buffers put an s after a duration."""
    return is_number(value) or (
        isinstance(value, str) and bool(re.fullmatch(r"\d+(\.\d+)?s?", value))
    )


def _has_no_road(element: dict[str, Any]) -> bool:
    status = element.get("status")
    if element.get("condition") == "ROUTE_NOT_FOUND" or status in _NO_ROAD:
        return True
    code = status.get("code") if isinstance(status, dict) else status
    if element.get("error") or (code and str(code).upper() not in ("OK", "200", "0")):
        raise InputError(f"this reply has an error for a pair: {_message(element)}")
    return False


def lengths_of(elements: Iterable[Any], measure: str) -> Floats:
    def length(value: Any) -> Any:
        if isinstance(value, dict) and _has_no_road(value):
            return math.nan
        for key in measure.split("."):
            value = value.get(key) if isinstance(value, dict) else value
        return value.removesuffix("s") if isinstance(value, str) else value

    lengths = as_floats([length(element) for element in elements], measure)
    if lengths.ndim != 1:
        raise InputError(f"each {measure} must be one number")
    return lengths
