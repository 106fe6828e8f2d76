"""Random instances, saved as maps, spreadsheets and routing services save them.

Each writer takes a `random.Random` and a path, and returns the lengths that it wrote.
"""

import csv
import json
from datetime import timedelta

import numpy as np
import pandas as pd

from tests.writers import TOWNS, keep_options, random_matrix


def random_places(random):
    """Latitudes and longitudes, in a region or all over the world; and their kilometres."""
    rng = np.random.default_rng(random.randrange(2**32))
    shape = (random.randint(4, 12), 2)
    region = rng.uniform((-70, -170), (70, 170)) + rng.random(shape)
    places = random.choice([region, rng.uniform((-70, -179), (70, 179), shape)]).round(5)
    north, east = np.radians(places).T
    across = np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    haversine = np.sin((north[:, None] - north) / 2) ** 2 + across
    return places.tolist(), 2 * 6371.0088 * np.arcsin(np.sqrt(haversine))


def save_table(random, rows, path, header=0):
    separator = random.choice(",;\t")
    if len(set(map(len, rows))) == 1:
        keep_options(path, sep=separator, header=header)
    with path.open("w", newline="", encoding="utf-8") as stream:
        quoting = random.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_ALL])
        csv.writer(stream, delimiter=separator, quoting=quoting).writerows(rows)


def save_json(random, document, path):
    options = {"indent": random.choice([None, 1]), "ensure_ascii": random.random() < 0.5}
    path.write_text(json.dumps(document, **options), encoding="utf-8")


def lettered(north, east):
    return abs(north), "NS"[north < 0], abs(east), "EW"[east < 0]


def place_table(random, path):
    places, kilometres = random_places(random)
    titles, cells = random.choice(
        [
            (["coordinates"], lambda north, east: [f"{north}, {east}"]),
            (["Lon/Lat"], lambda north, east: [f"{east},{north}"]),
            (["geometry"], lambda north, east: [f"POINT ({east} {north})"]),
            (["GPS"], lambda *place: ["{}°{} {}°{}".format(*lettered(*place))]),
            (["lat", "NS", "lon", "EW"], lettered),
        ]
    )
    rows = [["name", *titles, "demand"]]
    rows += [
        [name, *cells(*at), random.randint(1, 9)] for name, at in zip(TOWNS, places, strict=False)
    ]
    first, last = random.choice([0, 1]), random.choice([None, -1])
    save_table(random, [row[first:last] for row in rows], path)
    return kilometres


def place_records(random, path):
    places, kilometres = random_places(random)
    keys = random.choice(
        [
            lambda north, east: {"lat": north, "lng": east},
            lambda north, east: {"Longitude": str(east), "Latitude": str(north)},
            lambda north, east: {"address": {"zip": "007", "geo": {"lat": north, "lon": east}}},
            lambda north, east: {"at": {"type": "Point", "coordinates": [east, north]}},
            lambda north, east: {"position": f"{north},{east}"},
            lambda north, east: {"location": [east, north]},
        ]
    )
    named = {name: keys(*place) for name, place in zip(TOWNS, places, strict=False)}
    records = [{"name": name, "window": [8, 12], **record} for name, record in named.items()]
    if random.random() < 0.15:
        path.write_text("\n".join(map(json.dumps, records)))
        return kilometres
    forms = [
        records,
        named,
        {"data": {"stops": records}},
        {"depot": records[0], "jobs": records[1:]},
    ]
    save_json(random, random.choice(forms), path)
    return kilometres


def with_nulls(matrix):
    return np.where(np.isinf(matrix), None, matrix).tolist()


def keyed_matrix(random, path):
    matrix = random_matrix(random)
    names, rows = random.sample(TOWNS, len(matrix)), with_nulls(matrix)
    nested = {a: dict(zip(names, row, strict=True)) for a, row in zip(names, rows, strict=True)}
    forms = [
        nested,
        {"costs": {a: {b: v for b, v in row.items() if a != b} for a, row in nested.items()}},
        dict(zip(names, rows, strict=True)),
        {"cities": names, "distance_matrix": rows, "depot": 0},
        json.loads(pd.DataFrame(0, names, names).to_json(orient="split")) | {"data": rows},
    ]
    save_json(random, random.choice(forms), path)
    return matrix, names


def _grid(matrix, element):
    return [
        [element(i, j, v) for j, v in enumerate(row)] for i, row in enumerate(with_nulls(matrix))
    ]


def google_reply(matrix):
    def element(i, j, time):
        found = {
            "distance": {"text": "far", "value": 7},
            "duration": {"text": "long", "value": time},
        }
        return {"status": "ZERO_RESULTS"} if time is None else found | {"status": "OK"}

    sides = dict.fromkeys(["destination_addresses", "origin_addresses"], TOWNS[: len(matrix)])
    return sides | {"rows": [{"elements": row} for row in _grid(matrix, element)], "status": "OK"}


