import pytest
from hypothesis import given, strategies as st

import subtour
from subtour import InputError, Instance

POINTS = [(0, 0), (30, 0), (30, 40), (10, 55), (-5, 40)]


def cities(labels):
    return Instance.from_coordinates(POINTS, labels=labels)


@given(st.permutations([0, 3, 4, 9, 12]) | st.permutations(["a", "b", "c", "d", "e"]), st.randoms())
def test_tours_read_back(tmp_path, labels, random):
    instance, tour = cities(labels), random.sample(labels, 5)
    subtour.write_tour(tmp_path / "t", instance, tour)
    assert subtour.read_tour(tmp_path / "t", instance) == tour


@pytest.mark.parametrize(
    "content",
    [
        "5\n0 2 1\n3 4\n",
        "5 0 2 1 3 4",
        "1 3 2 4 5",
        "1 3 2 4 5 1",
        "[0, 2, 1, 3, 4, 0]",
        "TOUR_SECTION\n0 2 1 3 4 -1",
        "TOUR_SECTION\n1 3 2 4 5 1 -1",
        "Path\n1\n3\n2\n4\n5\n1\n",
        "step,city\n0,1\n1,3\n2,2\n3,4\n4,5\n",
        ",0\n0,0\n1,2\n2,1\n3,3\n4,4\n",
        "5 5\n0 2 9\n3 1 9\n2 1 9\n4 0 9\n3 4 9\n",
    ],
)
def test_other_programs_tours(write, content):
    assert subtour.read_tour(write(content), cities(range(1, 6))) == [1, 3, 2, 4, 5]


@pytest.mark.parametrize("content", ["4 0 1 2 3", "4\n0\n1\n2\n3\n", "4 0 1 2 3 4"])
def test_a_list_that_starts_at_the_last_city_is_no_sol_file(write, content):
    assert subtour.read_tour(write(content), cities(range(5))) == [4, 0, 1, 2, 3]


@pytest.mark.parametrize(
    "content", ["b\nNew York\nc\nd\ne\n", "stop\nb\nNew York\nc\nd\ne\nb", "b,New York,c,d,e"]
)
def test_names(write, content):
    instance = cities(["New York", *"bcde"])
    assert subtour.read_tour(write(content), instance) == ["b", "New York", *"cde"]


def test_a_path_does_not_come_back(write):
    assert not subtour.verify(cities(range(5)), tour=write("0 1 2 3 4 0"), path=True).valid


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("city,order\n0,2\n1,1\n2,3\n3,4\n4,5\n", "not sorted by 'order'"),
        ("5 5\n0 1 9\n1 2 9\n2 0 9\n0 3 9\n3 4 9\n", "city 0 has 3 edges"),
    ],
)
def test_errors(write, content, message):
    with pytest.raises(InputError, match=message):
        subtour.read_tour(write(content), cities(range(5)))
