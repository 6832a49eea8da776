"""Breadth-first search of one live-edge graph, whose edges are drawn as the search meets them.

The realisation with key `r` has the levels `model.levels(r)`. Nodes are numbered by their place in the queue,
so that all that is known about them lies side by side in memory.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.compiled.primitives import lowest_bit, store_sequence
from streamsim.influence.coins import GROUP, ONE, ZERO, coins_below, coins_in_windows
from streamsim.influence.draws import subkey
from streamsim.influence.triggering import FREE_DRAWS, PAID_DRAWS, OutEdges, Triggering

_INACTIVE = np.uint32(0xFFFFFFFF)
_GROUP = np.uint64(GROUP)
_GROUPS_AT_ONCE = 512  # few enough to stay in the processor's cache


class Bids(NamedTuple):
    """The bids that a search may start from, and the edges that it may meet."""

    nodes: NDArray[np.int64]  # by bid
    paid: OutEdges  # a row for each bid
    free: OutEdges  # a row for each node

    @classmethod
    def of(cls, model: Triggering, nodes: NDArray[np.int64], units: NDArray[np.int64]) -> "Bids":
        return cls(nodes, model.paid_edges(nodes, units), model.free_edges)


class Search(NamedTuple):
    """One thread's arrays. A group is up to GROUP edges of one row, whose coins are tossed together."""

    places: NDArray[np.uint32]  # by node: her place in the queue, or _INACTIVE
    queue: NDArray[np.uint32]  # the active nodes, starting with those that are funded
    bids: NDArray[np.uint32]  # by place: which bid funds her
    edges: NDArray[np.uint32]  # by live edge: its number among the paid or the free edges
    sources: NDArray[np.uint32]  # by live edge: the place of its source
    targets: NDArray[np.uint32]  # by live edge: the place of its target
    group_firsts: NDArray[np.uint32]  # by group: its first edge
    group_ends: NDArray[np.uint32]  # by group: the end of its row
    group_sources: NDArray[np.uint32]  # by group: the place of its source
    masks: NDArray[np.uint8]  # by group: a bit for each live edge
    words: NDArray[np.uint64]  # the same memory, eight groups at a time

    @classmethod
    def empty(cls, bids: Bids) -> "Search":
        nodes, edges = len(bids.free.starts) - 1, len(bids.free.targets) + len(bids.paid.targets)
        words = np.empty((_GROUPS_AT_ONCE + edges // GROUP) // 8 + 2, np.uint64)
        by_node = np.full(nodes, _INACTIVE), *np.empty((2, nodes + 1), np.uint32)
        by_edge, by_group = np.empty((3, edges), np.uint32), np.empty((3, words.nbytes), np.uint32)
        return cls._make((*by_node, *by_edge, *by_group, words.view(np.uint8), words))


@inner_kernel
def search_from(
    bids: Bids, chosen: NDArray[np.int64], realisation: int, search: Search
) -> tuple[np.uint64, np.uint64, np.uint64]:
    """List what the chosen bids activate. Returns the numbers of nodes, live paid edges and all live edges.

    The paid edges are listed first. Each kind is in the order of its sources.
    """
    funded = np.uint64(len(chosen))
    for place in range(funded):
        search.bids[place], search.queue[place] = chosen[place], bids.nodes[chosen[place]]
        search.places[search.queue[place]] = place
    active, paid, live = funded, ZERO, ZERO
    for free in range(2):  # one loop for both kinds of edge compiles in half the time
        edges, rows = (bids.free, search.queue) if free else (bids.paid, search.bids)
        key, head, paid = subkey(realisation, FREE_DRAWS if free else PAID_DRAWS), ZERO, live
        while head < (tail := active if free else funded):
            head, groups = _form_groups(edges, rows, head, tail, search)
            active, live = _follow_groups(edges, key, groups, active, live, search)
    for place in range(active):
        search.places[search.queue[place]] = _INACTIVE
    return active, paid, live


@inner_kernel
def _form_groups(
    edges: OutEdges, rows: NDArray[np.uint32], head: np.uint64, tail: np.uint64, search: Search
) -> tuple[np.uint64, np.uint64]:
    """Split the next of `rows[head:tail]` into groups. Returns the new head and the number of groups.

    Eight groups are written whether or not the row needs them, which spares a branch on its length.
    """
    groups = ZERO
    while head < tail and groups < _GROUPS_AT_ONCE:
        row = np.uint64(rows[head])
        first, end = np.uint64(edges.starts[row]), np.uint64(edges.starts[row + ONE])
        place = groups
        groups += (end - first + _GROUP - ONE) // _GROUP
        while True:
            store_sequence(search.group_firsts, place, first, GROUP)
            store_sequence(search.group_ends, place, end, 0)
            store_sequence(search.group_sources, place, head, 0)
            place, first = place + np.uint64(8), first + np.uint64(8 * GROUP)
            if place >= groups:
                break
        head += ONE
    return head, groups


@inner_kernel
def _follow_groups(
    edges: OutEdges, key: int, groups: np.uint64, active: np.uint64, live: np.uint64, search: Search
) -> tuple[np.uint64, np.uint64]:
    """Toss the groups' coins, list the live edges and queue their targets. Returns the two new counts.

    Each step has its own loop, so that the processor overlaps the waits for memory.
    """
    last_word = groups // np.uint64(8)
    search.words[last_word] = 0
    for group in range(groups):
        first, end = search.group_firsts[group], search.group_ends[group]
        if edges.independent:
            search.masks[group] = coins_below(key, edges.width, first, end)
        else:
            search.masks[group] = coins_in_windows(key, edges.coin_ids, edges.low, edges.width, first, end)
    first_new = live
    for word in range(last_word + ONE):
        bits = search.words[word]
        while bits:
            bit = lowest_bit(bits)
            bits &= bits - ONE
            group = word * np.uint64(8) + bit // _GROUP
            search.edges[live] = search.group_firsts[group] + bit % _GROUP
            search.sources[live] = search.group_sources[group]
            live += ONE
    for edge in range(first_new, live):
        target = search.queue[active] = edges.targets[search.edges[edge]]
        place = min(np.uint64(search.places[target]), active)
        search.targets[edge] = search.places[target] = place
        active += np.uint64(place == active)
    return active, live
