"""The formats that are not text tables, and those that are refused by name."""

import bz2
import io
import json
import lzma
import math
import pickle
import sys
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import squareform

from subtour import InputError, read
from tests.helpers import matrix_of

MATRIX = np.array([[0, 12, 29, 22], [12, 0, 19, 31], [29, 19, 0, 21], [22, 31, 21, 0]])
CSV = pd.DataFrame(MATRIX, list("ABCD"), list("ABCD")).to_csv().encode()
ENTITY = '<!DOCTYPE gpx [<!ENTITY a "aaaa">]>'


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    for place, rows in enumerate(sheets):
        sheet = book.create_sheet() if place else book.active
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def tar_of(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("empty.csv"))


def feature(geometry, coordinates, **properties):
    shape = {"type": geometry, "coordinates": coordinates}
    return {"type": "Feature", "geometry": shape, "properties": properties}


def tsplib_xml(matrix):
    vertices = (
        "".join(f'<edge cost="{cost:.15e}">{j}</edge>' for j, cost in enumerate(row) if i != j)
        for i, row in enumerate(matrix)
    )
    graph = "".join(f"<vertex>{edges}</vertex>" for edges in vertices)
    root = "travellingSalesmanProblemInstance"
    return f'<?xml version="1.0"?>\n<{root}><name>four</name><graph>{graph}</graph></{root}>'


MATRICES = {
    "TSPLIB's XML": tsplib_xml(MATRIX),
    "npy": saved(np.save, MATRIX),
    "npy in a batch of one": saved(np.save, MATRIX[None]),
    "condensed": saved(np.save, squareform(MATRIX)),
    "npz": saved(np.savez_compressed, lengths=MATRIX),
    "sparse": saved(sparse.save_npz, sparse.csr_array(MATRIX)),
    "json": json.dumps(MATRIX.tolist()),
    "osrm": json.dumps({"code": "Ok", "distances": MATRIX.tolist()}),
    "bz2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"data/m.csv": CSV, "__MACOSX/data/._m.csv": "", "data/": ""}),
    "xlsx": saved(
        pd.DataFrame(MATRIX, list("ABCD"), list("ABCD")).to_excel, startrow=2, startcol=1
    ),
}


@pytest.mark.parametrize("name", MATRICES)
def test_one_matrix_in_each_form(write, name):
    assert (matrix_of(read(write(MATRICES[name]))) == MATRIX).all()


def test_arrays_of_points(write):
    points = np.array([(0, 0), (300, 400), (600, 0)])
    both = write(saved(np.savez, points=points, lengths=MATRIX))
    assert read(both, columns="points").distance(1, 2) == 500
    assert read(write(saved(np.save, points / 10)), columns="lat,lon").distance(1, 3) > 6000


def test_a_workbook_keeps_names_and_blanks(write):
    rows = [["from", "to", "km"], ["New York", "Bath, UK", 1.25], ["Bath, UK", "C", None]]
    instance = read(write(workbook(rows, [["notes"]])))
    assert [instance.distance("Bath, UK", to) for to in ("New York", "C")] == [1.25, math.inf]


def test_a_sheet_by_its_title_or_place(write, cli):
    stops = [["name", "x", "y", "demand"], ["Yard", 0, 0, 0], ["# 2 Dock", 3, 4, 5], ["B", 0, 4, 5]]
    path = write(workbook([["notes"]], stops))
    for sheet in ("sheet1", 2):
        assert read(path, sheet=sheet).distance("Yard", "# 2 Dock") == 5
    done = cli("solve", path, "--sheet", "Sheet1", "--rules", path, "--capacity", 5, "--json")
    assert json.loads(done.stdout)["length"] == 18
    with pytest.raises(InputError, match="no sheet 'stops', only 'Sheet', 'Sheet1'"):
        read(path, sheet="stops")


@pytest.mark.parametrize("form", ["h:mm:ss", "[h]:mm:ss", "mm:ss"])
def test_a_workbooks_times_are_seconds(write, form):
    seconds = 3001 * MATRIX  # some are more than a day
    book = openpyxl.Workbook()
    for (row, column), value in np.ndenumerate(seconds):
        book.active.cell(row + 1, column + 1, value / 86400).number_format = form
    assert (matrix_of(read(write(saved(book.save)))) == seconds).all()


@pytest.mark.parametrize(
    ("content", "metric", "distance"),
    [
        ("x,y\n0,0\n3,4\n", "manhattan", 7),
        ("1 1\n31.4 1\n", "euc_2d", 30),
        ("x,y\n0,60\n90,60\n", "great-circle", 4604.546),
        ("60 0\n60 90\n", "great-circle", 4604.546),
        ("10 60\n100 60\n", "great-circle", 4604.546),
        ("lat,lon\n0,0\n3,4\n", "euclidean", 5),
        ("x,y\n0,0\n2,3.03\n", "dimacs", 3.6),
        ("x,y\n0,0\n2,3\n", "floor_2d", 3),
        ("DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4", "maximum", 4),
        ('<gpx><wpt lat="0" lon="0"/><wpt lat="3" lon="4"/></gpx>', "manhattan", 7),
    ],
)
def test_another_metric(write, content, metric, distance):
    assert read(write(content), metric=metric).distance(1, 2) == pytest.approx(distance, abs=1e-3)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ({"metric": "manhattan"}, "--metric is for points"),
        ({"metric": "taxi"}, "unknown metric 'taxi'"),
        ({"sheet": "A"}, "--sheet is for a workbook"),
        ({"weight": "km"}, "--weight names lengths"),
        ({"format": "pajek"}, "unknown graph format"),
    ],
)
def test_an_option_without_effect_is_refused(write, option, cause):
    with pytest.raises(InputError, match=cause):
        read(write(CSV), **option)


