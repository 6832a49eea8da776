"""The kernel of a race: when each node is activated, and by which bid's cascade.

The answer is Dijkstra's, but most of a live-edge graph is a tree, where a heap is wasted. So the live edges
are relaxed once in breadth-first order, and only a node whose time falls after her turn goes on the heap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.compiled.primitives import either
from streamsim.influence.coins import ONE, ZERO
from streamsim.influence.delays import DelayRule, fill_delays
from streamsim.influence.draws import subkey, uniform
from streamsim.influence.live_edges import Bids, Search, search_from
from streamsim.influence.triggering import DELAY_DRAWS, START_DRAWS

CLOSE = 1.0  # when the stream closes, and funded nodes start under the timing "after"
_STRIDE = np.uint64(8)


class RaceArrays(NamedTuple):
    """One thread's working arrays for a race. A place is a node's position in the search's queue."""

    search: Search
    times: NDArray[np.float64]  # by place: the earliest activation known
    origins: NDArray[np.uint32]  # by place: which of the race's bids it stems from
    row_ends: NDArray[np.uint32]  # by place: the end of her live free edges, or 0 if she has none
    delays: NDArray[np.float64]  # by live edge
    heap_times: NDArray[np.float64]
    heap_places: NDArray[np.uint32]

    @classmethod
    def empty(cls, bids: Bids) -> "RaceArrays":
        search = Search.empty(bids)
        nodes, edges = len(search.places), len(search.edges)
        by_place = np.empty(nodes), np.empty(nodes, np.uint32), np.empty(nodes, np.uint32)
        return cls(search, *by_place, np.empty(edges), np.empty(2 * edges), np.empty(2 * edges, np.uint32))


@inner_kernel
def start_time(live: bool, realisation: int, node: int) -> float:
    """Under live timing a funded node starts at a uniform time, as she would in the stream."""
    return uniform(subkey(realisation, START_DRAWS), node) if live else CLOSE


@inner_kernel
def run_race(
    bids: Bids,
    chosen: NDArray[np.int64],
    starts: NDArray[np.float64],
    rule: DelayRule,
    realisation: int,
    arrays: RaceArrays,
) -> np.uint64:
    """Fill in the queue, times and origins for a race of the chosen bids. Returns the queue's length."""
    search, times, origins, row_ends, delays, heap_times, heap_places = arrays
    active, paid, live = search_from(bids, chosen, realisation, search)
    for edge in range(paid):
        search.edges[edge] = bids.paid.coin_ids[search.edges[edge]]
    fill_delays(rule, subkey(realisation, DELAY_DRAWS), search.edges[:live], delays)
    for place in range(active):
        times[place], row_ends[place] = np.inf, 0
    for place in range(len(starts)):
        times[place], origins[place] = starts[place], place
    for edge in range(paid):  # these fire for the bidder, even if a rival has reached the node first
        source, target = search.sources[edge], search.targets[edge]
        time = starts[source] + delays[edge]
        if time < times[target]:
            times[target], origins[target] = time, source
    late = ZERO
    for edge in range(paid, live):
        source, target = search.sources[edge], search.targets[edge]
        row_ends[source] = edge + ONE
        time, known = times[source] + delays[edge], times[target]
        times[target] = min(time, known)
        origins[target] = origins[either(time < known, source, target)]
        if either(time < known, target, source) < source and row_ends[target]:  # one branch, seldom taken
            late += ONE
            heap_times[late], heap_places[late] = time, target
    _dijkstra(late, paid, arrays)
    return active


@inner_kernel
def add_territories(
    arrays: RaceArrays, active: np.uint64, weights: NDArray[np.float64], territories: NDArray[np.float64]
) -> None:
    """Add each active node's weight to the bid that she stems from."""
    # Neighbours in the queue often share a bid, and each addition would wait for the last.
    for first in range(_STRIDE):
        for place in range(first, active, _STRIDE):
            territories[arrays.origins[place]] += weights[arrays.search.queue[place]]


@inner_kernel
def _dijkstra(late: np.uint64, paid: np.uint64, arrays: RaceArrays) -> None:
    """Go on from the nodes whose times fell after their edges were relaxed. The heap's arrays list them."""
    search, times, origins, row_ends, delays, heap_times, heap_places = arrays
    size = ZERO
    for item in range(ONE, late + ONE):
        if heap_times[item] == times[heap_places[item]]:
            size = push(heap_times, heap_places, size, heap_times[item], heap_places[item])
    while size:
        now, source = heap_times[1], heap_places[1]
        size = pop(heap_times, heap_places, size)
        if now > times[source]:
            continue
        for edge in range(np.int64(row_ends[source]) - 1, np.int64(paid) - 1, -1):
            if search.sources[edge] != source:
                break
            target = search.targets[edge]
            time = now + delays[edge]
            if time < times[target]:
                times[target], origins[target] = time, origins[source]
                if row_ends[target]:
                    size = push(heap_times, heap_places, size, time, target)


@inner_kernel
def push(
    times: NDArray[np.float64], items: NDArray[np.uint32], size: np.uint64, time: float, item: np.uint32
) -> np.uint64:
    """Add to a binary heap whose earliest item is at place 1. Returns its new size."""
    hole = size + ONE
    while hole > ONE and times[hole >> ONE] > time:
        times[hole], items[hole] = times[hole >> ONE], items[hole >> ONE]
        hole >>= ONE
    times[hole], items[hole] = time, item
    return size + ONE


@inner_kernel
def pop(times: NDArray[np.float64], items: NDArray[np.uint32], size: np.uint64) -> np.uint64:
    """Drop the earliest item. Returns the new size."""
    time, item = times[size], items[size]
    hole = ONE
    while hole + hole < size:
        child = hole + hole
        child += np.uint64(times[child + ONE] < times[child])
        if times[child] >= time:
            break
        times[hole], items[hole] = times[child], items[child]
        hole = child
    times[hole], items[hole] = time, item
    return size - ONE
