"""Predictions on disk."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from mincut.base.errors import InputError, check_number
from mincut.base.files import document, read_document, write_whole
from mincut.base.text import Source, printable
from mincut.graph.labelled import Edge

_FORMAT, _VERSION = "mincut-predictions", 1


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise InputError(f"the label {value!r} cannot be saved; use numbers, strings or tuples of them")


def _hashable(label: Any) -> Any:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label


def save_predictions(path: Source, predictions: Mapping[Edge, float]) -> None:
    """Write a mapping from edges to probabilities.

    Parameters
    ----------
    path
        The JSON file to write.
    predictions
        By pairs of labels, which are numbers, strings or tuples of them.

    Raises
    ------
    InputError
        If a label or a probability cannot be saved, or the file cannot be written.

    Examples
    --------
    >>> save_predictions("learned.json", {("a", "b"): 0.5})
    >>> load_predictions("learned.json")
    {('a', 'b'): 0.5}
    """
    for edge, value in predictions.items():
        check_number(f"the prediction for {edge!r}", value, 0, 1)
    edges = [[tail, head, float(value)] for (tail, head), value in predictions.items()]
    write_whole(path, json.dumps(document(_FORMAT, _VERSION, edges=edges), default=_plain) + "\n")


def load_predictions(path: Source) -> dict[Edge, float]:
    """Read what `save_predictions` wrote.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    dict
        Each predicted edge, as a pair of labels, with its probability.

    Raises
    ------
    InputError
        If the file is missing, damaged or of another kind.

    Examples
    --------
    >>> save_predictions("learned.json", {("a", "b"): 0.5})
    >>> load_predictions("learned.json")
    {('a', 'b'): 0.5}
    """
    content = read_document(path, _FORMAT, _VERSION)
    try:
        found = {(_hashable(u), _hashable(v)): float(p) for u, v, p in content["edges"]}
        if all(0 <= value <= 1 for value in found.values()):
            return found
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        pass
    raise InputError(f"{printable(path)}: 'edges' must list [u, v, p] with p from 0 to 1")
