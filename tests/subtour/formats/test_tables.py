import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from subtour import InputError, read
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
        (
            "name,x,y\nA,0,0\nA (3),300.5,0\nA,300.5,400\n,-7,400.25\n",
            ["A (1)", "A (3)", "A (3) (3)", "(4)"],
        ),
        ("[(0, 0),\n (300.5, 0),\n (300.5, 400),\n (-7, 400.25)]\n", NUMBERS),
        ("# y,x\n0,0\n0,300.5\n400,300.5\n400.25,-7\n", NUMBERS),
        ('"x" "y"\n"1" 0 0\n"2" 300.5 0\n"3" 300.5 400\n"4" -7 400.25\n', NUMBERS),
        ("x,y,max_x\n0,0,1\n300.5,0,1\nx,y,max_x\n300.5,400,1\n-7,400.25,1\n", NUMBERS),
        ("|x|y|\n|---|---|\n|0|0|\n|300.5|0|\n|300.5|400|\n|-7|400.25|\n", NUMBERS),
        (CITIES.replace("name,x,y", "store_name,POINT_X,pointY"), NAMES),
    ],
)
def test_cities(write, content, labels):
    instance = read(write(content))
    assert (instance.coordinates.tolist(), list(instance.labels)) == (POINTS, labels)


def test_latitude_and_longitude(write):
    rows = "Paris,2.3522,48.8566\nLondon,-0.1276,51.5072\n"
    for instance in (
        read(write("City,Longitude,Latitude (deg)\n" + rows)),
        read(write("stop_name,stop_lon,stop_lat\n" + rows)),
        read(write(rows), columns="name,lon,lat"),
        read(write("name,lon,lat,x,y\n" + rows.replace("\n", ",1,1\n")), columns="name,lat,lon"),
    ):
        assert instance.distance("Paris", "London") == pytest.approx(343.5, abs=0.1)
    with pytest.raises(InputError, match=r"--columns name,x,y.*--columns name,lat,lon"):
        read(write(rows))


def test_titled_degrees_are_never_swapped(write):
    path = write("town,lon,lat\nA,10,50\nB,20,60\n")
    assert read(path, columns="town,lat,lon").coordinates[0].tolist() == [50, 10]
    with pytest.raises(InputError, match="'lon' is not lat; if it is, say --columns lat=lon"):
        read(path, columns="name,lat,lon")


def test_roles_by_title(write):
    path = write("Ort,Breite,Laenge,x,y\nA,50,10,0,0\nB,50,11,3,4\n")
    assert read(path, columns="name=Ort").distance("A", "B") == 5
    places = read(path, columns="lat=breite, lon=Laenge")
    assert places.coordinates.tolist() == [[50, 10], [50, 11]]
    with pytest.raises(InputError, match=r"line 1: .*lacks; it has Ort, Breite"):
        read(path, columns="lat=Nord")
    pairs = write("a,b,km,toll\nA,B,1,7\n")
    assert read(pairs, columns="from=b,to=a", directed=True).distance("B", "A") == 1


@pytest.mark.parametrize(
    "content",
    [
        "name;gps\nA;-33.5, 151.25\nB;40.75, -74.0\n",
        'A,"-33.5,151.25"\nB,"40.75,-74.0"\n',
        "WKT,name\nPOINT (151.25 -33.5),A\nPOINT Z (-74 40.75 3),B\n",
        "name,geom\nA,SRID=4326;POINT(151.25 -33.5)\nB,SRID=4326;POINT(-74 40.75)\n",
        "name,lon_lat\nA,151.25 -33.5\nB,-74.0 40.75\n",
        "name,position\nA,33.5°S 151.25°E\nB,40.75°N 74°W\n",
        "name;lat;lon\nA;33°30'S;151°14'60\"E\nB;N 40°45';W 74\n",
        "A,33.5,S,151.25,E\nB,40.75,N,74,W\n",
        "name,lat,lon,a,b\nA,33.5,151.25,south,east\nB,40.75,74,north,west\n",
        "name,LatD,LatM,NS,LonD,LonM,EW\nA,33,30,S,151,15,E\nB,40,45,N,74,0,W\n",
        "name,lat,lon,direction\nA,-33.5,151.25,N\nB,40.75,-74,S\n",
        "id,name,lat,lon\n1,A,-33.5,151.25\n2,B,40.75,-74\n1,A,-33.5,151.25\n",
    ],
)
def test_places_as_maps_write_them(write, content):
    instance = read(write(content))
    assert instance.labels == ["A", "B"]
    assert instance.coordinates.ravel() == pytest.approx([-33.5, 151.25, 40.75, -74])
    assert instance.distance("A", "B") > 15_000


