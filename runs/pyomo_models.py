"""`tighten` beside the tutorial loop, the cost of a round in a long run, and the two back ends."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import subtour
from runs.measuring import Row, best_of, collect, parser
from runs.peers import tutorial
from subtour.modelling.model import program
from subtour.modelling.model_loop import ModelLoop
from subtour.tsp.geometry.edge_search import Potentials
from subtour.tsp.geometry.neighbours import search_for
from subtour.tsp.reduction import reduce_instance


def _sparse(instance: subtour.Instance) -> subtour.Instance:
    import networkx as nx

    near = search_for(reduce_instance(instance)).cheapest(Potentials(np.zeros(instance.size)), 12)
    edges = zip(near.node.tolist(), near.other.tolist(), near.cost.tolist(), strict=True)
    return subtour.Instance.from_networkx(nx.Graph((u, v, {"weight": w}) for u, v, w in edges))


def _round_seconds(model: Any, rounds: int) -> np.ndarray:
    result = subtour.tighten(
        model, model.x, cuts_per_round=1, callback=lambda latest: latest.number > rounds
    )
    return np.diff([latest.seconds for latest in result.history])


def _check_seconds(model: Any) -> float:
    """What one `tighten` spends on checking the model before, and the answer after."""
    spent = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            seconds, result = best_of(1, partial(function, *arguments))
            spent.append(seconds)
            return result

        return call

    checks = [(program, "check_components"), (program, "_check_numbers"), (ModelLoop, "_confirmed")]
    with contextlib.ExitStack() as patches:
        for owner, name in checks:
            patches.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        subtour.tighten(model, model.x)
    return sum(spent)


def measure(data: Path) -> Iterator[Row]:
    instance = subtour.read(data / "tsplib" / "pcb442.tsp")
    matrix = [[instance.distance(u, v) for v in instance.labels] for u in instance.labels]
    loops = {"tutorial": tutorial.cut_loop, "tighten": lambda m: subtour.tighten(m, m.x).objective}
    for name, loop in loops.items():
        runs = [best_of(1, partial(loop, tutorial.build(matrix))) for _ in range(3)]
        yield {"run": name, "seconds": min(runs)[0], "value": runs[0][1]}
    checking = min(_check_seconds(tutorial.build(matrix)) for _ in range(3))
    yield {"run": "tighten's checks", "seconds": checking}

    sparse = _sparse(subtour.read(data / "tsplib" / "fnl4461.tsp"))
    spent = _round_seconds(subtour.pyomo_model(sparse), 500)
    yield {"run": "rounds 1 to 100", "seconds": np.median(spent[:100])}
    yield {"run": "rounds 401 to 500", "seconds": np.median(spent[400:])}
    # A second call has the same rows and a new solver, so nothing else can have piled up in it.
    model = subtour.pyomo_model(sparse)
    _round_seconds(model, 400)
    yield {"run": "the same in a second call", "seconds": np.median(_round_seconds(model, 100))}

    instance = subtour.read(data / "tsplib" / "pcb3038.tsp")
    for lp in ("highs", "pyomo"):
        seconds, result = best_of(3, partial(subtour.bound, instance, lp=lp))
        yield {"run": f"pcb3038 on {lp}", "seconds": seconds, "value": result.bound}


def summarise(rows: list[Row]) -> Row:
    slow, quick, checks, first, last, afresh, direct, through = rows
    return {
        "the tutorial loop over tighten": slow["seconds"] / quick["seconds"],
        "the checks' share of tighten": checks["seconds"] / quick["seconds"],
        f"{last['run']} over {first['run']}": last["seconds"] / first["seconds"],
        f"{last['run']} over {afresh['run']}": last["seconds"] / afresh["seconds"],
        "pyomo over highs": through["seconds"] / direct["seconds"],
        "wrong": [] if abs(slow["value"] - quick["value"]) < 1e-4 else ["tighten"],
    }


if __name__ == "__main__":
    collect("pyomo-models", measure(parser(__doc__).parse_args().data), summarise)
