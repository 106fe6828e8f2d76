"""Each city's position in a tour that is stored as links, kept up to date as a few links change.

The tour is laid out once, in pieces. A change splits the pieces that it touches, and gives new
positions only to those outside the longest stretch that it leaves alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mincut.base.arrays import Ints, int_zeros, ints
from mincut.base.jit import helper, kernel, record, wide

Links = NDArray[np.int32]  # (n, 2) each city's two neighbours; a population has many

_PIECE_BITS = 7  # 128 cities: a split relabels half of them, and a walk takes a step for each piece
_HOME = record([("slot", np.int32), ("piece", np.int32)])
_PIECE = record([(name, np.int32) for name in ("low", "high", "step", "origin")])


class Positions(NamedTuple):
    """The tour as pieces of an earlier one."""

    city: NDArray[np.int32]  # (n,) by slot
    home: np.ndarray  # (n,) of _HOME
    piece: np.ndarray  # (n,) of _PIECE: its slots, of which slot s stands at origin + step * s
    pieces: Ints  # (1,) how many there are


def new_positions(size: int) -> Positions:
    city = np.empty(size, np.int32)
    return Positions(city, np.empty(size, _HOME), np.empty(size, _PIECE), int_zeros(1))


@helper
def onward(links: Links, previous: int, city: int) -> int:
    return wide(links[city, 1] if links[city, 0] == previous else links[city, 0])


def cities_along(links: Links) -> Ints:
    positions = new_positions(len(links))
    _lay_out(positions, links)
    return ints(positions.city)


@kernel
def _lay_out(positions: Positions, links: Links) -> None:
    lay_out(positions, links)


@helper
def lay_out(positions: Positions, links: Links) -> None:
    size = len(links)
    previous, city = wide(links[0, 0]), 0
    for slot in range(size):
        positions.city[slot] = city
        positions.home[city].slot = slot
        positions.home[city].piece = slot >> _PIECE_BITS
        previous, city = city, wide(links[city, 0]) + links[city, 1] - previous
    positions.pieces[0] = ((size - 1) >> _PIECE_BITS) + 1
    for index in range(positions.pieces[0]):
        piece = positions.piece[index]
        piece.low = index << _PIECE_BITS
        piece.high = min((index + 1) << _PIECE_BITS, size) - 1
        piece.step = 1
        piece.origin = 0


@helper
def position(positions: Positions, city: int) -> int:
    size = len(positions.home)
    home = positions.home[city]
    piece = positions.piece[home.piece]
    at: int = piece.origin + piece.step * home.slot
    return at - size if at >= size else at


@helper
def isolate(positions: Positions, city: int) -> None:
    """Make a city a piece of its own."""
    home = positions.home[city]
    for cut in range(home.slot, home.slot + 2):
        old = positions.piece[home.piece]
        if old.low < cut <= old.high:
            count = positions.pieces[0]
            positions.pieces[0] += 1
            new = positions.piece[count]
            new.step = old.step
            new.origin = old.origin
            if old.high - cut < cut - old.low:
                new.low, new.high, old.high = cut, old.high, cut - 1
            else:
                new.low, new.high, old.low = old.low, cut - 1, cut
            for slot in range(new.low, new.high + 1):
                positions.home[positions.city[slot]].piece = count


@helper
def renumber(positions: Positions, links: Links, city: int, count: int) -> None:
    """Give new positions to `count` cities along the links. `city` is the first, and stays put."""
    size = len(links)
    at = position(positions, city)
    previous = wide(links[city, 0])
    if (position(positions, previous) + 1) % size != at:
        previous = wide(links[city, 1])
    while count > 0:
        home = positions.home[city]
        piece = positions.piece[home.piece]
        piece.step = 1 if home.slot == piece.low else -1
        piece.origin = at - piece.step * home.slot
        span = piece.high - piece.low + 1
        if span > 1:
            last = piece.high if piece.step > 0 else piece.low
            previous, city = wide(positions.city[last - piece.step]), wide(positions.city[last])
        previous, city = city, onward(links, previous, city)
        at = at + span if at + span < size else at + span - size
        count -= span