@pytest.mark.parametrize(
    "content",
    [
        '"{0}",0,7,8,9\n"{1}",7,0,5,5\n"{2}",8,5,0,5\nD,9,5,5,0\n',
        '"{0}","{1}",7\n"{1}","{2}",5\n"{0}","{2}",8\n',
    ],
)
def test_places_may_only_be_the_labels_of_lengths(write, content):
    names = ["1.5,2.5", "3.5,4.5", "5.5,6.5"]
    assert read(write(content.format(*names))).distance(*names[:2]) == 7


def test_a_cell_of_wkt_in_metres_is_in_a_plane(write):
    assert read(write("POINT (1000 2000)\nPOINT (1300 2400)\n")).distance(1, 2) == 500


def test_pgrouting_closes_a_direction_with_a_negative_cost(write):
    path = write(
        "source,target,length,cost,reverse_cost,cost_s,reverse_cost_s\n"
        "1,2,9,5,-1,50,-1\n2,3,9,6,7,60,70\n1,3,9,-8,8,-80,80\n"
    )
    expected = np.array([[0, 5, math.inf], [math.inf, 0, 6], [8, 7, 0]])
    assert (matrix_of(read(path)) == expected).all()
    assert (matrix_of(read(path, weight="cost_s")) == 10 * expected).all()


