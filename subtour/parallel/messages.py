"""What passes between a program and its workers, wherever they are.

Values travel as cloudpickle's bytes. So a class from the caller's script needs no import, and
arrays arrive writable, as kernels need them.
"""

import contextlib
import pickle
import threading
import uuid
from collections.abc import Sequence
from concurrent.futures import Future, InvalidStateError
from typing import Any

import cloudpickle

from mincut.base.errors import InputError
from mincut.base.interrupts import stop_requested
from subtour.exceptions import SolverError


class LostWorker(SolverError):
    """The worker ended, or could not be reached, before it gave a result."""


class NotBegun(Exception):
    """The workers were interrupted before the task's turn came."""


def encode(value: object) -> bytes:
    try:
        return cloudpickle.dumps(value, protocol=4)
    except (pickle.PicklingError, TypeError, RecursionError) as error:
        raise InputError(f"the oracle or a label cannot be sent to a worker: {error}") from None


class Parcel:
    """A value that several tasks need. It is sent once, and each thread keeps its own copy."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self.data = data
        self._local = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.name, self.data)

    @classmethod
    def of(cls, value: object) -> "Parcel":
        return cls(uuid.uuid4().hex, encode(value))

    def opened(self) -> Any:
        if not hasattr(self._local, "value"):
            self._local.value = pickle.loads(self.data)
        return self._local.value


def answer(request: bytes, parcels: Sequence[Parcel]) -> bytes:
    """On the worker: run an encoded (work, task), and give an encoded (result, error)."""
    try:
        if stop_requested.get()():
            raise NotBegun
        work, task = pickle.loads(request)
        return encode((work(*(parcel.opened() for parcel in parcels), task), None))
    except (Exception, SystemExit) as error:
        with contextlib.suppress(Exception):  # not every error can be pickled and unpickled
            if isinstance(pickle.loads(encode(error)), Exception):
                return encode((None, error))
        return encode((None, RuntimeError(f"{type(error).__name__}: {error}")))


def settle(future: Future[Any], reply: bytes) -> None:
    try:
        result, error = pickle.loads(reply)
    except Exception as failure:  # as from a worker with another release
        result, error = None, SolverError(f"a worker's answer cannot be read: {failure}")
    if error is not None:
        fail(future, error)
        return
    with contextlib.suppress(InvalidStateError):  # it was cancelled, or given up
        future.set_result(result)


def fail(future: Future[Any], error: Exception) -> None:
    with contextlib.suppress(InvalidStateError):
        future.set_exception(error)
