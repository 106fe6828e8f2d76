"""A random stream that kernels carry explicitly (SplitMix64), so threads share no state."""

import numpy as np

from mincut.base.arrays import Ints
from mincut.base.jit import helper


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**62))


def new_stream(seed: int) -> Ints:
    return np.array([seed % 2**63], np.int64)


@helper
def scramble(value: int) -> int:
    """Hash an integer to 62 bits."""
    bits = (np.uint64(value) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))  # type: ignore[return-value]


@helper
def uniform(stream: Ints) -> float:
    """A number in [0, 1)."""
    stream[0] += 1
    return (scramble(stream[0]) >> 9) * 2.0**-53


@helper
def below(stream: Ints, limit: int) -> int:
    return int(uniform(stream) * limit)
