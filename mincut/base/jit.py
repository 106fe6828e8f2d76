"""How kernels are compiled and cached.

Kernels never allocate: callers pass every array in. That lets them run without Numba's reference
counting, which otherwise dominates small functions that take a tuple of arrays.
"""

import contextlib
import functools
import pickle
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral
from numba.cpython.unsafe import numbers

from mincut.base import compile_notice
from mincut.base.linking import OnePass

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": OnePass,
}


@functools.cache
def _source_stamp(module_name: str) -> int:
    """A checksum of a module and of the modules whose kernels it imports.

    Numba's own stamp covers one file, and would keep code inlined from another after an upgrade.
    """
    module = sys.modules[module_name]
    imported = {
        value.__module__ for value in vars(module).values() if isinstance(value, CPUDispatcher)
    }
    stamps = [_source_stamp(name) for name in sorted(imported - {module_name})]
    return zlib.crc32(Path(str(module.__file__)).read_bytes() + repr(stamps).encode())


class _CheckedFiles(caching.IndexDataCacheFile):
    """Cache files with a checksum, as damaged machine code would crash the process."""

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump(data)
        # The key goes in too: two first runs may give one file name to different signatures.
        super().save(key, (key, zlib.crc32(payload), payload))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        if entry is None or entry[:2] != (key, zlib.crc32(entry[2])):
            return None
        return pickle.loads(entry[2])


class _ForgivingCache(caching.FunctionCache):
    """A cache whose every failure means "compile again"."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _source_stamp(function.__module__)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The parent first loads all of Numba's compiler, which kernels that never allocate do
        # not need, and which takes longer than solving a small instance.
        try:
            loaded = self._load_overload(sig, target_context)
        except Exception:
            loaded = None
            with contextlib.suppress(OSError):
                self.flush()
        if loaded is None:
            compile_notice.announce()
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        compile_notice.announce()


def _refuse_call(*_: Any) -> None:
    raise TypeError("compiled code can call only helpers, as a cached kernel has no code to link")


def kernel(function: F) -> F:
    """Compile a function that only Python calls. It is cached and releases the GIL."""
    if numba.config.DISABLE_JIT:  # as in compiled code, integers wrap and 1 / 0 is infinite
        return np.errstate(all="ignore")(function)
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled.get_call_template = _refuse_call
    try:
        compiled._cache = _ForgivingCache(function)
    except (RuntimeError, OSError):  # no writable cache directory
        compiled._cache = _NoCache()
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call. It is cached as a part of them."""
    if numba.config.DISABLE_JIT:
        return function
    compiled: Any = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    template = compiled.get_call_template
    # Numba would otherwise compile one copy for each constant argument.
    compiled.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return cast(F, compiled)


if numba.config.DISABLE_JIT:

    def trailing_zeros(word: int) -> int:
        return (int(word) & -int(word)).bit_length() - 1

    def leading_zeros(word: int) -> int:
        return 64 - (int(word) % 2**64).bit_length()

else:
    trailing_zeros, leading_zeros = numbers.trailing_zeros, numbers.leading_zeros


# Kernels compile once for each type of argument, so they widen what they read from narrow arrays.
wide = cast(Callable[[Any], int], np.int64)


def record(fields: list[tuple[str, type]], align: bool = False) -> np.dtype[Any]:
    """A type for arrays whose items' fields kernels read as attributes, compiled or not.

    No field may have the name of a NumPy scalar's attribute, such as "size".
    """
    plain = np.dtype(fields, align=align)
    return np.dtype((np.record, plain)) if numba.config.DISABLE_JIT else plain
