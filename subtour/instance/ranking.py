"""Smaller costs that rank all solutions as the given ones do.

Two kinds of huge amount would drown the rest of an objective. One is paid by every solution, and is
shifted off. The other only ranks, as a prize of 1e9 does: all else together is worth less than one
of them, so a far smaller stand-in ranks alike. Ordinary costs stay as they are.

Costs come as a matrix in which each row pays for one of its finite entries.
"""

import math
from typing import NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, is_whole

HUGE = 64  # times all the rest; anything less leaves the rest enough digits
_MOST_MULTIPLE = 2**16  # of an amount, in one cost
_SAMPLE = 64  # rows
_NEARBY = 5  # a row's cheapest costs, whose spread is a typical one
_NOISE = 2.0**-46  # share of a cost that may be the rounding of its own sum
_SHIFT_BITS = 44  # below the largest shift, so that shifts add exactly


class Tier(NamedTuple):
    amount: float
    stand_in: float
    below: tuple[float, float]  # the least and the most that all the rest adds up to, as given
    most: float  # and the most, once ranked


class Ranking(NamedTuple):
    """The way back from ranked costs to the given ones."""

    paid: float = 0.0  # by every solution
    tiers: tuple[Tier, ...] = ()  # the largest first

    @property
    def is_plain(self) -> bool:
        return self == Ranking()

    def given_bound(self, bound: float) -> float:
        """A lower bound on the ranked costs of solutions, as one on their given costs."""
        if self.is_plain or math.isinf(bound):
            return bound
        total = _given(bound, self.tiers)
        return self.paid + total - _NOISE * (abs(self.paid) + abs(total))


def _given(bound: float, tiers: tuple[Tier, ...]) -> float:
    if not tiers:
        return bound
    tier = tiers[0]
    count = math.ceil((bound - tier.most) / tier.stand_in)
    rest = _given(bound - count * tier.stand_in, tiers[1:])
    return count * tier.amount + float(np.clip(rest, *tier.below))


class Ranked(NamedTuple):
    costs: Floats
    ranking: Ranking
    typical: float  # what one choice tends to change, apart from the huge amounts


def ranked_legs(costs: Floats, directed: bool, depot_routes: int = 0) -> Ranked:
    """The diagonal has the costs of leaving nodes out.

    With `depot_routes`, node 0 is left any number of times up to that, and not just once.
    """
    leaving, entering = _potentials(costs, directed, fixes_depot=depot_routes > 0)
    rows = _sample(len(costs))
    reduced = costs[rows] - (leaving[rows, None] + entering)
    typical = capped(reduced, np.full(len(rows), len(costs) / len(rows))).typical
    paid = 0.0
    if np.abs(leaving).sum() + np.abs(entering).sum() > HUGE * len(costs) * typical:
        leaving, entering = _levelled(leaving, HUGE * typical), _levelled(entering, HUGE * typical)
        costs = costs - (leaving[:, None] + entering)
        paid = math.fsum([*leaving.tolist(), *entering.tolist()])
    ranked = capped(costs, np.append(max(depot_routes, 1), np.ones(len(costs) - 1)))
    return ranked._replace(ranking=Ranking(paid, ranked.ranking.tiers))


def capped(costs: Floats, choices: Floats) -> Ranked:
    """Each row pays for up to so many `choices`."""
    if (amount := _common_amount(costs, choices)) is None:
        return Ranked(costs, Ranking(), typical_of(costs))
    rest = _remainders(costs, amount)
    multiples = np.rint((np.nan_to_num(costs, posinf=0) - np.nan_to_num(rest, posinf=0)) / amount)
    inner = capped(rest, choices)
    stand_in = _outweighing(inner.costs, choices)
    tier = Tier(amount, stand_in, _totals(rest, choices), _totals(inner.costs, choices)[1])
    ranking = Ranking(tiers=(tier, *inner.ranking.tiers))
    return Ranked(multiples * stand_in + inner.costs, ranking, inner.typical)


def _sample(size: int) -> Ints:
    return np.arange(size - 1, -1, -math.ceil(size / _SAMPLE))


