"""The role of each column: from --columns, or else from the usual titles."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from mincut.base.errors import InputError

PLANE, SPACE, SPHERE = ["x", "y"], ["x", "y", "z"], ["lat", "lon"]
AXES = (*SPACE, *SPHERE)
PAIR = ["from", "to", "length"]
RULES = ("opens", "closes", "service", "demand", "prize", "after")
TOLD_RULES = (*RULES, "window", "before", "depot", "oneway")  # roles that --columns can give

# The usual titles, as `words` gives them. Each role is a title too.
_USUAL = {
    "x": "[cp]?x|x ?(coord|coordinate|pos)|(coord|pos) ?x|east(ing)?|rechtswert",
    "y": "[cp]?y|y ?(coord|coordinate|pos)|(coord|pos) ?y|north(ing)?|hochwert",
    "z": "z|z ?(coord|coordinate|pos)|(coord|pos) ?z",
    "lat": "lat|latitude|latitud|latitudine|breitengrad|lat (d|deg)",
    "lon": "lon|lng|long|longitude|longitud|longitudine|l\u00e4ngengrad|lon (d|deg)",
    "name": "((city|place|stop|location) ?)?name|city|label|place|town|location|stop",
    "id": "((city|node|stop) ?)?id|node|index|no|nr|number",
    **{rule: rule for rule in RULES},
}
_IN_PART = {axis: f"(.* )?({_USUAL[axis]})( .*)?" for axis in AXES}
_IN_PART |= {"name": ".* name", "id": ".* id"}
PLACE = re.compile(  # both coordinates in one cell
    r"\b(coord\w*|location|position|pos|point|geo\w*|wkt|gps|xy|lat\W?lo?ng?|lo?ng?\W?lat)\b"
)
# Earlier titles win: beside source and target, the columns start and end hold times.
_TAILS = ["source", "from", "origin", "src", "tail", "von", "start", "input", "u", "i", "row"]
_HEADS = ["target", "to", "destination", "dest", "dst", "head", "nach", "end", "v", "j", "col"]
_HEADS += ["column", "sink", "neighbor", "neighbour"]
_NODE = "(node|vertex|city|stop|station|place|location|point|id|name|index|code)"
_NUMBERED = re.compile(r"(.*?[a-z]) ?\d|(.*?[a-z]) [a-c]|(node|vertex|id)[a-c]")  # node1, gene_a
_NO_WEIGHT = re.compile(
    r"|(edge |row )?(key|index|no|nr|number)|(.* )?(year|month|day|date|timestamp|ts|type|label"
    r"|name|colou?r|class|category|group|layer|sign|id|one ?way"
    r"|(lat|lon|lng|latitude|longitude|x|y) ?\d?)"
)
_MOST_LETTERS = 4  # one-letter titles; more are the labels of a matrix, which include I and J


class Measure(NamedTuple):
    """What the numbers beside pairs are, the titles that they go by, and how to choose them."""

    name: str
    titles: str
    remedy: str

    def is_in(self, title: object) -> bool:
        return re.search(rf"\b({self.titles})\b", words(title)) is not None


WEIGHT = Measure(
    "weight",
    "weights?|w|capacity|cost|value|length|distance|dist|count|strength|gewicht|^0$",
    "--columns source,target,{}",
)
LENGTH = Measure(
    "length",
    "length|distances?|dist|costs?|weight|w|d|value|duration|time|km|mi|miles|m|meters|metres"
    "|minutes|mins?|seconds|secs?|hours|entfernung|^0$",
    "--weight {}",
)


def words(title: object) -> str:
    """A title in small letters, without its unit: "stop lat" for "StopLat (deg)"."""
    bare = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", str(title)))
    return re.sub(r"[\s_.:-]+", " ", bare).strip().lower()


@lru_cache(maxsize=1024)  # each feature of GeoJSON repeats its keys
def role_of(title: object, in_part: bool = False) -> str:
    """`in_part` lets a title have other words, as stop_lat has."""
    bare = words(title)
    patterns = [*_USUAL.items(), *(_IN_PART.items() if in_part else ())]
    return next((role for role, titles in patterns if re.fullmatch(titles, bare)), "skip")


def is_label_title(title: object, in_part: bool = False) -> bool:
    """A blank one stands above an index."""
    return title == "" or role_of(title, in_part) in ("id", "name")


def axes_of(roles: Sequence[str]) -> list[str] | None:
    """The one set of axes among the roles, if that is what they have."""
    present = sorted(role for role in roles if role in AXES)
    return present if present in (PLANE, SPACE, SPHERE) else None


def point_roles(titles: Sequence[object]) -> list[str] | None:
    """Each column's role, if the titles name coordinates. They may name several sets."""
    for in_part in (False, True):
        roles = [role_of(title, in_part) for title in titles]
        complete = [axes for axes in (PLANE, SPHERE) if set(axes) <= set(roles)]
        if complete:
            strays = {"z"} if complete == [SPHERE] else set()  # a height
            strays |= {axis for axes in (PLANE, SPHERE) if axes not in complete for axis in axes}
            return ["skip" if role in strays else role for role in roles]
    return None


