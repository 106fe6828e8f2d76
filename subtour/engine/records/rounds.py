"""What `bound`, `solve` and `tighten` report after each round."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Round:
    """One round of a loop, as given to a callback and kept in a history.

    While a large `solve` works only on its tour, it repeats its last round every second. If it has
    no time for an LP, that is round 0, with the bound as `objective` and a `min_cut` of NaN.

    Attributes
    ----------
    number
        From 1.
    objective
        The LP's value. Over a part of the edges it is not a bound.
    bound
        The best proven bound so far.
    min_cut
        The lightest cut found in this round's solution.
    cuts, edges
        How many of each the round added.
    seconds
        Since the call began.
    length, gap, nodes
        In `solve`: the best tour's length, its gap, and the search nodes so far.
    best
        In `solve`: the best solution's objective, which is its length unless there are prizes.
    open
        In `solve`: the search nodes that wait, or are being solved.

    Examples
    --------
    >>> import subtour
    >>> square = subtour.Instance.from_coordinates([(0, 0), (0, 3), (4, 3), (4, 0)])
    >>> subtour.bound(square).history[-1].objective
    14.0
    """

    number: int
    objective: float
    bound: float
    min_cut: float
    cuts: int
    edges: int
    seconds: float
    length: float | None = None
    gap: float | None = None
    nodes: int = 0
    best: float | None = None
    open: int = 0
