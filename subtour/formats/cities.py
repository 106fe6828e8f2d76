"""Finding the city that a flag names."""

from typing import Any

from mincut.tables.labels import namesakes
from subtour.instance.model import Instance


def city_called(instance: Instance, text: str | None, last: bool = False) -> Any:
    """By its label, or else by its id or name in the file. What is neither comes back as it is.

    A depot that is listed again is its first row, or its `last`.
    """
    if text is None:
        return None
    for names in (instance.labels, instance.origin.aliases, instance.origin.names):
        for label, name in zip(instance.labels, names, strict=False):
            if str(name) == text:
                return label
    twins = namesakes(instance.labels, text)
    if len(twins) > 1 and all(instance.distance(twins[0], twin) == 0 for twin in twins):
        return twins[-1 if last else 0]
    return text
