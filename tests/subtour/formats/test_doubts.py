"""Input with two readings is refused, and each flag that the error shows gives one of them."""

import json
import re
import shlex

import numpy as np
import pytest

from subtour import read
from tests.helpers import SHARED, needs_shared, tsplib_text

RING = [(4071, 88), (88, 530), (530, 912), (912, 4071), (88, 912)]
TOWNS = [(-3.7038, 40.4168), (2.1734, 41.3851), (-0.3763, 39.4699), (-5.9845, 37.3891)]
WORLD = [(2.35, 48.85), (-74.01, 40.71), (151.21, -33.87)]
ROADS = ",A,B,C,D\nA,0,{0},1,7\nB,{0},0,8,1\nC,1,8,0,9\nD,7,1,9,0\n"


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


DOUBTS = {
    "points or edges": ("solve", lines(RING)),
    "points or edges below counts": ("solve", "4 4\n1 2\n2 3\n3 4\n1 4\n"),
    "cities or a ring": ("solve", "1 2 5\n2 3 7\n3 4 4\n4 1 9\n"),
    "a region": ("solve", lines(TOWNS)),
    "the world": ("solve", lines(WORLD)),
    "named places": ("solve", "Lagos,6.52,3.38\nKano,12.01,8.59\nJos,9.93,13.89\n"),
    "unknown titles": ("solve", "Breite;Laenge\n50,1;8,6\n52,5;13,4\n48,1;11,6\n"),
    "numbered titles": ("solve", "name,PC1,PC2\nA,0.5,-0.9\nB,-0.1,0.9\nC,0.3,0.4\n"),
    "a numbered header": ("solve", "0,1\n200,300\n500,100\n700,900\n"),
    "a small square": ("solve", "0,5,2\n5,0,3\n2,3,0\n"),
    "labels or entries": ("solve", "0,1,2,3,4\n1,0,7,8,9\n2,7,0,5,6\n3,8,5,0,9\n4,9,6,9,0\n"),
    "labels or a triangle": ("solve", "1\n2,70\n3,80,50\n4,90,60,95\n"),
    "an adjacency matrix": ("solve", lines(1 - np.eye(5) - np.eye(5, k=2) - np.eye(5, k=-2))),
    "0 for no road": ("solve", ROADS.format(0)),
    "-1 for no road": ("solve", ROADS.format(-1)),
    "one-way streets": ("solve", "from,to,km\nA,B,1\nB,C,2\nC,B,2\nA,C,3\n"),
    "an infinite triangle": ("solve", "0,7,2,3\ninf,0,4,5\ninf,inf,0,9\ninf,inf,inf,0\n"),
    "two lengths": ("solve", "from,to,km,minutes\nA,B,1,2\nB,C,1,2\nA,C,1,2\n"),
    "an unknown length": ("solve", "from,to,fare\nA,B,5\nA,C,6\nB,C,7\n"),
    "thousands": ("solve", "x\ty\n0\t0\n1,250\t0\n"),
    "no header in TSPLIB": ("solve", "NODE_COORD_SECTION\n1 0 0\n2 30 40.7\n"),
    "a pair in brackets": ("solve", '[{"location": [10.125, 60.5]}, {"location": [10.25, 60.7]}]'),
    "two columns of places": ("solve", 'a,b\n"1.5, 2.5","3.5, 4.5"\n"2.5, 2.5","9.5, 4.5"\n'),
    "both ways": ("mincut", "1 2\n2 1\n2 3\n3 2\n"),
    "arcs": (
        "mincut",
        "p max 2 2\nn 1 s\nn 2 t\na 1 2 4\na 2 1 4\na 2 1 4\n".replace("2 2", "2 3"),
    ),
    "an unknown weight": ("mincut", "source,target,rating\n1,2,5\n"),
    "an index": ("mincut", "0,1,3\n1,1,4\n2,3,4\n3,4,5\n4,3,5\n"),
    "neighbours or weights": ("mincut", "1 2 4\n2 1 3\n3 2 4\n4 1 3\n"),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_each_flag_that_is_shown_gives_a_reading_of_its_own(cli, write, name):
    command, content = DOUBTS[name]
    path = write(content)
    flags = re.findall(r"\((--[^)]*)\)", cli(command, path, code=2).stderr)
    results = []
    for flag in flags:
        done = cli(command, path, *shlex.split(flag), "--json", code=None)
        assert done.exit_code in (0, 1) and "warning" not in done.stderr, done.stderr
        result = json.loads(done.stdout)
        results.append(result.get("length", result.get("value")))
    assert len(set(results)) == len(flags) >= 2


@pytest.mark.parametrize(
    ("content", "distance"),
    [
        ("x y\n" + "0 0\n300 400\n" * 4, 500),
        ("x y\n" + lines(RING), np.hypot(4071 - 88, 88 - 530)),
        ("x y\n" + lines(TOWNS), np.hypot(*np.subtract(*TOWNS[:2]))),
        (tsplib_text(TOWNS), 6),
        (tsplib_text([(500, 500), (500, 500)], "GEO"), 1),
    ],
)
def test_a_title_or_a_header_leaves_no_doubt(write, content, distance):
    assert read(write(content)).distance(1, 2) == pytest.approx(distance)


@pytest.mark.parametrize("size", [5, 8, 30, 200])
@pytest.mark.parametrize("scale", [1, 10, 100])
def test_random_points_raise_no_doubt(write, size, scale):
    for seed in range(10):
        points = scale * np.random.default_rng(seed).random((size, 2))
        assert read(write(lines(points))).size == size
        assert read(write(lines((50 * scale * points).astype(int)))).size == size


@needs_shared
@pytest.mark.parametrize("folder", ["tsplib", "hard", "roads", "hcp", "rules", "graphs"])
def test_no_shared_instance_gives_a_warning(folder):
    others = (".csv", ".tour", "")
    paths = [path for path in (SHARED / folder).rglob("*") if path.suffix not in others]
    assert min(read(path).size for path in paths) > 1
