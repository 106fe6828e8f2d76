"""A binary max-heap of nodes whose keys only rise."""

from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, int_zeros
from mincut.base.jit import helper

OUTSIDE, POPPED = -1, -2


class Heap(NamedTuple):
    """The arrays of one heap."""

    key: Floats  # (nodes,)
    node: Ints  # (nodes,) the heap itself
    position: Ints  # (nodes,) a place in `node`, OUTSIDE or POPPED
    length: Ints  # (1,)


def new_heap(size: int) -> Heap:
    return Heap(np.zeros(size), int_zeros(size), np.full(size, OUTSIDE), int_zeros(1))


@helper
def raise_key(heap: Heap, node: int, amount: float) -> None:
    """Add to a node's key, inserting the node if it is outside."""
    heap.key[node] += amount
    place = heap.position[node]
    if place == OUTSIDE:
        place = heap.length[0]
        heap.length[0] += 1
    while place > 0:
        above = heap.node[(place - 1) >> 1]
        if heap.key[above] >= heap.key[node]:
            break
        heap.node[place], heap.position[above] = above, place
        place = (place - 1) >> 1
    heap.node[place], heap.position[node] = node, place


@helper
def pop(heap: Heap) -> int:
    top: int = heap.node[0]
    heap.length[0] -= 1
    length = heap.length[0]
    node = heap.node[length]
    place = 0
    while 2 * place + 1 < length:
        child = 2 * place + 1
        if child + 1 < length and heap.key[heap.node[child + 1]] > heap.key[heap.node[child]]:
            child += 1
        if heap.key[heap.node[child]] <= heap.key[node]:
            break
        heap.node[place] = heap.node[child]
        heap.position[heap.node[place]] = place
        place = child
    heap.node[place], heap.position[node] = node, place
    heap.position[top] = POPPED
    return top
