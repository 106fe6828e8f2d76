"""The built-in oracles, and the adapter for a user's own."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mincut.algorithms import trials
from mincut.algorithms.boosting import Boosting
from mincut.algorithms.exact import exact_cut
from mincut.base.arrays import Ints, distinct, ints
from mincut.base.errors import InputError, check_number, choose
from mincut.graph.adjacency import components, contract
from mincut.graph.sets import Sets, groups_of, sets_of
from mincut.predictions.probabilities import fractional
from subtour.oracles.support import Oracle, Support, graph_and_halt

_TRIALS_PER_BATCH = 16  # one trial finds many cuts, so a first batch mostly does
_MOST_TRIALS = 32  # by default; after this many, the exact algorithm is quicker
# FPZ's recursion is quadratic in the nodes; an oracle cuts it short at this many times n.
_CONTRACTIONS_PER_NODE = 16


class BuiltIn:
    """An oracle that works on arrays, and on disconnected graphs too."""

    def light_sets(self, support: Support) -> Sets:
        raise NotImplementedError

    def separate(self, support: Support) -> list[Ints]:
        return self.light_sets(support).arrays()


@dataclass(frozen=True)
class ExactOracle(BuiltIn):
    """The certifier's algorithm, as an oracle."""

    def light_sets(self, support: Support) -> Sets:
        graph, halt = graph_and_halt(support)
        return exact_cut(graph, support.threshold, halt).light_sets


@dataclass(frozen=True)
class ContractionOracle(BuiltIn):
    """Trials in batches, until one finds something or the budget is spent."""

    algorithm: str
    boosting: Boosting
    budget: int

    def light_sets(self, support: Support) -> Sets:
        graph, halt = graph_and_halt(support)
        algorithm = trials.RANDOMIZED[self.algorithm]
        prediction = fractional(graph.weight) if algorithm.boosted else None
        groups = None
        if prediction is not None and self.boosting.boost is None:
            # With B infinite every trial starts by contracting all unpredicted edges, so that
            # part is done once.
            unpredicted = prediction == 0
            count, label = components(graph.size, graph.tail[unpredicted], graph.head[unpredicted])
            if count > 1:
                graph, groups = contract(graph, count, label), groups_of(count, label)
                prediction = np.ones(len(graph.weight))
        plan = algorithm.plan(graph, prediction, self.boosting)
        plan = plan._replace(contraction_limit=_CONTRACTIONS_PER_NODE * graph.size)
        found = sets_of([])
        for first in range(0, self.budget, _TRIALS_PER_BATCH):
            found = trials.run(
                graph,
                plan,
                support.seed,
                range(first, min(first + _TRIALS_PER_BATCH, self.budget)),
                threads=support.threads,
                threshold=support.threshold,
                halt=halt,
            ).light_sets
            if found.number or halt[0]:
                break
        return found if groups is None else found.expand(groups)


ORACLES: dict[str, Callable[[Boosting, int], BuiltIn]] = {
    **{name: partial(ContractionOracle, name) for name in trials.RANDOMIZED},
    "exact": lambda boosting, budget: ExactOracle(),
}


def make_oracle(
    name: str,
    *,
    boost: float | None = None,
    switch: int | None = None,
    eta: float | None = None,
    rho: float | None = None,
    trials: int | None = None,
) -> Oracle:
    """A built-in oracle with settings of your own. An oracle ignores those it has no use for.

    Parameters
    ----------
    name
        "karger", "boosted-karger", "fpz", "boosted-fpz" or "exact". The boosted ones predict that a
        minimum cut has only fractional edges.
    boost, switch, eta, rho
        The paper's B, t, eta and rho, as in `mincut.minimum_cut`.
    trials
        The work budget: the most trials for one support graph.

    Returns
    -------
    Oracle
        For the `oracle` of `bound`, `solve`, `tighten` or `separate`.

    Raises
    ------
    InputError
        If there is no such oracle, or a setting is out of its range.

    References
    ----------
    Moseley, Niaparast and Singh, *Faster Global Minimum Cut with Predictions*.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> subtour.bound(square, subtour.make_oracle("boosted-karger", trials=64)).bound
    14.0
    """
    check_number("trials", trials, 1, whole=True)
    return choose("oracle", name, ORACLES)(
        Boosting(boost, switch, eta, rho), trials or _MOST_TRIALS
    )


def load_oracle(name: str, **settings: Any) -> Oracle:
    """A built-in oracle, or a user's as ``module:object``: an oracle, or a class that makes one."""
    if ":" not in name:
        return make_oracle(name, **settings)
    try:
        found = pkgutil.resolve_name(name)
        found = found() if isinstance(found, type) else found
    except Exception as error:
        raise InputError(f"cannot load the oracle {name!r}: {error}") from error
    return resolve_oracle(found)


def resolve_oracle(oracle: str | Oracle) -> Oracle:
    if isinstance(oracle, str):
        return make_oracle(oracle)
    if isinstance(oracle, type) or not callable(getattr(oracle, "separate", None)):
        raise InputError(
            f"an oracle is a name or an object with a method separate(support), not {oracle!r}"
        )
    return oracle


def ask(oracle: Oracle, support: Support) -> Sets:
    """An oracle's answer as proper sets, each by its smaller side."""
    if isinstance(oracle, BuiltIn):
        found = oracle.light_sets(support)
    else:
        answer = oracle.separate(support)
        try:
            sides = iter(() if answer is None else answer)
        except TypeError:
            raise InputError(f"the oracle returned {answer!r:.80}, not sets of nodes") from None
        found = sets_of([_checked(side, support.size) for side in sides])
    found = found.smaller_sides(support.size)
    return found if found.sizes.all() else found.take(found.sizes > 0)


def _checked(side: Any, size: int) -> Ints:
    try:
        nodes = np.array(list(side))
        valid = nodes.size == 0 or (
            nodes.ndim == 1 and nodes.dtype.kind in "iu" and 0 <= nodes.min() <= nodes.max() < size
        )
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise InputError(
            f"the oracle returned {side!r:.80}, which is not a set of nodes from 0 to {size - 1}"
        )
    return distinct(ints(nodes))
