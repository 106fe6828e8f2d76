"""NumPy's .npy and .npz files, with SciPy's sparse matrices, and arrays in JSON."""

import io
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from mincut.base.errors import InputError
from mincut.base.text import MAX_NODES, Text
from mincut.tables.json_files import load_documents
from mincut.tables.rows import Rows


def load_array(text: Text, name: str | None = None) -> Any:
    """A dense array or a sparse one. `name` chooses among several. Nothing is unpickled."""
    tables = load_tables(text, name)
    if len(tables) > 1:
        raise text.error(None, f"the array holds {len(tables)} tables; save the one that you mean")
    return tables[0]


def load_tables(text: Text, name: str | None = None) -> Any:
    """The tables of a three-dimensional array. Any other array comes alone, in a list."""
    if text.kind == "json-array":
        documents = load_documents(text)
        if not all(isinstance(document, list) for document in documents):
            raise text.error(None, "the JSON is not valid: there is more after the array")
        return [rows for document in documents for rows in _tables(document)]
    try:
        with text.blamed():
            array = _load_numpy(text.binary, name)
    except InputError:
        raise
    except Exception as error:  # a damaged header can raise nearly anything
        cause = f"the array is damaged or cut short: {error}"
        if "pickle" in str(error):
            cause = "the array holds Python objects, which are not unpickled"
        raise text.error(None, cause) from None
    if array.dtype.kind not in "biufUV" or array.ndim == 0:
        raise text.error(None, f"expected a table of numbers, not {array.dtype} {array.shape}")
    is_stack = array.ndim > 2 and len(array) > (array.ndim > 3)
    return array if is_stack else [array]


def _tables(document: Any) -> list[Any]:
    first = document[0] if document else None
    is_stack = isinstance(first, list) and first and isinstance(first[0], list)
    return document if is_stack else [document]


def _load_numpy(data: bytes, name: str | None) -> Any:
    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return loaded
    if {"format", "shape", "data"} <= set(loaded.files):
        from scipy import sparse

        if loaded["shape"].max() > MAX_NODES:
            raise InputError(f"the matrix has more than {MAX_NODES:,} rows")
        matrix = sparse.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):  # SciPy's C code trusts the indices
            matrix.check_format(full_check=True)
        return matrix
    chosen = (name or "").split(":")[0]
    if len(loaded.files) > 1 and chosen not in loaded.files:
        names = ", ".join(loaded.files[:10])
        raise InputError(f"there are several arrays ({names}); name one with --columns")
    return loaded[chosen if chosen in loaded.files else loaded.files[0]]


def array_columns(columns: str | None) -> str | None:
    """What is left of --columns, such as NAME:lat,lon, once it has chosen the array."""
    roles = (columns or "").rpartition(":")[2]
    return roles if "," in roles or "=" in roles or roles == "matrix" else None


def array_rows(text: Text, array: Any) -> Rows:
    """An array that is no matrix, as the rows of a table."""
    titles = getattr(getattr(array, "dtype", None), "names", None)
    rows = array.tolist() if isinstance(array, np.ndarray) else array
    if not rows or not all(isinstance(row, list | tuple) for row in rows):
        raise text.error(None, "expected an array of rows")
    if {list, dict} & {*map(type, chain.from_iterable(rows))}:
        rows = [[str(c) if isinstance(c, list | dict) else c for c in row] for row in rows]
    listed = enumerate([titles, *rows], 0) if titles else enumerate(rows, 1)
    return Rows(replace(text, unit="row"), list(listed))