@pytest.mark.parametrize(
    ("crs", "distance"),
    [("urn:ogc:def:crs:EPSG::3857", 50), ("EPSG:32633", 50), ("EPSG:4283", 5386.205)],
)
def test_geojson_in_its_reference_system(write, crs, distance):
    features = [feature("Point", [0, 0], Id="P"), feature("Point", [30, 40], Id="Q")]
    system = {"type": "name", "properties": {"name": crs}}
    path = write(json.dumps({"type": "FeatureCollection", "crs": system, "features": features}))
    assert read(path).distance("P", "Q") == pytest.approx(distance, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "declared", "written"),
    [("Łódź", "ISO-8859-2", None), ("東京", "Shift_JIS", None), ("Köln", "ISO-8859-1", "utf-8")],
)
def test_xml_declares_its_encoding(write, name, declared, written):
    for body in (
        f'<gpx><wpt lat="1" lon="2"><name>{name}</name></wpt></gpx>',
        f'<graphml><graph><node id="{name}"/></graph></graphml>',
    ):
        content = f'<?xml version="1.0" encoding="{declared}"?>{body}'
        assert read(write(content.encode(written or declared))).labels == [name]


def test_a_workbook_needs_its_extra(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="xlsx extra"):
        read(write(MATRICES["xlsx"]))


def test_only_points_are_cities(write):
    paris, london = [2.3522, 48.8566, 35], [-0.1276, 51.5072]
    features = [feature("Point", paris, NAME="Paris"), feature("Point", london, NAME="London")]
    features.append(feature("LineString", [paris, london]))
    gpx = """<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkpt lat="1" lon="1"/></trk>
    <rte><rtept lon="2.3522" lat="48.8566"><name>Paris</name></rtept>
    <rtept lon="-0.1276" lat="51.5072"><name>London</name></rtept></rte></gpx>"""
    for content in (json.dumps({"type": "FeatureCollection", "features": features}), gpx):
        instance = read(write(content))
        assert instance.size == 2 and ", without " in instance.read_as
        assert instance.distance("Paris", "London") == pytest.approx(343.5, abs=0.1)


@pytest.mark.parametrize("empty", [[], None, [math.nan, math.nan]])
def test_an_empty_point_is_left_out(write, empty):
    features = [
        feature("Point", at, name=name) for name, at in [("A", [1, 2]), ("B", empty), ("C", [3, 4])]
    ]
    instance = read(write(json.dumps({"type": "FeatureCollection", "features": features})))
    assert instance.labels == ["A", "C"] and "without 1 empty" in instance.read_as


def test_two_sheets_that_are_instances(write):
    path = write(workbook([["x", "y"], [0, 0], [3, 4]], [["x", "y"], [0, 0], [6, 8]]))
    with pytest.raises(InputError, match=r"--sheet 'Sheet'.*--sheet 'Sheet1'"):
        read(path)
    assert read(path, sheet="Sheet1").distance(1, 2) == 10


def with_entity(book):
    archive = zipfile.ZipFile(io.BytesIO(book))
    parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {"xl/workbook.xml": ENTITY.encode() + parts["xl/workbook.xml"]})


REFUSED = {
    "not unpickled": saved(np.save, np.array([{}, {}], object)),
    "Python pickle": pickle.dumps(MATRIX),
    "damaged or cut short": MATRICES["npy"][:-9],
    "several arrays .a, b.*--columns": saved(np.savez, a=MATRIX, b=MATRIX),
    "holds 2 tables": saved(np.save, np.zeros((2, 5, 2))),
    "holds 2 instances": "0.1 0.2 0.3 0.4 0.5 0.9 output 1 2 3 1\n" * 2,
    "declares entities": ENTITY + '<gpx><wpt lat="1" lon="2"><name>&a;</name></wpt></gpx>',
    "XML declares entities": with_entity(MATRICES["xlsx"]),
    "row 3: the formula =1.1 has no saved value": workbook([["x", "y"], [0, 0], ["=1+1", 3]]),
    "not of one file": zipped({"a.csv": CSV, "b.csv": CSV}),
    "other than deflate": zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2),
    "packed data is damaged or cut short: Compressed": MATRICES["xz"][:-20],
    "packed data is damaged": MATRICES["zip"][:-20],
    "tar archive": saved(tar_of),
    "Parquet": b"PAR1\x15\x04",
    "KML": '<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"></kml>',
    "Pajek": "*Vertices 2\n*Edges\n1 2\n",
    "Solomon": "C1\n\nCUST NO.  XCOORD.  YCOORD.  DEMAND\n0 40 50 0\n1 45 68 10\n",
    "Li and Lim": "3\t10\t1\n0\t6 5 0 0 540 0 0 0\n1\t6 7 6 120 375 30 0 2\n2 4 7 -6 6 27 1 1 0\n",
    "Cordeau": "2 5 1 2\n0 16\n0 16\n1 30 4 0 4 1 2 1 2\n2 27 5 0 0 0 0\n3 63 14 0 0 0 0\n",
    "Git LFS": "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12\n",
    "an edge leads to 2": tsplib_xml(MATRIX[:2]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(write, cause):
    with pytest.raises(InputError, match=f"input.txt.*{cause}") as refusal:
        read(write(REFUSED[cause]))
    assert "--columns" in cause or "--columns" not in str(refusal.value)
