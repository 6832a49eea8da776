"""Streaming through an XML file of a graph, without ever expanding or fetching an entity."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from streamsim import limits
from streamsim.errors import InputError
from streamsim.network.names import tidy
from streamsim.network.source import Source
from streamsim.wording import quoted

_DEEPEST = 1000
_BARE_DOCTYPE = re.compile(r"<!DOCTYPE[^<>\[]*>")


@dataclass(slots=True)
class Element:
    tag: str  # without its namespace prefix
    attributes: dict[str, str]
    line: int
    text: str = ""
    data: dict[str, object] = field(default_factory=dict)  # what its children have said about it


Handlers = Mapping[str, Callable[[Element], None]]


class XmlWalk:
    """Calls the handler for each tag as it opens or closes. Only the open elements are held."""

    def __init__(self, source: Source, root: str, opening: Handlers, closing: Handlers) -> None:
        self._source, self._root, self._opening, self._closing = source, root, opening, closing
        self._open: list[Element] = []
        # A declaration must come first, but pasted files have blank lines above it.
        head = source.head.lstrip()
        self._blank_lines = source.head.count("\n", 0, len(source.head) - len(head))
        # Given the name of a DTD, Expat would drop unknown entities from attributes in silence.
        self._head = _BARE_DOCTYPE.sub(lambda doctype: "\n" * doctype[0].count("\n"), head, count=1)
        # Namespaces are not resolved, because many writers use prefixes that they never declare.
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._refuse_definitions

    def run(self) -> None:
        pieces = self._source.pieces()
        next(pieces)
        try:
            self._parser.Parse(self._head)
            for piece in pieces:
                self._parser.Parse(piece)
        except expat.ExpatError as error:
            raise self._error(
                f"the XML is damaged ({expat.ErrorString(error.code)}). Correct it, or export it again."
            ) from None
        try:
            self._parser.Parse("", True)
        except expat.ExpatError:
            raise self._source.cut_off(self._line(), f"before </{self._root}>") from None

    def within(self, *tags: str) -> Element | None:
        """The innermost open element with one of these tags."""
        return next((element for element in reversed(self._open) if element.tag in tags), None)

    def name(self, element: Element, attribute: str) -> str:
        if name := tidy(element.attributes.get(attribute, "")).strip():
            return name
        raise self._source.error(element.line, f"this <{element.tag}> has no {attribute}. Give it one.")

    def _line(self) -> int:
        return self._blank_lines + self._parser.CurrentLineNumber

    def _error(self, message: str) -> InputError:
        return self._source.error(self._line(), message)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, self._line())
        if not self._open and element.tag.lower() != self._root:
            raise self._error(
                f"the file holds {quoted(f'<{tag}>')}, not <{self._root}>. Export it as GraphML or GEXF, "
                "or correct graph.format."
            )
        if len(self._open) == _DEEPEST:
            raise self._error(f"elements are nested over {_DEEPEST:,} deep. Export the network again.")
        if handle := self._opening.get(element.tag):
            handle(element)
        self._open.append(element)

    def _end(self, _: str) -> None:
        element = self._open.pop()
        if handle := self._closing.get(element.tag):
            handle(element)

    def _text(self, text: str) -> None:
        element = self._open[-1]
        # Longer text is an embedded picture, and no name or number.
        if element.tag in self._closing and len(element.text) < limits.LINE_BYTES:
            element.text += text

    def _refuse_definitions(self, *_: object) -> None:
        raise self._error(
            "the XML has entities or other definitions of its own, which are refused because they can "
            "exhaust memory or read other files. Remove the <!DOCTYPE> and write their text in place."
        )
