"""What a benchmark sweep covers, from flags or a TOML file."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from mincut.base.errors import InputError, check_number, check_run_options, choose
from mincut.base.text import read_text
from subtour.engine.lp.backends import BACKENDS
from subtour.oracles.built_in import ORACLES


@dataclass(frozen=True)
class Settings:
    """Those of one sweep."""

    instances: Sequence[str] = ()
    oracles: Sequence[str] = tuple(ORACLES)
    mode: str = "end-to-end"
    seeds: int = 3
    seed: int = 0
    time_limit: float | None = None
    threads: int = 1
    lp: str = "highs"
    cuts_per_round: int | None = None
    max_graphs: int = 20
    max_trials: int = 1000

    def __post_init__(self) -> None:
        for name in ("instances", "oracles"):
            items = getattr(self, name)
            is_list = isinstance(items, list | tuple) and all(type(item) is str for item in items)
            if not is_list or not items:
                raise InputError(f"a benchmark needs {name}: a list of one or more names")
        choose("mode", self.mode, dict.fromkeys(["end-to-end", "replay"]))
        choose("LP back end", self.lp, BACKENDS)
        check_run_options(self.seed, self.time_limit, self.threads)
        for name in ("seeds", "cuts_per_round", "max_graphs", "max_trials"):
            check_number(name, getattr(self, name), 1, 10**6, whole=True)

    def of_a_cell(self) -> dict[str, Any]:
        """The settings that a cell's result depends on."""
        own = ("max_graphs", "max_trials") if self.mode == "replay" else ("lp",)
        names = ("mode", "time_limit", "threads", "cuts_per_round", *own)
        return {name: getattr(self, name) for name in names}


SETTING_NAMES = [field.name for field in fields(Settings)]


def load_settings(config: str | None, flags: dict[str, Any]) -> Settings:
    """Flags that were given win over the file, whose instance paths are relative to it."""
    chosen: dict[str, Any] = {}
    if config is not None:
        text = read_text(config)
        try:
            content = tomllib.loads(text.content)
        except tomllib.TOMLDecodeError as error:
            raise text.error(None, f"this is not valid TOML: {error}") from None
        if content.pop("version", 1) != 1:
            raise text.error(None, "this release reads version 1 of the benchmark settings")
        chosen = {key.replace("-", "_"): value for key, value in content.items()}
        if unknown := chosen.keys() - SETTING_NAMES:
            key = min(unknown)
            raise text.error(None, f"unknown setting {key!r}; there are {', '.join(SETTING_NAMES)}")
        if isinstance(chosen.get("instances"), list):
            chosen["instances"] = [str(Path(config).parent / str(i)) for i in chosen["instances"]]
    chosen |= {name: value for name, value in flags.items() if value not in (None, ())}
    return Settings(**chosen)
