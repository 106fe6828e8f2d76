"""The exact minimum cut beside networkx, igraph and rustworkx; and the cost of a Karger trial."""

import importlib.util
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import mincut
import subtour
from mincut.graph.adjacency import Graph, build_graph, merge_parallel
from runs.measuring import Row, best_of, collect, parser
from subtour.bench.replay import record
from subtour.bench.statistics import grouped


def joined_regular_graph(size: int, degree: int, bridges: int, rng: np.random.Generator) -> Graph:
    """Two random regular multigraphs of an even degree, joined by a few edges."""
    halves = np.arange(size // 2), np.arange(size // 2, size)
    cycles = [rng.permutation(half) for half in halves for _ in range(degree // 2)]
    tail = np.concatenate([*cycles, rng.choice(halves[0], bridges)])
    head = np.concatenate(
        [*(np.roll(cycle, -1) for cycle in cycles), rng.choice(halves[1], bridges)]
    )
    return merge_parallel(build_graph(size, tail, head, np.ones(len(tail))))


def _edges(graph: Graph) -> list[tuple[int, int, float]]:
    return list(zip(graph.tail.tolist(), graph.head.tolist(), graph.weight.tolist(), strict=True))


# Each builds its own graph first, and returns the call to time. Ours is timed from edge arrays.
def ours(graph: Graph) -> Callable[[], float]:
    return lambda: mincut.minimum_cut((graph.tail, graph.head, graph.weight)).value


def networkx(graph: Graph) -> Callable[[], float]:
    own = nx.Graph((u, v, {"weight": weight}) for u, v, weight in _edges(graph))
    return lambda: nx.stoer_wagner(own)[0]


def igraph(graph: Graph) -> Callable[[], float]:
    import igraph

    own = igraph.Graph(graph.size, [edge[:2] for edge in _edges(graph)])
    return partial(own.mincut_value, capacity=graph.weight.tolist())


def rustworkx(graph: Graph) -> Callable[[], float]:
    import rustworkx

    own = rustworkx.PyGraph()
    own.extend_from_weighted_edge_list(_edges(graph))
    return lambda: rustworkx.stoer_wagner_min_cut(own, float)[0]


def measure(data: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    supports = record(subtour.read(data / "tsplib" / "pcb3038.tsp"), None, 3)
    joined = joined_regular_graph(2000, 20, 10, rng)
    graphs = {f"pcb3038 support {i}": recorded.graph for i, recorded in enumerate(supports, 1)}
    graphs |= {
        n: mincut.read(data / "graphs" / f"{n}.mtx").graph for n in ("sanr400-0-7", "frb30-15-5")
    }
    peers = [
        peer for peer in (networkx, igraph, rustworkx) if importlib.util.find_spec(peer.__name__)
    ]
    for name, graph in (graphs | {"joined regular": joined}).items():
        for program in (ours, *peers):
            seconds, value = best_of({ours: 4, networkx: 1}.get(program, 3), program(graph))
            yield {"graph": name, "program": program.__name__, "value": value, "seconds": seconds}

    edges = (joined.tail, joined.head, joined.weight)
    for algorithm, predictions in (
        ("karger", None),
        ("boosted-karger", mincut.predict_synthetic(edges, 0.1, 10)),
    ):
        trial = partial(mincut.minimum_cut, edges, algorithm, predictions, trials=1)
        value = ours(joined)()
        hits = sum(trial(seed).value == value for seed in range(500))
        yield {"graph": "joined regular", "trial": algorithm, "success_rate": hits / 500}

    for degree, count in itertools.product((20, 200), (100_000, 1_000_000)):
        graph = joined_regular_graph(2 * count // degree, degree, 10, rng)
        run = partial(
            mincut.minimum_cut, (graph.tail, graph.head, graph.weight), "karger", threads=1
        )
        few, many = (best_of(3, partial(run, trials=trials))[0] for trials in (1, 21))
        yield {"degree": degree, "edges": count, "trial": "karger", "seconds": (many - few) / 20}


def summarise(rows: list[Row]) -> Row:
    summary, wrong = {}, []
    for (name,), (own, *peers) in grouped([r for r in rows if "program" in r], ["graph"]).items():
        summary[f"{name}: the fastest peer over ours"] = (
            min(p["seconds"] for p in peers) / own["seconds"]
        )
        wrong += [name for peer in peers if abs(peer["value"] - own["value"]) > 1e-9]
    skipped = {"networkx", "igraph", "rustworkx"} - {row.get("program") for row in rows}
    for (degree,), (small, large) in grouped(
        [r for r in rows if "degree" in r], ["degree"]
    ).items():
        summary[f"a trial on 10 times the edges, degree {degree}"] = (
            large["seconds"] / small["seconds"]
        )
    return summary | {"peers skipped": sorted(skipped), "wrong": wrong}


if __name__ == "__main__":
    collect("minimum-cuts", measure(parser(__doc__).parse_args().data), summarise)