def test_from_and_to_beside_coordinates_may_be_a_window(write):
    rows = "".join(f"{100 * i},{i * i},{8 + i % 3},{10 + i % 4},5\n" for i in range(9))
    assert "9 cities, windows" in repr(read(write("x,y,from,to,duration\n" + rows)))


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        (MATRIX, "ABC"),
        (",c,a,b,note\nA,2,0,1.5,x\nB,3,1.5,0,\nC,0,2,3,y\n", "ABC"),
        (MATRIX.replace(",", ";").replace(".", ","), "ABC"),
        (MATRIX.replace(",0", ","), "ABC"),
        (MATRIX.replace(",", " "), "ABC"),
        ("A,B,C\n0,1.5,2\n1.5,0,3\n2,3,0\n", "ABC"),
        (",0,1,2\n0,0,1.5,2\n1,1.5,0,3\n2,2,3,0\n", [0, 1, 2]),
        (",x,y,z\nx,0,1.5,2\ny,1.5,0,3\nz,2,3,0\n", "xyz"),
        ('"","a.b","X2","C"\n"a b",0,1.5,2\n"2",1.5,0,3\n"C",2,3,0\n', ["a b", "2", "C"]),
        ('"","V1","V2","V3"\n"1",0,1.5,2\n"2",1.5,0,3\n"3",2,3,0\n', [1, 2, 3]),
        ("3\nA\nB 1.5\nC 2 3\n", "ABC"),
        ("1.5 2\n3\n", [1, 2, 3]),
        ("id,name,A,B,C\n70,A,0,1.5,2\n31,B,1.5,0,3\n12,C,2,3,0\n", "ABC"),
        ("Towns = 3\nA B 1.5\nA C 2\nB C 3\n", "ABC"),
        ("A: 0\nB: 1.5 0\nC: 2 3 0\n", ["A:", "B:", "C:"]),
        ("from,to,time\nA,B,0:00:01.5\nA,C,0:02\nB,C,0 days 00:00:03\n", "ABC"),
        ("Road miles 2031\nA 0\nB 1.5 0\nC 2 3 0\nEOF\n", "ABC"),
        ("km,to,from\n1.5,B,A\n2,C,A\n3,C,B\n", "ABC"),
        ("A B 1.5\nA C 2\nB C 3\n", "ABC"),
        ("from,to,lat1,lat2,lon1,lon2,km\nA,B,0,0,0,0,1.5\nA,C,0,0,0,0,2\nB,C,0,0,0,0,3\n", "ABC"),
    ],
)
def test_matrices(write, content, labels):
    instance = read(write(content))
    assert list(instance.labels) == list(labels)
    assert matrix_of(instance).tolist() == [[0, 1.5, 2], [1.5, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize("lengths", [(60, 120, 180), ("0:01", "0:02", "0:03")])
@pytest.mark.parametrize(
    ("header", "columns"), [("", None), ("from,to,time\n", None), ("a,b,c\n", "from,to,length")]
)
def test_cities_that_are_named_like_times_keep_their_names(write, header, columns, lengths):
    rows = "10:15,10:20,{}\n10:15,10:30,{}\n10:20,10:30,{}\n".format(*lengths)
    instance = read(write(header + rows), columns=columns)
    assert list(instance.labels) == ["10:15", "10:20", "10:30"]
    assert matrix_of(instance).tolist() == [[0, 60, 120], [60, 0, 180], [120, 180, 0]]


def test_a_time_is_no_coordinate(write):
    with pytest.raises(InputError, match="the coordinate '1:30' is not a number"):
        read(write("x,y\n1:30,5\n2:30,700\n4:10,9\n"))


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


ROADS = ",A,B,C,D\nA,0,{0},1,1\nB,{0},0,1,1\nC,1,1,0,9\nD,1,1,9,0\n"


@pytest.mark.parametrize(
    "mark", ["", "NA", "#N/A", "null", "None", "-", "\u2014", "Inf", 2**63 - 1, "9.22337E+18"]
)
def test_marks_of_a_missing_road(write, mark):
    assert read(write(ROADS.format(mark))).distance("A", "B") == math.inf
    assert read(write(f"from,to,km\nA,B,{mark}\nB,C,1\n")).distance("B", "A") == math.inf


@pytest.mark.parametrize("mark", [9999, "9999", "x"])
def test_a_mark_of_ones_own(write, mark):
    instance = read(write(ROADS.format(mark)), missing=mark)
    assert (instance.distance("A", "B"), instance.distance("C", "D")) == (math.inf, 9)


def test_zero_between_cities_in_one_place_is_no_mark(write):
    assert read(write(ROADS.format(0))).distance("A", "B") == 0


def test_with_no_tour_left_the_status_is_infeasible(cli, write):
    for content in (",A,B,C,D\nA,0,,,1\nB,,0,1,1\nC,,1,0,1\nD,1,1,1,0\n", ",A,B\nA,0,\nB,,0\n"):
        assert "infeasible" in cli("solve", write(content), code=1).stdout


@pytest.mark.parametrize(
    ("rows", "options", "back"),
    [
        ("A,B,1 B,C,2 C,A,3", {}, 1),
        ("A,B,1 B,C,2 C,A,3", {"directed": True}, math.inf),
        ("A,B,1 B,A,7 B,C,2 C,A,3", {}, 7),
        ("A,B,1 B,A,NA B,C,2 C,B,2", {}, math.inf),
        ("A,B,1 B,C,2 C,B,2 C,A,3", {"directed": False}, 1),
        ("A,B,1 B,C,2 C,D,3 D,A,4 A,C,5", {}, 1),
        ("A,B,4 A,B,1 B,C,2", {}, 1),
        ("A,B,1 Bath,A,1 BATH,B,2", {"columns": "from,to,length"}, 1),
    ],
)
def test_which_way_pairs_go(write, rows, options, back):
    path = write("from,to,length\n" + rows.replace(" ", "\n"))
    assert read(path, **options).distance("B", "A") == back


def test_code_pages(write):
    assert read(write(CITIES.encode("cp1252"))).labels == NAMES
    polish = write("x,y,name\n0,0,Łódź\n1,1,B".encode("cp1250"))
    assert read(polish, encoding="cp1250").labels[0] == "Łódź"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,x,y\nA,1,2\n#1 Store,3,4\nB,5,6\n", "line 3: .* could be a comment or a row"),
        ("from,to,km\nid,id2,9\n1,2,1\n2,3,1\n3,4,1\n1,4,1\n", "line 2: only this row has 'id'"),
        ("Graph of 4\na b 1\nb c 2\nc d 3\nd a 4\n", "line 1: only this row has 'Graph'"),
        ("from,to,km\nA,B,1\nBath,A,1\nBATH,B,2\n", "'Bath' and 'BATH' would be two nodes"),
        ("lat,h,lon\n1,N,2\n3,S,4\n", "column h could be the hemisphere"),
        ("9 1 2 3 4\n3 8 1 2 7\n7 5 6 9 4\n2 2 1 3 5\n6 1 8 7 1\n", "5 columns hold.*matrix"),
        ("7,0,2,3,4\n3,2,0,6,7\n9,3,6,0,4\n5,4,7,4,0\n", "a line is missing"),
        ("4 0\n10 10\n20 10\n20 20\n10 20\n", "counts of a .qs file"),
        ("    A   B\nB 1.5\nC   2   3\n", "a label is missing"),
        ('name,x,y\nA,1,2\n"B,3,4\nC,5,6\n', "line 3: a quote is not closed"),
        ("id,x,y\n1,0,0\n1,1,1\n", "line 3: id '1' is repeated from line 2"),
        ("x,y,lat,lon\n1,2,3,4\n", "line 1: x, y, lat, lon could all be coordinates.*--columns"),
        (",A,B,C\nA,0,45,1:10\nB,0:45,0,0:30\nC,1:10,0:30,0\n", "line 2: .*a plain number"),
        ("from,to,km\n1,2,5\nNaN,3,4\n", "line 3: this row lacks one of its two nodes"),
        ("Cities: 4\nA B 1\nA C 2\nB C 3\n", "line 1: this declares 4, but there are 3 nodes"),
        ("lat,NS,lon,EW\n1,N,2,E\n3,X,4,W\n", "line 3: the hemisphere 'X' is neither N nor S"),
        ("lat,NS,lon,EW\n1,N,2,E\n-3,N,4,W\n", "line 3: the coordinate is negative"),
        ("lat,lon\n1 N,2 E\n3 W,4 N\n", "line 3: the coordinate '3 W' is not a number"),
        ('name,gps\nA,"1.5, 2.5"\nB,unknown\n', "line 3: the place 'unknown' is not two"),
        ('a,b\n"1.5, 2.5","3.5, 4.5"\n', "line 1: the places could be in column a .* or b"),
        ("from,to,km,minutes\nA,B,1,2\n", "could be 'km' .* or 'minutes' .--weight minutes"),
        ("from,to,km\nA,B,1\nB,C\n", "line 3: this row has 2 of the 3 cells"),
        (",A,B,C\nA,0,1,2\nB,1\nC,2,3,0\n", "line 3: this row has 2 of the 4 cells"),
        (MATRIX.replace("1.5,0", "far,0"), "line 3: the length 'far' is not a number"),
        (
            "0,7,8,9,5,6\n7,0,2,3,4,5\n8,2,0,6,7,1\n9,3,6,0,4,4\n5,4,7,4,0,2\n",
            "5 rows of 6 cells are neither",
        ),
        ("4 5\n0 1 3\n1 2 3\n2 3 3\n", "line 1: this declares 5 edges, but there are 3"),
        ("0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0\n", "looks like a matrix"),
        ("name,x,y\n", "no rows below this header"),
        (CITIES + "Total,594,800.25\n", "line 6: .*row of totals"),
        (
            ",A,B,C,D\nA,0,1,1,1\nE,1,0,1,1\nC,1,1,0,1\nD,1,1,1,0",
            "line 1: the matrix's row 'E' has no column",
        ),
        (
            ",A,B,C,D,E\nA,0,1,2,3,4\nB,1,0,1,2,3\nC,2,1,0,1,2\nD,3,2,1,0,1",
            "line 1: the matrix's column 'E' has no row",
        ),
        (CITIES + "E,1\n", "line 6: this row has 2 of the 3"),
        ("Mill\nYard\nGate\n", "each row is one cell"),
        ('"name,x,y"\n"A,1,2"\n"B,3,4"\n', "each row is one cell"),
        ("name,lat,lon\nA,50,1,8,6\nB,52,5,13,4\n", "line 2: this row has more cells than the 3"),
        ("from,to,km\n01,1,5\n1,2,6\n2,01,7\n", "'01' and '1' would be two nodes"),
        ("1 -- 2\n2 -- 3\n3 -- 1\n", "no header names the coordinates"),
        (CITIES + "E,,1\n", "line 6: the coordinate '' is not a number"),
        (CITIES.replace("-7", "inf"), "line 5: .*not a finite"),
        ("lat,lon\n0,0\n120,30\n", "line 3: latitude 120"),
        ("7\n0 1\n1 1\n2 5\n", "line 1: 7 is neither"),
    ],
)
def test_errors(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write(content))


