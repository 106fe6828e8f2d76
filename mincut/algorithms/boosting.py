"""The parameters of the boosted algorithms, and the survival probabilities they imply."""

import math
from dataclasses import dataclass

import numpy as np

from mincut.base.arrays import Floats
from mincut.base.errors import check_number
from mincut.graph.adjacency import Graph


@dataclass(frozen=True)
class Boosting:
    """How far to trust a prediction. None picks the default for the graph.

    Parameters
    ----------
    boost
        The paper's B: how much likelier an unpredicted edge is to be contracted. Default: the
        number of nodes.
    switch
        The paper's t: predictions are ignored once this many supernodes are left.
    eta
        An upper bound on the share of the minimum cut's weight that the prediction misses.
    rho
        An upper bound on the weight predicted outside the minimum cut, over the cut's weight.
    """

    boost: float | None = None
    switch: int | None = None
    eta: float | None = None
    rho: float | None = None

    def __post_init__(self) -> None:
        check_number("boost (B)", self.boost, 1, 10**15)
        check_number("switch (t)", self.switch, 2, whole=True)
        check_number("eta", self.eta, 0, 1)
        check_number("rho", self.rho, 0, 10**15)

    @property
    def safe_switch(self) -> int:
        """The least t that the paper's theorems cover."""
        return math.ceil(3 * (self.rho or 0) + 2)

    def boost_for(self, graph: Graph) -> float:
        return float(self.boost or graph.size)

    def weights(self, graph: Graph, prediction: Floats) -> Floats:
        """The paper's w_B."""
        return (1 + (self.boost_for(graph) - 1) * (1 - prediction)) * graph.weight

    def survival(self, graph: Graph, switch: int) -> Floats:
        """The paper's q_n for n up to the graph's size.

        It is a lower bound on the chance that the minimum cut survives the contraction made
        when n supernodes are left.
        """
        boost, eta, rho = self.boost_for(graph), self.eta or 0, self.rho or 0
        level = np.arange(3, graph.size + 1)
        # Boosting never lowers a weight, so level / 2 bounds the total where the paper's fails.
        total = np.maximum(boost * level / 2 - (boost - 1) * (rho + 1 - eta), level / 2)
        risk = np.where(level > switch, (1 + (boost - 1) * eta) / total, 2 / level)
        return np.concatenate([np.ones(3), (1 - risk).clip(min=0)])
