"""Random small problems under rules, and their optima by trying every solution."""

import itertools
import math
from fractions import Fraction

import numpy as np

from subtour import Instance

KINDS = ("before", "windows", "capacity", "vehicles", "prizes", "budget", "path")


def random_problem(kinds, size, seed):
    """A matrix, the arguments of `with_rules`, and those of `solve`. Halves keep sums exact."""
    rng = np.random.default_rng(seed)
    kinds = [*kinds, "windows"] if "times" in kinds else kinds
    step = rng.choice([1, 0.5])
    lowest = 0 if {"windows", "budget"} & set(kinds) or rng.random() < 0.8 else -10
    matrix = rng.integers(lowest, 30, (size, size)) * step * 1.0
    matrix[rng.random((size, size)) < rng.choice([0, 0, 0.25])] = np.inf
    if rng.random() < 0.5:
        matrix = np.triu(matrix) + np.triu(matrix, 1).T
    np.fill_diagonal(matrix, 0)
    depot = int(rng.integers(size))
    others = [city for city in range(size) if city != depot]

    def some(cities, share=0.75):
        return [city for city in cities if rng.random() < share]

    rules, ends = {"depot": depot}, {}
    if "prizes" in kinds or "budget" in kinds:
        cities = some(range(size), rng.choice([0.5, 1]))
        rules["prizes"] = {city: int(rng.integers(25)) * step for city in cities}
    if "budget" in kinds:
        rules["budget"] = int(rng.integers(14 * size)) * step
    if "before" in kinds:
        cities = [city for city in others if city not in rules.get("prizes", ())]
        pairs = itertools.combinations(rng.permutation(cities).tolist(), 2)
        rules["before"] = [pair[:: 1 if rng.random() < 0.9 else -1] for pair in some(pairs, 0.3)]
    if "windows" in kinds:
        opens = {city: int(rng.integers(8 * size)) for city in some(others)}
        width = rng.choice([4, 10]) * size
        rules["windows"] = {c: (at, at + int(rng.integers(width))) for c, at in opens.items()}
        if rng.random() < 0.5:
            rules["windows"][depot] = (int(rng.integers(-5, 5)), int(rng.integers(5, 30 * size)))
        rules["service"] = {city: int(rng.integers(5)) for city in some(range(size))}
        rules["speed"] = rng.choice([1, 2])
    if "times" in kinds:  # unlike the lengths, and directed even if those are not
        rules["times"] = rng.integers(1, rng.choice([12, 30]), (size, size)) * step
        del rules["speed"]
    if "capacity" in kinds:
        rules["demand"] = {city: int(rng.integers(11)) * step for city in some(others, 0.9)}
        rules["capacity"] = int(rng.integers(9, 25)) * step
        if {"before", "budget"} & set(kinds):
            rules["vehicles"] = 1
    if "vehicles" in kinds:
        rules["vehicles"] = int(rng.integers(2, 4))
    if "path" in kinds:
        ends = {"path": True, "end": others[0] if others and rng.random() < 0.5 else None}
        if set(kinds) == {"before", "path"} and rng.random() < 0.5:
            del rules["depot"]
    return matrix, rules, ends


def instance_of(matrix, rules):
    directed = not np.array_equal(matrix, matrix.T)
    return Instance.from_matrix(matrix, directed=directed).with_rules(**rules)


def route_length(matrix, rules, route, is_path):
    """Infinite if the route breaks a rule."""
    stops = list(route) if is_path or len(route) == 1 else [*route, route[0]]
    legs = [matrix[tail, head] for tail, head in itertools.pairwise(stops)]
    if math.inf in legs or sum(legs) > rules.get("budget", math.inf):
        return math.inf
    if sum(rules.get("demand", {}).get(city, 0) for city in route) > rules.get("capacity", 0):
        return math.inf
    for first, second in rules.get("before", ()):
        if {first, second} - set(route) or route.index(first) > route.index(second):
            return math.inf
    if "windows" in rules:
        time = rules["windows"].get(route[0], (0, 0))[0]
        for (tail, head), leg in zip(itertools.pairwise(stops), legs, strict=True):
            opens, closes = rules["windows"].get(head, (-math.inf, math.inf))
            driving = rules["times"][tail, head] if "times" in rules else leg / rules["speed"]
            time = max(opens, time + rules["service"].get(tail, 0) + Fraction(driving))
            if time > closes:
                return math.inf
    return sum(legs)


def objective_of(size, rules, visited, length):
    prizes = rules.get("prizes", {})
    if length == math.inf or any(c not in visited and c not in prizes for c in range(size)):
        return None
    if "budget" in rules:
        return sum(prize for city, prize in prizes.items() if city in visited)
    return length + sum(prize for city, prize in prizes.items() if city not in visited)


def optimum(matrix, rules, ends):
    """None if there is no solution."""
    size, depot = len(matrix), rules.get("depot")
    first = () if depot is None else (depot,)
    others = [city for city in range(size) if city != depot]
    shortest = {}
    for count in range(depot is None, len(others) + 1):
        for order in itertools.permutations(others, count):
            route = first + order
            if ends.get("end") in (None, route[-1]):
                length = route_length(matrix, rules, route, bool(ends))
                cities = frozenset(order)
                shortest[cities] = min(length, shortest.get(cities, math.inf))
    together = dict(shortest)
    for _ in range(rules.get("vehicles", size if "capacity" in rules else 1) - 1):
        for (one, length), (other, more) in itertools.product(together.items(), shortest.items()):
            if not one & other:
                together[one | other] = min(together[one | other], length + more)
    values = [objective_of(size, rules, {*first, *c}, length) for c, length in together.items()]
    best = max if "budget" in rules else min
    return best((value for value in values if value is not None), default=None)
