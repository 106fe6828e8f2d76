"""The recursive contraction of Fox, Panigrahi and Zhang (FPZ), and Boosted FPZ.

These are Algorithms 2 and 3 of Moseley, Niaparast and Singh, *Faster Global Minimum Cut with
Predictions*. A plain trial takes O(n^2 log n) expected time; a boosted one, with a good
prediction, close to O(m log m).
"""

import math

from mincut.algorithms.boosting import Boosting
from mincut.algorithms.contraction import Plan
from mincut.base.arrays import Floats
from mincut.base.errors import InputError
from mincut.graph.adjacency import Graph


def plan(graph: Graph, prediction: Floats | None, boosting: Boosting) -> Plan:
    """After each descent from n supernodes, descend again with probability 1 - q_n."""
    if prediction is None:
        return Plan(graph.weight, graph.size, 1 - boosting.survival(graph, graph.size))
    switch = boosting.switch or max(boosting.safe_switch, math.isqrt(len(graph.weight)))
    if switch < boosting.safe_switch:
        raise InputError(
            f"Boosted FPZ needs a switch (t) of at least 3 rho + 2 = {boosting.safe_switch}, "
            f"not {switch}"
        )
    switch = min(int(switch), graph.size)
    return Plan(boosting.weights(graph, prediction), switch, 1 - boosting.survival(graph, switch))


def success_probability(graph: Graph, plan: Plan, boosting: Boosting) -> float:
    """A lower bound on the chance that one trial returns a minimum cut."""
    return float(1 / (1 + plan.repeat.sum()))
