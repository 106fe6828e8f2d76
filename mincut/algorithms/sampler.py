"""Weighted sampling with deletion: a binary tree of sums.

With m items, ``tree[m + i]`` is item i's weight and ``tree[1]`` the total. Sums are recomputed
from the children, never adjusted, so weights of very different sizes do not cancel.
"""

from mincut.base.arrays import Floats, Ints
from mincut.base.jit import helper
from mincut.base.randomness import uniform


@helper
def fill(tree: Floats, weight: Floats) -> None:
    count = len(weight)
    for item in range(count):
        tree[count + item] = weight[item]
    for cell in range(count - 1, 0, -1):
        tree[cell] = tree[2 * cell] + tree[2 * cell + 1]


@helper
def set_weight(tree: Floats, item: int, weight: float) -> None:
    cell = len(tree) // 2 + item
    tree[cell] = weight
    while cell > 1:
        weight += tree[cell ^ 1]
        cell >>= 1
        tree[cell] = weight


@helper
def draw(tree: Floats, stream: Ints, target: Floats, item: Ints, count: int) -> None:
    """Draw `count` items with replacement, in proportion to their weights, not all of them zero.

    The draws walk down the tree side by side, so that their waits for memory overlap.
    """
    items = len(tree) // 2
    for lane in range(count):
        target[lane] = uniform(stream) * tree[1]
        item[lane] = 1
    width = 1
    while width < items:
        for lane in range(count):
            cell = item[lane]
            if cell < items:
                left = tree[2 * cell]
                # Arithmetic in place of a branch, which would be mispredicted half of the time.
                right = (target[lane] >= left) & (tree[2 * cell + 1] > 0)
                target[lane] -= left * right
                item[lane] = 2 * cell + right
        width *= 2
    for lane in range(count):
        item[lane] -= items
