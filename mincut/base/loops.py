"""Plain loops for kernels, in place of Numba's array methods.

A cached kernel that uses one of those imports the module that defines it. That takes a tenth of a
second for `fill`, and four times as long for `in`. A slice assignment is slow to compile.
"""

from typing import Any

from numpy.typing import NDArray

from mincut.base.arrays import Ints
from mincut.base.jit import helper


@helper
def fill(values: NDArray[Any], value: float) -> None:
    for place in range(len(values)):
        values[place] = value


@helper
def contains(values: Ints, wanted: int) -> bool:
    for value in values:  # noqa: SIM110
        if value == wanted:
            return True
    return False
