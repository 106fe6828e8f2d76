"""Strong branching: try a few edges at 0 and at 1, and take the one that lifts both sides most."""

import math

import numpy as np

from mincut.arrays import Floats, Ints
from mincut.interrupts import Control
from mincut.trials import map_on_threads
from subtour.lp.highs import HighsLP
from subtour.relaxation import Relaxation
from subtour.separation.combs import E
from subtour.separation.protocol import VIOLATION

_CANDIDATES = E("BC", 12)
_ITERATIONS = E("BI", 60)


class Brancher:
    def __init__(self, control: Control, threads: int) -> None:
        self.control, self.threads = control, threads
        self.worth: dict[int, float] = {}  # by edge key: its last score against the best one then

    def choose(self, relaxation: Relaxation[HighsLP], room: float) -> int | None:
        """The column to branch on; None if the solution is a tour with all its edges fixed."""
        values = relaxation.solution.values
        free = relaxation.lower < relaxation.upper
        distance = np.minimum(values, 1 - values) * free
        fractional = np.flatnonzero(distance > VIOLATION)
        if len(fractional) == 0:  # rounding kept the bound from closing this node
            return next(iter(np.flatnonzero(free & (values > 0.5)).tolist()), None)

        keys = relaxation.keys[fractional].tolist()
        worth = np.array([self.worth.get(key, E("UW", 0.6)) for key in keys])
        length = np.abs(relaxation.core.weight[fractional]) + relaxation.scale
        promise = distance[fractional] * worth * length ** E("LW", 0.25)
        columns = fractional[np.argsort(-promise, kind="stable")[:_CANDIDATES]]
        gains = self._gains(relaxation, columns).clip(1e-6, max(room / relaxation.scale, 1e-6))
        score = gains.min(axis=1) ** E("MW", 0.7) * gains.max(axis=1) ** (1 - E("MW", 0.7))
        self.worth.update(zip(relaxation.keys[columns].tolist(), score / score.max(), strict=True))
        return int(columns[score.argmax()])

    def _gains(self, relaxation: Relaxation[HighsLP], columns: Ints) -> Floats:
        cost = relaxation.costs(relaxation.keys, relaxation.core)
        base = float((cost * relaxation.solution.values).sum())
        gains = np.zeros((len(columns), 2))

        def probe(value: int) -> None:
            prober = relaxation.lp.prober(_ITERATIONS)
            for place, column in enumerate(columns.tolist()):
                if not self.control.stopped:
                    gains[place, value] = prober.objective_with(column, value) - base

        map_on_threads(probe, (0, 1), self.threads)
        return np.nan_to_num(gains, posinf=1e12)
