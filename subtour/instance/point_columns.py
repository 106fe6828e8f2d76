"""Which columns of a table or a DataFrame hold a city's coordinates, name and id."""

import re
from collections.abc import Sequence
from typing import Any

from mincut.base.errors import InputError, warn
from mincut.tables.headers import words
from mincut.tables.labels import are_automatic, told_apart
from subtour.instance.lengths import GEO, GREAT_CIRCLE

_PLANE, _SPACE, _SPHERE = ["x", "y"], ["x", "y", "z"], ["lat", "lon"]
_AXES = {
    "x": "x|x ?coord(inate)?|(coord|pos) ?x|east(ing)?",
    "y": "y|y ?coord(inate)?|(coord|pos) ?y|north(ing)?",
    "z": "z|z ?coord(inate)?|(coord|pos) ?z",
    "lat": "lat|latitude|latitud|breitengrad",
    "lon": "lon|lng|long|longitude|longitud|l\u00e4ngengrad",
}
_TITLES = _AXES | {
    "name": "((city|place|stop|location) ?)?name|city|label|place|town|location|stop",
    "id": "((city|node|stop) ?)?id|node|index|no|nr|number",
}
_PARTS = {role: rf"(.* )?({titles})( .*)?" for role, titles in _AXES.items()}
_PARTS |= {"name": ".* name", "id": ".* id"}


def role_of(title: object) -> str:
    bare = words(title)
    return next((role for role, titles in _TITLES.items() if re.fullmatch(titles, bare)), "skip")


def axes_of(roles: Sequence[str]) -> list[str] | None:
    present = sorted(role for role in roles if role in _AXES)
    return present if present in (_PLANE, _SPACE, _SPHERE) else None


def titled_roles(titles: Sequence[object], remedy: str) -> list[str] | None:
    """Each column's role, if the titles name one set of axes. Parts count, as in stop_lat."""
    roles = [role_of(title) for title in titles]
    if axes_of(roles):
        return roles
    in_part = [
        next((part for part, name in _PARTS.items() if re.fullmatch(name, words(title))), "skip")
        if role == "skip"
        else role
        for role, title in zip(roles, titles, strict=True)
    ]
    for found in (roles, in_part):
        whole = [axes for axes in (_PLANE, _SPHERE) if set(axes) <= set(found)]
        if not whole:
            continue
        kept = _SPACE if whole == [_PLANE] else _SPHERE
        chosen = ["skip" if role in _AXES and role not in kept else role for role in found]
        if len(whole) > 1 or not axes_of(chosen):
            named = (str(t)[:40] for t, role in zip(titles, found, strict=True) if role in _AXES)
            raise InputError(f"{', '.join(named)} could all be coordinates; {remedy}")
        return chosen
    return None


def frame_points(frame: Any, formula: int) -> tuple[Any, list[Any] | None]:
    """A DataFrame's coordinates in the metric's order, and its labels."""
    titles, spherical = list(frame.columns), formula in (GEO, GREAT_CIRCLE)
    wanted = [role_of(title) in (_SPHERE if spherical else _SPACE) for title in titles]
    if sum(wanted) > 1:  # the metric chooses between x, y and lat, lon
        titles = [
            t if own or role_of(t) not in _AXES else ""
            for t, own in zip(titles, wanted, strict=True)
        ]
    roles = titled_roles(titles, "pass only the columns that you mean")
    if roles is None:
        roles = [role if (role := role_of(title)) not in _AXES else "skip" for title in titles]
        columns = [place for place, role in enumerate(roles) if role == "skip"]
        if (
            len(columns) > 2
            and not are_automatic(titles)
            and any(isinstance(t, str) for t in titles)
        ):
            warn(
                f"the columns {', '.join(str(titles[c]) for c in columns[:9])} are read as x, y, z"
            )
    else:
        axes = axes_of(roles) or []
        columns = [roles.index(axis) for axis in axes]
        if formula == GREAT_CIRCLE and axes == _PLANE:
            warn("the column x is read as the latitude; if it is not, name the two lon and lat")
        elif not spherical and axes == _SPHERE:
            warn("lat and lon are read as a plane; the metric 'great-circle' gives kilometres")
    return frame.iloc[:, columns], _frame_labels(frame, roles)


def _frame_labels(frame: Any, roles: list[str]) -> list[Any] | None:
    names, ids = (
        frame.iloc[:, roles.index(role)]
        .astype(object)
        .where(lambda cell: cell.notna(), "")
        .tolist()
        if role in roles
        else None
        for role in ("name", "id")
    )
    # An index of bare numbers is what filtering leaves, and callers look cities up by place.
    own_index = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    chosen = names or ids or (frame.index.tolist() if own_index else None)
    if chosen and len(set(chosen)) == len(chosen) and "" not in chosen:
        return chosen
    return chosen and told_apart([str(label) for label in chosen], ids if names else None)
