"""The values that decide which course the search for a tour takes."""

from typing import NamedTuple

from subtour.engine.cut_loop import Tailing


class Tuning(NamedTuple):
    """With other values, a small instance takes the course of a large or a hard one."""

    most_enumerated: int = 18  # stops; these take about as long as two nodes, and 18 MB
    most_small: int = 120  # nodes; all edges are listed, and 1-trees are cheaper than LP rounds
    least_large: float = 2500  # nodes; below this the LP's solutions mostly lead to the best tour
    populations: tuple[int, ...] = (8, 32, 128, 512)  # each has a third of the last one's excess
    work_before_breeding: float = 300  # in tours, of a search that is not large
    many_workers: int = 8  # waiting for the root, they cost more than the tree after a short one
    lp_seconds: float = 1e-4  # nominal, of the subtour LP, for each of 10,000 nodes
    reach: float = (
        10  # typical lengths; a wider gap at the root is far beyond what branching closes
    )
    root_tailing: Tailing = Tailing(0.01, 300)  # the root's cuts serve every node, so it cuts long
    node_tailing: Tailing = Tailing(0.15)
    # A tree doubles with each tenth of a typical length in the gap. So from this many on, cuts that
    # gain slowly still pay, and their progress is judged over more rounds: it may stall and go on.
    wide_gap: float = 0.4


USUAL = Tuning()
