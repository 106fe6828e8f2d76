"""Results as a table, CSV or JSON."""

import csv
import io
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mincut.base.files import document
from mincut.base.statuses import Status
from mincut.base.text import printable
from subtour.bench.cells import RESULTS, versions
from subtour.bench.statistics import Row, estimate, grouped
from subtour.parallel.journal import FAILED

MAIN_COLUMNS = 3  # the first so many columns of a mode's table are plotted, and have intervals
COLUMNS = {
    "end-to-end": [
        "seconds_total",
        "seconds_separation",
        "rounds",
        "cuts_oracle",
        "cuts_certifier",
    ],
    "replay": [
        *("trials_to_min_cut", "seconds_to_min_cut", "cuts_found", "trials_to_violated"),
        *("seconds_to_violated", "success_rate", "eta", "rho"),
    ],
}


def bench_document(settings: Any, rows: list[Row]) -> Row:
    content = {"versions": versions(), "settings": asdict(settings), "results": rows}
    return document(RESULTS.format, RESULTS.version, **content)


def experiment_document(name: str, request: Any, summary: list[Row]) -> Row:
    settings = asdict(request) | {"files": [Path(file).name for file in request.files]}
    content = {"experiment": name, "versions": versions(), "settings": settings, "results": summary}
    return document("subtour-experiment", 1, **content)


def summarise(mode: str, rows: list[Row]) -> list[Row]:
    summary = []
    for (instance, oracle), cells in grouped(rows, ["instance", "oracle"]).items():
        ended = sum(cell["status"] not in (FAILED, Status.TIME_LIMIT) for cell in cells)
        line = {"instance": instance, "oracle": oracle, "finished": f"{ended}/{len(cells)}"}
        for place, column in enumerate(COLUMNS[mode]):
            mean, margin = estimate(cells, column)
            with_margin = place < MAIN_COLUMNS and not math.isnan(margin)
            line[column] = f"{_short(mean)} +- {margin:.2g}" if with_margin else mean
        summary.append(line)
    return summary


def _short(value: Any) -> str:
    if not isinstance(value, float):
        return "-" if value is None else printable(value)
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def to_table(rows: list[Row]) -> str:
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [names, *([_short(row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)
    return "\n".join(lines)


def _escaped(value: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    if not isinstance(value, str):
        return value
    quote = "'" if value.lstrip().startswith(("=", "+", "-", "@")) else ""
    return quote + printable(value)


def to_csv(rows: list[Row]) -> str:
    flat = []
    for row in rows:
        line = {key: value for key, value in row.items() if not isinstance(value, dict | list)}
        line |= row["settings"] | {f"{name}_version": v for name, v in row["versions"].items()}
        flat.append(line | {"format_version": RESULTS.version})
    content = io.StringIO()
    names = list(dict.fromkeys(key for line in flat for key in line))
    writer = csv.DictWriter(content, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _escaped(value) for key, value in line.items()} for line in flat)
    return content.getvalue()
