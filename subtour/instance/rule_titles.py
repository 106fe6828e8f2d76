"""The usual titles of rules, and the titles that only speak of one."""

import difflib
import re
from typing import NamedTuple

from mincut.tables.titles import words
from subtour.instance.units import SECONDS, all_words, size_of

DEPOTS = ("depot", "warehouse", "hub")  # in a column of the stops' kinds
BINDING = ("window", "opens", "closes", "prize", "after", "before")  # with no capacity or budget

_WINDOW = "((delivery|service|visit|arrival|appointment) )?(time ?)?(windows?|slots?)|tw"
_ACT = "(deliver|delivery|arrive|arrival|available)"
_LOADS = "kgs?|t|tons?|tonnes?|lbs?|l|litres|liters|m3|cbm|units?|pcs|pieces|items|parcels|packages"
_LOADS += "|pallets|crates|boxes|cases|cartons"
_KIND = "(customer|client|order|delivery|parcel|package|shipment|total|stop|job)"
_EVENT = "( (possible )?(arrival|start|delivery|visit|service))?( time)?"
_SURE = {
    "window": f"{_WINDOW}|time ?frame",
    "opens": "opens( at| from)?|(open|opening|ready)( ?time| at| from| date)|ready"
    f"|earliest{_EVENT}|not before|{_ACT} (after|from|start)"
    "|visit from|min (start |arrival )?time|time (from|min)"
    f"|({_WINDOW}) ?(start|begin|opens?|opening|from|early|earliest|min|lower|lb)( time)?"
    f"|(start|begin) (of )?({_WINDOW})",
    "closes": f"closes( at)?|(close|closing|due)( ?time| at| by| ?date)|due|latest{_EVENT}"
    "|(delivery )?deadline|not after|(open|visit) (until|till|to|by)"
    f"|{_ACT} (before|by|until|to|end)"
    f"|max (start|arrival) time|time (to|until|max)|end (of )?({_WINDOW})"
    f"|({_WINDOW}) ?(end|closes?|closing|to|until|late|latest|max|upper|ub|finish)( time)?",
    "service": "(service|serv|svc|dwell|handling|unload|unloading|on ?site|stay)"
    "( ?times?| ?durations?)?|((stop|visit|job|task) )?duration|time (on site|at stop)",
    "demand": f"({_KIND} )?demands?( ({_LOADS}|weight|volume|quantity|qty))?",
    "prize": "prizes?|profits?|rewards?|((skip|drop) )?penalt(y|ies)",
    "after": "((must )?(be|come|comes|visit|go) )?after( (stop|id|ids))?|depends ?on|preceded by"
    "|(predecessors?|prerequisites?)( ids?)?|(must follow|follows)|precedence",
    "before": "((must )?(be|come|comes|visit|go) )?before( (stop|id|ids))?|successors?( ids?)?"
    "|must precede|precedes",
    "depot": "(is ?)?depot( flag)?|is (warehouse|hub)",
}
# These count only in company: a side with the other, a load with no demand, a score with a budget.
_LIKELY = {
    "window": "((opening|open|business|delivery|visiting) )?hours|opening times|availability",
    "opens": "open|opening|from|early|(start|begin|from|min) ?time|(service |time )?(start|begin)",
    "closes": "close|closing|to|until|till|late|(end|finish|to|max) ?time|(service |time )?end",
    "demand": f"({_KIND} )?(load|weight|volume|quantity|qty|amount|size)( ({_LOADS}))?|delivery"
    f"|((num|number of|no of|n) )?({_LOADS})",
    "prize": "scores?|points|value|revenue",
    "depot": "((stop|node|location|site) )?(type|kind|role|category)",
}
_WITH_A_UNIT = re.compile("(stop|visit)( time)?")  # without one, it could be when the visit is
_UNIT_AT_END = re.compile(r"(.+?)( in)? (\w+)( (from|since|after) midnight)?")

