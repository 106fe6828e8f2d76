"""What the readers of instances share: the options, and making an instance of what they found."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple, NoReturn

from mincut.base.arrays import Floats
from mincut.base.errors import InputError, choose
from mincut.tables.titles import Told
from subtour.instance.given_lengths import Given, Missing
from subtour.instance.graph_attributes import latitude_column
from subtour.instance.metrics import METRICS
from subtour.instance.model import Instance, Label, assemble


@dataclass(frozen=True, eq=False)
class Asked:
    """What the options add to a file."""

    table: Any = None  # of rules: a file or a DataFrame
    times: Any = None
    time_unit: str | None = None
    speed: float | str | None = None
    depot: Label | None = None
    capacity: float | None = None
    vehicles: int | None = None
    budget: float | None = None
    stops: Callable[[Instance], Instance] | None = None  # from a network to its stops
    encoding: str | None = None  # of every file

    @property
    def has_rules(self) -> bool:
        options = (self.table, self.times, self.time_unit, self.speed, self.capacity, self.budget)
        return any(option is not None for option in options) or self.vehicles not in (None, 1)


class Reading(NamedTuple):
    """The options of `read`."""

    rounded: bool = True
    columns: str | None = None
    decimal: str | None = None
    missing: Missing = Missing()
    directed: bool | None = None
    weight: str | None = None
    metric: str | None = None
    sheet: str | None = None
    format: str | None = None
    rules: bool = True
    asked: Asked = Asked()
    wants_times: bool = False  # whether the file is read for its durations
    has_stops: bool = False  # whose network shows whether they are degrees, and in which order

    @classmethod
    def of(cls, missing: Any, metric: str | None, sheet: object, **others: Any) -> "Reading":
        """From a caller's values."""
        if metric is not None:
            metric = {name.lower(): name for name in METRICS}.get(str(metric).lower(), metric)
            choose("metric", metric, METRICS)
        title = None if sheet is None else str(sheet)
        return cls(missing=Missing.of(missing), metric=metric, sheet=title, **others)

    @property
    def told(self) -> Told:
        """Without the key of a table in JSON or of an array."""
        return Told.of(self.columns and re.sub(r"^[^=,]*:", "", self.columns))

    @property
    def times_name(self) -> str | None:
        return self.asked.times if isinstance(self.asked.times, str) else None


class Axes(Enum):
    """What a file says of its coordinates."""

    X_Y = auto()
    LAT_LON = auto()
    NOTHING = auto()


def described(instance: Instance, **origin: Any) -> Instance:
    return replace(instance, origin=instance.origin._replace(**origin))


def noted(instance: Instance, *notes: str) -> Instance:
    """For `read_as`."""
    return described(instance, notes=(*instance.origin.notes, *filter(None, notes)))


def refuse_rule(cause: str) -> NoReturn:
    """One that a file states, and that cannot be obeyed."""
    raise InputError(f"{cause}; --no-rules gives the plain tour")


def of_lengths(given: Given, labels: Iterable[Label], layout: str) -> Instance:
    return described(
        assemble(given.lengths, labels, (), "", directed=given.directed), layout=layout
    )


def at_points(
    points: Floats,
    axes: Axes,
    labels: Iterable[Label] | None,
    reading: Reading,
    layout: str = "",
    own_metric: str = "euclidean",
) -> Instance:
    """Under --metric, or else under the one that the file implies."""
    metric = reading.metric or ("great-circle" if axes is Axes.LAT_LON else own_metric)
    is_spherical = METRICS[metric].radius > 0
    if axes is Axes.LAT_LON and not is_spherical:
        points = points[:, ::-1]
    elif axes is not Axes.LAT_LON and is_spherical and reading.metric and points.shape[1] > 1:
        # Maps have the latitude on y, and lists have it first.
        latitude = latitude_column(points, int(axes is Axes.X_Y))
        points = points[:, [latitude, 1 - latitude]]
        layout = f"{layout or 'coordinates'}, with the latitude {('first', 'second')[latitude]}"
    instance = Instance.from_coordinates(points, metric, labels=labels, rounded=reading.rounded)
    return described(instance, layout=layout)