def _potentials(costs: Floats, directed: bool, fixes_depot: bool) -> tuple[Floats, Floats]:
    """What each node pays at least for being left and entered. No cost falls below zero by them."""

    def least(values: Floats) -> Floats:
        return np.where((values < np.inf) & (np.arange(len(values)) >= fixes_depot), values, 0.0)

    leaving = least(costs.min(axis=1))
    if directed:
        entering = np.full(len(costs), np.inf)
        for row, own in zip(costs, leaving, strict=True):
            np.minimum(entering, row - own, out=entering)
        entering = least(entering)
    else:
        entering = leaving = leaving / 2
        for node in np.argsort(-leaving).tolist():
            spare = costs[node] - leaving - leaving[node]
            spare[node] /= 2  # a node that is left out pays its potential twice
            if node >= fixes_depot and (rise := spare.min()) < np.inf:
                leaving[node] += rise
    largest = max(np.abs(leaving).max(), np.abs(entering).max())
    grid = 2.0 ** max(math.frexp(largest)[1] - _SHIFT_BITS, -1000)
    grid = max(grid, 1.0) if is_whole(costs) else grid
    return np.floor(leaving / grid) * grid, np.floor(entering / grid) * grid


def _levelled(shifts: Floats, gap: float) -> Floats:
    """Close ones become equal, or zero. Their differences would hide which cities are near."""
    values = np.unique(np.append(shifts, 0.0))
    lowest = values[np.diff(values, prepend=-np.inf) > gap]
    level = lowest.searchsorted(shifts, side="right") - 1
    return np.where(level == lowest.searchsorted(0.0, side="right") - 1, 0.0, lowest[level])


def _common_amount(costs: Floats, choices: Floats) -> float | None:
    """Of which all costs are multiples, but for remainders that never add up to much of it.

    This is Euclid's algorithm. Most amounts fail on a sample already, which is quicker.
    """
    rows = _sample(len(costs))
    amount = largest = _largest(costs)
    while amount > largest / _MOST_MULTIPLE:
        for chosen in (rows[:2], rows, slice(None)):
            rest = _remainders(costs[chosen], amount)
            if amount < HUGE * _outweighing(rest, choices[chosen]):
                break
        else:
            return None if _are_decimals(costs, largest, round(largest / amount)) else amount
        amount = _largest(rest)
    return None


def _are_decimals(costs: Floats, largest: float, steps: int) -> bool:
    """Whether the remainders are only the rounding errors of numbers such as 0.1."""
    rest = _remainders(costs, largest / steps)
    return not is_whole(costs) and _largest(rest) <= _NOISE * largest * steps


def _largest(costs: Floats) -> float:
    return float(max(costs.max(where=costs < np.inf, initial=0), -costs.min(initial=0)))


def _remainders(costs: Floats, amount: float) -> Floats:
    """From the nearest multiple. They are exact, and infinite where the costs are."""
    rest = np.fmod(costs, amount, where=costs < np.inf, out=np.full(costs.shape, np.inf))
    return rest - np.sign(rest) * amount * (np.abs(rest) > amount / 2)


def _totals(costs: Floats, choices: Floats) -> tuple[float, float]:
    """The least and the most that a solution may pay."""
    most = costs.max(axis=1, where=costs < np.inf, initial=0)
    return float(costs.min(axis=1, initial=0) @ choices), float(most @ choices)


def _outweighing(costs: Floats, choices: Floats) -> float:
    """More than any two solutions differ by."""
    least, most = _totals(costs, choices)
    return math.ceil(most - least) + 1.0 if is_whole(costs) else 2 * (most - least)


def typical_of(costs: Floats) -> float:
    """How far apart a row's cheapest few costs tend to be."""
    spreads = []
    for row in costs[_sample(len(costs))]:
        values = np.unique(row[row < np.inf])
        if len(values) > 2 * _NEARBY:
            values = values[1:]  # the way to the depot may be far cheaper than all others
        if len(values) > 1:
            spreads.append(values[min(_NEARBY, len(values) // 2)] - values[0])
    return float(np.quantile(spreads, 0.5, method="lower")) if spreads else _largest(costs) or 1.0
