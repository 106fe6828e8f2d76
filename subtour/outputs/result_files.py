"""Writing a result, in the format that its file's suffix names."""

import importlib.util
import json
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mincut.base.errors import InputError
from mincut.base.files import document, write_whole
from mincut.base.text import Source, printable
from subtour.formats.any_instance import InstanceLike, as_instance
from subtour.formats.own_results import RESULT
from subtour.formats.tour_files import tour_text
from subtour.instance.model import Instance
from subtour.outputs.cells import for_json
from subtour.outputs.itineraries import routes_in, rows_of, totals_of
from subtour.outputs.maps import as_geojson, as_gpx
from subtour.outputs.tables import as_csv, as_workbook
from subtour.solving.batch_results import row_of
from subtour.solving.results import SolveResult

_MOST_SHEET_ROWS = 2**20 - 1  # below the header


def _as_json(instance: Instance, result: SolveResult) -> str:
    rows = [] if result.length is None else rows_of(instance, result)
    fields = row_of(instance, result) | {"is_path": result.is_path, "itinerary": rows}
    if rows and instance.rules.names:
        fields["totals"] = totals_of(instance, result)
    return json.dumps(for_json(document(*RESULT) | fields)) + "\n"


def _as_vrplib(instance: Instance, result: SolveResult) -> str:
    """Cities count from 0, and the depot is left out. For a plain tour that is city 0."""
    routes = routes_in(instance, result)
    depot = routes[0].cities[0] if instance.rules.names else instance.rules.depot or 0
    lines = []
    for number, (cities, _) in enumerate(routes, 1):
        others = np.roll(cities, -int(np.argmax(cities == depot)))[1:]
        lines.append(f"Route #{number}: {' '.join(map(str, others.tolist()))}")
    return "\n".join([*lines, f"Cost {result.length}", ""])


def _as_tsplib(instance: Instance, result: SolveResult) -> str:
    return tour_text(instance, [route.cities for route in routes_in(instance, result)])


WRITERS: dict[str, Callable[[Instance, SolveResult], str | bytes]] = {
    ".csv": as_csv,
    ".xlsx": as_workbook,
    ".geojson": as_geojson,
    ".gpx": as_gpx,
    ".json": _as_json,
    ".sol": _as_vrplib,
    ".tour": _as_tsplib,
}


def write_result(path: Source, instance: InstanceLike, result: SolveResult) -> None:
    """Write the result of `solve`, whole or not at all.

    Parameters
    ----------
    path
        Its suffix names the format: .csv or .xlsx for the `itinerary`; .geojson or .gpx for the
        stops and the line; .json for all fields; .sol for VRPLIB's routes; .tour for TSPLIB's.
    instance
        What was given to `solve`.
    result
        What `solve` returned.

    Raises
    ------
    InputError
        If the format does not suit the instance, the result is of another, or the file cannot be
        written.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> subtour.write_result("route.csv", square, subtour.solve(square))
    >>> subtour.read_tour("route.csv", square)
    [0, 1, 2, 3]
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {path!r:.80}")
    if not isinstance(result, SolveResult):
        raise InputError(f"expected the result of solve, not {type(result).__name__}")
    instance = as_instance(instance)
    check_format(path, instance, result.is_path)
    write_whole(path, WRITERS[suffix_of(path)](instance, result))


def suffix_of(path: Source) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in WRITERS:
        raise InputError(f"{printable(path)}: a result's name must end in {', '.join(WRITERS)}")
    return suffix


def check_format(path: Source, instance: Instance, is_path: bool) -> None:
    """Refuse a format that no result of this instance could fill."""
    if cause := _misfit(suffix_of(path), instance, is_path):
        raise InputError(f"{printable(path)}: {cause}")


def _misfit(suffix: str, instance: Instance, is_path: bool) -> str | None:
    points, in_degrees = instance.places
    if suffix in (".geojson", ".gpx") and points is None:
        return "a map needs coordinates, and this instance has only lengths"
    if suffix == ".gpx" and not in_degrees:
        return "GPX needs latitudes and longitudes, and these cities are in a plane"
    if suffix == ".sol" and is_path:
        return "VRPLIB's routes return to their depot, so a path cannot be written as one"
    if suffix == ".xlsx" and importlib.util.find_spec("openpyxl") is None:
        return "a workbook needs the xlsx extra: pip install openpyxl, or write CSV"
    if suffix == ".xlsx" and instance.size > _MOST_SHEET_ROWS:
        return f"a sheet holds at most {_MOST_SHEET_ROWS:,} rows; write CSV"
    return None
