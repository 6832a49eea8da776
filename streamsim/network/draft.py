"""A network while it is being read: the settings that say how, and nodes and edges in the order they came."""

from array import array
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from streamsim import limits
from streamsim.errors import InputError
from streamsim.network.names import distinct_names
from streamsim.tables.options import TextOptions
from streamsim.tables.times import TimeColumn
from streamsim.wording import quoted

ONE_WAY, BOTH_WAYS, UNSTATED = 0, 1, 2
WAYS = {False: ONE_WAY, True: BOTH_WAYS, None: UNSTATED}


@dataclass(frozen=True)
class GraphOptions:
    text: TextOptions = field(default_factory=TextOptions)
    directed: bool | None = None  # None: what the source declares, else as written
    format: str | None = None  # None: told from the content and the name
    values: Literal["probability", "level", "strength"] | None = None  # what each edge carries
    column: str | int | None = None  # name or 1-based number of the column with those values
    ends: tuple[str | int, ...] | None = None  # the source and target columns, named likewise
    tie: str | int | None = None  # the column in which 0 means no edge; False for none
    time: tuple[str | int, ...] = ()  # the column that dates each tie, or those of its parts
    reads_times: bool = False  # or else those columns are only passed over
    skip: int | None = None  # the lines above the header or first edge
    reverse: bool = False
    delay_column: str | int | None = None
    nodes: Path | None = None  # a table id[,weight]
    nodes_sheet: str | int | None = None
    weight: str | None = None  # the node attribute or column with node weights


DEFAULTS = GraphOptions()


def require_size(where: str, nodes: float = 0, edges: float = 0) -> None:
    remedy = "Use a part of the network."
    limits.require_at_most(nodes, limits.NODES, f"{where}: the number of nodes", remedy)
    limits.require_at_most(edges, limits.EDGES, f"{where}: the number of edges", remedy)


class Draft:
    def __init__(self, where: str, options: GraphOptions, notes: list[str] | None = None) -> None:
        self.where = where
        self.options = options
        self.notes = [] if notes is None else notes
        self.index: dict[str, int] = {}  # by name, in the order of the numbers
        self.aliases: dict[str, int] = {}
        self.guarded = False  # its names were saved by `spreadsheet_safe`
        self.labels: list[Hashable] | None = None
        self.weights: dict[int, float] = {}
        self.listed: list[int] = []  # the nodes of the node table
        self.times: TimeColumn | None = None  # of an edge list's rows, if the options ask for them
        self.without_edges: dict[int, list[str]] = {}  # by place, the ends of timed rows that gave no edge
        self.reading: dict[str, object] = {}  # as `Network.reading`
        self.undirected: bool | None = None  # what the source declares for edges that do not say
        self.sources = array("i")
        self.targets = array("i")
        self.ways = array("b")
        self.lines = array("q")  # 0 where the source has none
        asked = {"values": options.values is not None, "delays": options.delay_column is not None}
        self.measures = {name: array("d") for name, wanted in asked.items() if wanted}
        self.keeps_lines = bool(self.measures)  # they take room, and only some checks need them

    def node(self, name: str) -> int:
        node = self.index.setdefault(name, len(self.index))
        if node >= limits.NODES:
            require_size(self.where, nodes=node + 1)
        return node

    def nodes(self, names: Iterable[str]) -> NDArray[np.int32]:
        index = self.index
        nodes = np.array([index.setdefault(name, len(index)) for name in names], np.int32)
        require_size(self.where, nodes=len(index))
        return nodes

    def rename(self, names: list[str]) -> None:
        self.index = {name: node for node, name in enumerate(names)}

    def label(self, labels: Iterable[Hashable]) -> None:
        """Name the nodes after the user's own objects."""
        self.labels = list(labels)
        require_size(self.where, nodes=len(self.labels))
        self.rename(distinct_names(self.labels))

    def count_ties_once(self) -> None:
        """A symmetric matrix lists each tie twice, which must not double an undirected strength."""
        if (
            self.options.values != "strength"
            or self.options.directed is not False
            or not self.measures["values"]
        ):
            return
        sources, targets = np.asarray(self.sources, np.int64), np.asarray(self.targets, np.int64)
        strengths = np.asarray(self.measures["values"])
        forth, back = np.lexsort((targets, sources)), np.lexsort((sources, targets))
        mirrored = ((sources, targets), (targets, sources), (strengths, strengths))
        if all((one[forth] == other[back]).all() for one, other in mirrored):
            strengths[sources > targets] = 0

    def add_numbered(self, first: int, count: int) -> None:
        require_size(self.where, nodes=count)
        self.nodes(map(str, range(first, first + count)))

    def complete_numbering(self, count: int) -> None:
        """For a file that numbers its nodes: refuse other names, and add the nodes that nothing names."""
        first = int("0" not in self.index)
        if not first:
            self.notes.append("Nodes are numbered from 0, though this format usually starts at 1.")
        self.add_numbered(first, count)
        if len(self.index) > count:
            numbers = set(map(str, range(first, first + count)))
            name, node = next(entry for entry in self.index.items() if entry[0] not in numbers)
            edges = np.flatnonzero((np.asarray(self.sources) == node) | (np.asarray(self.targets) == node))
            raise InputError(
                f"{self.place(edges[0]) if len(edges) else self.where}: {quoted(name)} is not a node number "
                f"from {first} to {first + count - 1:,}. Correct it, or the number of nodes."
            )

    def offer_aliases(self, aliases: Mapping[int, str]) -> bool:
        """Let tables also call nodes by these names, unless one could then mean two nodes."""
        nodes = {alias: node for node, alias in aliases.items()}
        clear = len(nodes) == len(aliases) and all(self.index.get(a, n) == n for a, n in nodes.items())
        if clear:
            self.aliases |= {alias: node for alias, node in nodes.items() if alias not in self.index}
        return clear

    def add_edge(self, source: int, target: int, both_ways: bool | None = None, line: int = 0) -> None:
        self.sources.append(source)
        self.targets.append(target)
        self.ways.append(WAYS[both_ways])
        if self.keeps_lines:
            self.lines.append(line)
        if len(self.ways) > limits.EDGES:
            require_size(self.where, edges=len(self.ways))

    def add_edges(
        self, sources: NDArray, targets: NDArray, ways: NDArray | int, lines: NDArray | int
    ) -> None:
        require_size(self.where, edges=len(self.ways) + len(sources))
        columns = [(self.sources, sources), (self.targets, targets), (self.ways, ways)]
        for kept, more in [*columns, (self.lines, lines)] if self.keeps_lines else columns:
            kept.frombytes(np.broadcast_to(more, len(sources)).astype(kept.typecode).tobytes())

    def add_measures(self, name: str, numbers: NDArray) -> None:
        self.measures[name].frombytes(numbers.astype(np.float64).tobytes())

    def place(self, edge: int) -> str:
        """Where an edge came from, for a message."""
        if self.lines and self.lines[edge]:
            return f"{self.where}, line {self.lines[edge]}"
        names = list(self.index)
        return f"{self.where}, edge {names[self.sources[edge]]!r} to {names[self.targets[edge]]!r}"
