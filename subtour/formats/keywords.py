"""TSPLIB's syntax: header lines, and sections of numbers. Instances and tours share it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from mincut.base.errors import InputError
from mincut.base.text import Row, Text

_HEADERS = {
    *("NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
}
_SECTIONS = {
    *("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "EDGE_DATA_SECTION", "FIXED_EDGES_SECTION"),
    *("DISPLAY_DATA_SECTION", "TOUR_SECTION", "DEMAND_SECTION", "DEPOT_SECTION"),
}
# Those of rules. They count only where the TYPE has rules.
RULE_HEADERS = {"VEHICLES", "SERVICE_TIME", "COST_LIMIT"}
RULE_SECTIONS = {
    *("TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION", "NODE_SCORE_SECTION", "PRIZE_SECTION")
}
_KEYWORD = re.compile(r"([A-Za-z][\w-]*)\s*([:=]?)\s*(.*)")
_UNKNOWN_HEADER = re.compile(r"([A-Za-z][\w -]*?)\s*:")


@dataclass
class Keywords:
    text: Text
    headers: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    unknown: dict[str, int] = field(default_factory=dict)  # keywords, with their lines

    def error(self, key: str, cause: str) -> InputError:
        return self.text.error(self.lines.get(key), cause)

    def ignore(self, keys: Iterable[str] = ()) -> None:
        """Warn of the unknown keywords, and of those among `keys` that the file has."""
        for key, line in self.unknown.items():
            what = f"section {key[:40]}" if key in self.sections else f"header {key[:40]!r}"
            self.text.warn(line, f"the unknown {what} is ignored")
        for key in sorted(self.lines.keys() & keys):
            self.text.warn(self.lines[key], f"{key} is ignored, as the TYPE has no rules")

    def word(self, key: str) -> str | None:
        """A header's first word, in capitals; real files put remarks after it."""
        return next(iter(self.headers.get(key, "").upper().split()), None)

    def require(self, key: str) -> str:
        if (word := self.word(key)) is None:
            raise self.error(key, f"{key} is missing")
        return word

    def section(self, key: str) -> list[Row]:
        if key not in self.sections:
            raise self.error(key, f"{key} is missing")
        return self.sections[key]

    def id_lists(self, rows: list[Row]) -> list[list[tuple[int, int]]]:
        """The runs of ids between the -1 marks, each id with its line."""
        lists: list[list[tuple[int, int]]] = [[]]
        for line, fields in rows:
            for city in (self.text.whole(line, entry, "the id") for entry in fields):
                if city == -1:
                    lists.append([])
                else:
                    lists[-1].append((line, city))
        return [ids for ids in lists if ids]


def split_keywords(text: Text) -> Keywords:
    file = Keywords(text)
    rows: list[Row] | None = None
    for line, content in text.filled():
        if rows is not None and content[0].isdigit():  # nearly every line
            rows.append((line, content.split()))
            continue
        if content[0] == "#":
            continue
        match = _KEYWORD.fullmatch(content) if content[0].isalpha() else None
        key = match[1].upper() if match else ""
        key = "FIXED_EDGES_SECTION" if key == "FIXED_EDGES" else key
        if key == "EOF":
            break
        if match and key.endswith("_SECTION"):
            if key in file.sections:
                raise text.error(line, f"{key} is repeated from line {file.lines[key]}")
            if key not in _SECTIONS | RULE_SECTIONS:
                file.unknown[key] = line
            rows = file.sections[key] = [(line, match[3].split())] if match[3] else []
            file.lines[key] = line
        elif match and key in _HEADERS | RULE_HEADERS:
            earlier = file.headers.setdefault(key, match[3])
            if key not in ("NAME", "COMMENT") and earlier.upper() != match[3].upper():
                raise text.error(line, f"{key} contradicts line {file.lines[key]}")
            file.lines.setdefault(key, line)
        elif match and (unknown := _UNKNOWN_HEADER.match(content)):
            file.unknown.setdefault(unknown[1], line)
        elif rows is None:
            raise text.error(line, f"expected a header or a section, not {content[:40]!r}")
        else:
            rows.append((line, content.split()))
    return file
