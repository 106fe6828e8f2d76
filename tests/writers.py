"""Random instances and graphs, saved as pandas, NumPy, csv and networkx save them.

Each writer takes a `random.Random` and a path, and returns the problem that it wrote. For a table,
`frames_of` then gives what pandas reads from it.
"""

import csv
import json
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd

from mincut import InputError

TOWNS = ["Oslo", "New York", "Bath, UK", "Köln", "St. Ives", "O'Neill", "1 Main St", "Rio", "Ulm"]
TOWNS += ["La Paz", "Nice", "A-7", "Turku", "Graz", "Lund", "Pisa"]


def outcome(read, given):
    """What was read, or None after our error."""
    try:
        return read(given)
    except InputError:
        return None


def keep_options(path, **options):
    """Those with which pandas reads the table back."""
    path.with_suffix(".options").write_text(json.dumps(options))


def frames_of(path):
    """With its first column as the index, and without."""
    if not (kept := path.with_suffix(".options")).exists():
        return []
    options = json.loads(kept.read_text())
    kept.unlink()
    indexes = [None, 0] if options.pop("index", False) else [None]
    return [pd.read_csv(path, index_col=index, **options) for index in indexes]


def random_labels(random, size):
    return random.choice(
        [
            list(range(size)),
            list(range(1, size + 1)),
            [chr(ord("A") + i) for i in range(size)],
            [f"n{i}" for i in range(size)],
            random.sample(TOWNS, size),
            sorted(random.sample(range(1000, 9000), size)),
            random.sample(range(1000, 9000), size),
        ]
    )


def random_numbers(random, shape):
    rng = np.random.default_rng(random.randrange(2**32))
    whole = rng.integers(2, random.choice([60, 900]), shape)
    return random.choice(
        [whole, whole, whole + rng.integers(0, 100, shape) / 100, whole * rng.random(shape) + 2]
    )


def save_frame(random, frame, path, header=True, index=True, absent=("",)):
    separator = random.choice([",", ",", ";", "\t", " ", "|"])
    decimal = random.choice(".,") if separator == ";" else "."
    keep_options(path, sep=separator, decimal=decimal, header=0 if header else None, index=index)
    frame.to_csv(
        path,
        sep=separator,
        header=header,
        index=index,
        index_label=random.choice([None, None, False, "id"]) if header and index else None,
        na_rep=random.choice([mark for mark in absent if mark or separator != " "] or ["NA"]),
        decimal=decimal,
        quoting=random.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL]),
        lineterminator=random.choice(["\n", "\r\n"]),
        encoding=random.choice(["utf-8", "utf-8-sig"]),
    )


def save_rows(random, rows, path):
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, delimiter=random.choice(",;\t ")).writerows(rows)


def save_array(random, array, path):
    if random.random() < 0.3:
        with path.open("wb") as stream:
            random.choice([np.save, np.savez, np.savez_compressed])(stream, array)
    else:
        form = random.choice(["%.18e", "%s", "%.17g", "%22.16f"])
        separator = random.choice([" ", ",", "\t", ", "])
        np.savetxt(path, array, form, separator)
        keep_options(path, sep="," if "," in separator else r"\s+", header=None)


def random_matrix(random, may_be_directed=True, may_lack=True):
    """With a zero diagonal, and infinite where there is no road."""
    size = random.randint(3, 14)
    matrix = random_numbers(random, (size, size))
    if may_lack and size > 4 and random.random() < 0.4:
        matrix = matrix.astype(float)
        for _ in range(random.randint(1, size - 3)):
            matrix[random.randrange(size), random.randrange(size)] = np.inf
    if not may_be_directed or random.random() < 0.6:
        matrix = np.triu(matrix) + np.triu(matrix).T
    np.fill_diagonal(matrix, 0)
    return matrix


def _save_square(random, written, path):
    labels = random_labels(random, len(written))
    if random.random() < 0.25:
        return save_array(random, written, path)
    frame = pd.DataFrame(written, labels, labels)
    header, index = random.random() < 0.7, random.random() < 0.7
    if header and index and random.random() < 0.3:
        frame = frame.iloc[:, random.sample(range(len(labels)), len(labels))]
    elif header and index and random.random() < 0.3:
        frame = frame.reset_index(drop=random.random() < 0.5)
    elif not index and random.random() < 0.3:
        frame.columns = range(len(labels))
    return save_frame(random, frame, path, header, index, ("", "", "NA", "null", "-", "NaN"))


