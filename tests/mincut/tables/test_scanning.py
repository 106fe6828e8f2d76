import csv
import io
from pathlib import PurePath

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from mincut.base.text import Text
from mincut.tables.table import scan

TEXT = Text("cells", PurePath())
DIGITS = st.from_regex(r"[+-]?[0-9]{1,22}(\.[0-9]{0,22})?([eE][+-]?[0-9]{1,2})?", fullmatch=True)
FLOATS = st.floats(allow_nan=False, allow_infinity=False) | st.floats(0, 1e4)
HALFWAY = st.integers(2**52, 2**53).map(lambda whole: f"{whole}.5")


@settings(max_examples=300)
@given(st.lists(DIGITS | HALFWAY | FLOATS.map(repr) | FLOATS.map("{:.18e}".format), min_size=1))
def test_numbers_are_rounded_as_python_rounds_them(cells):
    table = scan(TEXT, ",".join(cells) + "\n", ",")
    assert table.values(table.row(0)).tolist() == [float(cell) for cell in cells]


CELLS = st.text(' ,;"\tab1.\u00e9', max_size=6).map(str.strip)


@settings(max_examples=300)
@given(st.lists(st.lists(CELLS, max_size=5), max_size=5), st.sampled_from(",;\t"), st.booleans())
def test_cells_are_cut_as_the_csv_module_wrote_them(rows, separator, quote_all):
    stream, quoting = io.StringIO(), csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    rows = [[*row, "end"] for row in rows]
    csv.writer(stream, delimiter=separator, lineterminator="\n", quoting=quoting).writerows(rows)
    table = scan(TEXT, stream.getvalue() + "\n", separator)
    assert [table.titles(row) for row in range(len(table))] == rows


@pytest.mark.parametrize("spread", [1, 10**8])
@pytest.mark.parametrize("prefix", ["", "n"])
def test_many_nodes(spread, prefix):
    ids = (np.random.default_rng(0).integers(-(10**6), 10**6, 300_000) * spread).tolist()
    names = [f"{prefix}{own}" for own in ids]
    table = scan(TEXT, "\n".join(names) + "\n", " ")
    labels, places = table.nodes(table.column(0))
    assert labels == (list(dict.fromkeys(names)) if prefix else sorted(set(ids)))
    assert [str(labels[place]) for place in places] == names


@given(st.lists(st.text("ab1", min_size=1, max_size=3), min_size=1))
def test_equal_names_are_one_node(names):
    table = scan(TEXT, " ".join(["name", *names]) + "\n", " ")
    labels, places = table.nodes(table.row(0))
    assert labels == list(dict.fromkeys(["name", *names]))
    assert [labels[place] for place in places] == ["name", *names]
