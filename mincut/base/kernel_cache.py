"""Numba's cache of machine code, with a checksum and a stamp that covers all of its sources."""

import contextlib
import functools
import inspect
import pickle
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching
from numba.extending import is_jitted

from mincut.base import compile_notice

_CONSTANTS = (int, float, complex, str, bytes, tuple, np.generic, np.ndarray, np.dtype)


def _stamp(function: Callable[..., Any]) -> int:
    """Numba's own stamp covers one file, and would miss code and constants from the others."""
    constants = sorted(_constants(function, set()))
    return zlib.crc32(repr([_module_stamp(function.__module__), constants]).encode())


@functools.cache
def _module_stamp(name: str) -> int:
    """A checksum of a module and of those whose helpers or named tuples it imports."""
    module = sys.modules[name]
    imported = {
        value.__module__
        for value in vars(module).values()
        if is_jitted(value) or (isinstance(value, type) and issubclass(value, tuple))
    }
    stamps = [_module_stamp(other) for other in sorted(imported - {name})]
    source = getattr(module, "__file__", None)
    return zlib.crc32((Path(source).read_bytes() if source else b"") + repr(stamps).encode())


def _constants(function: Any, seen: set[Any]) -> Iterator[tuple[str, int]]:
    """Checksums of the values that are compiled into a function and into its helpers."""
    seen.add(function)
    names = set(_names(function.__code__))
    scopes = [function.__globals__]
    used = (function.__globals__.get(name) for name in names)
    scopes += [vars(value) for value in used if isinstance(value, ModuleType)]
    values = [(name, scope[name]) for scope in scopes for name in names & scope.keys()]
    for name, value in [*values, ("defaults", function.__defaults__)]:
        if isinstance(value, _CONSTANTS):
            plain = value.tolist() if isinstance(value, np.ndarray) else value
            yield name, zlib.crc32(f"{function.__qualname__} {plain!r}".encode())
        elif is_jitted(value) and value.py_func not in seen:
            yield name, _module_stamp(value.__module__)
            yield from _constants(value.py_func, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names(inner)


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


class _FirstChoice(caching.UserProvidedCacheLocator):
    """Where `subtour compile` puts the kernels, though this user may not write there."""

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        super().__init__(function, source)
        if not numba.config.CACHE_DIR:
            self._cache_path = caching.InTreeCacheLocator(function, source).get_cache_path()

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "_FirstChoice":
        return cls(function, source)


class _Locating(caching.CompileResultCacheImpl):
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _FirstChoice)


class _ForgivingCache(caching.FunctionCache):
    """A cache whose every failure means "compile again"."""

    _impl_class = _Locating
    _load = caching.FunctionCache._load_overload

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.function = function
        self.file_name = self._impl.filename_base
        first_choice = _FirstChoice(function, inspect.getfile(function)).get_cache_path()
        self.folders = dict.fromkeys([first_choice, self._cache_path])  # the last gets new code
        _module_stamp(function.__module__)  # remember the source as it was when imported

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The parent first loads all of Numba's compiler, which kernels that never allocate do
        # not need, and which takes longer than solving a small instance.
        stamp = _stamp(self.function)  # not before, as its helpers may be defined below it
        for folder in self.folders:
            self._cache_file = _CheckedFiles(folder, self.file_name, stamp)
            try:
                if (loaded := self._load(sig, target_context)) is not None:
                    return loaded
            except Exception:
                with contextlib.suppress(OSError):
                    self.flush()
        compile_notice.announce()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        compile_notice.announce()


def cache_for(function: Callable[..., Any]) -> Any:
    try:
        return _ForgivingCache(function)
    except OSError:  # its source cannot be read
        return _NoCache()
