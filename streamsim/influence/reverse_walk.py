"""The kernel that draws RR sets: a reverse search from a root, for who reaches it and at what level."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel, kernel
from streamsim.compiled.primitives import either, prefetch
from streamsim.influence.coins import ONE, ZERO
from streamsim.influence.cover_index import SetList
from streamsim.influence.draws import subkey, uniform
from streamsim.influence.triggering import GIVEN, IC, LISTEN_ONCE, LT, NEVER, Triggering

_EDGES_AT_ONCE = 64
_DENSE = 2  # a node is dense if more than so many of her in-edges are live on average


class BackEdges(NamedTuple):
    """The model's in-edges, grouped by target, as the reverse search reads them."""

    kind: int
    starts: NDArray[np.int64]
    sources: NDArray[np.uint32]
    probabilities: NDArray[np.float64]
    shared: NDArray[np.float64]  # the one probability of all of a node's in-edges, or -1
    per_failure: NDArray[np.float64]  # 1 / log(1 - shared), which turns a uniform draw into a geometric one
    sums: NDArray[np.float64]  # of a node's in-edges' probabilities
    levels: NDArray[np.uint16]  # only when the kind is GIVEN
    tries: NDArray[np.int64]  # up to the highest capacity
    any_dense: bool = False  # under IC

    @classmethod
    def of(cls, model: Triggering, top_capacity: int) -> "BackEdges":
        starts, sources, edges = model.in_edges
        back = cls(
            kind=model.kind,
            starts=starts,
            sources=sources.view(np.uint32),
            probabilities=model.probabilities[edges],
            shared=np.full(model.network.nodes, -1.0),
            per_failure=np.zeros(model.network.nodes),
            sums=np.zeros(model.network.nodes),
            levels=np.zeros(0, np.uint16) if model.fixed_levels is None else model.fixed_levels[edges],
            tries=model.tries[: top_capacity + 1],
        )
        _sum_up_rows(back)
        return back._replace(any_dense=model.kind == IC and bool((back.sums > _DENSE).any()))


@kernel
def _sum_up_rows(back: BackEdges) -> None:
    for node in range(len(back.sums)):
        first, end = np.uint64(back.starts[node]), np.uint64(back.starts[node + 1])
        total, alike = 0.0, first < end
        for edge in range(first, end):
            total += back.probabilities[edge]
            alike &= back.probabilities[edge] == back.probabilities[first]
        back.sums[node] = total
        if alike:
            back.shared[node] = back.probabilities[first]
            back.per_failure[node] = 1.0 / math.log1p(-back.shared[node])


@inner_kernel
def _level_of_try(tries: NDArray[np.int64], needed: int) -> int:
    """The fewest units that buy so many tries. Try 0 is word of mouth."""
    too_few, enough = -1, len(tries) - 1
    while enough - too_few > 1:
        middle = (too_few + enough) >> 1
        too_few, enough = (too_few, middle) if tries[middle] >= needed else (middle, enough)
    return enough


@inner_kernel
def _level_drawn(back: BackEdges, edge: int, key: int, first_try: int, tries: int) -> int:
    draw, chance = uniform(key, edge), back.probabilities[edge]
    if draw < chance * tries:
        failures = 0.0 if draw < chance else math.log(1.0 - draw) / math.log1p(-chance)
        if 0 <= failures < tries:
            return _level_of_try(back.tries, int(failures) + first_try)
    return NEVER


@inner_kernel
def live_in_edges(back: BackEdges, node: int, key: int, found: NDArray[Any], levels: NDArray[Any]) -> int:
    """Draw the node's level vector, and list the in-edges that some bid could fire."""
    first, end = back.starts[node], back.starts[node + 1]
    count, degree, shared = 0, end - first, back.shared[node]
    if back.kind == GIVEN:
        for edge in range(first, end):
            found[count], levels[count] = edge, back.levels[edge]
            count += back.levels[edge] < len(back.tries)
        return count
    draw = 1.0 if back.kind == IC else uniform(key, -1 - first)
    if back.kind == LISTEN_ONCE and draw * degree < back.sums[node]:
        for edge in range(first, end):
            found[edge - first], levels[edge - first] = edge, 0
        return degree
    if back.kind == LT and draw < back.sums[node]:
        edge = first
        if shared > 0:
            edge = min(first + int(draw / shared), end - 1)
        else:
            while edge < end - 1 and draw >= back.probabilities[edge]:
                draw -= back.probabilities[edge]
                edge += 1
        found[0], levels[0], count = edge, 0, 1

    first_try = 0 if back.kind == IC else 1
    per_edge = back.tries[-1] + 1 - first_try
    if per_edge == 0:
        return count
    if shared >= 0 and degree > 2:
        # All the tries on all her in-edges form one row of equal coins: skip to each success, as in SUBSIM.
        edge = first
        while edge < end:
            draw, tries_left = uniform(key, edge), (end - edge) * per_edge
            if draw >= shared * tries_left:  # the union bound, which spares most logarithms
                break
            failures = math.log(1.0 - draw) * back.per_failure[node] if shared < 1 else 0.0
            if not failures < tries_left:
                break
            skipped = int(failures) if per_edge == 1 else int(failures) // per_edge
            found[count] = edge + skipped
            levels[count] = _level_of_try(back.tries, int(failures) - skipped * per_edge + first_try)
            count += 1
            edge += skipped + 1
        return count
    for edge in range(first, end):
        level = _level_drawn(back, edge, key, first_try, per_edge)
        if level != NEVER:
            found[count], levels[count] = edge, level
            count += 1
    return count


