"""The index behind a coverage function: which sets each agent covers, sorted by the level she needs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel, kernel
from streamsim.influence.draws import subkey


class CoverIndex(NamedTuple):
    """A step is one agent's move to one level. Her steps are adjacent, and their levels rise."""

    first_steps: NDArray[np.int64]  # for each agent, and one past the last
    levels: NDArray[np.int64]  # for each step
    first_entries: NDArray[np.uint64]  # for each step, and one past the last
    sets: NDArray[np.uint32]  # for each entry; a set appears once at most under an agent


class SetList(NamedTuple):
    """Consecutive sets, each as the (agent, level) pairs that cover it."""

    sizes: NDArray[np.int32]
    agents: NDArray[np.uint32]
    levels: NDArray[np.uint16]

    @classmethod
    def of(cls, sets: list[dict[int, int]]) -> "SetList":
        return cls(
            np.array([len(members) for members in sets], np.int32),
            np.array([agent for members in sets for agent in members], np.uint32),
            np.array([level for members in sets for level in members.values()], np.uint16),
        )


def build_index(parts: list[SetList], agents: int) -> CoverIndex:
    """Invert the sets. `parts` is emptied as it is read, to keep the peak of memory low."""
    starts = np.zeros(agents + 1, np.int64)
    for part in parts:
        _count(part.agents, starts[1:])
    np.cumsum(starts, out=starts)
    sets, levels = np.empty(starts[-1], np.uint32), np.empty(starts[-1], np.uint16)
    free, first_set = starts.copy(), 0
    parts.reverse()
    while parts:
        part = parts.pop()
        _scatter(part, first_set, free, sets, levels)
        first_set += len(part.sizes)
    first_steps, step_levels, first_entries = _sort_into_steps(starts, sets, levels)
    return CoverIndex(first_steps, step_levels, first_entries, sets)


def select(
    index: CoverIndex, agents: NDArray[np.int64], capacities: NDArray[np.int64], renumbered: NDArray[np.int64]
) -> CoverIndex:
    """The index of these agents alone, within their capacities. Sets renumbered to -1 are left out."""
    return CoverIndex(*_select(index, agents, capacities, renumbered))


def merge_equal_sets(
    index: CoverIndex, weights: NDArray[Any], agents: NDArray[np.int64], capacities: NDArray[np.int64]
) -> tuple[CoverIndex, NDArray[np.float64]]:
    """Keep these agents alone, and let one weighted set stand for all that they cover in the same way."""
    signatures = _signatures(index, agents, capacities, len(weights))
    useful = np.flatnonzero((signatures != 0) & (weights > 0))
    _, firsts, groups = np.unique(signatures[useful], return_index=True, return_inverse=True)
    renumbered = np.full(len(weights), -1)
    renumbered[useful[firsts]] = np.arange(len(firsts))
    merged = np.bincount(groups, weights[useful], len(firsts)).astype(float)
    return select(index, agents, capacities, renumbered), merged


@inner_kernel
def step_sum(index: CoverIndex, step: int, values: NDArray[Any]) -> float:
    """The sum of `values` over the sets of one step."""
    total = 0  # stays a whole number, which adds faster, when the values are whole
    for entry in range(index.first_entries[step], index.first_entries[step + 1]):
        total += values[index.sets[entry]]
    return float(total)


@inner_kernel
def steps_within(index: CoverIndex, agent: int, units: int) -> tuple[int, int]:
    """The range of her steps that so many units reach."""
    first = end = index.first_steps[agent]
    while end < index.first_steps[agent + 1] and index.levels[end] <= units:
        end += 1
    return first, end


@kernel
def _count(agents: NDArray[np.uint32], counts: NDArray[np.int64]) -> None:
    for agent in agents:
        counts[agent] += 1


@kernel
def _scatter(
    part: SetList,
    first_set: int,
    free: NDArray[np.int64],
    sets: NDArray[np.uint32],
    levels: NDArray[np.uint16],
) -> None:
    entry = 0
    for number in range(len(part.sizes)):
        for _ in range(part.sizes[number]):
            place = np.uint64(free[part.agents[entry]])
            sets[place], levels[place] = first_set + number, part.levels[entry]
            free[part.agents[entry]] += 1
            entry += 1


@kernel
def _sort_into_steps(
    starts: NDArray[np.int64], sets: NDArray[np.uint32], levels: NDArray[np.uint16]
) -> tuple[Any, Any, Any]:
    """Counting-sort each agent's sets by level, in place."""
    agents, longest = len(starts) - 1, 0
    first_steps = np.zeros(agents + 1, np.int64)
    last_user = np.full(1 << 16, -1, np.int64)
    for agent in range(agents):
        steps = 0
        for level in levels[starts[agent] : starts[agent + 1]]:
            steps += last_user[level] != agent
            last_user[level] = agent
        first_steps[agent + 1] = first_steps[agent] + steps
        longest = max(longest, starts[agent + 1] - starts[agent])
    step_levels = np.empty(first_steps[agents], np.int64)
    first_entries = np.zeros(first_steps[agents] + 1, np.uint64)
    free, unsorted = np.zeros(1 << 16, np.int64), np.empty(longest, np.uint32)
    for agent in range(agents):
        first, end = starts[agent], starts[agent + 1]
        top = np.int64(0)
        for entry in range(first, end):
            free[levels[entry]] += 1
            top = max(top, np.int64(levels[entry]))
            unsorted[entry - first] = sets[entry]
        step, place = first_steps[agent], first
        for level in range(1, top + 1):
            count = free[level]
            if count:
                free[level] = place
                place += count
                step_levels[step], first_entries[step + 1] = level, place
                step += 1
        for entry in range(first, end):
            sets[free[levels[entry]]] = unsorted[entry - first]
            free[levels[entry]] += 1
        free[: top + 1] = 0
    return first_steps, step_levels, first_entries


@kernel
def _signatures(
    index: CoverIndex, agents: NDArray[np.int64], capacities: NDArray[np.int64], sets: int
) -> NDArray[np.int64]:
    signatures = np.zeros(sets, np.int64)
    for agent in agents:
        first, end = steps_within(index, agent, capacities[agent])
        for step in range(first, end):
            mark = subkey(agent, index.levels[step] << 32)
            for entry in range(index.first_entries[step], index.first_entries[step + 1]):
                signatures[index.sets[entry]] ^= mark
    return signatures


@kernel
def _select(
    index: CoverIndex, agents: NDArray[np.int64], capacities: NDArray[np.int64], renumbered: NDArray[np.int64]
) -> tuple[Any, Any, Any, Any]:
    first_steps = np.zeros(len(agents) + 1, np.int64)
    levels, first_entries = np.empty_like(index.levels), np.zeros(len(index.levels) + 1, np.uint64)
    sets = np.empty_like(index.sets)
    steps = entries = 0
    for place in range(len(agents)):
        first, end = steps_within(index, agents[place], capacities[agents[place]])
        for step in range(first, end):
            before = entries
            for entry in range(index.first_entries[step], index.first_entries[step + 1]):
                if renumbered[index.sets[entry]] >= 0:
                    sets[entries] = renumbered[index.sets[entry]]
                    entries += 1
            if entries > before:
                levels[steps], first_entries[steps + 1] = index.levels[step], entries
                steps += 1
        first_steps[place + 1] = steps
    return first_steps, levels[:steps].copy(), first_entries[: steps + 1].copy(), sets[:entries].copy()
