"""The figures of sweeps and experiments."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from subtour.bench.reports import COLUMNS, MAIN_COLUMNS
from subtour.bench.statistics import Row, estimate, grouped
from subtour.formats.figures import COLOURS, new_figure, plain, save


def plot_bench(path: str, mode: str, rows: list[Row]) -> None:
    figure, panels = new_figure([4.2] * MAIN_COLUMNS, 4.2)
    for panel, column in zip(panels, COLUMNS[mode], strict=False):
        _draw_estimates(panel, rows, "instance", "oracle", column)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.suptitle(f"Oracles, {mode}: means over seeds, with 95% confidence intervals")
    save(figure, path)


def _draw_estimates(panel: Any, rows: list[Row], across: str, series: str, column: str) -> None:
    """Means with 95% intervals: a group for each value of `across`, a colour for each `series`."""
    places = [place for (place,) in grouped(rows, [across])]
    names = [name for (name,) in grouped(rows, [series])]
    groups = grouped(rows, [across, series])
    shown = []
    for index, name in enumerate(names):
        mean, margin = np.transpose([estimate(groups.get((at, name), []), column) for at in places])
        shifted = np.arange(len(places)) + (index - (len(names) - 1) / 2) * 0.6 / len(names)
        style = {"color": COLOURS[index % len(COLOURS)], "capsize": 3, "label": f" {plain(name)}"}
        panel.errorbar(shifted, mean, [np.minimum(margin, 0.9 * mean), margin], fmt="o", **style)
        shown += [mean - np.minimum(margin, 0.9 * mean), mean + margin]
    positive = [value for value in np.ravel(shown) if value > 0]
    if positive:  # by itself, a log axis fails on values that differ only by rounding
        panel.set(ylim=(min(positive) / 1.2, max(positive) * 1.2), yscale="log")
    panel.set_xticks(range(len(places)), [plain(at) for at in places], rotation=20, ha="right")
    panel.set(xlim=(-0.6, len(places) - 0.4), ylabel=column.replace("_", " "))
    panel.grid(axis="y", alpha=0.3)


def _over_eta(path: str, rows: list[Row]) -> None:
    by_rho = grouped(rows, ["target_rho"])
    baseline = estimate(by_rho.pop((None,)), "trials")
    figure, panels = new_figure([4.0] * len(by_rho), 4)
    for panel, ((rho,), measured) in zip(panels, by_rho.items(), strict=True):
        curves = {"karger": {0: baseline, 1: baseline}}
        for (algorithm, eta), group in grouped(measured, ["algorithm", "target_eta"]).items():
            curves.setdefault(algorithm, {})[eta] = estimate(group, "trials")
        for colour, (algorithm, curve) in zip(COLOURS, curves.items(), strict=False):
            mean, margin = np.transpose(list(curve.values()))
            panel.plot(list(curve), mean, color=colour, label=algorithm)
            low = np.maximum(mean - margin, 1)
            panel.fill_between(list(curve), low, mean + margin, color=colour, alpha=0.2, lw=0)
        panel.set(yscale="log", xlabel="eta", title=f"rho = {rho}")
    low, high = np.transpose([panel.get_ylim() for panel in panels])
    for panel in panels:
        panel.set_ylim(low.min(), high.max())
    panels[0].set_ylabel("trials (mean, 95% interval)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    save(figure, path)


def _solved_within(path: str, rows: list[Row]) -> None:
    by_graph = grouped(rows, ["graph"])
    figure, panels = new_figure([4.4] * max(1, len(by_graph)), 4)
    for panel, ((name,), measured) in zip(panels, by_graph.items(), strict=False):
        by_algorithm = grouped(measured, ["algorithm"])
        for colour, ((algorithm,), runs) in zip(COLOURS, by_algorithm.items(), strict=False):
            by_support = grouped(runs, ["number"]).values()
            trials = [1, *sorted(estimate(group, "trials").mean for group in by_support)]
            panel.step(trials, range(len(trials)), where="post", color=colour, label=algorithm)
        panel.set(xscale="log", xlabel="mean trials", ylabel="support graphs solved")
        panel.set_title(plain(name))
        panel.legend(frameon=False, loc="lower right")
    save(figure, path)


def _side_by_side(across: str, path: str, rows: list[Row]) -> None:
    figure, panels = new_figure([5, 5], 4.2)
    for panel, column in zip(panels, ("trials", "contractions"), strict=True):
        _draw_estimates(panel, rows, across, "algorithm", column)
        panel.set_xlabel(across)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle("Work to the minimum cut: means with 95% confidence intervals")
    save(figure, path)


EXPERIMENT_PLOTS: dict[str, Callable[[str, list[Row]], None]] = {
    "matching": _over_eta,
    "cycles": _solved_within,
    "real": partial(_side_by_side, "graph"),
    "tsplib": _solved_within,
    "learner": partial(_side_by_side, "samples"),
}
