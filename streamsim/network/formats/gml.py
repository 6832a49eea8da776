"""GML: nested lists of keys and values."""

import html
import re
from collections.abc import Callable, Iterator

from streamsim import limits
from streamsim.errors import InputError
from streamsim.network.attributes import SEVERAL_GRAPHS, AttributedDraft
from streamsim.network.draft import Draft, GraphOptions
from streamsim.tables.source import Source
from streamsim.tables.text import as_integer, tidy
from streamsim.wording import quoted

# GML has no escapes, but some writers put \" inside text. At the end of a line it still closes the text.
_TEXT = r'"((?>(?:[^"]++|(?<=\\)"(?![ \t]*[\n\]]))*))"'
_ITEM = re.compile(rf'\s*+(?:(\])|([^\W\d][\w.:-]*+)\s*+(?:(\[)|{_TEXT}|([^\s\[\]"]++))|#.*|\Z)')
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,30});")
_BOTH_WAYS = {"0": True, "false": True, "1": False, "true": False}
_OPEN, _CLOSE = object(), object()


def read_gml(source: Source, options: GraphOptions, spell_id: Callable[[str], str] = as_integer) -> Draft:
    """An id without quotes is a number, so 02 is 2."""
    draft = AttributedDraft(str(source.path), options, source.notes)
    items = _items(source, spell_id)
    for line, key, value in items:
        if value is _CLOSE:
            raise source.error(line, "this ] closes nothing. Remove it.")
        if value is _OPEN and key.lower() != "graph":
            _attributes(source, items, line)
        elif value is _OPEN:
            if draft.undirected is not None:
                raise source.error(line, SEVERAL_GRAPHS)
            _read_graph(source, items, line, draft)
    if draft.undirected is None:
        raise source.error(1, "there is no 'graph [', so this is not GML. Set graph.format to what it is.")
    return draft.settle_file()


Items = Iterator[tuple[int, str, object]]


def _read_graph(source: Source, items: Items, opened: int, draft: AttributedDraft) -> None:
    draft.undirected = True
    for line, key, value in items:
        kind = key.lower()
        if value is _CLOSE:
            return
        if value is not _OPEN:
            if kind == "directed":
                draft.undirected = _both_ways(source, line, value)
            continue
        attributes = _attributes(source, items, line)
        if kind == "node":
            draft.declare(_name(source, line, attributes, "id"), attributes, line)
        elif kind == "edge":
            start, end = (draft.node(_name(source, line, attributes, end)) for end in ("source", "target"))
            way = _both_ways(source, line, attributes.pop("directed")) if "directed" in attributes else None
            draft.link(start, end, attributes, way, line)
    raise _cut_off(source, opened)


def _attributes(source: Source, items: Items, opened: int) -> dict[str, object]:
    """The rest of a list, without the lists inside it, which say how to draw."""
    attributes: dict[str, object] = {}
    depth = 1
    for _, key, value in items:
        if value is _OPEN:
            depth += 1
        elif value is _CLOSE:
            depth -= 1
            if not depth:
                return attributes
        elif depth == 1:
            attributes[key] = value
    raise _cut_off(source, opened)


def _name(source: Source, line: int, attributes: dict[str, object], key: str) -> str:
    if name := tidy(str(attributes.pop(key, ""))).strip():
        return name
    raise source.error(line, f"this node or edge has no {key}. Give it one.")


def _both_ways(source: Source, line: int, directed: object) -> bool:
    try:
        return _BOTH_WAYS[str(directed).lower()]
    except KeyError:
        raise source.error(line, f"'directed' must be 0 or 1, not {quoted(directed)}.") from None


def _cut_off(source: Source, line: int) -> InputError:
    return source.cut_off(line, "before this line's [ is closed")


def _items(source: Source, spell_id: Callable[[str], str]) -> Items:
    """Each key with its line and value. Lists are marked by `_OPEN` and `_CLOSE`."""
    pieces = source.pieces()
    text, at, line, more = "", 0, 1, True
    while more or at < len(text):
        if more and len(text) - at < limits.LINE_BYTES:  # so that no item runs past the text in hand
            piece = next(pieces, None)
            text, at, more = text[at:] + (piece or ""), 0, piece is not None
            continue
        item = _ITEM.match(text, at)
        if item is None:
            rest = text[at:].lstrip()
            raise source.error(
                line + text.count("\n", at, len(text) - len(rest)),
                f"{quoted(rest.partition(chr(10))[0])} is not a key and a value. Put quotes around text; "
                "if the file is cut off, download it again.",
            )
        closes, key, opens, string, bare = item.groups()
        if bare and key in ("id", "source", "target"):
            bare = spell_id(bare)
        if closes or key:
            own_line = line + text.count("\n", at, item.start(1 if closes else 2))
            yield own_line, key or "", _CLOSE if closes else _OPEN if opens else bare or _unescaped(string)
        line += text.count("\n", at, item.end())
        at = item.end()


def _unescaped(text: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text.replace('\\"', '"')).strip()
