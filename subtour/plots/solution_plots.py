"""Pictures of a tour, and of an LP solution with its bound by round."""

import itertools
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from mincut.base.arrays import Floats, Ints, first_places
from mincut.base.statuses import Status
from subtour.instance.lengths import MATRIX
from subtour.instance.model import Instance, positions
from subtour.plots.figures import COLOURS, new_figure, plain, save
from subtour.solving.held_karp import BoundResult
from subtour.solving.results import SolveResult

_MOST_NAMED_CITIES = 60  # more names would cover each other
_MOST_SCALED_CITIES = 1500  # placing a matrix's cities takes cubic time


def _layout(instance: Instance, order: Ints) -> Floats:
    """The cities' own places; else places that mimic a matrix; else a circle in `order`."""
    lengths = instance._lengths
    size = instance.size
    if instance.coordinates is not None:
        points = np.column_stack([instance.coordinates, np.zeros(size)])[:, :2]
        return points[:, ::-1] if instance._places.in_degrees else points
    if lengths.formula == MATRIX and 2 < size <= _MOST_SCALED_CITIES:  # classical scaling
        squares = ((lengths.table + lengths.table.T) / 2) ** 2
        centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
        spread, axes = np.linalg.eigh(-centred / 2)
        return axes[:, -1:-3:-1] * np.sqrt(spread[-1:-3:-1].clip(min=0))
    angle = 2 * np.pi * np.argsort(order) / size
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _draw_cities(panel: Any, instance: Instance, points: Floats) -> float:
    """Returns a line width that suits the number of cities."""
    width = float(np.clip(30 / np.sqrt(instance.size), 0.15, 1.4))
    panel.scatter(*points.T, s=4 * width**2, color="black", linewidths=0, zorder=3)
    if instance.size <= _MOST_NAMED_CITIES:
        for label, point in zip(instance.labels, points, strict=True):
            panel.annotate(plain(label), point, (3, 3), textcoords="offset points", fontsize=7)
    panel.set_aspect("equal", adjustable="datalim")
    panel.set_axis_off()
    return width


def _draw_edges(panel: Any, segments: Floats, name: str, colour: str, width: float) -> None:
    label = f"{name} ({len(segments)} edges)"
    panel.add_collection(LineCollection(list(segments), colors=colour, lw=width, label=label))


def plot_tour(path: str, instance: Instance, result: SolveResult, closed: bool) -> None:
    routes = [positions(instance, route) for route in result.routes or [result.tour or []]]
    order = np.concatenate([*routes, np.arange(instance.size)])
    order = order[np.sort(first_places(order))]
    figure, (panel,) = new_figure([7], 7)
    points = _layout(instance, order)
    width = _draw_cities(panel, instance, points)
    for route, colour in zip(routes, itertools.cycle(COLOURS), strict=False):
        stops = np.append(route, route[:1]) if closed else route
        panel.plot(*points[stops].T, color=colour, lw=width)
    proof = "optimal" if result.status == Status.OPTIMAL else f"gap {result.gap:.3%}"
    panel.set_title(f"{plain(instance.name)}: length {result.length:.10g}, {proof}")
    save(figure, path)


def plot_bound(path: str, instance: Instance, result: BoundResult) -> None:
    figure, (support, history) = new_figure([6.5, 4.5], 6)
    points = _layout(instance, np.arange(instance.size))
    width = _draw_cities(support, instance, points)
    ends = positions(instance, [city for edge in result.solution for city in edge]).reshape(-1, 2)
    is_one = np.array(list(result.solution.values())) > 1 - 1e-6
    _draw_edges(support, points[ends[is_one]], "value 1", COLOURS[0], width)
    _draw_edges(support, points[ends[~is_one]], "fractional", COLOURS[1], 1.4 * width)
    support.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    support.set_title(f"{plain(instance.name)}: bound {result.bound:.10g} ({result.status})")

    rounds = [latest.number for latest in result.history]
    objectives = [latest.objective for latest in result.history]
    history.plot(rounds, objectives, ".-", color=COLOURS[-1], lw=1, label="LP on the core edges")
    limits = history.get_ylim()  # early bounds can be far too low to share the axis
    proven = [latest.bound for latest in result.history]
    history.step(rounds, proven, where="post", color=COLOURS[2], lw=2, label="proven bound")
    history.set(xlabel="round", ylabel="length", ylim=limits, title="Bound by round")
    history.xaxis.set_major_locator(MaxNLocator(integer=True))
    history.ticklabel_format(axis="y", useOffset=False)
    history.legend(loc="lower right", frameon=False)
    save(figure, path)
