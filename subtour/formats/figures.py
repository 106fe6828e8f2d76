"""Making and saving figures, without touching Matplotlib's global state."""

import importlib.util
import io
from pathlib import Path
from typing import Any

from mincut.base.errors import InputError
from mincut.base.files import write_whole
from mincut.base.text import printable

_SUFFIXES = (".png", ".svg", ".pdf")
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"]


def check_plot(path: str) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a plot's name must end in {', '.join(_SUFFIXES)}")
    require_matplotlib()


def require_matplotlib() -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("plots need Matplotlib: pip install matplotlib")


def plain(text: object) -> str:
    """A user's text, kept from being read as a formula."""
    return printable(text, 60).replace("$", r"\$")


def new_figure(widths: list[float], height: float) -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(sum(widths), height), layout="constrained")
    panels = list(figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0])
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def save(figure: Any, path: str) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=Path(path).suffix.lower()[1:], dpi=120)
    write_whole(path, content.getvalue())
