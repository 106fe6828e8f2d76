"""Reading an instance, whatever its format."""

import pkgutil
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from mincut.base.errors import InputError
from mincut.base.text import Source, Text, open_file
from mincut.tables.values import is_frame
from subtour.formats.reading import Reading
from subtour.instance.given_lengths import Missing
from subtour.instance.model import Instance
from subtour.instance.rules import Rules

if TYPE_CHECKING:
    from pandas import DataFrame

Reader = Callable[[Text, Reading], Instance]

_GRAPHS = "graphs:read_graph"
# By the name of the file's signature; a table has none. Each reader is imported when it is needed,
# as all of them together would add a tenth to the time of a small run.
FORMATS: dict[str | None, str] = {
    **dict.fromkeys([None, "xlsx"], "plain.layouts:read_plain"),
    "tsplib": "tsplib:read_tsplib",
    "tsplib-xml": "tsplib_xml:read_tsplib_xml",
    "solomon": "rules.solomon:read_solomon",
    "gpx": "gpx:read_gpx",
    **dict.fromkeys(["npy", "npz", "json-array"], "array_instances:read_array"),
    "json": "json_forms.documents:read_json",
    **dict.fromkeys(["graphml", "gml", "mtx", "dimacs", "konect"], _GRAPHS),
}


def read(
    path: "Source | DataFrame",
    *,
    rounded: bool = True,
    columns: str | None = None,
    missing: float | str | None = None,
    directed: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    weight: str | None = None,
    metric: str | None = None,
    sheet: str | int | None = None,
    format: str | None = None,
    rules: bool = True,
) -> Instance:
    """Read an instance: TSPLIB, a table, a workbook, an array, JSON, GPX or a graph.

    The content decides which, and the instance's `read_as` says what was found. "-" is standard
    input, and a DataFrame is read as the same table in a file would be. Files of SOP, CVRP, time
    windows and orienteering bring their rules.

    Parameters
    ----------
    rounded
        False leaves out TSPLIB's rounding of distances to whole numbers.
    columns
        What a table's columns hold, such as "name,lat,lon", "id,x,y,skip" or "from,to,length";
        the titles of those that count; roles by title, such as "lat=North,lon=East"; or "matrix".
    missing, directed
        As in `Instance.from_matrix`.
    decimal
        A table's decimal mark, "." or ",", where its numbers could be read both ways.
    encoding
        The text encoding, where it is not Unicode or Windows-1252.
    weight
        The name of the lengths: a graph's attribute, a column beside pairs, or a matrix in JSON.
    metric
        For points, in place of the one that the file implies. See `Instance.from_coordinates`.
    sheet
        A workbook's sheet, by its title or its place from 1.
    format
        A graph's format, as in `mincut.read`, where the content does not tell it.
    rules
        False leaves out the rules that the file states, and gives the plain tour.

    Raises
    ------
    InputError
        With the file, the line and the cause. Where there are two readings, it names the option
        for each.
    """
    reading = Reading.of(
        rounded=rounded,
        columns=columns,
        decimal=decimal,
        missing=missing,
        directed=directed,
        weight=weight,
        metric=metric,
        sheet=sheet,
        format=format,
        rules=rules,
    )
    if not isinstance(rules, bool):
        raise InputError(f"rules is True or False, not {rules!r:.80}")
    if is_frame(path):
        return _of_frame(path, reading)
    return instance_of(open_file(path, encoding), reading)


def _of_frame(frame: "DataFrame", reading: Reading) -> Instance:
    from mincut.tables.sources import frame_table
    from subtour.formats.plain.layouts import in_table

    table = frame_table(frame, reading.decimal)
    return instance_of(table.text, reading, lambda _, reading: in_table(table, reading))


def instance_of(
    text: Text, reading: Reading, reader: Reader | None = None, name: str | None = None
) -> Instance:
    """`name` is for an instance that brings none; by default it is the file's."""
    if reading.sheet is not None and text.kind != "xlsx":
        raise text.error(None, "--sheet is for a workbook, and this is none")
    if text.kind not in FORMATS:
        raise text.refusal("an instance")
    own = FORMATS[text.kind] if reading.format is None else _GRAPHS
    reader = reader or pkgutil.resolve_name(f"subtour.formats.{own}")
    with text.blamed():
        instance = reader(text, reading)
    _check_options(text, instance, reading)
    instance = instance if reading.rules else replace(instance, _rules=Rules())
    return replace(instance, name=instance.name or name or text.unpacked_name.stem)


def _check_options(text: Text, instance: Instance, reading: Reading) -> None:
    """An option that had no effect must not pass for one that had."""
    has_points = instance._lengths.has_points
    if reading.weight is not None and not instance._origin.weight:
        cause = "--weight names lengths in a graph, in pairs or in JSON; for this, use --columns"
        raise text.error(None, cause)
    if reading.metric is not None and not has_points:
        raise text.error(None, "--metric is for points, and this file gives its lengths")
    if reading.missing != Missing() and has_points:
        raise text.error(
            None, "--missing is for lengths, and this is read as points; see --columns"
        )