def titled_ends(titles: Sequence[object]) -> tuple[int, int] | None:
    """The columns of a pair's two nodes."""
    bare = [words(title) for title in titles]
    if sum(len(title) == 1 for title in bare) > _MOST_LETTERS:
        bare = [title if len(title) > 1 else "" for title in bare]

    def first(names: list[str]) -> int | None:
        patterns = (f"({_NODE} ?)?{name}( ?{_NODE})*" for name in names)
        found = (i for p in patterns for i, title in enumerate(bare) if re.fullmatch(p, title))
        return next(found, None)

    tail, head = first(_TAILS), first(_HEADS)
    if tail is not None and head is not None:
        return tail, head
    stems: dict[str, list[int]] = {}
    for place, title in enumerate(bare):
        if match := _NUMBERED.fullmatch(title):
            stems.setdefault(match[1] or match[2] or match[3], []).append(place)
    twins = (ends for stem, ends in stems.items() if len(ends) == 2 and role_of(stem) not in AXES)
    return next(((tail, head) for tail, head in twins), None)


def weight_among(
    titles: Sequence[object], numeric: Sequence[int], measure: Measure, ends: str = "from,to"
) -> int | None:
    """Which of the `numeric` columns is the weight. None if they all describe something else."""
    bare = {c: title for c in numeric if not _NO_WEIGHT.fullmatch(title := words(titles[c]))}
    own = [c for c in bare if re.fullmatch(f"(edge ?)?{measure.name}", bare[c])]
    exact = [c for c in bare if measure is WEIGHT and re.fullmatch(measure.titles, bare[c])]
    known = own or exact or [c for c in bare if measure.is_in(bare[c])]
    if len(known) == 1 or not bare:
        return next(iter(known), None)
    names = [str(titles[column])[:40] for column in known or bare][:5]
    readings = [f"{name!r} ({measure.remedy.format(name)})" for name in names]
    readings += [] if known else [f"1 for every pair (--columns {ends})"]
    raise InputError(f"the {measure.name} could be {' or '.join(readings)}")


class Told(NamedTuple):
    """What --columns says: roles in turn or the titles that count; or each role=Title."""

    names: Sequence[str] = ()
    roles: Sequence[str] = ()  # of the names, if they came as role=Title

    @classmethod
    def of(cls, columns: str | None) -> "Told":
        if columns is None:
            return cls()
        entries = [entry.strip() for entry in str(columns).split(",")]
        if not all("=" in entry for entry in entries):
            return cls(entries)
        roles, names = zip(*(map(str.strip, e.split("=", 1)) for e in entries), strict=True)
        known = (*AXES, "name", "id", *PAIR, *TOLD_RULES, "skip")
        for role in roles:
            if _role_word(role) not in known:
                raise InputError(f"--columns has no role {role!r}; use {', '.join(known)}")
        return cls(names, [str(_role_word(role)) for role in roles])

    @property
    def label_columns(self) -> int | None:
        """None unless it says "matrix", perhaps after the roles of its labels."""
        is_matrix = self.names and not self.roles and self.names[-1].lower() == "matrix"
        return len(self.names) - 1 if is_matrix else None

    def places_in(self, titles: Sequence[object]) -> list[int] | None:
        """The column of each name, if all are titles."""
        folded = [str(title).casefold() for title in titles]
        wanted = [name.casefold() for name in self.names]
        return [folded.index(n) for n in wanted] if wanted and {*wanted} <= {*folded} else None

    def by_column(self, titles: Sequence[object]) -> dict[int, str]:
        """The roles that came as role=Title, of those titles that are among these."""
        roles = {name.casefold(): role for name, role in zip(self.names, self.roles, strict=False)}
        folded = (str(title).casefold() for title in titles)
        return {column: roles[title] for column, title in enumerate(folded) if title in roles}

    def only(self, is_kept: Callable[[str, str], bool]) -> "Told":
        """Some of the pairs of a role and a title. The other forms stay whole."""
        kept = [pair for pair in zip(self.roles, self.names, strict=False) if is_kept(*pair)]
        return Told([name for _, name in kept], [role for role, _ in kept]) if self.roles else self

    def in_turn(self) -> list[str] | None:
        """The names as roles, if all are such."""
        roles = [_role_word(name) for name in self.names]
        return None if self.roles or None in roles else [str(role) for role in roles]


def _role_word(word: str) -> str | None:
    bare = words(word)
    if bare in ("", "skip"):
        return "skip"
    if bare in TOLD_RULES:
        return bare
    if (role := role_of(word)) != "skip":
        return role
    if titled_ends([word, "to"]) == (0, 1):
        return "from"
    if titled_ends(["from", word]) == (0, 1):
        return "to"
    return "length" if re.fullmatch(f"{WEIGHT.titles}|{LENGTH.titles}", bare) else None
