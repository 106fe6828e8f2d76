"""Pictures of a tour or of routes, and of an LP solution with its bound by round."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mincut.base.arrays import Floats, Ints, first_places
from mincut.base.errors import InputError
from mincut.base.readable import readable
from mincut.base.statuses import Status
from subtour.formats.any_instance import InstanceLike, as_instance
from subtour.formats.figures import COLOURS, new_figure, plain, require_matplotlib, save
from subtour.instance.model import Instance, positions
from subtour.outputs.canvas import Canvas
from subtour.outputs.itineraries import routes_in
from subtour.solving.bound import BoundResult
from subtour.solving.results import SolveResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INCHES = 7
_MOST_LISTED_ROUTES = 6  # in the legend; more have their numbers beside them
_MOST_CITIES_WITH_ARROWS = 60  # in a tour that is as long in either direction
_MORE_COLOURS = [
    *("#882255", "#999933", "#332288", "#44aa99", "#a6761d", "#e41a1c", "#7b3fe4"),
    *("#1b5e20", "#f7309a", "#37474f", "#62a800", "#6d3b12", "#00838f", "#b300b3"),
]


def plot(
    instance: InstanceLike, result: SolveResult | BoundResult, ax: "Axes | None" = None
) -> "Axes":
    """Draw the result of `solve`, or the LP solution of `bound`.

    Cities without coordinates are placed so as to mimic their lengths, or on a circle.

    Parameters
    ----------
    instance
        What was given to `solve`.
    result
        What `solve` or `bound` returned.
    ax
        The Axes to draw on. By default they are in a new figure of pyplot's.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Raises
    ------
    InputError
        If Matplotlib is not installed, or the result is of another instance.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> from matplotlib.figure import Figure
    >>> subtour.plot(square, subtour.solve(square), Figure().subplots()).get_title()
    'length 14, optimal'
    """
    require_matplotlib()
    instance = as_instance(instance)
    if not isinstance(result, SolveResult | BoundResult):
        raise InputError(f"expected the result of solve or bound, not {type(result).__name__}")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(_INCHES, _INCHES), layout="constrained").subplots()
    if isinstance(result, BoundResult):
        _draw_support(ax, instance, result)
    else:
        _draw_routes(ax, instance, result)
    return ax


def plot_tour(path: str, instance: Instance, result: SolveResult) -> None:
    figure, (panel,) = new_figure([_INCHES], _INCHES)
    _draw_routes(panel, instance, result)
    save(figure, path)


def _draw_routes(panel: Any, instance: Instance, result: SolveResult) -> None:
    routes = [] if result.length is None else [r.cities for r in routes_in(instance, result)]
    order = np.concatenate([*routes, np.arange(instance.size)])
    canvas = Canvas(panel, instance, order[np.sort(first_places(order))])
    is_visited = np.zeros(instance.size, bool)
    has_direction = instance.directed or result.is_path or bool(instance.rules.names)
    has_arrows = has_direction or instance.size <= _MOST_CITIES_WITH_ARROWS
    colours = [*COLOURS[:-1], *_MORE_COLOURS]
    is_crowded = len(routes) > _MOST_LISTED_ROUTES
    for number, cities in enumerate(routes):
        is_visited[cities] = True
        line = canvas.line(cities, result.is_path)
        colour = colours[number % len(colours)]
        if is_crowded and len(cities) > 1:  # the legs at the depot would hide the others
            panel.plot(*line.T, color=colour, lw=0.5 * canvas.width, alpha=0.35, ls="--")
            line = canvas.line(cities[1:], is_path=True)
        label = f"route {number + 1}" if len(routes) > 1 and not is_crowded else None
        panel.plot(*line.T, color=colour, lw=canvas.width, label=label)
        if has_arrows:
            canvas.draw_arrows(line, colour, share=1 / len(routes))
        if is_crowded:
            canvas.number(cities, number + 1, colour)
    canvas.draw_cities(is_visited if routes else ~is_visited)
    if routes:
        _mark_ends(canvas, routes[0], result.is_path)
    canvas.finish(_title(instance, result))


def _mark_ends(canvas: Canvas, cities: Ints, is_path: bool) -> None:
    instance = canvas.instance
    if is_path:
        canvas.mark(cities[0], "s", "start")
        canvas.mark(cities[-1], "D", "end")
    elif instance.rules.names or instance.rules.depot is not None:
        canvas.mark(cities[0], "s", "depot")
    elif instance.size <= _MOST_CITIES_WITH_ARROWS:
        canvas.mark(cities[0], "s", "start")


def _title(instance: Instance, result: SolveResult) -> str:
    parts = []
    if result.length is not None:
        parts.append(f"length {readable(result.length)}")
    if result.objective != result.length and result.objective is not None:
        parts.append(f"objective {readable(result.objective)}")
    is_open = result.gap is not None and result.status != Status.OPTIMAL
    parts.append(f"gap {result.gap:.3%}" if is_open else result.status)
    return _named(instance, ", ".join(parts))


def _named(instance: Instance, text: str) -> str:
    return f"{plain(instance.name)}: {text}" if instance.name else text


def _draw_support(panel: Any, instance: Instance, result: BoundResult) -> None:
    canvas = Canvas(panel, instance, np.arange(instance.size))
    ends = positions(instance, [city for edge in result.solution for city in edge]).reshape(-1, 2)
    is_one = np.array(list(result.solution.values())) > 1 - 1e-6

    def draw(segments: Floats, name: str, colour: str, width: float) -> None:
        canvas.draw_segments(segments, colour, width, label=f"{name} ({len(segments)} edges)")

    draw(canvas.points[ends[is_one]], "value 1", COLOURS[0], canvas.width)
    draw(canvas.points[ends[~is_one]], "fractional", COLOURS[1], 1.4 * canvas.width)
    canvas.draw_cities(np.ones(instance.size, bool))
    canvas.finish(_named(instance, f"bound {result.bound:.10g} ({result.status})"))


def plot_bound(path: str, instance: Instance, result: BoundResult) -> None:
    from matplotlib.ticker import MaxNLocator

    figure, (support, history) = new_figure([6.5, 4.5], 6)
    _draw_support(support, instance, result)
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
