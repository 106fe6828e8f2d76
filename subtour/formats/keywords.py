"""TSPLIB's syntax: header lines, and sections of numbers. Instances and tours share it."""

import re
from dataclasses import dataclass, field

from mincut.base.errors import InputError
from mincut.base.text import Row, Text

_BARE_HEADERS = {  # that may lack their colon
    *("NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME", "COST_LIMIT"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT", "NODE_COORD_TYPE"),
    *("DISPLAY_DATA_TYPE", "DISTANCE", "SCALE"),
}
_WORDY_LINE = re.compile(r"\n[^\S\n]*+(?:#.*|([A-Za-z][\w-]*)[^\S\n]*([:=]?)(.*))")


@dataclass
class Keywords:
    """A file in TSPLIB's syntax, split into its headers and sections."""

    text: Text
    headers: dict[str, str] = field(default_factory=dict)
    sections: dict[str, str] = field(default_factory=dict)  # from the end of the keyword
    lines: dict[str, int] = field(default_factory=dict)

    def error(self, key: str, cause: str) -> InputError:
        return self.text.error(self.lines.get(key), cause)

    def word(self, key: str) -> str | None:
        """A header's first word, in capitals; real files put remarks after it."""
        return next(iter(self.headers.get(key, "").upper().split()), None)

    def require(self, key: str) -> str:
        if (word := self.word(key)) is None:
            raise self.error(key, f"{key} is missing")
        return word

    def number(self, key: str) -> float:
        return self.text.number(self.lines[key], self.require(key), key)

    def section(self, key: str) -> str:
        if key not in self.sections:
            raise self.error(key, f"{key} is missing")
        return self.sections[key]

    def rows(self, key: str) -> list[Row]:
        lines = enumerate(self.section(key).split("\n"), self.lines[key])
        return [(line, fields) for line, content in lines if (fields := content.split())]

    def id_lists(self, key: str) -> list[list[tuple[int, int]]]:
        """The runs of ids between the -1 marks, each id with its line."""
        lists: list[list[tuple[int, int]]] = [[]]
        for line, fields in self.rows(key):
            for city in (self.text.whole(line, entry, "the id") for entry in fields):
                if city == -1:
                    lists.append([])
                else:
                    lists[-1].append((line, city))
        return [ids for ids in lists if ids]


def split_keywords(text: Text) -> Keywords:
    """Only lines that start with a letter are looked at, so a section costs just its text."""
    file = Keywords(text)
    content = "\n" + text.content.replace("\u2212", "-")
    pieces: dict[str, list[str]] = {"": []}
    section, line, end = "", 0, 0
    for match in _WORDY_LINE.finditer(content):
        pieces[section].append(content[end : match.start() + 1])
        line += content.count("\n", end, match.start() + 1)
        end = match.end()
        word, mark, rest = match.groups("")
        key = "FIXED_EDGES_SECTION" if word.upper() == "FIXED_EDGES" else word.upper()
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            if key in pieces:
                raise text.error(line, f"{key[:40]} is repeated from line {file.lines[key]}")
            section, pieces[key], file.lines[key] = key, [rest], line
        elif key in _BARE_HEADERS or mark or ":" in rest:
            earlier = file.headers.setdefault(key, rest.strip())
            if (
                key in _BARE_HEADERS - {"NAME", "COMMENT"}
                and earlier.upper() != rest.strip().upper()
            ):
                raise text.error(line, f"{key} contradicts line {file.lines[key]}")
            file.lines.setdefault(key, line)
        elif word:  # such as inf
            pieces[section].append(match[0][1:])
    else:
        pieces[section].append(content[end:])
    for line, stray in enumerate("".join(pieces.pop("")).split("\n")):
        if stray.strip():
            raise text.error(line, f"expected a header or a section, not {stray.strip()[:40]!r}")
    file.sections = {key: "".join(parts) for key, parts in pieces.items()}
    return file
