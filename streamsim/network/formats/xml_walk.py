"""Streaming through an XML file of a graph, without ever expanding or fetching an entity."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from streamsim import limits
from streamsim.errors import InputError
from streamsim.network.attributes import SEVERAL_GRAPHS, AttributedDraft
from streamsim.network.draft import GraphOptions
from streamsim.tables.source import Source
from streamsim.tables.text import tidy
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
    """Calls a format's handler for each tag as it opens or closes. Only the open elements are held."""

    root: str

    def __init__(self, source: Source, options: GraphOptions, sees_namespaces: bool = True) -> None:
        self.source, self._sees_namespaces = source, sees_namespaces
        self.draft = AttributedDraft(str(source.path), options, source.notes)
        self.defaults: dict[str, dict[str, object]] = {"node": {}, "edge": {}}
        self._has_graph = False
        self._namespace = ""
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

    def run(self, opening: Handlers, closing: Handlers) -> None:
        self._opening, self._closing = opening, {**closing, "default": self._default}
        pieces = self.source.pieces()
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
            raise self.source.cut_off(self._line(), f"before </{self.root}>") from None
        if not self._has_graph:
            raise self.source.error(1, "the file has no <graph>. Export the network again.")

    def begin_graph(self, graph: Element) -> None:
        if self._has_graph:
            raise self.source.error(graph.line, SEVERAL_GRAPHS)
        self._has_graph = True

    def _default(self, default: Element) -> None:
        if declaration := self.within("key", "attribute"):
            declaration.data["default"] = default.text.strip()

    def within(self, *tags: str) -> Element | None:
        """The innermost open element with one of these tags."""
        return next((element for element in reversed(self._open) if element.tag in tags), None)

    def name(self, element: Element, attribute: str) -> str:
        if name := tidy(element.attributes.get(attribute, "")).strip():
            return name
        raise self.source.error(element.line, f"this <{element.tag}> has no {attribute}. Give it one.")

    def _line(self) -> int:
        return self._blank_lines + self._parser.CurrentLineNumber

    def _error(self, message: str) -> InputError:
        return self.source.error(self._line(), message)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        prefix, _, name = tag.rpartition(":")
        element = Element(name, attributes, self._line())
        if self._sees_namespaces and (name in self._opening or name in self._closing or not self._open):
            self._mark_if_foreign(element, prefix)
        if not self._open and element.tag.lower() != self.root:
            raise self._error(
                f"the file holds {quoted(f'<{tag}>')}, not <{self.root}>. Export it as GraphML or GEXF, "
                "or correct graph.format."
            )
        if len(self._open) == _DEEPEST:
            raise self._error(f"elements are nested over {_DEEPEST:,} deep. Export the network again.")
        if handle := self._opening.get(element.tag):
            handle(element)
        self._open.append(element)

    def _mark_if_foreign(self, element: Element, prefix: str) -> None:
        """A <node> of another namespace is no node. Of foreign elements, only yEd's labels are read."""
        key = f"xmlns:{prefix}" if prefix else "xmlns"
        declared = (e.attributes[key] for e in (element, *reversed(self._open)) if key in e.attributes)
        namespace = next(declared, prefix)
        if not self._open:
            self._namespace = namespace
        elif namespace not in (self._namespace, "") and element.tag != "NodeLabel":
            element.tag = f"{namespace}:{element.tag}"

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
