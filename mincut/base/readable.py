"""Numbers and lists as people read them."""

import math
from collections.abc import Sequence


def readable(value: object) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.4f}".rstrip("0").rstrip(".") if abs(value) >= 100 else f"{value:.7g}"
    if isinstance(value, list):
        words = [str(item) for item in value]
        return (", " if any(" " in word for word in words) else " ").join(words)
    return str(value)


def listed(names: Sequence[str], most: int | None = None) -> str:
    """As "a, b and c". Beyond the `most`, the rest are counted."""
    names = [*names]
    if most is not None and len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
