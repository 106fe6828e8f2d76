"""A sample of each layout, saved in the other ways that people and spreadsheets save it."""

import csv
import io
import json

import openpyxl
import pandas as pd
import pytest

from subtour import InputError, Instance, read
from tests.helpers import matrix_of

NAMES = ["Köln", "New York", "Bath, UK", "O'Neill", "Ulm"]
PLACES = [(50.9375, 6.96), (40.71, -74.0061), (51.38, -2.36), (-33.87, 151.2), (48.4, 9.99)]
LENGTHS = [[abs(i - j) * 10.5 + (i != j) * (i + 2 * j) for j in range(5)] for i in range(5)]
NAMED = list(zip(NAMES, PLACES, strict=True))
LAYOUTS = {
    "places": [["name", "lat", "lon"], *([name, *at] for name, at in NAMED)],
    "hemispheres": [
        ["name", "lat", "NS", "lon", "EW"],
        *([name, abs(y), "NS"[y < 0], abs(x), "EW"[x < 0]] for name, (y, x) in NAMED),
    ],
    "one cell": [["name", "gps"], *([name, f"{y}, {x}"] for name, (y, x) in NAMED)],
    "points": [
        ["id", "x", "y"],
        *([7 * n, round(100 * y, 2), x] for n, (y, x) in enumerate(PLACES, 1)),
    ],
    "matrix": [["", *NAMES], *([name, *row] for name, row in zip(NAMES, LENGTHS, strict=True))],
    "triangle": [["", *NAMES], *([name, *LENGTHS[i][: i + 1]] for i, name in enumerate(NAMES))],
    "pairs": [
        ["from", "to", "km"],
        *(
            [a, b, LENGTHS[i][j]]
            for i, a in enumerate(NAMES)
            for j, b in enumerate(NAMES)
            if i != j
        ),
    ],
    "times": [
        ["from", "to", "duration"],
        *([a, b, f"{i}:{j}5:00"] for i, a in enumerate(NAMES) for j, b in enumerate(NAMES[:i])),
    ],
}


