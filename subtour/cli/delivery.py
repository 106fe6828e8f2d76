"""Handing over the result of one `solve`: its files, and its report."""

import contextlib
import os
import tempfile
from collections.abc import Mapping
from typing import Any

from mincut.base.errors import OutputError
from mincut.base.readable import readable
from subtour.cli.batch import for_people, solution_lines
from subtour.cli.common.session import Session
from subtour.formats.tour_files import write_tour
from subtour.instance.model import Instance
from subtour.solving.batch_results import row_of, trip_asked
from subtour.solving.results import SolveResult

_MOST_SHOWN = 300  # cities on a terminal, which is about a screen
_ENDS_SHOWN = 8
_MOST_TOTALS = 30  # on a terminal
_MOST_LINES = 12  # of routes, if they are shortened


def check_formats(session: Session, instance: Instance, ends: dict[str, Any]) -> None:
    for path in session.options["outputs"]:
        from subtour.outputs.result_files import check_format

        check_format(path, instance, trip_asked(instance, ends).path)


def deliver(session: Session, instance: Instance, result: SolveResult) -> int:
    given = session.options
    solution = result.routes or result.tour
    has_tour_file = False
    if solution is not None and given["tour"]:
        has_tour_file = session.save(write_tour, given["tour"], instance, solution)
    written = [path for path in given["outputs"] if _write(session, path, instance, result)]
    lists = {} if has_tour_file else solution_lines(result)
    totals: dict[str, Any] = {}
    if solution is not None and instance.rules.names:
        totals, arrivals = _plan_lines(instance, result)
        lists |= {"left out": result.left_out or None, "arrivals": arrivals}
    lists["walk"] = result.walk
    if session.report.isatty() and not session.as_json:
        totals = dict(list(totals.items())[:_MOST_TOTALS])
        lists = _for_a_terminal(lists, instance, result, is_kept=has_tour_file or bool(written))
    row = row_of(instance, result)
    about = ", ".join([f"{instance.size} cities", *instance.rules.names])
    lines = {"instance": f"{instance.name} ({about})", **for_people(row)}
    code = session.show(row, lines | totals | lists | {"reason": result.reason})
    if solution is None and (
        given["tour"] or given["plot"] or len(written) < len(given["outputs"])
    ):
        session.note("warning: there is no tour to write")
    if solution is not None and given["plot"]:
        from subtour.outputs.plots import plot_tour

        session.save(plot_tour, given["plot"], instance, result)
    return code


def _plan_lines(instance: Instance, result: SolveResult) -> tuple[dict[str, Any], list[str] | None]:
    """Each route's totals, where they say more than the length; and the arrivals."""
    from subtour.outputs.itineraries import routes_in
    from subtour.outputs.timetables import Timetables

    if result.routes is None and result.arrivals is None:
        return {}, None
    routes = routes_in(instance, result)
    timetables = Timetables.of(instance, routes, result.is_path)
    totals = {f"totals {n}": _in_words(timetables.totals(r)) for n, r in enumerate(routes, 1)}
    return totals, None if result.arrivals is None else _in_words(timetables.arrivals(routes))


def _in_words(figures: Mapping[Any, Any]) -> list[str]:
    return [f"{name} {readable(value)}" for name, value in figures.items()]


def _write(session: Session, path: str, instance: Instance, result: SolveResult) -> bool:
    from subtour.outputs.result_files import suffix_of, write_result

    if result.length is None and suffix_of(path) != ".json":
        return False
    return session.save(write_result, path, instance, result)


def _for_a_terminal(
    lists: dict[str, Any], instance: Instance, result: SolveResult, is_kept: bool
) -> dict[str, Any]:
    """Long lists are cut short, but only once a file has the whole tour."""
    if sum(len(cities or ()) for cities in lists.values()) <= _MOST_SHOWN:
        return lists
    shortened = {
        name: _ends(cities) for name, cities in list(lists.items())[:_MOST_LINES] if cities
    }
    if result.routes is not None and len(result.routes) > _MOST_LINES:
        shortened["routes"] = f"{len(result.routes):,} in all"
    if is_kept:
        return shortened
    from subtour.outputs.result_files import write_result

    with contextlib.suppress(OSError, OutputError):
        handle, path = tempfile.mkstemp(".json", "subtour-")
        os.close(handle)
        write_result(path, instance, result)
        return shortened | {"in full": f"{path} (--output names a file of your own)"}
    return lists


def _ends(cities: list[Any]) -> str:
    if len(cities) <= 3 * _ENDS_SHOWN:
        return readable(cities)
    first, last = readable(cities[:_ENDS_SHOWN]), readable(cities[-_ENDS_SHOWN:])
    return f"{first} ... {len(cities) - 2 * _ENDS_SHOWN:,} more ... {last}"