@pytest.mark.parametrize(
    "content",
    [
        CITIES,
        MATRIX,
        "0 1\n2 3\n4,5 6\n",
        "from,to,km\nA,B,1\nB,C,2\n",
        'name,gps\nA,"1.5 N, 2.5 E"\nB,POINT (3 4)\n',
        "Nodes 3\nA B 0:01\nB C 1:00:02\nA C 0:09\n",
    ],
    ids=range(6),
)
@settings(max_examples=150)
@given(st.data())
def test_a_mutated_table_gives_an_instance_or_our_error(write, content, data):
    with contextlib.suppress(InputError):
        assert read(write(data.draw(mutations(content)))).size >= 1


def test_codes_keep_their_zeros_and_are_sorted_as_numbers(write):
    instance = read(write("from,to,km\n100,01,5\n01,20,6\n20,100,7\n"))
    assert instance.labels == ["01", "20", "100"]
    assert instance.distance("100", "01") == 5


@pytest.mark.parametrize(("separator", "mark"), [(";", "."), ("\t", ",")])
def test_degrees_have_no_thousands(write, separator, mark):
    content = "lat lon\n50.123 8.654\n52.512 -13.404\n".replace(" ", separator).replace(".", mark)
    assert read(write(content)).coordinates.tolist() == [[50.123, 8.654], [52.512, -13.404]]
