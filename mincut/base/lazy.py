"""Public names that are imported on first use, so that starting up stays quick."""

import importlib
import sys
from collections.abc import Callable
from typing import Any


def lazy_exports(package: str, names_by_module: dict[str, list[str]]) -> Callable[[str], Any]:
    """A module-level ``__getattr__`` for the package."""
    home = {name: module for module, names in names_by_module.items() for name in names}

    def load(name: str) -> Any:
        if name not in home:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(importlib.import_module(home[name]), name)
        setattr(sys.modules[package], name, value)
        return value

    return load
