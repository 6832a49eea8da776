"""The one form that every network takes: names and arrays."""

import hashlib
import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from streamsim.network.names import name_of
from streamsim.tables.text import tidy


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Node `u` has edges to `targets[starts[u]:starts[u + 1]]`, sorted, with no loops or repeats.

    Nodes are in the canonical order of their names, so nothing depends on how a network was saved.
    """

    names: Sequence[str]
    starts: NDArray[np.int64]
    targets: NDArray[np.int32]
    values: NDArray[np.float64] | None = None  # per edge: probability or level
    delays: NDArray[np.float64] | None = None  # per edge: mean delay
    weights: NDArray[np.float64] | None = None  # per node; None means all 1
    labels: Sequence[Hashable] | None = None  # the user's own Python objects, aligned with names
    directed: bool = True  # False when every tie was doubled
    notes: tuple[str, ...] = ()
    first_edges: tuple[tuple[int, int], ...] = ()  # in the order of the source, to show how it was read
    aliases: Mapping[str, int] = field(default_factory=dict)  # where a file gives both ids and labels
    reading: Mapping[str, object] = field(default_factory=dict)  # [graph] keys that read its file so again

    @property
    def nodes(self) -> int:
        return len(self.names)

    @property
    def edges(self) -> int:
        return len(self.targets)

    def sources(self) -> NDArray[np.int32]:
        """Where each edge starts, aligned with `targets`."""
        return np.repeat(np.arange(self.nodes, dtype=np.int32), np.diff(self.starts))

    def label(self, node: int) -> Hashable:
        return self.names[node] if self.labels is None else self.labels[node]

    def index(self, who: Hashable) -> int | None:
        """The node with this label, else with this name or alias."""
        if who in self._by_label:
            return self._by_label[who]
        for name in (who, tidy(who)) if isinstance(who, str) else (name_of(who),):
            if (node := self.by_name.get(name, self.aliases.get(name))) is not None:
                return node
        return None

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(json.dumps(list(self.names)).encode())
        for part in (self.starts, self.targets, self.values, self.delays, self.weights):
            if part is None or not len(part):
                digest.update(b"-")
            else:
                digest.update(b"+")
                digest.update(np.ascontiguousarray(part, part.dtype.newbyteorder("<")).data)
        return digest.hexdigest()[:32]

    @cached_property
    def by_name(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    @cached_property
    def _by_label(self) -> dict[Hashable, int]:
        return {label: node for node, label in enumerate(self.labels or ())}

    def __getstate__(self) -> dict[str, object]:
        # The look-up tables are as big as the network, and quick to make again.
        return {part.name: getattr(self, part.name) for part in fields(self)}

    def __repr__(self) -> str:
        return f"Network(nodes={self.nodes}, edges={self.edges}, directed={self.directed})"
