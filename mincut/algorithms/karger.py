"""Karger's algorithm and Boosted Karger.

This is Algorithm 1 of Moseley, Niaparast and Singh, *Faster Global Minimum Cut with
Predictions*. A trial takes O(m log m) time.
"""

import numpy as np

from mincut.algorithms.boosting import Boosting
from mincut.algorithms.contraction import Plan
from mincut.base.arrays import Floats
from mincut.graph.adjacency import Graph


def plan(graph: Graph, prediction: Floats | None, boosting: Boosting) -> Plan:
    """Contract by boosted weights down to t supernodes, and by plain weights from there."""
    never = np.zeros(graph.size + 1)
    if prediction is None:
        return Plan(graph.weight, graph.size, never)
    switch = min(int(boosting.switch or boosting.safe_switch), graph.size)
    return Plan(boosting.weights(graph, prediction), switch, never)


def success_probability(graph: Graph, plan: Plan, boosting: Boosting) -> float:
    """A lower bound on the chance that one trial returns a minimum cut."""
    return float(boosting.survival(graph, plan.switch).prod())
