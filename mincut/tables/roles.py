"""The roles that --columns gives the columns of a table."""

from mincut.base.errors import InputError
from mincut.tables.table import Table
from mincut.tables.titles import AXES, PAIR, SPHERE, Told, point_roles, role_of, titled_ends


def told_roles(table: Table, told: Told, may_be_points: bool) -> list[str]:
    """One for each column: by role=Title, by the titles that count, or in turn."""
    places = told.places_in(table.titles)
    if told.roles:
        if places is None:
            titles = ", ".join(map(str, table.titles[:20])) or "none"
            raise table.error(
                None, f"--columns names a title that the table lacks; it has {titles}"
            )
        return _with_usual_roles(table, dict(zip(places, told.roles, strict=True)))
    if places is not None:
        roles = dict(zip(places, _of_titles(table, told, places, may_be_points), strict=False))
        return [roles.get(column, "skip") for column in range(table.width)]
    if (in_turn := told.in_turn()) is None:
        raise InputError(
            f"--columns {','.join(told.names)!r} must give each column's role, such as "
            "name,lat,lon or from,to,length; or titles of the header; or role=Title; or be matrix"
        )
    is_bare_pair = not table.titles and in_turn[-2:] == PAIR[:2]  # whatever follows is left out
    if len(in_turn) != table.width and not (is_bare_pair and len(in_turn) < table.width):
        cause = f"the table has {table.width} columns, and --columns lists {len(in_turn)}"
        raise table.error(0, f"{cause}; call the others skip")
    for title, role in zip(table.titles, in_turn, strict=False):
        if sorted([role, role_of(title, in_part=True)]) == SPHERE:
            raise table.error(
                None, f"{title!r} is not {role}; if it is, say --columns {role}={title}"
            )
    return in_turn + ["skip"] * (table.width - len(in_turn))


def _of_titles(table: Table, told: Told, places: list[int], may_be_points: bool) -> list[str]:
    if may_be_points and (roles := point_roles(told.names)):
        return roles
    if ends := titled_ends(told.names):
        return [PAIR[ends.index(c) if c in ends else 2] for c in range(len(places))]
    labels = [role_of(name, in_part=True) for name in told.names]
    unknown = [place for place, role in zip(places, labels, strict=True) if role == "skip"]
    if may_be_points and len(unknown) == 2 and all(map(table.is_numeric, unknown)):
        axes = iter(AXES)
        return [next(axes) if role == "skip" else role for role in labels]
    return PAIR


def _with_usual_roles(table: Table, given: dict[int, str]) -> list[str]:
    """The other columns keep their usual roles, where those are free and fit the given ones."""
    titles = ["" if column in given else title for column, title in enumerate(table.titles)]
    taken = set(given.values())
    usual = point_roles(titles) or [role_of(title, in_part=True) for title in titles]
    titles = [given.get(column, title) for column, title in enumerate(titles)]
    if taken & {*PAIR} or not ({*usual} | taken) & {*AXES}:
        ends = titled_ends(titles) or ()
        usual = [PAIR[ends.index(c)] if c in ends else "skip" for c in range(table.width)]
    elif taken & {*AXES}:
        is_sphere = bool(taken & {*SPHERE})
        taken |= {axis for axis in AXES if (axis in SPHERE) != is_sphere}
    return [given.get(c, "skip" if role in taken else role) for c, role in enumerate(usual)]


def told_pairs(roles: list[str]) -> tuple[tuple[int, int], int | None] | None:
    """The columns of the ends and of the weight, if the roles are those of pairs."""
    if [roles.count(role) for role in PAIR] not in ([1, 1, 0], [1, 1, 1]):
        return None
    weight = roles.index("length") if "length" in roles else None
    return (roles.index("from"), roles.index("to")), weight
