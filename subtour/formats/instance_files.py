"""Reading an instance, whatever its format."""

import os
import pkgutil
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from mincut.base.errors import InputError
from mincut.base.given import PairValues
from mincut.base.text import Source, Text, open_file
from mincut.tables.titles import PAIR
from mincut.tables.values import is_frame
from subtour.formats.planning import planned
from subtour.formats.reading import Asked, Reading, described
from subtour.instance.given_lengths import Missing
from subtour.instance.model import Instance, Label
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
    rules: "bool | Source | DataFrame" = True,
    times: "Source | Instance | PairValues | None" = None,
    time_unit: str | None = None,
    speed: float | str | None = None,
    depot: Label | None = None,
    capacity: float | None = None,
    vehicles: int | None = None,
    budget: float | None = None,
) -> Instance:
    """Read an instance: TSPLIB, a table, a workbook, an array, JSON, GPX or a graph.

    The content decides which, and the instance's `read_as` says what was found. "-" is standard
    input, and a DataFrame is read as the same table in a file would be. The rules that it states
    count.

    Parameters
    ----------
    path
        The file, which may be compressed; or a DataFrame.
    rounded
        False leaves out TSPLIB's rounding of distances to whole numbers.
    columns
        What a table's columns hold, such as "name,lat,lon", "id,x,y,skip" or "from,to,length"; the
        titles of those that count; roles by title, such as "lat=North,opens=Von"; or "matrix".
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
        False leaves out the rules that the file states, and gives the plain tour. A second table of
        stops, as a file or a DataFrame, adds its rules and its other columns.
    times
        The travel times: the name of a column or a matrix in the file, another file, or whatever
        `Instance.with_rules` takes.
    time_unit, speed, depot, capacity, vehicles, budget
        As in `Instance.with_rules`. They replace the file's own.

    Returns
    -------
    Instance
        With the file's own labels, or else numbered.

    Raises
    ------
    InputError
        With the file, the line and the cause. Where there are two readings, it names the option
        for each.

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("stops.csv").write_text("name,x,y\\nA,0,0\\nB,3,4\\nC,3,0\\n")
    >>> read("stops.csv").distance("A", "B")
    5.0
    """
    if not (isinstance(rules, bool | str | os.PathLike) or is_frame(rules)):
        raise InputError(f"rules is True, False, a file or a DataFrame, not {rules!r:.80}")
    asked = Asked(
        table=None if isinstance(rules, bool) or (rules is path and is_frame(path)) else rules,
        times=times,
        time_unit=time_unit,
        speed=speed,
        depot=depot,
        capacity=capacity,
        vehicles=vehicles,
        budget=budget,
        encoding=encoding,
    )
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
        rules=rules is not False,
        asked=asked,
    )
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
    instance = as_filed(text, reading, reader)
    instance = replace(instance, name=instance.name or name or text.unpacked_name.stem)
    return planned(instance, text, reading, as_filed)


def as_filed(text: Text, reading: Reading, reader: Reader | None = None) -> Instance:
    """Without what the options add, and without the rules in its table."""
    if reading.sheet is not None and text.kind != "xlsx" and reading.asked.table is None:
        raise text.error(None, "--sheet is for a workbook, and this is none")
    if text.kind not in FORMATS:
        raise text.refusal("an instance")
    own = FORMATS[text.kind] if reading.format is None else _GRAPHS
    reader = reader or pkgutil.resolve_name(f"subtour.formats.{own}")
    if text.kind not in (None, "xlsx", "json") or reading.format is not None:
        reading = _without_roles_of_stops(reading)
    with text.blamed():
        instance = reader(text, reading)
    _check_options(text, instance, reading)
    instance = instance if reading.rules else replace(instance, rules=Rules())
    # A format that states its own layout also states its ids.
    return instance if instance.origin.layout else described(instance, has_ids=True)


def _without_roles_of_stops(reading: Reading) -> Reading:
    """A graph or an array leaves them to the table of its stops."""
    if not reading.told.roles or (reading.asked.table is None and reading.asked.stops is None):
        return reading
    own = reading.told.only(lambda role, _: role in PAIR)
    pairs = (f"{role}={name}" for role, name in zip(own.roles, own.names, strict=True))
    return reading._replace(columns=",".join(pairs) or None)


def _check_options(text: Text, instance: Instance, reading: Reading) -> None:
    """An option that had no effect must not pass for one that had."""
    has_points = instance.lengths.has_points
    if reading.weight is not None and not instance.origin.weight:
        cause = "--weight names lengths in a graph, in pairs or in JSON; for this, use --columns"
        raise text.error(None, cause)
    if reading.metric is not None and not has_points:
        raise text.error(None, "--metric is for points, and this file gives its lengths")
    if reading.missing != Missing() and has_points:
        raise text.error(
            None, "--missing is for lengths, and this is read as points; see --columns"
        )
