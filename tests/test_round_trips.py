"""Whatever way a problem is saved, it comes back the same, or is refused. So does its DataFrame."""

import random

import networkx as nx
import numpy as np
import pytest

import mincut
import subtour
from mincut.formats.graph_input import as_graph
from tests import map_writers, writers
from tests.helpers import matrix_of

SEEDS = range(250)


def same_instance(instance, written):
    matrix, labels = written if isinstance(written, tuple) else (written, None)
    found = matrix_of(instance)
    if labels and set(labels) == set(instance.labels):
        order = [instance.labels.index(label) for label in labels]
        found = found[np.ix_(order, order)]
    return found.shape == matrix.shape and np.allclose(found, matrix, rtol=1e-9, atol=0)


def same_graph(given, written):
    """A matrix may have lost the labels, but keeps their order."""
    labels = given.labels if set(given.labels) == set(written) else list(written)
    if len(given.labels) != len(written):
        return False
    found = np.zeros((len(written),) * 2)
    np.add.at(found, (given.graph.tail, given.graph.head), given.graph.weight)
    expected = (nx.to_numpy_array(written, order) for order in (labels, list(written)))
    return any(np.allclose(found + found.T, matrix, rtol=1e-12, atol=0) for matrix in expected)


# A writer, its reader and check, and the least share of its files that need no flag.
LAYOUTS = [
    (writers.full_matrix, subtour.read, same_instance, 0.8),
    (writers.filled_triangle, subtour.read, same_instance, 0.8),
    (writers.ragged_triangle, subtour.read, same_instance, 0.8),
    (writers.long_table, subtour.read, same_instance, 0.7),
    (writers.point_table, subtour.read, same_instance, 0.6),
    (map_writers.place_table, subtour.read, same_instance, 0.9),
    (map_writers.place_records, subtour.read, same_instance, 0.8),
    (map_writers.keyed_matrix, subtour.read, same_instance, 0.9),
    (map_writers.service_reply, subtour.read, same_instance, 0.95),
    (map_writers.time_table, subtour.read, same_instance, 0.8),
    (map_writers.twice_labelled_matrix, subtour.read, same_instance, 0.9),
    (map_writers.pairs_with_more, subtour.read, same_instance, 0.9),
    (writers.edge_table, mincut.read, same_graph, 0.5),
    (writers.networkx_file, mincut.read, same_graph, 0.55),
    (writers.neighbour_rows, mincut.read, same_graph, 0.85),
    (writers.adjacency_table, mincut.read, same_graph, 0.8),
]


@pytest.mark.parametrize(
    ("writer", "read", "same", "share"), LAYOUTS, ids=[row[0].__name__ for row in LAYOUTS]
)
def test_never_another_problem(tmp_path, writer, read, same, share):
    path, is_read, frames_read = tmp_path / "saved.csv", [], []
    for seed in SEEDS:
        written = writer(random.Random(seed), path)
        found = writers.outcome(read, path)
        assert found is None or same(found, written), (seed, path.read_bytes()[:400])
        is_read.append(found is not None)
        for frame in writers.frames_of(path):
            found = writers.outcome(as_graph if read is mincut.read else read, frame)
            assert found is None or same(found, written), (seed, frame)
            frames_read.append(found is not None)
    assert np.mean(is_read) >= share
    assert not frames_read or np.mean(frames_read) >= share
