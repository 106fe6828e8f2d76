"""What an instance remembers of its file: the layout in words, its units and its other columns."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from mincut.base.arrays import Floats, Ints
from mincut.tables.own_columns import Columns, some_rows
from subtour.instance.lengths import EUCLIDEAN, GREAT_CIRCLE, SPARSE, UNROUNDED, Lengths
from subtour.instance.metrics import METRICS
from subtour.instance.travel import Durations
from subtour.instance.units import Unit

if TYPE_CHECKING:
    from mincut.tables.table import Table

_PLAIN_NAMES = {(EUCLIDEAN, UNROUNDED): "Euclidean", (GREAT_CIRCLE, UNROUNDED): "great-circle km"}


class StopTable(NamedTuple):
    """A table with a city in each row, whose other columns may be rules."""

    table: "Table"
    roles: Sequence[str]  # of the columns that label or place the cities; "skip" for the others
    cities: Sequence[int]  # each row's


class Origin(NamedTuple):
    """What is kept of the input beside its lengths."""

    layout: str = ""  # such as "columns x and y"; empty if the file states its own
    weight: str = ""  # the name of the lengths, where a file could have several
    aliases: Sequence[Hashable] = ()  # each city's id, if its label is its name; or the reverse
    columns: Columns = {}  # noqa: RUF012 (never changed); with a row for each city
    has_coordinates: bool = False  # among those
    crs: str = ""  # the reference system of a plane, if the file names it
    unmoved: Floats | None = None  # the degrees of stops that were moved to a network's nodes
    has_ids: bool = False  # whether labels that count up are the file's own
    names: Sequence[str] = ()  # for maps and pictures, if a table of stops has better than labels
    unit: Unit = Unit()  # of the lengths
    durations: Mapping[str, Durations] = {}  # noqa: RUF012; beside the lengths, by name
    notes: tuple[str, ...] = ()  # on the stops and the rules
    titles: Sequence[object] = ()  # of its table
    tables: tuple[StopTable, ...] = ()  # only until their rules are read

    def only_numbers(self, labels: Sequence[Hashable]) -> bool:
        """Whether the input had no labels, so that these just number its rows."""
        return isinstance(labels, range) and not self.has_ids

    def of_stops(self, stops: "Origin | None", cities: Ints, unit: Unit) -> "Origin":
        """For `through`. Stops that are a table bring their own columns."""
        if stops is None:
            columns = some_rows(self.columns, cities.tolist())
            names = [self.names[city] for city in cities] if self.names else ()
            stops = Origin(columns=columns, has_coordinates=self.has_coordinates, names=names)
        durations = {name: own._replace(of_streets=True) for name, own in self.durations.items()}
        return stops._replace(layout="", crs=self.crs, unit=unit, durations=durations)

    def sentence(self, lengths: Lengths, directed: bool) -> str:
        return "; ".join(filter(None, [self._of_lengths(lengths, directed), *self.notes]))

    def _of_lengths(self, lengths: Lengths, directed: bool) -> str:
        if not self.layout:
            return ""
        if lengths.has_points:
            things = "places" if lengths.radius else "points"
            return f"{lengths.cities:,} {things} from {self.layout}; {_metric_name(lengths)}"
        kind = "directed" if directed else "the same both ways"
        if lengths.formula == SPARSE:
            count = len(lengths.arcs) if directed else len(lengths.arcs) // 2
            kind = f"{count:,} {'arcs' if directed else 'edges'}, {kind}"
        source = f"{self.layout}, by {self.weight}" if self.weight else self.layout
        return f"{lengths.cities:,} cities from {source}; {kind}"


def _metric_name(lengths: Lengths) -> str:
    if name := _PLAIN_NAMES.get((lengths.formula, lengths.rounding)):
        return name
    dimensions = 3 if lengths.table[:, 2].any() else 2
    alike = {
        name: metric
        for name, metric in METRICS.items()
        if metric.formula == lengths.formula and dimensions in metric.dimensions
    }
    rounding = lengths.rounding, lengths.scale
    exact = (name for name, metric in alike.items() if (metric.rounding, metric.scale) == rounding)
    return next(exact, f"{next(iter(alike))}, unrounded")
