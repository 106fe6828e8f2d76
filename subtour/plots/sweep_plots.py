"""Means with their intervals, and the figure of a sweep."""

from typing import Any

import numpy as np

from subtour.bench.reports import COLUMNS
from subtour.bench.statistics import Row, estimate, grouped
from subtour.plots.figures import COLOURS, new_figure, plain, save


def draw_estimates(panel: Any, rows: list[Row], across: str, series: str, column: str) -> None:
    """Means with 95% intervals: a group for each value of `across`, a colour for each `series`."""
    places, names = ([key for (key,) in grouped(rows, [by])] for by in (across, series))
    groups, positive = grouped(rows, [across, series]), False
    for index, name in enumerate(names):
        mean, margin = np.transpose([estimate(groups.get((at, name), []), column) for at in places])
        shifted = np.arange(len(places)) + (index - (len(names) - 1) / 2) * 0.6 / len(names)
        style = {"color": COLOURS[index % len(COLOURS)], "capsize": 3, "label": f" {plain(name)}"}
        panel.errorbar(shifted, mean, [np.minimum(margin, 0.9 * mean), margin], fmt="o", **style)
        positive |= bool((mean > 0).any())
    panel.set_xticks(range(len(places)), [plain(at) for at in places], rotation=20, ha="right")
    panel.set(yscale="log" if positive else "linear", ylabel=column.replace("_", " "))
    panel.set_xlim(-0.6, len(places) - 0.4)
    panel.grid(axis="y", alpha=0.3)


def plot_bench(path: str, mode: str, rows: list[Row]) -> None:
    figure, panels = new_figure([4.2] * 3, 4.2)
    for panel, column in zip(panels, COLUMNS[mode], strict=False):
        draw_estimates(panel, rows, "instance", "oracle", column)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.suptitle(f"Oracles, {mode}: means over seeds, with 95% confidence intervals")
    save(figure, path)