def google_routes_reply(matrix):
    def element(i, j, time):
        fields = {"originIndex": i, "destinationIndex": j, "distanceMeters": 7 * (i != j)}
        fields = {key: value for key, value in fields.items() if value}
        if time is None:
            return fields | {"status": {}, "condition": "ROUTE_NOT_FOUND"}
        return fields | {"status": {}, "duration": f"{time}s", "condition": "ROUTE_EXISTS"}

    return [each for row in _grid(matrix, element) for each in row][::-1]


def valhalla_reply(matrix):
    def element(i, j, time):
        return {"distance": time and 7, "time": time, "from_index": i, "to_index": j}

    return {"sources_to_targets": _grid(matrix, element), "units": "kilometers"}


def concise_valhalla_reply(matrix):
    return {"sources_to_targets": osrm_reply(matrix)}


def osrm_reply(matrix):
    return {"code": "Ok", "distances": with_nulls(2 * matrix), "durations": with_nulls(matrix)}


def here_reply(matrix):
    times = np.nan_to_num(matrix, posinf=0).ravel().tolist()
    codes = np.isinf(matrix).astype(int).ravel().tolist()
    sizes = {"numOrigins": len(matrix), "numDestinations": len(matrix)}
    tables = {"travelTimes": times, "distances": [7] * len(times), "errorCodes": codes}
    return {"matrixId": "a", "matrix": sizes | tables}


def vroom_input(matrix):
    """The matrix has a first row that no job uses."""
    jobs = [{"id": 10 * row, "location_index": row + 1} for row in range(1, len(matrix))]
    durations = with_nulls(np.pad(matrix, (1, 0), constant_values=9))
    vehicles = [{"id": 1, "start_index": 1, "end_index": 1}]
    return {"vehicles": vehicles, "jobs": jobs, "matrices": {"car": {"durations": durations}}}


REPLIES = [
    google_reply,
    google_routes_reply,
    valhalla_reply,
    concise_valhalla_reply,
    osrm_reply,
    here_reply,
    vroom_input,
]


def service_reply(random, path):
    matrix = random_matrix(random)
    save_json(random, random.choice(REPLIES)(matrix), path)
    return matrix


def time_table(random, path):
    seconds = np.round(200 * random_matrix(random, may_lack=False))
    written = random.choice(
        [
            lambda time: str(timedelta(seconds=time)),
            lambda time: str(pd.Timedelta(seconds=time)),
            lambda time: f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}",
        ]
    )
    names = TOWNS[: len(seconds)]
    rows = [[written(int(time)) for time in row] for row in seconds]
    labelled = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    pairs = [["from", "to", "time"]]
    pairs += [[names[i], names[j], rows[i][j]] for i, j in np.ndindex(seconds.shape)]
    chosen = random.choice([rows, labelled, pairs])
    save_table(random, chosen, path, header=None if chosen is rows else 0)
    return seconds


def twice_labelled_matrix(random, path):
    is_triangle = random.random() < 0.5
    matrix = random_matrix(random, may_be_directed=not is_triangle, may_lack=False)
    names = TOWNS[: len(matrix)]
    other = random.choice([lambda i, name: [name, f"{i} Lane"], lambda i, name: [100 + i, name]])
    rows = [
        [*other(i, name), *matrix[i, : i + 1 if is_triangle else None].tolist()]
        for i, name in enumerate(names)
    ]
    above = random.choice([[], [["id", "", *names]]])
    save_table(random, above + rows, path, header=0 if above else None)
    return matrix


def pairs_with_more(random, path):
    """Below a count, beside coordinates, or with the cost of the way back."""
    form = random.choice(["count", "coordinates", "reverse"])
    matrix = random_matrix(random, may_be_directed=form != "count", may_lack=form == "reverse")
    size = len(matrix)
    names = random.choice([TOWNS[:size], list(range(size))])
    costs = np.where(np.isinf(matrix), -1, matrix).tolist()
    pairs = [(i, j) for i in range(size) for j in range(size) if i != j]
    if form == "coordinates":
        rows = [["from", "to", "lat", "lon", "km"]]
        rows += [[names[i], names[j], 50 + j / 8, j / 4, costs[i][j]] for i, j in pairs]
    elif form == "reverse":
        rows = [["source", "target", "cost", "reverse_cost"]]
        rows += [[names[i], names[j], costs[i][j], costs[j][i]] for i, j in pairs if i < j]
    else:
        rows = [random.choice([[size], ["Nodes", size], ["Orte", ":", size], [size, "cities"]])]
        rows += [[names[i], names[j], costs[i][j]] for i, j in pairs if i < j]
    save_table(random, rows, path)
    return matrix, names
