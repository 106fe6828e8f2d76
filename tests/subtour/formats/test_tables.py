import contextlib

import pytest
from hypothesis import given, settings, strategies as st

from subtour import InputError, InputWarning, read
from tests.helpers import matrix_of, mutations

POINTS = [[0, 0], [300.5, 0], [300.5, 400], [-7, 400.25]]
NUMBERS, NAMES = [1, 2, 3, 4], ["New York", "Bath, UK", "Köln", "D"]
CITIES = 'name,x,y\nNew York,0,0\n"Bath, UK",300.5,0\nKöln,300.5,400\nD,-7,400.25\n'
MATRIX = ",A,B,C\nA,0,1.5,2\nB,1.5,0,3\nC,2,3,0\n"


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("0 0\n300.5 0\n300.5  400\n-7\t400.25\n", NUMBERS),
        ("4\n0,0\n300.5,0\n300.5,400\n-7,400.25", NUMBERS),
        ("0 0\n300,5 0\n300,5 400\n-7 400,25\n", NUMBERS),
        ("0,0,0\n1,300.5,0\n2,300.5,400\n3,-7,400.25\n", [0, 1, 2, 3]),
        (
            "Y,demand,X,ID\n0,5,0,10\n0,5,300.5,30\n400,,300.5,20\n400.25,5,-7,40\n",
            [10, 30, 20, 40],
        ),
        (CITIES, NAMES),
        (CITIES.replace("Bath, UK", "Bath,\nUK").replace("ö", "o\u0308"), NAMES),
        (f"```csv\n{CITIES}```\n", NAMES),
        ("id,x,y\n1.0,0,0\n2.0,300.5,0\n3.0,300.5,400\n4.0,-7,400.25\n", NUMBERS),
        (CITIES.partition("\n")[2], NAMES),
        ("Stops of 2031,,\n,,\n" + CITIES + ",,\n\n", NAMES),
        ("sep=;\nName;X;Y\nNew York;0;0\nBath, UK;300,5;0\nKöln;300,5;400\nD;-7;400,25\n", NAMES),
        (
            "City\tx\ty\nNew York\t0\t0\nBath, UK\t300.5\t0\nKöln\t300.5\t400\nD\t-7\t400.25\n",
            NAMES,
        ),
        (
            "id,name,x,y\n1,A,0,0\n2,B,300.5,0\n3,A,300.5,400\n4,C,-7,400.25\n",
            ["A (1)", "B", "A (3)", "C"],
        ),
    ],
)
def test_cities(write, content, labels):
    instance = read(write(content))
    assert (instance.coordinates.tolist(), list(instance.labels)) == (POINTS, labels)


def test_latitude_and_longitude(write):
    rows = "Paris,2.3522,48.8566\nLondon,-0.1276,51.5072\n"
    for instance in (
        read(write("City,Longitude,Latitude (deg)\n" + rows)),
        read(write(rows), columns="name,lon,lat"),
    ):
        assert instance.distance("Paris", "London") == pytest.approx(343.5, abs=0.1)
    with pytest.warns(InputWarning, match="--columns"):
        read(write(rows))


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        (MATRIX, "ABC"),
        (",c,a,b,note\nA,2,0,1.5,x\nB,3,1.5,0,\nC,0,2,3,y\n", "ABC"),
        ("C,B,A,\n2,1.5,0,A\n3,0,1.5,B\n0,3,2,C\n", "ABC"),
        (MATRIX.replace(",", ";").replace(".", ","), "ABC"),
        (MATRIX.replace(",0", ","), "ABC"),
        (MATRIX.replace(",", " "), "ABC"),
        ("A,B,C\n0,1.5,2\n1.5,0,3\n2,3,0\n", "ABC"),
        (",0,1,2\n0,0,1.5,2\n1,1.5,0,3\n2,2,3,0\n", [0, 1, 2]),
    ],
)
def test_matrices(write, content, labels):
    instance = read(write(content))
    assert list(instance.labels) == list(labels)
    assert matrix_of(instance).tolist() == [[0, 1.5, 2], [1.5, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("content", "flag", "setting", "distance"),
    [
        ("0,5,2\n5,0,3\n2,3,0\n", "--columns", {"columns": "matrix"}, 5),
        ("5,0,0\n7,3,6\n9,3,4\n8,8,8\n", "--columns", {"columns": "x,y,z"}, 7),
        ("x\ty\n0\t0\n1,250\t0\n", "--decimal", {"decimal": "."}, 1250),
        ("x;y\n0;0\n1.250;0\n", "--decimal", {"decimal": "."}, 1.25),
    ],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(write, content, flag, setting, distance):
    with pytest.raises(InputError, match=f"line \\d.*{flag}"):
        read(write(content))
    assert read(write(content), **setting).distance(1, 2) == distance


def test_a_code_page_is_guessed_aloud(write):
    with pytest.warns(InputWarning, match="--encoding"):
        assert read(write(CITIES.encode("cp1252"))).labels == NAMES
    assert (
        read(write("x,y,name\n0,0,Łódź\n1,1,B".encode("cp1250")), encoding="cp1250").labels[0]
        == "Łódź"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CITIES + "D,1,1\n", "line 6: name 'D' is repeated from line 5"),
        (CITIES + "Total,594,800.25\n", "line 6: .*row of totals"),
        (
            ",A,B,C,D\nA,0,1,1,1\nE,1,0,1,1\nC,1,1,0,1\nD,1,1,1,0",
            "line 3: the matrix's row 'E' has no column",
        ),
        (
            ",A,B,C,D,E\nA,0,1,2,3,4\nB,1,0,1,2,3\nC,2,1,0,1,2\nD,3,2,1,0,1",
            "line 2: 5 columns hold numbers",
        ),
        (CITIES + "E,1\n", "line 6: this row has 2 cells"),
        (CITIES + "E,,1\n", "line 6: the coordinate '' is not a number"),
        (CITIES.replace("-7", "inf"), "line 5: .*not a finite"),
        ("lat,lon\n0,0\n120,30\n", "line 3: latitude 120"),
        ("7\n0 1\n1 1\n2 5\n", "line 1: '7' is neither"),
    ],
)
def test_errors(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write(content))


@pytest.mark.filterwarnings("ignore::mincut.InputWarning")
@pytest.mark.parametrize("content", [CITIES, MATRIX, "0 1\n2 3\n4,5 6\n"], ids=range(3))
@settings(max_examples=400)
@given(st.data())
def test_a_mutated_table_gives_an_instance_or_our_error(write, content, data):
    with contextlib.suppress(InputError):
        assert read(write(data.draw(mutations(content)))).size >= 1
