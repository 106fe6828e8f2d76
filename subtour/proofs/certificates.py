"""Certificates on disk: the duals and sets that prove a bound."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from mincut.base.arrays import Floats, floats
from mincut.base.errors import InputError
from mincut.base.files import document, read_document, write_whole
from mincut.base.text import Source, printable
from mincut.graph.sets import Sets, sets_of
from subtour.instance.reduction import Problem

_FORMAT, _VERSION = "subtour-certificate", 1


@dataclass(frozen=True, eq=False)
class Certificate:
    name: str
    fingerprint: str
    path: bool
    ends: tuple[int | None, int | None]
    bound: float
    node_duals: Floats
    sets: Sets
    set_duals: Floats

    @classmethod
    def of(
        cls, problem: Problem, bound: float, node_duals: Floats, sets: Sets, set_duals: Floats
    ) -> "Certificate":
        instance = problem.instance
        identity = (instance.name, instance._fingerprint, problem.path, problem.ends)
        return cls(*identity, bound, node_duals, sets, set_duals)


def write_certificate(path: Source, certificate: Certificate) -> None:
    sets = zip(certificate.set_duals.tolist(), certificate.sets.arrays(), strict=True)
    content = document(
        _FORMAT,
        _VERSION,
        instance={"name": certificate.name, "fingerprint": certificate.fingerprint},
        path=certificate.path,
        ends=certificate.ends,
        bound=certificate.bound,
        node_duals=certificate.node_duals.tolist(),
        sets=[{"dual": dual, "nodes": np.sort(nodes).tolist()} for dual, nodes in sets],
    )
    write_whole(path, json.dumps(content, separators=(",", ":")) + "\n")


def _numbers(values: Any, kinds: tuple[type, ...] = (int, float)) -> list[Any]:
    if not all(type(value) in kinds and abs(value) < 1e290 for value in values):
        raise ValueError("a finite number of the right kind is expected")
    return list(values)


def read_certificate(source: Source) -> Certificate:
    """Only the form is checked here. Whether it proves anything is for `verify` to say."""
    content = read_document(source, _FORMAT, _VERSION)
    try:
        start, end = content["ends"]
        _numbers([place for place in (start, end) if place is not None], (int,))
        return Certificate(
            name=str(content["instance"]["name"]),
            fingerprint=str(content["instance"]["fingerprint"]),
            path=bool(content["path"]),
            ends=(start, end),
            bound=_numbers([content["bound"]])[0],
            node_duals=floats(_numbers(content["node_duals"])),
            sets=sets_of([_numbers(entry["nodes"], (int,)) for entry in content["sets"]]),
            set_duals=floats(_numbers([entry["dual"] for entry in content["sets"]])),
        )
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{printable(source)}: the certificate is damaged: {cause}") from None
