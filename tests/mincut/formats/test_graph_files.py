import contextlib

import pytest
from hypothesis import given, settings, strategies as st

import mincut
from mincut import InputError
from tests.helpers import mutations

FILES = {
    "a.mtx": "%MatrixMarket matrix coordinate real symmetric\n% c\n3 3 3\n2 1 3\n3 2 2\n3 1 1.0\n",
    "b.mtx": "%%MatrixMarket matrix coordinate integer general\n3 3 6\n"
    "2 1 3\n1 2 3\n3 2 2\n2 3 2\n3 1 1\n1 3 1\n",
    "c.txt": "c comment\np edge 3 3\ne 1 2 3\ne 2 3 2\ne 1 3 1\n",
    "d.graph": "% comment\n3 3 1\n2 3 3 1\n1 3 3 2\n1 1 2 2\n",
    "e.metis": "3 3 011\n7 2 3 3 1\n7 1 3 3 2\n7 1 1 2 2\n\n",
    "f.edges": "# comment\n1 2 3\n2 3 1\n3 2 1\n1 3 1\n3 3 5\n",
    "g.csv": "My graph\nsource,target,weight\n1,2,3\n2,3,2\n1,3,1\n",
    "i.csv": "Weight,note,target,source\n3,a,2,1\n2,,3,2\n1,c,3,1\n",
    "h.csv": "von;nach;Gewicht\n1;2;3,0\n2;3;2,5\n1;3;0,5\n;;\n",
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_cut(write, name):
    cut = mincut.minimum_cut(mincut.read(write(FILES[name], name)))
    assert (cut.value, cut.side) == (3, {3})


def test_names_are_kept(write):
    graph = mincut.read(write('from,to\n"Bath, UK",New York\nNew York,Rome\nRome,New York\n'))
    assert mincut.minimum_cut(graph).side == {"Bath, UK"}


def test_names_beside_decimal_commas(write):
    cut = mincut.minimum_cut(mincut.read(write("from;to;weight\nA;B;7,5\nB;C;1,25\n")))
    assert (cut.value, cut.side) == (1.25, {"C"})


def test_a_blank_metis_line_is_a_lone_node(write):
    assert mincut.minimum_cut(mincut.read(write("3 1\n3\n\n1\n"), "metis")).side == {2}


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("1 2 1\n2 3 -4\n", "g.txt", "line 2: the weight -4 is negative"),
        ("1 2 1\n2 3 nan\n", "g.txt", "line 2.*not a finite"),
        ("target,weight\nA,2\nB,3\n", "g.csv", "line 1.*a column for each end"),
        ("1 2 1\n2 3\n", "g.txt", "line 2.*every line or on none"),
        (FILES["a.mtx"][:-8], "g.mtx", "line 3.*declares 3 entries, but there are 2"),
        (FILES["a.mtx"].replace("3 2 2", "4 2 2"), "g.mtx", "line 5.*from 1 to 3"),
        ("p edge 99999999999 0\n", "g.txt", "line 1.*must be from 1 to"),
        (FILES["d.graph"][:-8], "g.graph", "line 2.*declares 3 edges, but there are 2"),
    ],
)
def test_errors_name_the_line(write, content, name, message):
    with pytest.raises(InputError, match=f"{name}, {message}"):
        mincut.read(write(content, name))


@pytest.mark.filterwarnings("ignore::mincut.InputWarning")
@pytest.mark.parametrize("name", FILES)
@settings(max_examples=150)
@given(st.data())
def test_a_mutated_file_gives_a_cut_or_our_error(write, name, data):
    with contextlib.suppress(InputError):
        graph = mincut.read(write(data.draw(mutations(FILES[name])), name))
        assert mincut.minimum_cut(graph).value >= 0
