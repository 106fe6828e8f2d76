"""XML without entities: a few nested ones can expand to gigabytes, or name other files."""

from typing import NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

from mincut.base.errors import InputError
from mincut.base.text import MAX_NODES


class _PastTheProlog(Exception):
    pass


def refuse_entities(markup: str | bytes) -> None:
    """Read only as far as the first element, as all declarations come before it."""

    def declared(*_: object) -> NoReturn:
        raise InputError("this XML declares entities, which are never expanded; remove them")

    def begun(*_: object) -> NoReturn:
        raise _PastTheProlog

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = declared
    parser.StartElementHandler = begun
    try:
        parser.Parse(markup, True)
    except _PastTheProlog:
        return
    except (expat.ExpatError, LookupError) as error:
        raise InputError(f"the XML is not valid: {error}") from None


def parse_xml(markup: str, *node_tags: str) -> ElementTree.Element:
    """`node_tags` are the elements that stand for nodes, which are counted first."""
    for tag in node_tags:
        if markup.count(f"<{tag}") + markup.count(f":{tag} ") > MAX_NODES:
            raise InputError(f"there are more than {MAX_NODES:,} elements <{tag}>")
    refuse_entities(markup.lstrip())
    try:
        return ElementTree.fromstring(markup.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is not valid: {error}") from None
