"""The open nodes that wait for their turn."""

import heapq
import itertools
import math
from collections.abc import Iterable

from subtour.engine.records.state import Node, Snapshot

# With more than this in open nodes the search dives, and so opens no more than it closes.
_MOST_BYTES = 2**30
_BYTES_PER_OBJECT = 48  # a string of bytes, and the pointer to it


def size_of(snapshot: Snapshot) -> int:
    """In bytes, if it shared no cut with any other."""
    cuts = sum(map(len, snapshot.cuts)) + _BYTES_PER_OBJECT * len(snapshot.cuts)
    return len(snapshot.columns) + len(snapshot.rows) + cuts


class Frontier:
    """The lowest bound goes first, and among equal ones the newest."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.heap: list[tuple[float, int, int, Node]] = []
        self.serials = itertools.count(0, -1)
        self.bytes = 0
        for node in nodes:
            self.push(node)

    def __len__(self) -> int:
        return len(self.heap)

    @property
    def bound(self) -> float:
        return self.heap[0][0] if self.heap else math.inf

    def push(self, node: Node) -> None:
        size = size_of(node.snapshot) if node.snapshot else 0
        heapq.heappush(self.heap, (node.bound, next(self.serials), size, node))
        self.bytes += size

    def pop(self, dives: bool) -> Node:
        """A dive takes the newest node."""
        if dives or self.bytes > _MOST_BYTES:
            entry = min(self.heap, key=lambda entry: entry[1])
            self.heap = [other for other in self.heap if other is not entry]
            heapq.heapify(self.heap)
        else:
            entry = heapq.heappop(self.heap)
        self.bytes -= entry[2]
        return entry[3]