def text(rows, encoding="utf-8", **dialect):
    stream = io.StringIO()
    csv.writer(stream, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return stream.getvalue().encode(encoding)


def with_commas(rows):
    return [[str(c).replace(".", ",") if isinstance(c, float) else c for c in row] for row in rows]


def padded(rows):
    width = max(map(len, rows))
    return [[*row, *[""] * (width + 1 - len(row))] for row in rows]


def workbook(*sheets):
    book = openpyxl.Workbook()
    for place, rows in enumerate(sheets):
        sheet = book.create_sheet() if place else book.active
        for row in rows:
            sheet.append([cell if cell != "" else None for cell in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


FORMS = {
    "semicolons": lambda rows: text(rows, delimiter=";"),
    "tabs": lambda rows: text(rows, delimiter="\t"),
    "bars": lambda rows: text(rows, delimiter="|"),
    "spaces": lambda rows: text(rows, delimiter=" "),
    "decimal commas": lambda rows: text(with_commas(rows), "cp1252", delimiter=";"),
    "quoted decimal commas": lambda rows: text(with_commas(rows)),
    "Excel's Unicode text": lambda rows: text(
        rows, "utf-16", delimiter="\t", lineterminator="\r\n"
    ),
    "Excel's UTF-8": lambda rows: text(rows, "utf-8-sig", lineterminator="\r\n"),
    "a declared separator": lambda rows: b"sep=;\n" + text(rows, delimiter=";"),
    "all in quotes": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "spaces after commas": lambda rows: text(
        rows, delimiter="\a", quoting=csv.QUOTE_NONNUMERIC
    ).replace(b"\a", b", "),
    "capitals": lambda rows: text([[title.upper() for title in rows[0]], *rows[1:]]),
    "a title": lambda rows: text([["Stops of May 2031"], [], *rows]),
    "export details": lambda rows: text(padded([["Exported", "2031-05-06"], ["Rows", 5], *rows])),
    "empty rows": lambda rows: text(padded([*rows[:3], [], *rows[3:], [], []])),
    "comments": lambda rows: b"# from the depot's list\n" + text(rows) + b"# end\n",
    "a workbook": workbook,
    "a workbook with a title": lambda rows: workbook([["Plan"], [], *(["", *row] for row in rows)]),
    "numbers stored as text": lambda rows: workbook([[*map(str, row)] for row in rows]),
    "notes on another sheet": lambda rows: workbook(
        [["Ask Ann"]], rows, [["by", "Ann"], ["on", "Monday"]]
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_form_gives_the_clean_files_instance(write, layout, form):
    clean = read(write(text(LAYOUTS[layout]), "clean.csv"))
    saved = read(write(FORMS[form](LAYOUTS[layout])))
    assert (saved.labels, saved.fingerprint) == (clean.labels, clean.fingerprint)


@pytest.mark.parametrize("layout", sorted(LAYOUTS.keys() - {"triangle"}))
def test_the_first_column_may_come_last(write, layout):
    moved = read(write(text([*row[1:], row[0]] for row in LAYOUTS[layout])))
    clean = read(write(text(LAYOUTS[layout])))
    assert (moved.labels, moved.fingerprint) == (clean.labels, clean.fingerprint)


@pytest.mark.parametrize("options", [{}, {"dtype": str}, {"index_col": 0}])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_frame_gives_the_files_instance(write, layout, options):
    path = write(text(LAYOUTS[layout]))
    assert (matrix_of(read(pd.read_csv(path, **options))) == matrix_of(read(path))).all()


@pytest.mark.parametrize("layout", sorted(LAYOUTS.keys() - {"matrix", "triangle"}))
def test_records_give_the_files_instance(write, layout):
    titles, *rows = LAYOUTS[layout]
    records = write(json.dumps([dict(zip(titles, row, strict=True)) for row in rows]), "a.json")
    assert read(records).fingerprint == read(write(text(LAYOUTS[layout]))).fingerprint


@pytest.mark.parametrize("layout", sorted(LAYOUTS.keys() - {"triangle"}))
@pytest.mark.parametrize("cut", [slice(1), slice(None, None, -1)])
def test_a_malformed_row_is_named_by_its_line(write, layout, cut):
    rows = [*LAYOUTS[layout]]
    rows[3] = rows[3][cut] if cut.stop else [*rows[3], 5, 6]
    with pytest.raises(InputError, match="line 7: "):
        read(write(b"Stops\n\n# of May\n" + text(rows)))


def test_a_frame_with_lists_or_two_indexes():
    points = pd.DataFrame({"xy": [[0, 0], [300, 400]], "tags": [{"a": 1}, []]})
    assert read(points).distance(0, 1) == 500
    stacked = pd.DataFrame(LENGTHS, NAMES, NAMES).stack().to_frame("km")
    assert matrix_of(read(stacked)).tolist() == LENGTHS


def test_a_frame_that_took_its_first_row_for_titles_is_refused(write):
    with pytest.raises(InputError, match="header=None"):
        read(pd.read_csv(write(text(LENGTHS))))


@pytest.mark.parametrize("separator", [",", " ", ";"])
@pytest.mark.parametrize("labelled", [False, True])
def test_a_wide_matrix(write, separator, labelled):
    """It takes another way through pandas."""
    frame = pd.DataFrame([[abs(i - j) * (1.25 + i) for j in range(210)] for i in range(210)])
    frame = frame.mask(frame == 6.25).rename(index="c{}".format, columns="c{}".format)
    options = {"sep": separator, "decimal": "," if separator == ";" else ".", "na_rep": "NA"}
    path = write(frame.to_csv(header=labelled, index=labelled, index_label="id", **options))
    assert read(path).fingerprint == read(frame).fingerprint


@pytest.mark.parametrize("name", ["c{}", "c {}", "c,{}"])
@pytest.mark.parametrize("separator", [",", "\t", " ", "   "])
@pytest.mark.parametrize("part", ["whole", "lower", "upper"])
def test_a_wide_matrix_with_uneven_rows(write, name, separator, part):
    lengths = [[abs(i - j) * (1.25 + i + j) for j in range(210)] for i in range(210)]
    names = [name.format(i) for i in range(210)]
    content = ""
    for i, row in enumerate(lengths):
        kept = {"whole": row, "lower": row[: i + 1], "upper": row[i:]}[part]
        content += separator[1:] + separator.join([f'"{names[i]}"', *map(str, kept)]) + "\n"
    instance = read(write(content))
    assert instance.labels == names
    assert instance.fingerprint == Instance.from_matrix(lengths).fingerprint


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("size", [209, 212])
def test_a_malformed_row_of_a_wide_matrix_is_named(write, separator, size):
    rows = [
        [abs(i - j) + 0.5 * (i != j) for j in range(size if i == 99 else 210)] for i in range(210)
    ]
    with pytest.raises(InputError, match="line 100: "):
        read(write(text(rows, delimiter=separator)))


def test_names_that_grow_longer_far_down(write):
    """The first rows set the room for a node's name."""
    names = [f"n{i}" for i in range(300)] + ["a long name " * 3 + end for end in "AB"]
    rows = [[a, b, 2.5] for a, b in zip(names, names[1:] + names[:1], strict=True)]
    assert read(write(text([["from", "to", "km"], *rows]))).labels == names