def full_matrix(random, path):
    matrix = random_matrix(random)
    written = matrix.copy()
    if np.isinf(matrix).any():
        written[np.isinf(matrix)] = random.choice([np.nan, np.nan, np.inf, 2**63 - 1])
    if (diagonal := random.choice([0, 0, 0, np.nan, np.inf, 9999])) != 0:
        written = written.astype(np.result_type(written, diagonal))
        np.fill_diagonal(written, diagonal)
    _save_square(random, written, path)
    return matrix


def filled_triangle(random, path):
    matrix = random_matrix(random, may_be_directed=False, may_lack=False)
    kept = np.tri(len(matrix), k=random.choice([0, -1]), dtype=bool)
    written = np.where(random.choice([kept, kept.T]), matrix, random.choice([0, np.nan]))
    _save_square(random, written, path)
    return matrix


def ragged_triangle(random, path):
    matrix = random_matrix(random, may_be_directed=False, may_lack=False)
    lower, skip, labels = (
        random.random() < 0.5,
        random.choice([0, 1]),
        random_labels(random, len(matrix)),
    )
    rows = [
        row[: i + 1 - skip] if lower else row[i + skip :] for i, row in enumerate(matrix.tolist())
    ]
    above = random.choice([[], [], [[len(matrix)]], [["Distances"]]])
    if random.random() < 0.5:
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        above = random.choice([above, [["city", *labels]]])
    save_rows(random, above + rows, path)
    return matrix


def long_table(random, path):
    """Returns the labels too, as the cities may come in another order."""
    matrix = random_matrix(random)
    size, labels = len(matrix), random_labels(random, len(matrix))
    once = (matrix == matrix.T).all() and random.random() < 0.5
    loops, listed = random.random() < 0.3, random.random() < 0.5
    rows = [
        (labels[u], labels[v], matrix[u, v] if matrix[u, v] < np.inf else np.nan)
        for u in range(size)
        for v in range(size)
        if (u != v or loops) and (u <= v or not once) and (listed or matrix[u, v] < np.inf)
    ]
    titles = random.choice(
        [
            ["from", "to", "length"],
            ["source", "target", "weight"],
            ["origin_id", "destination_id", "distance_km"],
            ["Var1", "Var2", "value"],
            ["level_0", "level_1", "0"],
            ["City A", "City B", "Miles"],
        ]
    )
    frame, header = pd.DataFrame(rows, columns=titles), random.random() < 0.8
    if random.random() < 0.3:
        frame = frame.sample(frac=1, random_state=0)
    if header and random.random() < 0.3:
        frame = frame.iloc[:, [2, 0, 1]]
    save_frame(random, frame, path, header, random.random() < 0.4, ("", "NA"))
    return matrix, labels


def point_table(random, path):
    size = random.randint(3, 14)
    points = random_numbers(random, (size, 2))
    if random.random() < 0.2:
        save_array(random, points, path)
    elif random.random() < 0.1:
        path.write_text(json.dumps(points.tolist()))
    else:
        titles = random.choice([["x", "y"], ["X", "Y"], ["pos_x", "pos_y"], ["cx", "cy"], [0, 1]])
        frame, header = pd.DataFrame(points, columns=titles), random.random() < 0.7
        if header and titles[0] != 0:
            for extra in random.sample(["demand", "service", "due"], random.randint(0, 3)):
                frame[extra] = random_numbers(random, size)
            if random.random() < 0.5:
                frame.insert(0, random.choice(["name", "id"]), random_labels(random, size))
        save_frame(random, frame, path, header, random.random() < 0.5)
    return np.linalg.norm(points[:, None] - points, axis=2)


