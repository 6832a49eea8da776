"""The kernel that draws RR sets: a reverse search from a root, for who reaches it and at what level."""

import math
import mmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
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
    probabilities: NDArray[np.float64]  # empty if every node's are shared
    shared: NDArray[np.float64]  # the one probability of all of a node's in-edges, or -1
    per_failure: NDArray[np.float64]  # 1 / log(1 - shared), which turns a uniform draw into a geometric one
    sums: NDArray[np.float64]  # of a node's in-edges' probabilities
    levels: NDArray[np.uint16]  # only when the kind is GIVEN
    tries: NDArray[np.int64]  # up to the highest capacity
    any_dense: bool  # under IC

    @classmethod
    def of(cls, model: Triggering, top_capacity: int) -> "BackEdges":
        starts, sources, edges = model.in_edges
        shared, per_failure, sums = np.zeros((3, model.network.nodes))
        _sum_up_rows(model.network.targets.view(np.uint32), model.probabilities, shared, per_failure, sums)
        return cls(
            kind=model.kind,
            starts=starts,
            sources=sources.view(np.uint32),
            probabilities=model.probabilities[edges] if (shared < 0).any() else np.zeros(0),
            shared=shared,
            per_failure=per_failure,
            sums=sums,
            levels=np.zeros(0, np.uint16) if model.fixed_levels is None else model.fixed_levels[edges],
            tries=model.tries[: top_capacity + 1],
            any_dense=model.kind == IC and bool((sums > _DENSE).any()),
        )


@inner_kernel
def _sum_up_rows(
    targets: NDArray[np.uint32],
    probabilities: NDArray[np.float64],
    shared: NDArray[np.float64],
    per_failure: NDArray[np.float64],
    sums: NDArray[np.float64],
) -> None:
    for edge in range(len(targets)):
        shared[targets[edge]] = probabilities[edge]
        sums[targets[edge]] += probabilities[edge]
    for edge in range(len(targets)):
        if probabilities[edge] != shared[targets[edge]]:
            shared[targets[edge]] = -1.0
    for node in range(len(shared)):
        per_failure[node] = 1.0 / math.log1p(-shared[node])


@inner_kernel
def _level_of_try(tries: NDArray[np.int64], needed: int) -> np.uint64:
    """The fewest units that buy so many tries. Try 0 is word of mouth."""
    level, span = ZERO, np.uint64(len(tries))
    while span > ONE:
        half = span >> ONE
        level += either(tries[level + half - ONE] < needed, half, ZERO)
        span -= half
    return level


@inner_kernel
def live_in_edges(
    back: BackEdges,
    node: np.uint32,
    key: int,
    found: NDArray[np.uint64],
    levels: NDArray[np.uint16],
    count: np.uint64,
    lowest: NDArray[np.uint16],
    sparing: bool = False,
) -> np.uint64:
    """Draw the node's level vector, and list the in-edges that some bid could fire after `count` others.

    Once a set is huge, `sparing` skips the many sources that are in it with a `lowest` level of 0.
    """
    first, end = np.uint64(back.starts[node]), np.uint64(back.starts[node + ONE])
    degree, shared, first_try = np.int64(end - first), back.shared[node], 0
    if back.kind == GIVEN:
        for edge in range(first, end):
            found[count], levels[count] = edge, back.levels[edge]
            count += np.uint64(back.levels[edge] < len(back.tries))
        return count
    if back.kind != IC:
        draw, first_try = uniform(key, -1 - np.int64(first)), 1
        if back.kind == LISTEN_ONCE and draw * degree < back.sums[node]:
            for edge in range(first, end):
                found[count], levels[count] = edge, 0
                count += ONE
            return count
        if back.kind == LT and draw < back.sums[node]:
            heard = first
            if shared > 0:
                heard += np.uint64(int(draw / shared))
            else:
                while heard < end - ONE and draw >= back.probabilities[heard]:
                    draw -= back.probabilities[heard]
                    heard += ONE
            found[count], levels[count] = heard - np.uint64(heard == end), 0
            count += ONE

    per_edge = back.tries[-1] + 1 - first_try
    if per_edge == 0:
        return count
    if shared >= 0 and degree > 2 and not sparing:
        # All the tries on all her in-edges form one row of equal coins: skip to each success, as in SUBSIM.
        place = first
        while place < end:
            draw, tries_left = uniform(key, np.int64(place)), np.int64(end - place) * per_edge
            mean = shared * tries_left
            # Bonferroni's third bound on the chance of a success spares nearly all idle logarithms.
            if draw >= mean * (1 - (mean - shared) * (1 / 2 - (mean - 2 * shared) * (1 / 6))):
                break
            failures = math.log(1.0 - draw) * back.per_failure[node] if shared < 1 else 0.0
            if not failures < tries_left:
                break
            skipped = int(failures) if per_edge == 1 else int(failures) // per_edge
            place += np.uint64(skipped)
            found[count] = place
            levels[count] = _level_of_try(back.tries, int(failures) - skipped * per_edge + first_try)
            count, place = count + ONE, place + ONE
        return count
    for edge in range(first, end):
        if sparing and not lowest[back.sources[edge]]:
            continue
        draw, chance = uniform(key, np.int64(edge)), shared if shared >= 0 else back.probabilities[edge]
        if draw < chance * per_edge:
            failures = 0.0 if draw < chance else math.log(1.0 - draw) / math.log1p(-chance)
            if 0 <= failures < per_edge:
                found[count], levels[count] = edge, _level_of_try(back.tries, int(failures) + first_try)
                count += ONE
    return count


class _Workspace(NamedTuple):
    lowest: NDArray[np.uint16]  # by node: her level in the set so far
    queue: NDArray[np.uint32]  # the nodes at level 0
    touched: NDArray[np.uint32]  # the nodes at any level
    found: NDArray[np.uint64]  # the live in-edges of some nodes of the queue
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
        found=np.empty(nodes + _EDGES_AT_ONCE, np.uint64),
        found_levels=np.empty(nodes + _EDGES_AT_ONCE, np.uint16),
    )
    done, entries, work = _walk(back, places, capacities, roots, key, first_set, space, sets)
    # All the sets wait in memory to be indexed, which is a run's peak, so levels take one byte if they can.
    levels = _in_own_pages(sets.levels[:entries], np.min_scalar_type(len(back.tries) - 1))
    return sets.sizes[:done], _in_own_pages(sets.agents[:entries], sets.agents.dtype), levels, work


def _in_own_pages(array: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """A copy whose memory goes back to the system with it. The allocator would keep that of many blocks."""
    try:
        pages = mmap.mmap(-1, max(len(array) * dtype.itemsize, 1), access=mmap.ACCESS_COPY)
    except OSError as error:
        raise MemoryError from error
    copy = np.frombuffer(pages, dtype, len(array))
    copy[:] = array
    return copy


@inner_kernel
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
            count, first_drawn = ZERO, head
            while head < tail and count < _EDGES_AT_ONCE:
                reached, listed = queue[head], count
                dense = back.any_dense and back.sums[reached] > _DENSE
                if dense and head > first_drawn:  # how she draws depends on all who came before her
                    break
                prefetch(back.sources, np.uint64(back.starts[reached]))
                sparing = dense and tail > huge
                count = live_in_edges(back, reached, set_key, found, found_levels, count, lowest, sparing)
                prefetch(back.sources, found[listed])
                head += ONE
            for place in range(count):
                source, level = back.sources[found[place]], found_levels[place]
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
