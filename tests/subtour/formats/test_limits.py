"""What a file may cost: memory before a limit, and the import of pandas."""

import gzip
import json
import subprocess
import sys
import tracemalloc

import numpy as np
import openpyxl
import pytest

from subtour import InputError, read
from tests.helpers import SAMPLES

MANY = 5_000_001


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_formatted_cell_far_away_costs_nothing(tmp_path):
    book = openpyxl.Workbook()
    for row in [("name", "x", "y"), ("a", 0, 0), ("b", 300, 400)]:
        book.active.append(row)
    book.active["IU104857"].number_format = "0.00"
    book.save(path := tmp_path / "stray.xlsx")
    assert read(path).distance("a", "b") == 500
    assert peak_of(lambda: read(path)) < 2**23


@pytest.mark.parametrize(
    ("start", "item", "end"),
    [
        (b"<gpx>", b"<wpt/>", b"</gpx>"),
        (b"<graphml>", b"<node/>", b"</graphml>"),
        (b"[", b'{"x":1},', b"{}]"),
        (b"[", b"[1.5,2],", b"[]]"),
        (b"graph [\n", b"node [ id 1 ]\n", b"]"),
        (b"x,y\n", b"1,2\n", b""),
        (b"DIMENSION: 9\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n", b"1 1.5 2\n", b""),
    ],
)
def test_too_many_cities_are_refused_for_a_few_copies_of_the_text(write, start, item, end):
    content = start + item * MANY + end
    path = write(gzip.compress(content, 1))

    def refuse():
        with pytest.raises(InputError, match="5,000,000"):
            read(path)

    assert peak_of(refuse) < 7 * len(content)


@pytest.mark.parametrize(
    ("item", "count", "cause"),
    [(b"1 2\n", MANY, "5,000,000 rows"), (b"\n", 2**25, "000 lines"), (b",", 2**27, "64 MiB")],
)
def test_a_table_past_a_limit_is_refused(write, item, count, cause):
    with pytest.raises(InputError, match=cause):
        read(write(gzip.compress(b"5 7\n" + item * count + b"3 4\n", 1)))


def test_a_key_for_each_record_is_refused(write):
    points = [{"type": "Point", "coordinates": [i / 1e4, 0]} for i in range(4000)]
    features = [{"geometry": point, "properties": {f"k{i}": 1}} for i, point in enumerate(points)]
    for document in ({"features": features}, [{"x": i, "y": 0, f"k{i}": 1} for i in range(4000)]):
        with pytest.raises(InputError, match=r"4,00\d different keys"):
            read(write(json.dumps(document)))


def test_one_long_row_is_not_padded_to(write):
    with pytest.raises(InputError, match="one row has 9,000 cells"):
        read(write("1,2\n" * 9000 + "1," * 8999 + "1\n"))


def test_only_a_table_imports_pandas(tmp_path):
    np.save(tmp_path / "points.npy", [(0, 0), (300, 0), (0, 400)])
    script = f"""
import sys, numpy, subtour
for given in [{str(SAMPLES / "uniform30.tsp")!r}, "points.npy", numpy.eye(5), [(0, 7)] * 3]:
    subtour.write_result("out.csv", given, subtour.solve(given))
assert "pandas" not in sys.modules
subtour.read({str(SAMPLES / "capitals.csv")!r})
assert "pandas" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
