"""Bit-parallel forward cascades: a batch of 256 runs shares every step that they have in common.

A node holds a bit for each run in which she is active. Her edges are tossed, for all the runs, when the
first of them reaches her. After that, passing their bits along an edge takes a few vector operations.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.compiled.primitives import lowest_bit
from streamsim.influence.coins import ONE, ZERO
from streamsim.influence.draws import subkey
from streamsim.influence.forward.bit_vectors import (
    ALL,
    BATCH,
    NONE,
    WORDS,
    BitVector,
    Generator,
    any_set,
    filled,
    load,
    seeded,
    store,
    toss,
    zeroed_rows,
)
from streamsim.influence.triggering import LISTEN_ONCE, LT, Triggering
from streamsim.network import Network

_EDGE_NANOSECONDS = 45  # for each edge that some run of a batch meets
_NODE_NANOSECONDS = 1.5  # for each active node in each run
_NODE_BYTES, _EDGE_BYTES = 100, 36  # of a workspace


class _Inputs(NamedTuple):
    """A model and an allocation, as the kernel reads them."""

    kind: int
    starts: NDArray[np.int64]
    targets: NDArray[np.uint32]
    chances: NDArray[np.float64]  # by edge: that it has level 0
    weights: NDArray[np.float64]
    seeds: NDArray[np.int64]
    paid_targets: NDArray[np.uint32]
    paid_chances: NDArray[np.float64]


class _BitArrays(NamedTuple):
    """One thread's arrays. Live edges, which fire in some run, are numbered from 1."""

    active: NDArray[np.uint64]  # by node: the runs that have reached her
    queued: NDArray[np.uint8]  # by node: whether she has runs to pass on
    queue: NDArray[np.uint32]  # a ring, whose length is a power of 2
    reached: NDArray[np.uint32]  # the nodes whose edges were tossed
    live_rows: NDArray[np.uint32]  # by node: her first live edge, or 0 until then; and the end of them
    live_runs: NDArray[np.uint64]  # by live edge: the runs in which it fires
    live_targets: NDArray[np.uint32]
    heard: NDArray[np.uint64]  # by node: the runs in which one of her tossed in-edges fired
    tossed: NDArray[np.float64]  # by node: the sum of those in-edges' chances

    @classmethod
    def empty(cls, nodes: int, edges: int) -> "_BitArrays":
        return cls(
            active=zeroed_rows(nodes),
            queued=np.zeros(nodes, np.uint8),
            queue=np.empty(1 << nodes.bit_length(), np.uint32),
            reached=np.empty(nodes, np.uint32),
            live_rows=np.zeros((nodes, 2), np.uint32),
            live_runs=zeroed_rows(edges + 1),
            live_targets=np.empty(edges + 1, np.uint32),
            heard=zeroed_rows(nodes),
            tossed=np.zeros(nodes),
        )