@inner_kernel
def _live_in_edges_from_outside(
    back: BackEdges,
    node: int,
    key: int,
    lowest: NDArray[np.uint16],
    found: NDArray[Any],
    levels: NDArray[Any],
) -> int:
    """`live_in_edges` under IC once a set is huge. It skips the many sources already in it at level 0."""
    count, per_edge = 0, back.tries[-1] + 1
    for edge in range(np.uint64(back.starts[node]), np.uint64(back.starts[node + 1])):
        if lowest[back.sources[edge]]:
            level = _level_drawn(back, np.int64(edge), key, 0, per_edge)
            found[count], levels[count] = edge, level
            count += level != NEVER
    return count


class _Workspace(NamedTuple):
    lowest: NDArray[np.uint16]  # by node: her level in the set so far
    queue: NDArray[np.uint32]  # the nodes at level 0
    touched: NDArray[np.uint32]  # the nodes at any level
    found: NDArray[np.int64]  # the live in-edges of some nodes of the queue
    found_levels: NDArray[np.uint16]


def walk_back(
    back: BackEdges,
    places: NDArray[np.uint32],
    capacities: NDArray[np.uint16],
    roots: NDArray[np.int64],
    key: int,
    first_set: int,
    room: int,
) -> tuple[Any, Any, Any, int]:
    """Sets for as many roots as fit in about `room` entries, and the number of nodes touched on the way.

    `places` and `capacities` are by node; a node that is no agent has capacity 0.
    """
    nodes = len(places)
    sets = SetList(
        np.empty(len(roots), np.int32), np.empty(room + nodes, np.uint32), np.empty(room + nodes, np.uint16)
    )
    space = _Workspace(
        lowest=np.full(nodes, NEVER, np.uint16),
        queue=np.empty(nodes + 1, np.uint32),
        touched=np.empty(nodes + 1, np.uint32),
        found=np.empty(nodes + _EDGES_AT_ONCE, np.int64),
        found_levels=np.empty(nodes + _EDGES_AT_ONCE, np.uint16),
    )
    done, entries, work = _walk(back, places, capacities, roots, key, first_set, space, sets)
    # All the sets wait in memory to be indexed, which is a run's peak, so levels take one byte if they can.
    levels = sets.levels[:entries].astype(np.min_scalar_type(len(back.tries) - 1))
    return sets.sizes[:done], sets.agents[:entries].copy(), levels, work


@kernel
def _walk(
    back: BackEdges,
    places: NDArray[np.uint32],
    capacities: NDArray[np.uint16],
    roots: NDArray[np.int64],
    key: int,
    first_set: int,
    space: _Workspace,
    sets: SetList,
) -> tuple[int, int, int]:
    """Fill `sets` while the largest set would still fit. Counts sets, entries and the nodes touched."""
    lowest, queue, touched, found, found_levels = space
    entries, done, work = ZERO, 0, ZERO
    huge, room = np.uint64(len(places) // 32), np.uint64(len(sets.agents) - len(places))
    while done < len(roots) and entries < room:
        set_key, root = subkey(key, first_set + done), np.uint32(roots[done])
        _prefetch_node(back, places, capacities, np.uint32(roots[min(done + 2, len(roots) - 1)]))
        queue[0], touched[0], lowest[root] = root, root, 0
        head, tail, met = ZERO, ONE, ONE
        while head < tail:
            # Draw for many nodes before reading any source, so that the waits for memory overlap.
            count, first_drawn = 0, head
            while head < tail and count < _EDGES_AT_ONCE:
                reached, listed = np.int64(queue[head]), count
                dense = back.any_dense and back.sums[reached] > _DENSE
                if dense and head > first_drawn:  # how she draws depends on all who came before her
                    break
                prefetch(back.sources, np.uint64(back.starts[reached]))
                edges, levels = found[count:], found_levels[count:]
                if dense and tail > huge:
                    count += _live_in_edges_from_outside(back, reached, set_key, lowest, edges, levels)
                else:
                    count += live_in_edges(back, reached, set_key, edges, levels)
                prefetch(back.sources, np.uint64(found[listed]))
                head += ONE
            for place in range(count):
                source, level = back.sources[np.uint64(found[place])], found_levels[place]
                _prefetch_node(back, places, capacities, source)
                before = lowest[source]
                touched[met] = queue[tail] = source
                met += np.uint64(before == NEVER)
                tail += np.uint64((level == 0) & (before != 0))
                lowest[source] = either(level < before, level, before)
        start = entries
        for entry in range(met):
            node = touched[entry]
            sets.agents[entries], sets.levels[entries] = places[node], lowest[node] + (lowest[node] == 0)
            entries += np.uint64(sets.levels[entries] <= capacities[node])
            lowest[node] = NEVER
        sets.sizes[done] = entries - start
        work += met
        done += 1
    return done, int(np.int64(entries)), int(np.int64(work))


@inner_kernel
def _prefetch_node(back: BackEdges, places: NDArray[Any], capacities: NDArray[Any], node: np.uint32) -> None:
    prefetch(back.starts, node)
    prefetch(back.shared, node)
    prefetch(back.per_failure, node)
    prefetch(places, node)
    prefetch(capacities, node)
