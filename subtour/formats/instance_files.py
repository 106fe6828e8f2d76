"""Reading an instance, whatever its format."""

from collections.abc import Callable
from dataclasses import replace

from mincut.base.text import Source, Text, open_file
from mincut.tables.workbooks import sheet_as_text
from subtour.formats.array_instances import read_array
from subtour.formats.geojson import read_geojson
from subtour.formats.gpx import read_gpx
from subtour.formats.graphml import read_graphml
from subtour.formats.osrm import read_osrm
from subtour.formats.plain.layouts import read_table
from subtour.formats.reading import Reading, warn_of_marks
from subtour.formats.rules.solomon import read_solomon
from subtour.formats.tsplib import read_tsplib
from subtour.instance.given_lengths import Missing
from subtour.instance.model import Instance

# By the name of the file's signature. A table has none.
FORMATS: dict[str | None, Callable[[Text, Reading], Instance]] = {
    None: read_table,
    "tsplib": read_tsplib,
    "xlsx": lambda text, reading: read_table(sheet_as_text(text), reading),
    "npy": read_array,
    "npz": read_array,
    "json-array": read_array,
    "geojson": read_geojson,
    "gpx": read_gpx,
    "osrm": read_osrm,
    "graphml": read_graphml,
    "solomon": read_solomon,
}


def read(
    path: Source,
    *,
    rounded: bool = True,
    columns: str | None = None,
    missing: float | str | None = None,
    directed: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    weight: str | None = None,
) -> Instance:
    """Read an instance: TSPLIB, a table, an array, GeoJSON, GPX, GraphML or an OSRM reply.

    The content decides which; "-" is standard input. Files of SOP, CVRP, time windows and
    orienteering bring their rules.

    Parameters
    ----------
    rounded
        False leaves out TSPLIB's rounding of distances to whole numbers.
    columns
        What a table's columns hold, such as "name,lat,lon", "id,x,y,skip" or "from,to,length";
        the titles of those that count; or "matrix".
    missing, directed
        As in `Instance.from_matrix`.
    decimal
        A table's decimal mark, "." or ",", where its numbers could be read both ways.
    encoding
        The text encoding, where it is not Unicode or Windows-1252.
    weight
        The attribute of GraphML's edges that is their length.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    reading = Reading(rounded, columns, decimal, Missing.of(missing), directed, weight)
    return instance_of(open_file(path, encoding), reading)


def instance_of(
    text: Text,
    reading: Reading,
    reader: Callable[[Text, Reading], Instance] | None = None,
    name: str | None = None,
) -> Instance:
    """`name` is for an instance that brings none; by default it is the file's."""
    if text.kind not in FORMATS:
        raise text.refusal("an instance")
    if reading.weight is not None and text.kind != "graphml":
        raise text.error(None, "--weight names an attribute in GraphML; for this, use --columns")
    with text.blamed():
        instance = (reader or FORMATS[text.kind])(text, reading)
    is_told = reading.missing != Missing()
    if is_told and instance._lengths.has_points:
        text.warn(None, "--missing has no effect, as this is read as points and not as lengths")
    if not is_told and text.kind not in ("tsplib", "graphml") and not instance._rules.names:
        warn_of_marks(text, instance)
    return replace(instance, name=instance.name or name or text.unpacked_name.stem)
