"""Reading certificates. Only their form is checked here; docs/certificates.md describes it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mincut.base.arrays import Floats, Ints, floats, ints
from mincut.base.errors import InputError
from mincut.base.files import read_document
from mincut.base.text import Source, printable

FORMAT = "subtour-certificate"
_LARGEST = {int: 2**31, float: 1e290}  # so that sums of them cannot overflow

Runs = list[int]  # a set: the places in `order` at which it starts, ends, starts again, and so on


class Refused(Exception):
    """The certificate is well formed, but does not prove its claim."""


class Cut(NamedTuple):
    """A cut, as a certificate states it."""

    kind: str
    sets: list[Runs]
    weights: list[int]
    rhs: int
    handles: int = 0  # of a star


class Duals(NamedTuple):
    """One set of duals, as a certificate states them."""

    nodes: Floats
    cuts: list[int]  # places among the certificate's cuts
    values: Floats
    is_ray: bool = False


class TreeNode(NamedTuple):
    """A node of the search tree. The tours in it are those that keep to the branches above."""

    duals: Duals | None = None
    unused: Ints = ints([]).reshape(0, 2)
    used: Ints = ints([]).reshape(0, 2)
    edge: Ints | None = None  # it branches on this edge, or else on this set, or is a leaf
    branch_set: Runs | None = None
    crossings: int = 2  # of that set: at most so many on side 0, and more on side 1


@dataclass(frozen=True, eq=False)
class Certificate:
    """What a file claims. None of it is checked yet."""

    name: str
    fingerprint: str
    path: bool
    ends: tuple[int | None, int | None]
    bound: float  # infinite if there is no tour
    order: Ints
    cuts: list[Cut]
    tree: dict[str, TreeNode]  # by the sides taken from the root
    eliminations: tuple[tuple[Duals, float], ...] = ()  # each with its margin
    is_dynamic: bool = False
    places: Ints | None = None
    tour: Ints | None = None
    is_lp_value: bool = False  # which is reported as it is, not rounded up


def read_certificate(source: Source) -> Certificate:
    content = read_document(source, FORMAT, 3)
    try:
        start, end = content["ends"]
        _numbers([place for place in (start, end) if place is not None], int)
        name, fingerprint = (str(content["instance"][key]) for key in ("name", "fingerprint"))
        proof = _version_1(content) if content["version"] == 1 else _version_2(content)
        return Certificate(name, fingerprint, bool(content["path"]), (start, end), **proof)
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{printable(source)}: the certificate is damaged: {cause}") from None


def _numbers(values: Any, kind: type) -> list[Any]:
    limit = _LARGEST[kind]
    if not all(type(value) in (int, kind) and abs(value) < limit for value in values):
        raise ValueError("a finite number of the right kind is expected")
    return list(values)


def _ints(values: Any) -> Ints:
    return ints(_numbers(values, int))


def _edges(pairs: Any) -> Ints:
    return _ints([end for tail, head in pairs for end in (tail, head)]).reshape(-1, 2)


def _duals(entry: Any) -> Duals:
    nodes, values = (floats(_numbers(entry[key], float)) for key in ("nodes", "values"))
    if len(entry["cuts"]) != len(values):
        raise ValueError("each cut needs one dual value")
    return Duals(nodes, _numbers(entry["cuts"], int), values, bool(entry["ray"]))


def _cut(entry: Any) -> Cut:
    sets = [_numbers(runs, int) for runs in entry["sets"]]
    weights = _numbers(entry["weights"], int)
    if not 0 < len(sets) == len(weights):
        raise ValueError("a cut needs sets, and one weight for each")
    kind = str(entry["kind"])
    rhs, handles = _numbers([entry["rhs"], entry.get("handles", 0)], int)
    return Cut(kind, sets, weights, rhs, handles)


def _tree_node(entry: Any) -> TreeNode:
    return TreeNode(
        _duals(entry["duals"]) if "duals" in entry else None,
        _edges(entry.get("unused", [])),
        _edges(entry.get("used", [])),
        _edges([entry["edge"]]) if "edge" in entry else None,
        _numbers(entry["set"], int) if "set" in entry else None,
        _numbers([entry.get("crossings", 2)], int)[0],
    )


def _version_2(content: Any) -> dict[str, Any]:
    """Version 3 only adds `crossings`."""
    bound = content["bound"]
    margins = [entry["margin"] for entry in content["eliminations"]]
    duals = [_duals(entry["duals"]) for entry in content["eliminations"]]
    return {
        "bound": math.inf if bound == "infeasible" else _numbers([bound], float)[0],
        "order": _ints(content["order"]),
        "cuts": [_cut(entry) for entry in content["cuts"]],
        "tree": {sides: _tree_node(entry) for sides, entry in content["tree"].items()},
        "eliminations": tuple(zip(duals, _numbers(margins, float), strict=True)),
        "is_dynamic": bool(content["dynamic"]),
        **{key: _ints(content[key]) for key in ("places", "tour") if content[key] is not None},
    }


def _version_1(content: Any) -> dict[str, Any]:
    """Version 1 is a tree of one leaf, with subtour cuts alone."""
    nodes = floats(_numbers(content["node_duals"], float))
    sets = [_numbers(entry["nodes"], int) for entry in content["sets"]]
    values = floats(_numbers([entry["dual"] for entry in content["sets"]], float))
    # Nodes that are in the same sets go side by side, so that sets have few runs.
    holding: dict[int, list[int]] = {node: [] for node in range(len(nodes))}
    for index in sorted(range(len(sets)), key=lambda index: -len(sets[index])):
        for node in sets[index]:
            holding.get(node, []).append(index)
    order = sorted(holding, key=holding.__getitem__)
    place = {node: index for index, node in enumerate(order)}
    cuts = []
    for members in sets:
        places = ints([place.get(node, -1) for node in members])
        cuts.append(Cut("subtour", [np.setxor1d(places, places + 1).tolist()], [1], 2))
    return {
        "bound": _numbers([content["bound"]], float)[0],
        "order": ints(order),
        "cuts": cuts,
        "tree": {"": TreeNode(Duals(nodes, list(range(len(sets))), values))},
        "is_lp_value": True,
    }
