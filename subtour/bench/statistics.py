"""Grouping measurements, and their means with confidence intervals."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean, stdev
from typing import Any, NamedTuple

Row = dict[str, Any]


class Estimate(NamedTuple):
    mean: float
    margin: float  # half the width of Student's 95% interval; NaN for a single value


def grouped(rows: Iterable[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(key) for key in keys)].append(row)
    return groups


def estimate(rows: Iterable[Row], column: str) -> Estimate:
    from scipy.special import stdtrit

    values = [row[column] for row in rows if row.get(column) is not None]
    if len(values) < 2:
        return Estimate(values[0] if values else math.nan, math.nan)
    spread = stdev(values) / math.sqrt(len(values))
    return Estimate(fmean(values), float(stdtrit(len(values) - 1, 0.975)) * spread)
