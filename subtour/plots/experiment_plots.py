"""The figures of the experiments."""

from collections.abc import Callable
from functools import partial

import numpy as np

from subtour.bench.statistics import Row, estimate, grouped
from subtour.plots.figures import COLOURS, new_figure, plain, save
from subtour.plots.sweep_plots import draw_estimates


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
        for colour, ((algorithm,), runs) in zip(
            COLOURS, grouped(measured, ["algorithm"]).items(), strict=False
        ):
            needed = sorted(
                estimate(group, "trials").mean for group in grouped(runs, ["number"]).values()
            )
            panel.step(
                [1, *needed], range(len(needed) + 1), where="post", color=colour, label=algorithm
            )
        panel.set(
            xscale="log", xlabel="mean trials", ylabel="support graphs solved", title=plain(name)
        )
        panel.legend(frameon=False, loc="lower right")
    save(figure, path)


def _side_by_side(across: str, path: str, rows: list[Row]) -> None:
    figure, panels = new_figure([5, 5], 4.2)
    for panel, column in zip(panels, ("trials", "contractions"), strict=True):
        draw_estimates(panel, rows, across, "algorithm", column)
        panel.set_xlabel(across)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle("Work to the minimum cut: means with 95% confidence intervals")
    save(figure, path)


PLOTS: dict[str, Callable[[str, list[Row]], None]] = {
    "matching": _over_eta,
    "cycles": _solved_within,
    "real": partial(_side_by_side, "graph"),
    "tsplib": _solved_within,
    "learner": partial(_side_by_side, "samples"),
}