class BitParallelCascades:
    def __init__(self, model: Triggering, seeds: NDArray[np.int64], units: NDArray[np.int64]) -> None:
        targets, paid = model.network.targets.view(np.uint32), model.paid_tries(seeds, units)
        self._inputs = _Inputs(
            kind=model.kind,
            starts=model.network.starts,
            targets=targets,
            chances=model.free_chances(),
            weights=model.weights,
            seeds=seeds,
            paid_targets=targets[paid.edges],
            paid_chances=paid.chances,
        )

    def reach(self, key: int, runs: range) -> NDArray[np.float64]:
        """The weight of the active nodes in each of these runs, whose first is a multiple of BATCH."""
        space = _BitArrays.empty(len(self._inputs.weights), len(self._inputs.targets))
        reach = np.zeros((math.ceil(len(runs) / BATCH), BATCH))
        _cascades(self._inputs, key, runs.start // BATCH, space, reach)
        return reach.ravel()[: len(runs)]


def workspace_bytes(network: Network) -> int:
    """The most memory that one thread needs."""
    return _NODE_BYTES * network.nodes + _EDGE_BYTES * network.edges


def nanoseconds_a_run(network: Network, visits: NDArray[np.int64], runs: int) -> float:
    """Roughly what a run costs, given in how many of a few runs each node was active."""
    degrees = np.diff(network.starts)
    # Each further run adds no more edges than the last did, which are those that only one run met.
    further = degrees[visits == 1].sum() * (BATCH / runs - 1)
    met = min(degrees[visits > 0].sum() + further, network.edges)
    return float(_EDGE_NANOSECONDS * met / BATCH + _NODE_NANOSECONDS * visits.sum() / runs)


@inner_kernel
def _cascades(
    inputs: _Inputs, key: int, first_batch: int, space: _BitArrays, reach: NDArray[np.float64]
) -> None:
    """A node is queued again whenever new runs reach her."""
    for batch in range(len(reach)):
        state = seeded(subkey(key, first_batch + batch))
        head, tail, reached, live = ZERO, ZERO, ZERO, ONE
        for seed in inputs.seeds:
            tail = _activate(np.uint32(seed), filled(ALL), tail, space)
        for edge in range(len(inputs.paid_targets)):
            runs, state = toss(inputs.paid_chances[edge], filled(ALL), state)
            tail = _activate(inputs.paid_targets[edge], runs, tail, space)
        while head < tail:
            node = space.queue[head & np.uint64(len(space.queue) - 1)]
            head += ONE
            space.queued[node] = 0
            if space.live_rows[node, 0] == 0:
                space.reached[reached] = node
                reached += ONE
                live, state = _toss_row(inputs, node, live, state, space)
            runs = load(space.active, node)
            for edge in range(np.uint64(space.live_rows[node, 0]), np.uint64(space.live_rows[node, 1])):
                tail = _activate(space.live_targets[edge], runs & load(space.live_runs, edge), tail, space)
        for place in range(reached):
            _weigh_and_clear(inputs, space.reached[place], space, reach[batch])


@inner_kernel
def _activate(node: np.uint32, runs: BitVector, tail: np.uint64, space: _BitArrays) -> np.uint64:
    """Make her active in these runs, and queue her if any is new. Returns the queue's end."""
    before = load(space.active, node)
    store(space.active, node, before | runs)
    joins = np.uint8(any_set(runs & (before ^ ALL))) & ~space.queued[node]
    space.queued[node] |= joins
    space.queue[tail & np.uint64(len(space.queue) - 1)] = node
    return tail + np.uint64(joins)


@inner_kernel
def _toss_row(
    inputs: _Inputs, node: np.uint32, live: np.uint64, state: Generator, space: _BitArrays
) -> tuple[np.uint64, Generator]:
    """List her live edges from the place `live` on. Each is tossed given its target's edges tossed before."""
    space.live_rows[node, 0] = live
    for edge in range(np.uint64(inputs.starts[node]), np.uint64(inputs.starts[node + 1])):
        target, chance = inputs.targets[edge], inputs.chances[edge]
        among, runs = filled(ALL), filled(NONE)
        if inputs.kind == LT and chance > 0:  # only where no other has fired, and by what they have left
            among, chance = load(space.heard, target) ^ ALL, chance / max(1 - space.tossed[target], chance)
        elif inputs.kind == LISTEN_ONCE and space.tossed[target] > 0:  # the first one settled them all
            runs, chance = load(space.heard, target), 0.0
        won, state = toss(chance, among, state)
        runs = runs | won
        if _shares_coins(inputs.kind):
            store(space.heard, target, load(space.heard, target) | runs)
            space.tossed[target] += inputs.chances[edge]
        store(space.live_runs, live, runs)
        space.live_targets[live] = target
        live += np.uint64(any_set(runs))
    space.live_rows[node, 1] = live
    return live, state


@inner_kernel
def _shares_coins(kind: int) -> bool:
    return (kind == LT) | (kind == LISTEN_ONCE)


@inner_kernel
def _weigh_and_clear(inputs: _Inputs, node: np.uint32, space: _BitArrays, reach: NDArray[np.float64]) -> None:
    """Add her weight to each run in which she is active, and forget her and her edges."""
    weight = inputs.weights[node]
    for word in range(WORDS):
        bits = space.active[node, word]
        while bits:
            reach[np.uint64(64 * word) + lowest_bit(bits)] += weight
            bits &= bits - ONE
    store(space.active, node, filled(NONE))
    space.live_rows[node, 0] = 0
    if _shares_coins(inputs.kind):
        for edge in range(np.uint64(inputs.starts[node]), np.uint64(inputs.starts[node + 1])):
            store(space.heard, inputs.targets[edge], filled(NONE))
            space.tossed[inputs.targets[edge]] = 0
