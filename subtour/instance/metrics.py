"""The named ways to turn coordinates into lengths."""

import math
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats
from subtour.instance.lengths import (
    ATT,
    DOWN,
    EUCLIDEAN,
    GEO,
    GREAT_CIRCLE,
    MANHATTAN,
    MAXIMUM,
    NEAREST,
    NEXT,
    UNROUNDED,
    UP,
    Lengths,
)

_TSPLIB_PI = 3.141592  # the published optima depend on this value


class Metric(NamedTuple):
    formula: int
    rounding: int
    dimensions: tuple[int, ...]
    radius: float = 0.0
    scale: float = 1.0

    def lengths(self, coordinates: Floats, rounded: bool) -> Lengths:
        with np.errstate(over="ignore"):  # such a length is refused as too large
            if self.formula == GEO:  # degrees, then minutes after the point
                degrees = np.trunc(coordinates)
                coordinates = _TSPLIB_PI * (degrees + 5.0 * (coordinates - degrees) / 3.0) / 180.0
            elif self.formula == GREAT_CIRCLE:
                coordinates = math.pi * coordinates / 180.0
        points = np.zeros((len(coordinates), 3))
        points[:, : coordinates.shape[1]] = coordinates
        rounding, scale = (self.rounding, self.scale) if rounded else (UNROUNDED, 1.0)
        return Lengths(self.formula, points, len(points), rounding, self.radius, scale=scale)


METRICS = {
    "euclidean": Metric(EUCLIDEAN, UNROUNDED, (1, 2, 3)),
    "manhattan": Metric(MANHATTAN, UNROUNDED, (1, 2, 3)),
    "maximum": Metric(MAXIMUM, UNROUNDED, (1, 2, 3)),
    "great-circle": Metric(GREAT_CIRCLE, UNROUNDED, (2,), radius=6371.0088),
    "dimacs": Metric(EUCLIDEAN, DOWN, (2,), scale=10.0),
    "EUC_2D": Metric(EUCLIDEAN, NEAREST, (2,)),
    "EUC_3D": Metric(EUCLIDEAN, NEAREST, (3,)),
    "EXACT_2D": Metric(EUCLIDEAN, UNROUNDED, (2,)),
    "EXACT_3D": Metric(EUCLIDEAN, UNROUNDED, (3,)),
    "CEIL_2D": Metric(EUCLIDEAN, UP, (2,)),
    "FLOOR_2D": Metric(EUCLIDEAN, DOWN, (2,)),
    "MAN_2D": Metric(MANHATTAN, NEAREST, (2,)),
    "MAN_3D": Metric(MANHATTAN, NEAREST, (3,)),
    "MAX_2D": Metric(MAXIMUM, NEAREST, (2,)),
    "MAX_3D": Metric(MAXIMUM, NEAREST, (3,)),
    "ATT": Metric(ATT, UP, (2,)),
    "GEO": Metric(GEO, NEXT, (2,), radius=6378.388),
    "GEOM": Metric(GREAT_CIRCLE, NEXT, (2,), radius=6378388.0),
}
