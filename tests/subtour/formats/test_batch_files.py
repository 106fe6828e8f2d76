import gzip
import io
import json

import numpy as np
import pytest

from subtour import InputError
from subtour.formats import batch_files
from subtour.formats.batch_files import open_instances
from subtour.formats.reading import Reading
from tests.helpers import matrix_of, tsplib_text

POINTS = np.random.default_rng(0).random((3, 10, 2)).round(6)
MATRICES = np.linalg.norm(POINTS[:, :, None] - POINTS[:, None], axis=3)
TOUR = " output 1 2 3 4 5 6 7 8 9 10 1"


def lines(points, ending):
    return "".join(" ".join(map(str, each.ravel())) + ending for each in points)


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


FORMS = {
    "lines with tours": lines(POINTS, TOUR + "\n"),
    "lines": lines(POINTS, "\n"),
    "lines from Windows": "\ufeff# three\r\n" + lines(POINTS, TOUR + " \r\n\r\n"),
    "packed lines": gzip.compress(lines(POINTS, TOUR + "\n").encode()),
    "wide lines": lines(POINTS, TOUR + "\n").encode("utf-16"),
    "npy": saved(np.save, POINTS),
    "npy by columns": saved(np.save, np.asfortranarray(POINTS)),
    "npy of matrices": saved(np.save, MATRICES),
    "npz": saved(np.savez_compressed, locs=POINTS),
    "json": json.dumps(POINTS.tolist(), indent=1),
    "tsplib": "".join(map(tsplib_text, POINTS)),
    "tsplib with no ends": "".join(map(tsplib_text, POINTS)).replace("EOF\n", ""),
    "tsplib with no names": "".join(map(tsplib_text, POINTS)).replace("NAME: test\n", ""),
}


@pytest.fixture(params=["whole", "a piece at a time"], autouse=True)
def manner(request, monkeypatch):
    if request.param != "whole":
        monkeypatch.setattr(batch_files, "_STREAMED_BYTES", 0)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_instances(write, form):
    contents = open_instances(write(FORMS[form]), Reading(rounded=False))
    assert contents.number == 3
    assert np.allclose([matrix_of(instance) for instance in contents.instances], MATRICES)


def test_a_bad_instance_names_its_place_and_spoils_no_other(write):
    first, second, third = FORMS["lines with tours"].splitlines(keepends=True)
    items = list(open_instances(write(first + "x " + second + third), Reading()).instances)
    assert [items[0].name, items[2].name] == ["input:1", "input:3"]
    assert isinstance(items[1], InputError) and "instance 2, line 2" in str(items[1])


@pytest.mark.parametrize(
    "content",
    [
        lines(POINTS[:1], TOUR + "\n"),
        lines(np.random.default_rng(0).random((14, 14)) * (1 - np.eye(14)), "\n"),
        saved(np.save, POINTS[:1]),
        saved(np.save, MATRICES[0]),
        json.dumps(POINTS[:1].tolist()),
        tsplib_text(POINTS[0]) + "NAME: a\nTYPE: TOUR\nDIMENSION: 10\nTOUR_SECTION\n1\n-1\nEOF\n",
    ],
    ids=range(6),
)
def test_one_instance_is_not_taken_for_many(write, content):
    contents = open_instances(write(content), Reading(rounded=False))
    assert contents.number == 1 and next(contents.instances).size in (10, 14)


def test_lines_that_could_be_a_table_need_to_be_named(write):
    path = write(lines(100 * POINTS, "\n"))
    with pytest.raises(InputError, match=r"--columns.*instances"):
        open_instances(path, Reading())
    instances = open_instances(path, Reading(columns="instances")).instances
    assert np.allclose([instance.coordinates for instance in instances], 100 * POINTS)
