"""One day's deliveries in which every rule matters, and its optima by brute force."""

import datetime

import numpy as np
import pandas as pd

from tests.subtour.routing import brute_force

NAMES = ["Yard", "Alder", "Beech", "Cherry", "Damson", "Elder"]
SIZE = len(NAMES)
POINTS = np.array([(20, 20), (40, 13), (6, 26), (28, 33), (27, 30), (38, 38)])
DEGREES = POINTS / 200 + (51, 7)
OPENS = [480, 540, 540, 525, 540, 480]
CLOSES = [1020, 585, 615, 585, 615, 540]
SERVICE = [0, 30, 15, 45, 30, 15]
DEMAND = [0, 6, 2, 5, 3, 4]
PRIZES = [None, 9, 60, None, 5, 60]
PLANE = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)
ROADS = np.rint(PLANE + np.random.default_rng(1).integers(0, 9, PLANE.shape)) * (PLANE > 0)
MINUTES = np.rint(ROADS * np.random.default_rng(2).uniform(0.6, 2.2, PLANE.shape))


def great_circle(degrees):
    """By the haversine formula."""
    north, east = np.radians(degrees).T
    across = np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(np.sin((north[:, None] - north) / 2) ** 2 + across))


SPHERE = great_circle(DEGREES)
WINDOWS = {"windows": dict(enumerate(zip(OPENS, CLOSES, strict=True))), "service": {}, "speed": 1}
TIMED = WINDOWS | {"service": dict(enumerate(SERVICE))}
LOADED = {"demand": dict(enumerate(DEMAND)), "capacity": 10}
STOPS = pd.DataFrame(
    {"name": NAMES, "x": POINTS[:, 0], "y": POINTS[:, 1]}
    | {"opens": OPENS, "closes": CLOSES, "service": SERVICE, "demand": DEMAND}
)
PLACES = STOPS.assign(x=DEGREES[:, 0], y=DEGREES[:, 1]).rename(columns={"x": "lat", "y": "lon"})


def best(matrix, *rules, **more):
    given = {"depot": 0} | {name: rule for own in rules for name, rule in own.items()} | more
    return brute_force.optimum(matrix, given, {})


def moments(minutes, spelling=None):
    """On a day whose number cannot be a month's."""
    times = [datetime.datetime(2031, 5, 20) + datetime.timedelta(minutes=m) for m in minutes]
    return times if spelling is None else [time.strftime(spelling) for time in times]


def with_clock(stops, spelling="%H:%M"):
    return stops.assign(opens=moments(OPENS, spelling), closes=moments(CLOSES, spelling))


def labelled(matrix):
    return pd.DataFrame(matrix, NAMES, NAMES)


def pairs(**matrices):
    tail, head = np.nonzero(PLANE)
    ends = {"from": np.take(NAMES, tail), "to": np.take(NAMES, head)}
    return pd.DataFrame(ends | {title: matrix[tail, head] for title, matrix in matrices.items()})
