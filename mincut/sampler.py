"""Weighted sampling with deletion: a binary tree of sums.

With m items, ``tree[m + i]`` is item i's weight and ``tree[1]`` the total. Sums are recomputed
from the children, never adjusted, so weights of very different sizes do not cancel.
"""

from mincut.arrays import Floats, Ints
from mincut.jit import helper
from mincut.randomness import uniform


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
def draw(tree: Floats, stream: Ints) -> int:
    """An item, with probability in proportion to its weight. The total must be positive."""
    count = len(tree) // 2
    target = uniform(stream) * tree[1]
    cell = 1
    while cell < count:
        left = tree[2 * cell]
        # Arithmetic in place of a branch, which would be mispredicted half of the time.
        right = (target >= left) & (tree[2 * cell + 1] > 0)
        target -= left * right
        cell = 2 * cell + right
    return cell - count
