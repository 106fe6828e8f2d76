"""Fleets of 100 stops in other numbers, which should leave the routes as short as they were."""

import argparse
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import subtour
from runs.measuring import Row, collect, warm_up

STOPS, SECONDS, ALLOWED_EXCESS = 100, 4, 0.01
UNIX = 1_800_000_000
CHANCE = "no change, but another seed of the search"
CHANGES: dict[str, dict[str, Any]] = {
    "lengths x 1e-6": {"length": 1e-6},
    "lengths x 1e9": {"length": 1e9},
    "loads x 0.1": {"load": 0.1},
    "loads x 1e12": {"load": 1e12},
    "one leg of 2^31 - 1": {"leg": 2**31 - 1},
    "one leg of 1e12": {"leg": 1e12},
    "a toll of 1e9 at each stop": {"toll": 1e9},
    "prizes of 1e9": {"prize": 1e9},
    "one prize of 1e9": {"prize": 1e9, "prizes": 1},
    "times x 1e-6": {"time": 1e-6},
    "times x 1e9": {"time": 1e9},
    "Unix seconds": {"epoch": UNIX},
    "Unix milliseconds": {"epoch": 1000 * UNIX, "time": 1000},
    CHANCE: {"seed": 1},
}


def _length(seed: int, has_windows: bool, change: dict[str, Any]) -> float:
    """Of the routes that are found, in the plain numbers; infinite unless they serve all stops."""
    given = {"length": 1, "load": 1, "time": 1, "epoch": 0, "toll": 0} | change
    rng, stops = np.random.default_rng(seed), range(1, STOPS + 1)
    points = rng.integers(0, 1000, (STOPS + 1, 2))
    plain = np.rint(np.hypot(*(points[:, None] - points).T))
    if "leg" in given:
        far = np.unravel_index(plain.argmax(), plain.shape)
        plain[far] = plain[far[::-1]] = given["leg"]
    tolls = given["toll"] / 2 * (np.arange(STOPS + 1) > 0)  # at the stops, which all routes share
    matrix = plain * given["length"] + (tolls + tolls[:, None]) * (1 - np.eye(STOPS + 1))
    demand = {stop: int(rng.integers(1, 10)) * given["load"] for stop in stops}
    rules: dict[str, Any] = {"demand": demand, "capacity": 50 * given["load"]}
    if "prize" in given:
        rules["prizes"] = dict.fromkeys(stops[: given.get("prizes")], given["prize"])
    if has_windows:
        opens = given["epoch"] + given["time"] * rng.integers(1500, 20_000, STOPS + 1)
        rules["windows"] = {s: (opens[s], opens[s] + 3600 * given["time"]) for s in stops}
        rules |= {"service": 300 * given["time"], "times": plain.clip(max=1e6) * given["time"]}
    instance = subtour.Instance.from_matrix(matrix).with_rules(**rules)
    result = subtour.solve(instance, time_limit=SECONDS, threads=1, seed=given.get("seed", 0))
    if result.routes is None or result.left_out:
        return math.inf
    return sum(float(plain[route, np.roll(route, -1)].sum()) for route in result.routes)


def _rows(seeds: list[int]) -> Iterator[Row]:
    for seed in seeds:
        for has_windows in (False, True):
            plain = _length(seed, has_windows, {})
            for name, change in CHANGES.items():
                if has_windows or change.keys().isdisjoint(("time", "epoch")):
                    excess = round(_length(seed, has_windows, change) / plain - 1, 5)
                    yield {"seed": seed, "windows": has_windows, "change": name, "excess": excess}


def summarise(rows: list[Row]) -> Row:
    worst = {name: max(row["excess"] for row in rows if row["change"] == name) for name in CHANGES}
    summary: Row = {f"{name}: worst excess": f"{excess:.2%}" for name, excess in worst.items()}
    too_long = [name for name in worst.keys() - {CHANCE} if worst[name] > ALLOWED_EXCESS]
    return summary | {"wrong": too_long}


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    seeds = arguments.parse_args().seeds
    warm_up()
    collect("scales", _rows(seeds), summarise)


if __name__ == "__main__":
    main()
