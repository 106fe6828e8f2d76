"""Reading an instance, whatever its format."""

from dataclasses import replace
from pathlib import Path

from mincut.base.text import Source, read_text
from subtour.formats.keywords import has_keywords
from subtour.formats.tables import read_table
from subtour.formats.tsplib import read_tsplib
from subtour.instance.model import Instance


def read(
    path: Source,
    *,
    rounded: bool = True,
    columns: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a TSPLIB file or a plain table. The content decides which; "-" is standard input.

    Parameters
    ----------
    rounded
        False leaves out TSPLIB's rounding of distances to whole numbers.
    columns
        What a table's columns hold, such as "name,lat,lon" or "id,x,y,skip"; or "matrix".
    decimal
        A table's decimal mark, "." or ",", where its numbers could be read both ways.
    encoding
        The text encoding, where it is not Unicode or Windows-1252.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    text = read_text(path, encoding)
    if has_keywords(text):
        instance = read_tsplib(text, rounded)
    else:
        instance = read_table(text, columns, decimal)
    return replace(instance, name=instance.name or Path(text.name.removesuffix(".gz")).stem)