def random_graph(random, spaces=True):
    """Connected, with every node in two edges or more."""
    size = random.randint(4, 12)
    labels = random_labels(random, size)
    if not spaces and isinstance(labels[0], str):
        labels = [f"v{i}" for i in range(size)]
    order = random.sample(labels, size)
    pairs = {frozenset(pair) for pair in zip(order, order[1:] + order[:1], strict=True)}
    pairs |= {frozenset(random.sample(labels, 2)) for _ in range(random.randint(0, 3 * size))}
    edges = sorted(sorted(pair) for pair in pairs)
    graph = nx.Graph()
    graph.add_nodes_from(labels)
    graph.add_edges_from(edges)
    if random.random() < 0.6:
        weights = random_numbers(random, len(edges)).tolist()
        graph.add_weighted_edges_from((*edge, w) for edge, w in zip(edges, weights, strict=True))
    return graph


def edge_table(random, path):
    graph = random_graph(random)
    ends = random.choice(
        [
            ("source", "target"),
            ("u", "v"),
            ("From", "To"),
            ("node1", "node2"),
            ("gene_a", "gene_b"),
            ("who", "whom"),
        ]
    )
    frame, header = nx.to_pandas_edgelist(graph, *ends), random.random() < 0.75
    if random.random() < 0.3:
        frame = frame.sample(frac=1, random_state=0).reset_index(drop=True)
    if header and random.random() < 0.3:
        frame[random.choice(["year", "id", "timestamp"])] = range(2001, 2001 + len(frame))
    if header and ends[0] != "who" and random.random() < 0.3:
        frame = frame.iloc[:, ::-1]
    save_frame(random, frame, path, header, random.random() < 0.4)
    return graph


def networkx_file(random, path):
    write = random.choice(
        [
            nx.write_edgelist,
            nx.write_weighted_edgelist,
            nx.write_adjlist,
            nx.write_multiline_adjlist,
            nx.write_gml,
            nx.write_graphml_xml,
            nx.write_pajek,
            nx.write_gexf,
        ]
    )
    graph = random_graph(random, spaces=write in (nx.write_gml, nx.write_graphml_xml))
    if write is nx.write_gexf:  # networkx 2 cannot write it with NumPy 2
        path.write_text(json.dumps(nx.node_link_data(graph)))
    elif write in (nx.write_edgelist, nx.write_weighted_edgelist, nx.write_adjlist):
        write(graph, path, delimiter=random.choice(" \t,"))
    elif write is nx.write_graphml_xml:
        _write_graphml(graph, path)
    else:
        write(graph, path)
    return nx.Graph(list(graph.edges)) if write is nx.write_adjlist else graph


def _write_graphml(graph, path):
    """networkx 2 asks for aliases that NumPy 2 has dropped."""
    with mock.patch.object(np, "float_", np.float64, create=True):
        nx.write_graphml_xml(graph, path)


def neighbour_rows(random, path):
    graph = nx.Graph(list(random_graph(random).edges))
    save_rows(random, [[node, *graph[node]] for node in graph], path)
    return graph


def adjacency_table(random, path):
    graph = random_graph(random)
    matrix = nx.to_numpy_array(graph)
    matrix = matrix.astype(int) if not (matrix % 1).any() and random.random() < 0.5 else matrix
    written = random.choice([matrix, matrix, np.triu(matrix), np.where(matrix, matrix, np.nan)])
    _save_square(random, written, path)
    return graph


def street_graphml(streets):
    """As OSMnx saves it. The networkx that tsplib95 holds us to cannot write beside NumPy 2."""

    def data(attributes):
        return "".join(f'<data key="{key}">{value}</data>' for key, value in attributes.items())

    owners = {"crs": "graph", "x": "node", "y": "node", "length": "edge", "travel_time": "edge"}
    keys = "".join(f'<key id="{k}" for="{of}" attr.name="{k}"/>' for k, of in owners.items())
    nodes = "".join(f'<node id="{n}">{data(own)}</node>' for n, own in streets.nodes.items())
    edges = "".join(
        f'<edge source="{u}" target="{v}">{data({k: own[k] for k in owners if k in own})}</edge>'
        for u, v, own in streets.edges(data=True)
    )
    graph = f'<graph edgedefault="directed">{data(streets.graph)}{nodes}{edges}</graph>'
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}{graph}</graphml>'
