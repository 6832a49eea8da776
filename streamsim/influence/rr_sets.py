"""Samples of reverse reachable (RR) sets, which turn `f` on a network into a coverage function.

An RR set holds the agents who reach one random root in one live-edge graph, each with the units that she
needs. `f` is the total weight times the chance that an allocation covers such a set (Borgs and others, 2014).
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from streamsim import progress
from streamsim.errors import InputError
from streamsim.influence.agents import Agents
from streamsim.influence.cover_index import SetList, build_index
from streamsim.influence.coverage import Coverage
from streamsim.influence.draws import generator, subkey, uniforms
from streamsim.influence.reverse_walk import BackEdges, walk_back
from streamsim.influence.triggering import NEVER, Triggering
from streamsim.threads import map_threads

_BLOCK_ENTRIES = 1 << 19  # what one thread draws at a time


class RRSampler:
    """Draws RR sets of one model for given agents. `most_entries` limits the sum of a sample's set sizes."""

    def __init__(self, model: Triggering, agents: Agents, most_entries: int, jobs: int | None = None) -> None:
        self.model = model
        self.agents = agents
        self.most_entries = most_entries
        self.jobs = jobs
        self.total_weight = float(model.weights.sum())
        self.nodes_per_set = 64.0  # touched on average in the last draw; until then, a guess
        self.places = np.zeros(model.network.nodes, np.uint32)  # by node, as are the capacities
        self.places[agents.nodes] = np.arange(len(agents))
        self.capacities = np.zeros(model.network.nodes, np.uint16)
        self.capacities[agents.nodes] = agents.capacities

    def __getstate__(self) -> dict[str, object]:
        """Without `_back`, which is large, quick to make again, and seldom needed by a worker."""
        return {name: value for name, value in vars(self).items() if name != "_back"}

    def sample(
        self,
        key: int,
        sets: int,
        strata: int,
        task: str = "Sampling",
        weights: NDArray[np.float64] | None = None,
    ) -> Coverage:
        """Draw so many RR sets, with roots stratified over `strata` equal slices of the total weight.

        `sets` should be a multiple of `strata`. A set depends only on the key and its number, so a smaller
        sample is a prefix of a larger one. `weights` replace the nodes' own.
        """
        weights = self.model.network.weights if weights is None else weights
        total = self.total_weight if weights is None else float(weights.sum())
        if not total:  # no root can be drawn, and `f` is exactly 0
            return Coverage(self.agents, build_index([], len(self.agents)), np.zeros(0))
        parts = self.walk(self._roots(key, sets, strata, weights, total), key, task)
        index = build_index(parts, len(self.agents))
        return Coverage(self.agents, index, np.ones(sets, np.uint8), total / sets, sets)

    def _roots(
        self, key: int, sets: int, strata: int, weights: NDArray[np.float64] | None, total: float
    ) -> NDArray[np.int64]:
        numbers = np.arange(sets)
        marks = (numbers % strata + uniforms(~key, numbers)) * (total / strata)
        if weights is None:
            return np.minimum(marks.astype(np.int64), self.model.network.nodes - 1)
        weighty = np.flatnonzero(weights)
        return weighty[np.searchsorted(np.cumsum(weights[weighty])[:-1], marks, "right")]

    def exact(self) -> Coverage:
        """`f` itself, for fixed levels: one set for each strongly connected component of level-0 edges."""
        groups = self._level_zero_groups()
        _, roots = np.unique(groups, return_index=True)
        weights = np.bincount(groups, self.model.weights).astype(float)
        index = build_index(self.walk(roots[weights > 0], 0, "Indexing"), len(self.agents))
        return Coverage(self.agents, index, weights[weights > 0])

    def _level_zero_groups(self) -> NDArray[np.int64]:
        network = self.model.network
        if self.model.fixed_levels is None or not (free := self.model.fixed_levels == 0).any():
            return np.arange(network.nodes)
        from scipy.sparse import coo_array, csgraph

        ends = network.sources()[free], network.targets[free]
        links = coo_array((np.ones(len(ends[0])), ends), shape=(network.nodes, network.nodes))
        return np.asarray(csgraph.connected_components(links, connection="strong")[1], np.int64)

    @cached_property
    def _back(self) -> BackEdges:
        return BackEdges.of(self.model, int(self.agents.capacities.max(initial=0)))

    def walk(self, roots: NDArray[np.int64], key: int, task: str) -> list[SetList]:
        """Draw one RR set for each root, in order. `task` labels the progress bar."""
        parts: list[SetList] = []
        entries = touched = done = 0
        walks = self._python_walks if self.model.level_function else self._compiled_walks
        for part, work in walks(roots, key):
            parts.append(part)
            entries, touched, done = entries + len(part.agents), touched + work, done + len(part.sizes)
            if entries > self.most_entries:
                raise InputError(
                    f"The cascades are too large for the sample memory: it is full after {done:,} of "
                    f"{len(roots):,} sets. Raise sampling.memory, or use fewer agents (agents.share)."
                )
            progress.advance(task, done, len(roots))
        self.nodes_per_set = touched / done if done else self.nodes_per_set
        return parts

    def _compiled_walks(self, roots: NDArray[np.int64], key: int) -> Iterator[tuple[SetList, int]]:
        back, room = self._back, max(_BLOCK_ENTRIES, self.model.network.nodes)
        size = max(1, int(room / 2 / self.nodes_per_set))

        def block(first: int) -> list[tuple[SetList, int]]:
            walked, end = [], min(first + size, len(roots))
            while first < end:
                *arrays, work = walk_back(
                    back, self.places, self.capacities, roots[first:end], key, first, room
                )
                walked.append((SetList(*arrays), work))
                first += len(arrays[0])
            return walked

        for walked in map_threads(block, range(0, len(roots), size), self.jobs):
            yield from walked

    def _python_walks(self, roots: NDArray[np.int64], key: int) -> Iterator[tuple[SetList, int]]:
        """The same walk, asking the user's function for each level vector."""
        places, capacities = self.places.tolist(), self.capacities.tolist()
        for first in range(0, len(roots), 256):
            rng = generator(subkey(key, first))
            sets, work = [], 0
            for root in roots[first : first + 256].tolist():
                lowest, queue = {root: 0}, [root]
                for node in queue:
                    levels = self.model.ask_levels(node, rng)
                    for source, level in zip(self.model.in_neighbours[node], levels, strict=True):
                        if level < lowest.get(source, NEVER):
                            lowest[source] = level
                            if level == 0:
                                queue.append(source)
                needs = ((node, max(level, 1)) for node, level in lowest.items())
                sets.append({places[node]: level for node, level in needs if level <= capacities[node]})
                work += len(lowest)
            yield SetList.of(sets), work