_SPEAKING = re.compile(
    r"\b(times?|windows?|tw|slots?|open\w*|clos(e|es|ed|ing)|ready|due|deadline|cut ?off|earl\w+"
    r"|late|latest|start\w*|ends?|begin\w*|until|till|hours?|minutes?|mins?|secs?|seconds|duration"
    r"|service|dwell|setup|wait\w*|eta|appointments?|arriv\w+|departure|release|shift|breaks?"
    r"|demands?|loads?|weight|volume|quantity|qty|capacity|pick ?ups?|collect\w*|backhaul"
    r"|priority|prizes?|profits?|rewards?|penalty|score|optional|required|mandatory|must"
    r"|before|after|preced\w+|predecessors?|successors?|depend\w+|skills?|vehicles?|depots?"
    r"|von|bis|\w*zeit\w*|\w*dauer|menge|bedarf|gewicht|ouverture|fermeture|apertura|cierre)"
    r"\d*\b|^(from|to|date|day|((delivery|visit) (date|day))|deliver(y|ies))$"
)
_ABOUT_TEXT = re.compile(r"(?!.*(vehicle|depot)).*\b(address|notes?|comments?|zone|name|id|code)")
_OFTEN_MISSPELT = [
    *("opens", "closes", "window", "ready", "earliest", "latest", "deadline", "service"),
    *("duration", "demand", "quantity", "prize", "profit", "reward", "penalty", "after", "before"),
    *("predecessor", "depot", "readytime", "duedate", "duetime", "servicetime", "timewindow"),
    *("twstart", "twend", "starttime", "endtime", "opentime", "closetime", "isdepot"),
    *("opening", "closing", "dwell", "handling", "unloading", "weight", "volume", "successor"),
    *("depends", "dependson", "follows", "prerequisite", "windowstart", "windowend", "dwelltime"),
]
_OTHER_WORDS = {"price", "deposit", "quality", "profile", "award", "donation", "server"}
_OTHER_WORDS |= {"height", "well", "success", "landing", "pending", "followers", "volumes"}
_LEAST_LIKENESS = 0.8  # two swapped letters of five


class Titled(NamedTuple):
    """What a title says of its column."""

    role: str = "skip"
    is_sure: bool = False
    seconds: float | None = None  # the unit of its numbers, if the title has one


def rule_titled(title: object) -> Titled:
    bare = words(title).removesuffix("?").strip()
    in_brackets = all_words("".join(re.findall(r"[(\[].*", str(title)))).split()
    seconds = next(filter(None, (size_of(word, SECONDS) for word in in_brackets)), None)
    seconds = 60.0 if in_brackets == ["mm", "ss"] else seconds
    readings = [(bare, seconds)]
    if (match := _UNIT_AT_END.fullmatch(bare)) and (unit := size_of(match[3], SECONDS)):
        readings.append((match[1], unit))
    for name, unit in readings:
        for usual in (_SURE, _LIKELY):
            if role := next((r for r, titles in usual.items() if re.fullmatch(titles, name)), None):
                return Titled(role, usual is _SURE, unit)
        if unit and _WITH_A_UNIT.fullmatch(name):
            return Titled("service", True, unit)
    return Titled(seconds=readings[-1][1])


def speaks_of_a_rule(title: object) -> bool:
    bare = all_words(title)
    return bool(_SPEAKING.search(bare)) and not _ABOUT_TEXT.fullmatch(bare)


def is_misspelt_rule(title: object) -> bool:
    if rule_titled(title).role != "skip":
        return False
    bare = words(title)
    parts = {*bare.split()} - {*_OFTEN_MISSPELT}
    parts = {bare.replace(" ", ""), *parts} - _OTHER_WORDS
    return any(difflib.get_close_matches(p, _OFTEN_MISSPELT, 1, _LEAST_LIKENESS) for p in parts)


def or_skip(title: str) -> str:
    return f"if it is no rule, say --columns skip={title}"
