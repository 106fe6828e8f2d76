"""What the readers of instances share: the options, and making an instance of what they found."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto
from typing import Any, NamedTuple

from mincut.base.arrays import Floats
from mincut.base.errors import InputError, choose
from subtour.instance.given_lengths import Given, Missing
from subtour.instance.graph_attributes import latitude_column
from subtour.instance.metrics import METRICS
from subtour.instance.model import Instance, Label, assemble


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
    has_stops: bool = False  # whose network shows whether they are degrees, and in which order

    @classmethod
    def of(cls, missing: Any, metric: str | None, sheet: object, **others: Any) -> "Reading":
        """From a caller's values."""
        if metric is not None:
            metric = {name.lower(): name for name in METRICS}.get(str(metric).lower(), metric)
            choose("metric", metric, METRICS)
        title = None if sheet is None else str(sheet)
        return cls(missing=Missing.of(missing), metric=metric, sheet=title, **others)


class Axes(Enum):
    """What a file says of its coordinates."""

    X_Y = auto()
    LAT_LON = auto()
    NOTHING = auto()


def described(instance: Instance, **origin: Any) -> Instance:
    return replace(instance, _origin=instance._origin._replace(**origin))


def refuse_rules(keys: list[str], reading: Reading) -> None:
    """Rules that a file states, but that are not read from its format."""
    if keys and reading.rules:
        cause = f"these rules are not read here: {', '.join(keys[:12])}"
        raise InputError(f"{cause}; say --no-rules, and give those that you need with --rules")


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
