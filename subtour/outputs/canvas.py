"""An instance on a panel: where its cities lie, its streets, and the marks that results use."""

from typing import Any

import numpy as np

from mincut.base.arrays import Flags, Floats, Ints
from subtour.formats.figures import plain
from subtour.instance.lengths import MATRIX, SPARSE, Lengths
from subtour.instance.model import Instance
from subtour.outputs.maps import line_of, map_points

_MOST_NAMED_CITIES = 60  # more names would cover each other
_MOST_SCALED_CITIES = 1500  # placing a matrix's cities takes cubic time
_MOST_STREETS = 200_000  # arcs
_MOST_STREETS_AT_A_NODE = 10  # on average; a denser graph would be a grey blot
_ARROWS = 24  # over all routes
_SHORTEST_ARROWED = 0.025  # of the picture's size; a shorter leg would vanish under its arrow
_MADE_UP = "positions are made up, as the input has no coordinates"
_NUMBER_POINTS = 11  # from a stop to the number of its route
_GREY = "#d4d4d4"


class Canvas:
    """One panel, with the places of its cities."""

    def __init__(self, panel: Any, instance: Instance, order: Ints) -> None:
        """Cities that have no better place lie on a circle, in `order`."""
        self.panel = panel
        self.instance = instance
        self.width = float(np.clip(30 / np.sqrt(instance.size), 0.15, 1.6))
        self.aspect = 1.0
        self.is_over_the_date_line = False
        self.is_made_up = instance.coordinates is None
        if self.is_made_up:
            self.points = _invented_places(instance.lengths, order)
            return
        self.points = map_points(instance.places)
        if instance.places.in_degrees:
            east, north = self.points.T
            self.is_over_the_date_line = np.ptp(east % 360) < min(180, np.ptp(east)) - 1
            self.points = self._unwrapped(self.points)
            middle = (north.min() + north.max()) / 2
            self.aspect = 1 / max(0.05, np.cos(np.radians(middle)))
        self._draw_streets()

    def _unwrapped(self, points: Floats) -> Floats:
        if not self.is_over_the_date_line:
            return points
        return np.column_stack([points[:, 0] % 360, points[:, 1]])

    def _draw_streets(self) -> None:
        lengths, points = self.instance.lengths, self.points
        if self.instance.stops_in is not None:
            network = self.instance.stops_in[0]
            if network.places.coordinates is None:
                return
            lengths, points = network.lengths, self._unwrapped(map_points(network.places))
        most = min(_MOST_STREETS, _MOST_STREETS_AT_A_NODE * lengths.cities)
        if lengths.formula == SPARSE and len(lengths.arcs) <= most:
            ends = np.column_stack(np.divmod(lengths.arcs, lengths.cities))
            self.draw_segments(points[ends], _GREY, 0.6, zorder=0)

    def line(self, cities: Ints, is_path: bool) -> Floats:
        if self.instance.coordinates is not None:
            return self._unwrapped(line_of(self.instance, cities, is_path))
        return self.points[cities if is_path else np.append(cities, cities[0])]

    def draw_segments(self, segments: Floats, colour: str, width: float, **style: Any) -> None:
        from matplotlib.collections import LineCollection

        lines = LineCollection(list(segments), colors=colour, lw=width, **style)
        self.panel.add_collection(lines, autolim=False)

    def draw_arrows(self, line: Floats, colour: str, share: float) -> None:
        """On the longest leg of each stretch of the line."""
        steps = np.diff(line, axis=0)
        seen = np.hypot(steps[:, 0], self.aspect * steps[:, 1])
        size = np.ptp(self.points * (1, self.aspect), axis=0).max()
        if not seen.any():
            return
        count = max(2, round(share * _ARROWS))
        stretch = np.minimum(count * (seen.cumsum() - seen / 2) / seen.sum(), count - 1).astype(int)
        shortest = min(_SHORTEST_ARROWED * size, np.quantile(seen[seen > 0], 0.9))
        for number in np.unique(stretch):
            leg = int(np.argmax(seen * (stretch == number)))
            if seen[leg] >= shortest:
                tip, step = line[leg] + 0.55 * steps[leg], steps[leg] * 1e-3 * size / seen[leg]
                style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
                self.panel.annotate("", tip, tip - step, arrowprops=style | {"mutation_scale": 12})

    def draw_cities(self, is_visited: Flags) -> None:
        panel, size = self.panel, 5 * self.width**2
        panel.scatter(*self.points[is_visited].T, s=size, color="black", linewidths=0, zorder=3)
        if not is_visited.all():
            hollow = {"facecolors": "white", "edgecolors": "#888888", "linewidths": 0.8}
            panel.scatter(*self.points[~is_visited].T, s=1.5 * size, label="left out", **hollow)
        if self.instance.size > _MOST_NAMED_CITIES:
            return
        names: dict[tuple[float, ...], str] = {}  # one for each place
        for label, point in zip(
            self.instance.origin.names or self.instance.labels, self.points.tolist(), strict=True
        ):
            names.setdefault(tuple(point), plain(label))
        for place, name in names.items():
            panel.annotate(name, place, (4, 4), textcoords="offset points", fontsize=8)

    def number(self, cities: Ints, number: int, colour: str) -> None:
        """Beyond a route's furthest stop from the depot, where few other routes pass."""
        away = (self.points[cities] - self.points[cities[0]]) * (1, self.aspect)
        furthest = int(np.hypot(*away.T).argmax())
        offset = _NUMBER_POINTS * away[furthest] / (np.hypot(*away[furthest]) or 1.0)
        box = {"boxstyle": "circle,pad=0.2", "facecolor": colour, "linewidth": 0}
        style = {"color": "white", "weight": "bold", "fontsize": 8, "ha": "center", "va": "center"}
        place = self.points[cities[furthest]]
        self.panel.annotate(
            number, place, offset, textcoords="offset points", bbox=box, zorder=5, **style
        )

    def mark(self, city: int, marker: str, name: str) -> None:
        style = {"facecolors": "white", "edgecolors": "black", "linewidths": 1.6, "zorder": 4}
        self.panel.scatter(*self.points[city], s=50, marker=marker, label=name, **style)

    def finish(self, title: str) -> None:
        panel = self.panel
        panel.set_aspect(self.aspect, adjustable="datalim")
        panel.set_axis_off()
        panel.set_title(title)
        if self.is_made_up:
            panel.text(0.5, 1, _MADE_UP, transform=panel.transAxes, ha="center", va="top", size=9)
        if panel.get_legend_handles_labels()[0]:
            panel.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False)


def _invented_places(lengths: Lengths, order: Ints) -> Floats:
    """By classical scaling, unless the lengths say too little for that."""
    size = lengths.cities
    is_dense = lengths.formula == MATRIX or 2 * len(lengths.arcs) > size**2 - size
    if is_dense and 2 < size <= _MOST_SCALED_CITIES and np.ptp(lengths.table) > 0:
        table = (lengths if lengths.formula == MATRIX else lengths.as_matrix()).table
        table = np.where(np.isinf(table), table.T, table)
        table = np.where(np.isinf(table), lengths.table.max(), table)
        squares = ((table + table.T) / 2) ** 2
        centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
        spread, axes = np.linalg.eigh(-centred / 2)
        return axes[:, -1:-3:-1] * np.sqrt(spread[-1:-3:-1].clip(min=0))
    angle = 2 * np.pi * np.argsort(order) / size
    return np.column_stack([np.cos(angle), np.sin(angle)])
