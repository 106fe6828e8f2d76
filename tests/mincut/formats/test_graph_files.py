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
    "j.gr": "p sp 3 6\na 1 2 3\na 2 1 3\na 2 3 2\na 3 2 2\na 1 3 1\na 3 1 1\n",
    "k.txt": "3 3 1\n2 3 3 1\n1 3 3 2\n1 1 2 2\n",
    "l.txt": "3\n3\n1 2 3\n2 3 2\n1 3 1\n",
    "m.txt": "1 2 {'cost': np.int64(3)}\n2 3 {'cost': 2, 'by': 'bus'}\n1 3 {}\n",
    "n.txt": "% sym positive\n% 3 3 3\n1 2 3 1990\n2 3 2 1991\n1 3 1 1992\n",
    "edges.graph": "1 2 3\n2 3 2\n1 3 1\n",
    "edges.adjlist": "source,target,weight\n1,2,3\n2,3,2\n1,3,1\n",
    "short.col": "p 3 3\ne 1 2 3\ne 2 3 2\ne 1 3 1\n",
    "counted.txt": "Nodes : 3\n1 2 3\n2 3 2\n1 3 1\n",
    "o.csv": "0,3,1\n3,0,2\n1,2,0\n",
    "p.csv": "# weight,source,target\n3,1,2\n2,2,3\n1,1,3\n",
    "q.gml": "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1\n"
    "target 2 value 3 ] edge [ source 2 target 3 ]\n"
    " edge [ source 3 target 2 ] edge [ source 1 target 3 ] ]\n",
    "r.graphml": '<graphml><key id="w" for="edge" attr.name="weight"><default>2</default></key>'
    '<graph><edge source="1" target="2"/><edge source="2" target="1"/>'
    '<edge source="2" target="3"/>'
    '<edge source="1" target="3"><data key="w">1</data></edge></graph></graphml>',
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


@pytest.mark.parametrize(
    ("content", "options", "value"),
    [
        ("Stop 1,Stop 2\nStop 2,Stop 3\nStop 3,Stop 1\n", {}, 2),
        ("u v\nv w\nw u\n", {}, 2),
        ("a:b c\nb:a c\nc:a b\n", {}, 2),
        ("(1, 2)\n(2, 3)\n(3, 1)\n", {}, 2),
        ("p tw 3 3\n1 2\n2 3\n3 1\n", {}, 2),
        ("a -> b, c\nb -> a, c\nc -> a, b\n", {}, 2),
        ("1 2 3\n2 1 3\n3 1 2\n", {"format": "adjlist"}, 2),
        ("a,b,x,y\n1,2,5,7\n", {"columns": "a,b,y"}, 7),
        ("source,target,x,y\n1,2,5,7\n", {"columns": "weight=y"}, 7),
        ("9 1 2 5\n8 2 3 4\n", {"columns": "skip,source,target,weight"}, 4),
        ("3 4\n1 2\n2 3\n3 1\n1 2\n", {"columns": "source,target"}, 2),
        ("1 2 2001\n1 3 2004\n", {}, 2001),
        ("4 2\n1 2 5\n2 3 5\n", {}, 0),
        ("who,whom\na,b\nb,c\nc,a\na,b\n", {"columns": "who,whom"}, 2),
        ("1 2 4\n2 1 4\n1 2 4\n", {"duplicates": "merge"}, 4),
        ("p edge 2 2\ne 1 2\ne 2 1\n", {"duplicates": "sum"}, 2),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 4\n", {"duplicates": "sum"}, 4),
    ],
)
def test_what_is_told_and_what_is_the_default(write, content, options, value):
    assert mincut.minimum_cut(mincut.read(write(content), **options)).value == value


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1 -- 2\n2 -- 3\n3 -- 1\n", "lacks one of its two nodes"),
        ("1\t2,3,4\n2\t1,3\n3\t1,2,4\n4\t1,3\n", "'2,3,4' would be one node"),
        ("who,whom\na,b\nb,c\nc,a\na,b\n", "line 1: only this row has 'who'"),
        ("0,1\n1,2\n2,3\n3,1\n", "line 1: this could be a header"),
        ("Source,Target,Type\n1,2,Directed\n", "the graph is directed"),
        ("% asym unweighted\n1 2\n", "the graph is directed"),
        ("graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]", "directed"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nc,0,1,0\n", "has a to c, but not back"),
        ("a: b:3 c:4\nb: c:1\n", "line 2"),
    ],
)
def test_what_is_refused(write, content, cause):
    with pytest.raises(InputError, match=cause):
        mincut.read(write(content))


def test_edges_of_different_weights_are_not_merged(write):
    with pytest.raises(InputError, match=r"edge \(2, 1\) has the weights 4 and 5"):
        mincut.read(write("1 2 4\n2 1 5\n"), duplicates="merge")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("*Vertices 2\n*Edges\n1 2\n", "Pajek"),
        ("graph G {\n a -- b\n}\n", "Graphviz"),
        ("NAME: t\nDIMENSION: 2\n", "TSPLIB"),
        ('<!DOCTYPE graphml [<!ENTITY a "b">]><graphml/>', "declares entities"),
    ],
)
def test_other_formats_are_refused_by_name(write, content, message):
    with pytest.raises(InputError, match=message):
        mincut.read(write(content))


def test_a_blank_metis_line_is_a_lone_node(write):
    assert mincut.minimum_cut(mincut.read(write("3 1\n3\n\n1\n"), "metis")).side == {2}


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("1 2 1\n2 3 -4\n", "g.txt", "line 2: the weight -4 is negative"),
        ("1 2 1\n2 3 nan\n", "g.txt", "line 2.*not a number"),
        ("target,weight\nA,2\nB,3\n", "g.csv", "line 1.*a column for each end"),
        ("1 2 1\n2 3\n", "g.txt", "line 2: this row has 2 of the 3 cells"),
        (FILES["a.mtx"][:-8], "g.mtx", "line 3.*declares 3 entries, but there are 2"),
        (FILES["a.mtx"].replace("3 2 2", "4 2 2"), "g.mtx", "line 5.*from 1 to 3"),
        ("p edge 99999999999 0\n", "g.txt", "line 1.*must be from 1 to"),
        (FILES["d.graph"][:-8], "g.graph", "line 2.*declares 3 edges, but there are 2"),
    ],
)
def test_errors_name_the_line(write, content, name, message):
    with pytest.raises(InputError, match=f"{name}, {message}"):
        mincut.read(write(content, name))


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=50)
@given(st.data())
def test_a_mutated_file_gives_a_cut_or_our_error(write, name, data):
    with contextlib.suppress(InputError):
        graph = mincut.read(write(data.draw(mutations(FILES[name])), name))
        assert mincut.minimum_cut(graph).value >= 0
