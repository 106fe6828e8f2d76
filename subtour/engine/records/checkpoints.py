"""Keeping a search on disk as it goes: when it is saved, and whether a file is its own."""

import math
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mincut.base.arrays import Ints
from mincut.base.errors import InputError, OutputError
from mincut.base.files import as_json, document
from mincut.base.text import Source, printable
from subtour.engine.records.checkpoint_files import FORMAT, VERSION, CheckpointFiles
from subtour.engine.records.checkpoint_json import Reader, Writer, ints_text
from subtour.engine.records.state import Saved

# Between saves: this share of the run so far, so that a kill loses little of a short one too; and
# at least so many times what a save takes.
_SHARE_OF_RUN, _SAVES_APART = 0.04, 30
_LEAST_SECONDS, _MOST_SECONDS = 0.25, 30.0


class Checkpoint:
    """The file that one solve is saved in."""

    def __init__(self, path: Source, identity: dict[str, Any]) -> None:
        """`identity` tells the problem from any other."""
        self.identity = identity
        self.name = printable(path)
        if str(path) == "-" or (Path(path).exists() and not Path(path).is_file()):
            raise InputError(f"{self.name}: a checkpoint must be a plain file")
        self.files = CheckpointFiles(path)
        self.started = time.perf_counter()
        self.seconds = 0.0
        self.due = self.started + _LEAST_SECONDS
        self._tour_due = math.inf
        self._writer = Writer()
        self._search = ""  # the last save as JSON, without its tour, unless changes follow it
        self._tour: Ints | None = None  # the one on disk
        self._is_failing = False
        self._writing = threading.Lock()

    def load(self) -> Saved | None:
        if (content := self.files.read()) is None:
            return None
        own, other = self.identity, content["instance"]
        if other["fingerprint"] != own["instance"]["fingerprint"]:
            cause = f"another instance ({other['name']!r}) or other rounding or rules"
            raise InputError(f"{self.name}: the checkpoint is for {cause}")
        if (content["path"], content["ends"]) != (own["path"], own["ends"]):
            kind = "a path, or one with other ends" if content["path"] else "a closed tour"
            raise InputError(f"{self.name}: the checkpoint is for {kind}")
        return Reader(content).saved()

    def save_if_due(self, saved: Callable[[], Saved]) -> None:
        if time.perf_counter() >= self.due:
            self.save(saved)

    def save(self, saved: Callable[[], Saved], is_last: bool = False) -> None:
        """A failure is a warning, as the search is worth more than its copy."""
        with self._writing:
            started = time.perf_counter()
            state = saved()
            if self.files.takes_changes and not (self.files.is_outgrown or is_last):
                self._write(state.tour, self._writer.saved(state))
            else:
                self._writer = Writer()
                fields = self.identity | self._writer.saved(state)
                self._search = as_json(document(FORMAT, VERSION, **fields))
                self._write(state.tour, None, is_last)
            self._end_write(started)
            self.due = self._next_due(pause=_SAVES_APART * (time.perf_counter() - started))

    def refresh_tour(self, newest: Callable[[], Ints | None]) -> None:
        """Give the last save a better tour. Any thread may, in the middle of an LP."""
        started = time.perf_counter()
        if started < self._tour_due or self._writing.locked():
            return
        with self._writing:
            if (tour := newest()) is self._tour:
                return
            if self.files.takes_changes:
                self._write(tour, {})
            elif self._search:
                self._write(tour, None)
            self._end_write(started)

    def _write(
        self, tour: Ints | None, changes: dict[str, Any] | None, is_last: bool = False
    ) -> None:
        """With no `changes`, the whole file is replaced."""
        try:
            if changes is None:
                self.files.replace(f'{self._search[:-1]},"tour":{as_json(ints_text(tour))}}}')
            else:
                self._search = ""
                self.files.append(changes | {"tour": ints_text(tour)})
        except OutputError as error:
            if is_last:
                warnings.warn(f"{error}; the end of the search is not saved", stacklevel=1)
            elif not self._is_failing:
                warnings.warn(f"{error}; the search goes on, and tries again", stacklevel=1)
            self._is_failing = True
        else:
            self._tour = tour
            self._is_failing = False

    def _end_write(self, started: float) -> None:
        self.seconds += time.perf_counter() - started
        self._tour_due = self._next_due(pause=0.0)

    def _next_due(self, pause: float) -> float:
        now = time.perf_counter()
        pause = max(pause, _SHARE_OF_RUN * (now - self.started), _LEAST_SECONDS)
        return now + min(pause, _MOST_SECONDS)
