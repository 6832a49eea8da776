"""RR sets for races. A set lists who could reach its root and at what level, in order of arrival time.

The root is won through the first listed agent whose top bid reaches her level.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim import progress
from streamsim.compiled import kernel
from streamsim.game.territories import drawn_in_python
from streamsim.influence.activation_times import pop, push, start_time
from streamsim.influence.agents import Agents
from streamsim.influence.coins import ZERO
from streamsim.influence.cover_index import SetList
from streamsim.influence.delays import DelayRule, delay
from streamsim.influence.draws import subkey, uniform
from streamsim.influence.race import Race
from streamsim.influence.reverse_walk import BackEdges, live_in_edges
from streamsim.influence.triggering import DELAY_DRAWS, FREE_DRAWS, NEVER
from streamsim.threads import map_threads

LARGE_NETWORK = 1_000  # nodes; a smaller one needs fewer sets
USUAL_TRIES = 6  # that fire in a walk; longer walks get fewer sets, which bounds both time and memory
PILOT_SETS = 256
BLOCKS = 64
PYTHON_EDGES = 4_000_000  # for which a user's function is asked, over all the realisations of a sample
MOST_PYTHON_WORLDS = 4_096

_GOLDEN_STEP = (math.sqrt(5) - 1) / 2  # spreads any stretch of roots evenly over the weight


def timed_sample(race: Race, agents: Agents, most_sets: int, key: int, jobs: int | None) -> SetList:
    """Draw the sets. Each has its own realisation, but a block shares what a user's function draws."""
    model, network = race.model, race.model.network
    places, capacities = np.zeros(network.nodes, np.uint32), np.zeros(network.nodes, np.uint16)
    places[agents.nodes], capacities[agents.nodes] = np.arange(len(agents)), agents.capacities
    marks, top = np.cumsum(model.weights), int(agents.capacities.max())
    shared = None if model.level_function else BackEdges.of(model, top)

    def walk(sets: range) -> tuple[SetList, int]:
        realisation = subkey(~key, sets.start)
        back = shared or BackEdges.of(model.frozen(realisation), top)
        shares = (uniform(key, -1) + np.arange(sets.start, sets.stop) * _GOLDEN_STEP) % 1
        roots = np.searchsorted(marks[:-1], shares * marks[-1], "right")
        timing = model.in_edges.edges, race.delays.rule_in(realisation), race.live
        *arrays, tries = _walk(back, *timing, places, capacities, roots, key, sets.start)
        return SetList(*arrays), tries

    share = min(network.nodes / LARGE_NETWORK, USUAL_TRIES * PILOT_SETS / walk(range(PILOT_SETS))[1], 1)
    sets, blocks = max(int(share * most_sets), BLOCKS), BLOCKS
    if drawn_in_python(race):
        blocks, jobs = min(max(PYTHON_EDGES // (network.edges + 1), BLOCKS), MOST_PYTHON_WORLDS), 1
    size, parts = -(-sets // blocks), []
    firsts = range(0, sets, size)
    for part, _ in map_threads(walk, (range(first, first + size) for first in firsts), jobs):
        parts.append(part)
        progress.advance("Sampling", len(parts), len(firsts))
    return SetList(*map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _walk(
    back: BackEdges,
    edge_numbers: NDArray[np.int32],
    rule: DelayRule,
    live: bool,
    places: NDArray[np.uint32],
    capacities: NDArray[np.uint16],
    roots: NDArray[np.int64],
    key: int,
    first_set: int,
) -> tuple[Any, Any, Any, int]:
    """Dijkstra's algorithm backwards along level-0 edges, noting every try that some bid could fire."""
    nodes = len(places)
    room = len(back.sources) + nodes + 3
    sources, levels, times = np.empty(room, np.uint32), np.empty(room, np.uint16), np.empty(room)
    heap_times, heap_tries = np.empty(room), np.empty(room, np.uint32)
    found, found_levels = np.empty(nodes + 1, np.uint64), np.empty(nodes + 1, np.uint16)
    settled, lowest = np.zeros(nodes, np.bool_), np.full(nodes, NEVER, np.uint16)
    sizes = np.zeros(len(roots), np.int32)
    set_agents, set_levels = np.empty(room, np.uint32), np.empty(room, np.uint16)
    entries = work = 0
    for number in range(len(roots)):
        realisation = subkey(key, first_set + number)
        level_key, delay_key = subkey(realisation, FREE_DRAWS), subkey(realisation, DELAY_DRAWS)
        sources[0], levels[0], times[0], tries = roots[number], 0, 0.0, 1
        size = push(heap_times, heap_tries, ZERO, 0.0, np.uint32(0))
        while size:
            now, node = heap_times[1], sources[heap_tries[1]]
            size = pop(heap_times, heap_tries, size)
            if settled[node]:
                continue
            settled[node] = True
            for place in range(live_in_edges(back, node, level_key, found, found_levels, ZERO, lowest)):
                sources[tries], levels[tries] = back.sources[found[place]], found_levels[place]
                if settled[sources[tries]]:
                    continue
                times[tries] = now + delay(rule, delay_key, np.int64(edge_numbers[found[place]]))
                if levels[tries] == 0:
                    size = push(heap_times, heap_tries, size, times[tries], np.uint32(tries))
                tries += 1

        for attempt in range(tries):
            source = sources[attempt]
            levels[attempt] = max(levels[attempt], 1)
            if levels[attempt] <= capacities[source]:
                arrival = start_time(live, realisation, np.int64(source)) + times[attempt]
                size = push(heap_times, heap_tries, size, arrival, np.uint32(attempt))
        if entries + tries > len(set_agents):
            set_agents = np.concatenate((set_agents, set_agents))
            set_levels = np.concatenate((set_levels, set_levels))
        while size:
            source, level = sources[heap_tries[1]], levels[heap_tries[1]]
            size = pop(heap_times, heap_tries, size)
            if level < lowest[source]:  # a later try of hers matters only if it is cheaper
                lowest[source] = level
                set_agents[entries], set_levels[entries] = places[source], level
                entries += 1
                sizes[number] += 1
        for attempt in range(tries):
            settled[sources[attempt]], lowest[sources[attempt]] = False, NEVER
        work += tries
    return sizes, set_agents[:entries].copy(), set_levels[:entries].copy(), work
