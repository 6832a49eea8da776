"""Pajek's .net and .paj files: numbered vertices, then sections of arcs, edges, lists or a matrix."""

import re
from collections.abc import Callable
from itertools import chain

import numpy as np

from streamsim.network.attributes import SEVERAL_GRAPHS, AttributedDraft
from streamsim.network.draft import Draft, GraphOptions, require_size
from streamsim.network.formats.edge_list.counts import note_shortfall
from streamsim.tables.numbers import is_zero, looks_numeric
from streamsim.tables.separators import SPACES, split
from streamsim.tables.source import Source
from streamsim.tables.text import WARNING, as_count
from streamsim.wording import counted, listed, quoted

_HEADING = re.compile(r"\*\s*(\w*)(.*)")
_BOTH_WAYS = {"arcs": False, "edges": True, "links": None, "arcslist": False, "edgeslist": True}
_ABOUT_VERTICES = {"partition", "vector", "permutation", "cluster", "hierarchy"}
_DESCRIPTIVE = {"description", "date", "title", "author", "authors", "source", "comment", "version", "info"}
_RELATION = re.compile(r'\s*:\s*(\d+)\s*"?([^"]*)')
_SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}


class Pajek:
    def __init__(self, source: Source, options: GraphOptions) -> None:
        self.source = source
        self.draft = AttributedDraft(str(source.path), options, source.notes)
        self.draft.keeps_lines = True
        self.draft.edge_defaults["weight"] = 1
        self.take: Callable[[list[str]], None] | None = None  # the reader of the current section's rows
        self.line = self.stated_edges = self.entries = 0
        self.vertices: int | None = None
        self.first_mode = 0  # how many of the vertices are on the first side of a two-mode network
        self.both_ways: bool | None = None
        self.edges_began = False
        self.widths: set[int] = set()  # of the rows of the current section
        self.unused: list[str] = []
        self.relations: dict[str, str] = {}  # their names, by number

    def read(self, joins_modes: bool = True) -> Draft:
        for line, untrimmed in chain.from_iterable(block.lines() for block in self.source.blocks()):
            self.line, text = line, untrimmed.strip()
            if heading := _HEADING.match(text):
                self._end_section()
                self._begin_section(heading[1].lower(), heading[2])
            elif self.take and not text.startswith(("%", "#")) and (words := split(text, SPACES)):
                self.take(words)
        self._end_section()
        if self.vertices is None:
            raise self.source.error(1, "there is no *Vertices, so this is not Pajek. Set graph.format.")
        if not self.edges_began:
            if len(self.draft.index) < self.vertices:
                raise self.source.cut_off(self.line, "before its vertices are all listed or its edges begin")
            self.draft.notes.append("The file has no *Arcs or *Edges, so it may be cut off.")
        self.draft.complete_numbering(self.vertices)
        if self.first_mode and joins_modes:
            self._join_the_modes()
        self.draft.relations |= dict.fromkeys(self.relations.values())
        note_shortfall(self.draft, self.stated_edges, "section heading")
        if self.unused:
            self.draft.notes.append(f"Sections not used: {listed(list(dict.fromkeys(self.unused)))}.")
        return self.draft.settle_file(lists_every_node=False)

    def _begin_section(self, kind: str, rest: str) -> None:
        counts = [as_count(word) for word in rest.split()]
        beside_the_network = self.take == self._ignore and self.unused[-1][1:].lower() in _ABOUT_VERTICES
        self.take, self.entries, self.widths = None, 0, set()
        if kind in _ABOUT_VERTICES or kind in _DESCRIPTIVE or self._is_a_remark(kind, rest):
            self.take = self._ignore
            self.unused.append(f"*{kind.title()}")
        elif kind == "vertices" and beside_the_network:
            self.take = self._ignore
        elif kind == "vertices":
            self._begin_vertices(counts)
        elif kind in _BOTH_WAYS or kind == "matrix":
            if self.vertices is None:
                raise self.source.error(self.line, "edges come before *Vertices. Put that line first.")
            self.edges_began, self.both_ways = True, _BOTH_WAYS.get(kind, bool(self.first_mode) or None)
            self.take = self._matrix if kind == "matrix" else self._list if "list" in kind else self._edge
            if relation := _RELATION.match(rest):
                self.relations[relation[1]] = relation[2].strip() or relation[1]
            if self.take == self._edge and counts:
                self.stated_edges += counts[0] or 0
        elif kind != "network":
            raise self.source.error(
                self.line, f"Pajek has no section {quoted('*' + kind)}. Correct it; the file may be cut off."
            )

    def _is_a_remark(self, kind: str, rest: str) -> bool:
        """A line of its own making, such as *Creator "Ann", says nothing of the network."""
        is_known = kind in (*_BOTH_WAYS, "matrix", "vertices", "network")
        return not is_known and (self.vertices is None or rest.lstrip().startswith('"'))

    def _join_the_modes(self) -> None:
        """Each tie of a two-mode network joins its two sides, which some files number apart."""
        names, second_mode = list(self.draft.index), (self.vertices or 0) - self.first_mode
        numbers = np.array(names, np.int64)
        sources, targets = (numbers[np.asarray(ends)] for ends in (self.draft.sources, self.draft.targets))
        last_of_first = self.first_mode - ("0" in self.draft.index)
        self.draft.notes.append(
            f"It is a two-mode network, with sides of {self.first_mode:,} and {second_mode:,} nodes."
        )
        if ((sources <= last_of_first) != (targets <= last_of_first)).all():
            return
        if (sources <= last_of_first).all() and (targets + self.first_mode <= numbers.max()).all():
            np.asarray(self.draft.targets)[:] = self.draft.nodes(
                map(str, (targets + self.first_mode).tolist())
            )
            self.draft.notes.append(
                "Its ties number the second side afresh, so they were counted on from the first."
            )
        else:
            self.draft.notes.append(f"{WARNING}some ties join two nodes of one side. They were kept.")

    def _begin_vertices(self, counts: list[int | None]) -> None:
        if self.vertices is not None:
            raise self.source.error(self.line, SEVERAL_GRAPHS)
        if not counts or counts[0] is None:
            raise self.source.error(self.line, "*Vertices must be followed by their number. Add it.")
        require_size(self.draft.where, nodes=counts[0])
        self.vertices, self.take = counts[0], self._vertex
        if len(counts) > 1 and counts[1] and counts[1] < counts[0]:
            self.first_mode = counts[1]

    def _end_section(self) -> None:
        rows, columns = self._matrix_shape()
        if self.take == self._matrix and self.entries != rows * columns:
            raise self.source.error(
                self.line,
                f"the matrix has {counted(self.entries, 'number')}, not {rows:,} by {columns:,}. "
                "Correct it; the file may be cut off.",
            )

    def _number(self, word: str) -> str:
        number = as_count(word)
        if number is None or number > (self.vertices or 0):
            raise self.source.error(
                self.line,
                f"{quoted(word)} is not a vertex number from 1 to {self.vertices:,}. Correct the row.",
            )
        return str(number)

    def _node(self, word: str) -> int:
        node = self.draft.index.get(word)
        return self.draft.node(self._number(word)) if node is None else node

    def _ignore(self, _: list[str]) -> None:
        pass

    def _vertex(self, words: list[str]) -> None:
        attributes = _pairs([word for word in _after_numbers(words[2:]) if word.lower() not in _SHAPES])
        attributes["label"] = "".join(words[1:2])
        self.draft.declare(self._number(words[0]), attributes, self.line)

    def _edge(self, words: list[str]) -> None:
        if words[0].endswith(":"):  # the number of a relation
            self.relations.setdefault(words[0][:-1], words[0][:-1])
            words = words[1:]
        if self.line == self.source.unfinished_line and len(words) < min(self.widths, default=0):
            raise self.source.cut_off(self.line, "in the middle of a row")
        if len(words) < 2:
            raise self.source.error(
                self.line, "an edge needs two vertex numbers. Complete or remove the row."
            )
        self.widths.add(min(len(words), 3))
        attributes = _pairs(_after_numbers(words[2:]))
        if len(words) > 2 and looks_numeric(words[2]):
            attributes = {"weight": words[2], **attributes}
        self.draft.link(self._node(words[0]), self._node(words[1]), attributes, self.both_ways, self.line)

    def _list(self, words: list[str]) -> None:
        source, *targets = (self._node(word.removeprefix("-")) for word in words)  # a minus hides the line
        for target in targets:
            self.draft.link(source, target, {}, self.both_ways, self.line)

    def _matrix_shape(self) -> tuple[int, int]:
        vertices = self.vertices or 0
        return self.first_mode or vertices, vertices - self.first_mode

    def _matrix(self, words: list[str]) -> None:
        rows, columns = self._matrix_shape()
        first = int("0" not in self.draft.index)
        for entry, word in enumerate(words, self.entries):
            if not looks_numeric(word):
                raise self.source.error(self.line, f"the entry {quoted(word)} is not a number. Correct it.")
            if entry < rows * columns and not is_zero(word):
                row, column = divmod(entry, columns)
                source, target = (self._node(str(first + end)) for end in (row, self.first_mode + column))
                self.draft.link(source, target, {"weight": word}, self.both_ways, self.line)
        self.entries += len(words)


def _after_numbers(words: list[str]) -> list[str]:
    """What follows a row's coordinates or weight, leaving out times such as [1-5]."""
    words = [word for word in words if not word.startswith("[")]
    return next((words[at:] for at, word in enumerate(words) if not looks_numeric(word)), [])


def _pairs(words: list[str]) -> dict[str, object]:
    return dict(zip(words[0::2], words[1::2], strict=False))
