"""Drafts of graphs whose nodes and edges carry named attributes."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from streamsim.errors import InputError
from streamsim.network.columns import wanted_measures
from streamsim.network.doubts import RELATION_TITLE, warn_of_merging
from streamsim.network.draft import Draft, GraphOptions
from streamsim.tables.numbers import WEIGHT, NumberReader
from streamsim.tables.text import plain, tidy
from streamsim.wording import counted, listed, quoted

Attributes = Mapping[Any, object]
SEVERAL_GRAPHS = "a second network starts here. Save each in a file of its own."

_SERIAL_ID = re.compile(r"(?:n\d+::)*[nv_]?\d+(?:\.0)?")  # as programs number their nodes
_CAPTION_KEYS = ("label", "Label", "name", "Name")


class AttributedDraft(Draft):
    """Which attribute holds the values is only known at the end, so `settle` reads them."""

    def __init__(self, where: str, options: GraphOptions, notes: list[str] | None = None) -> None:
        super().__init__(where, options, notes)
        self.edge_defaults: dict[str, object] = {}
        self.relations: dict[str, None] = {}  # the kinds of tie, in the order that they came
        self._relation_key: object = None
        self._edge_keys: dict[Any, None] = {}
        self._edge_attributes: list[Attributes] = []
        self._holds_weight: dict[Any, bool] = {}  # for every node attribute met
        self._declared: set[int] = set()
        self._captions: dict[int, str] = {}
        self._read_weight = NumberReader(
            WEIGHT, options.text, options.text.decimal, "Correct it, or pick another with graph.weight."
        )

    def declare(self, name: str, attributes: Attributes, line: int) -> None:
        """A node as a file lists it. Edges may have named it already."""
        node = self.node(name)
        if node in self._declared:
            place = f"{self.where}, line {line}" if line else self.where
            raise InputError(f"{place}: two nodes have the id {quoted(name)}. Change one.")
        self._declared.add(node)
        if caption := next(filter(None, map(attributes.get, _CAPTION_KEYS)), None):
            self._captions[node] = tidy(str(caption)).strip().replace("\n", " ") or name
        self.weigh(node, attributes, f"line {line}" if line else f"node {quoted(name)}")

    def weigh(self, node: int, attributes: Attributes, place: str) -> None:
        for key, cell in attributes.items():
            if key not in self._holds_weight:
                self._holds_weight[key] = plain(key) == plain(self.options.weight or "weight")
            if self._holds_weight[key] and cell is not None and not (isinstance(cell, str) and not cell):
                try:
                    self.weights[node] = self._read_weight(cell)
                except InputError as error:
                    raise InputError(f"{self.where}, {place}: {error}") from None

    def link(
        self, source: int, target: int, attributes: Attributes, both_ways: bool | None = None, line: int = 0
    ) -> None:
        self.add_edge(source, target, both_ways, line)
        self.attach(attributes)

    def attach(self, attributes: Attributes) -> None:
        """Give the next edge its attributes."""
        if not attributes.keys() <= self._edge_keys.keys():
            self._edge_keys.update(dict.fromkeys(attributes))
            self._relation_key = next(
                (key for key in self._edge_keys if RELATION_TITLE.fullmatch(plain(key))), None
            )
        if self._relation_key is not None and self._relation_key in attributes:
            self.relations[str(attributes[self._relation_key])] = None
        if self.measures:
            self._edge_attributes.append(attributes)

    def settle_file(self, lists_every_node: bool = True) -> Draft:
        strays = [quoted(name) for name, node in self.index.items() if node not in self._declared]
        if strays and lists_every_node:
            self.notes.append(f"Added {counted(len(strays), 'node')} that only edges name: {listed(strays)}.")
        self._settle_captions()
        return self.settle()

    def settle(self) -> Draft:
        self._settle_weights()
        warn_of_merging(self.relations, self.notes)
        self.settle_edges()
        return self

    def settle_edges(self) -> None:
        titles = ["source", "target", *map(str, self._edge_keys)]
        keys = [None, None, *self._edge_keys]

        def cells(column: int) -> list[object]:
            default = self.edge_defaults.get(titles[column], self._default_of(titles[column]))
            return [attributes.get(keys[column], default) for attributes in self._edge_attributes]

        if self.ways:
            self.read_measures(titles, (0, 1), cells)

    def _default_of(self, title: str) -> int | None:
        """An edge that lacks the attribute of its strength has strength 1."""
        is_delay = plain(title) == plain(self.options.delay_column)
        return 1 if self.options.values == "strength" and not is_delay else None

    def read_measures(self, titles: list[str], used: Sequence[int], cells: Callable[[int], Any]) -> None:
        """Read the numbers that the options ask for. `cells` gives a column, as a list or an array."""
        text = self.options.text
        for measure in wanted_measures(titles, used, self.options, self.where, self.notes):
            column = cells(measure.column)
            if isinstance(column, np.ndarray):
                if column.dtype.kind in "biuf" and measure.quantity.admits(column.astype(np.float64)).all():
                    self.add_measures(measure.field, column)
                    continue
                column = column.tolist()
            read = NumberReader(measure.quantity, text, text.decimal, measure.advice)
            for edge, cell in enumerate(column):
                try:
                    self.measures[measure.field].append(read(cell))
                except InputError as error:
                    raise InputError(f"{self.place(edge)}: {error}") from None

    def _settle_captions(self) -> None:
        """Labels replace ids that are mere serial numbers, if that leaves every node a name of its own."""
        ids = list(self.index)
        names = [self._captions.get(node, name) for node, name in enumerate(ids)]
        if names == ids:
            return
        if not all(map(_SERIAL_ID.fullmatch, ids)):
            self.offer_aliases(self._captions)
        elif len(set(names)) < len(names):
            self.notes.append("Some nodes share a label, so all are named by their ids.")
        else:
            self.rename(names)
            either = " Tables may use either." if self.offer_aliases(dict(enumerate(ids))) else ""
            self.notes.append(f"Nodes are named by their labels, not their ids.{either}")

    def _settle_weights(self) -> None:
        if self.weights:
            self.notes.append(
                f"Node weights were read from the attribute {self.options.weight or 'weight'!r}."
            )
        elif self.options.weight and self.options.nodes is None:
            known = listed([quoted(key) for key in self._holds_weight]) or "none"
            raise InputError(
                f"{self.where} has no node attribute {quoted(self.options.weight)} with values. "
                f"Change graph.weight; the attributes are: {known}."
            )
