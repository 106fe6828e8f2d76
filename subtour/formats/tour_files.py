"""Reading and writing tours: TSPLIB's format, Concorde's two, and plain lists."""

from mincut.base.arrays import Ints, ints
from mincut.base.files import write_whole
from mincut.base.text import Source, printable, read_text
from subtour.formats.keywords import split_keywords
from subtour.formats.plain.tour_lists import NoSuchCity, plain_tour
from subtour.instance.model import Instance, Label, check_instance, positions


def _file_ids(instance: Instance) -> list[int]:
    """Tour files hold numbers: the labels where they can, and otherwise places from 1."""
    numbers = [label for label in instance.labels if type(label) is int and label >= 0]
    return numbers if len(numbers) == instance.size else list(range(1, instance.size + 1))


def read_order(source: Source, instance: Instance, path: bool = False) -> Ints:
    """The cities of a tour file, by position. Whether they form a tour is left to the caller.

    A tour may end with its first city again; a `path` may not.
    """
    text = read_text(source)
    ids = _file_ids(instance)
    places = list(range(instance.size))
    if text.kind == "tsplib":
        file = split_keywords(text)
        listed = next(iter(file.id_lists(file.section("TOUR_SECTION"))), [])
    elif text.kind not in (None, "json-array"):
        raise text.refusal("a tour")
    else:
        listed, from_zero = plain_tour(text, instance, ids)
        ids = places if from_zero else ids
    if not path and len(listed) == instance.size + 1 and listed[0][1] == listed[-1][1]:
        listed = listed[:-1]
    cities = sorted(city for _, city in listed)
    if cities != sorted(ids):  # other programs number the cities their own way
        ids = next((own for own in (places, [*places[1:], len(places)]) if own == cities), ids)
    position = dict(zip(ids, places, strict=True))
    for line, city in listed:
        if city not in position:
            raise NoSuchCity(str(text.error(line, f"the instance has no city {city}")))
    return ints([position[city] for _, city in listed])


def read_tour(source: Source, instance: Instance) -> list[Label]:
    """Read a tour in TSPLIB's format, Concorde's or a plain list, as the instance's labels."""
    check_instance(instance)
    return [instance.labels[city] for city in read_order(source, instance).tolist()]


def write_tour(path: Source, instance: Instance, tour: list[Label]) -> None:
    """Write a TSPLIB tour file. Cities with names are written as their places, from 1."""
    check_instance(instance)
    ids = _file_ids(instance)
    header = [f"NAME: {printable(instance.name)}.tour", "TYPE: TOUR", f"DIMENSION: {len(tour)}"]
    cities = [str(ids[city]) for city in positions(instance, tour).tolist()]
    write_whole(path, "\n".join([*header, "TOUR_SECTION", *cities, "-1", "EOF", ""]))
