"""The index behind a coverage function: which RR sets each agent covers, sorted by the level she needs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel, kernel
from streamsim.influence.coins import ONE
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
    levels: NDArray[np.uint8 | np.uint16]

    @classmethod
    def of(cls, sets: list[dict[int, int]]) -> "SetList":
        levels = [level for members in sets for level in members.values()]
        return cls(
            np.array([len(members) for members in sets], np.int32),
            np.array([agent for members in sets for agent in members], np.uint32),
            np.array(levels, np.min_scalar_type(max(levels, default=0))),
        )


def build_index(parts: list[SetList], agents: int) -> CoverIndex:
    """Invert the sets. `parts` is emptied as it is read, to keep the peak of memory low."""
    starts = np.zeros(agents + 1, np.int64)
    for part in parts:
        _count(part.agents, starts[1:])
    np.cumsum(starts, out=starts)
    level_type = np.result_type(np.uint8, *{part.levels.dtype for part in parts})
    sets, levels = np.empty(starts[-1], np.uint32), np.empty(starts[-1], level_type)
    free, first_set = starts.copy(), 0
    parts.reverse()
    while parts:
        part = parts.pop()
        _scatter(part, first_set, free, sets, levels)
        first_set += len(part.sizes)
    top_level = int(levels.max(initial=0))
    index = _with_room(agents, min(len(sets), agents * top_level), sets)
    unsorted = np.empty(np.diff(starts).max(initial=0), np.uint32)
    _sort_into_steps(starts, levels, index, np.zeros(top_level + 1, np.uint64), unsorted)
    return _trimmed(index)


def _with_room(agents: int, steps: int, sets: NDArray[np.uint32]) -> CoverIndex:
    """For a kernel to fill. Room that it never writes takes no memory."""
    return CoverIndex(
        np.zeros(agents + 1, np.int64), np.empty(steps, np.int64), np.zeros(steps + 1, np.uint64), sets
    )


def _trimmed(index: CoverIndex) -> CoverIndex:
    steps = index.first_steps[-1]
    entries = int(index.first_entries[steps])
    sets = index.sets if entries == len(index.sets) else index.sets[:entries].copy()
    return CoverIndex(
        index.first_steps, index.levels[:steps].copy(), index.first_entries[: steps + 1].copy(), sets
    )


def select(
    index: CoverIndex, agents: NDArray[np.int64], capacities: NDArray[np.int64], renumbered: NDArray[np.int64]
) -> CoverIndex:
    """The index of these agents alone, within their capacities. Sets renumbered to -1 are left out."""
    chosen = _with_room(len(agents), len(index.levels), np.empty_like(index.sets))
    _select(index, agents, capacities, renumbered, chosen)
    return _trimmed(chosen)


def set_sizes(index: CoverIndex, agents: int, sets: int) -> NDArray[np.int64]:
    """For each of so many sets, how many of the first `agents` cover it."""
    sizes = np.zeros(sets, np.int64)
    _count(index.sets[: index.first_entries[index.first_steps[agents]]], sizes)
    return sizes


def merge_equal_sets(
    index: CoverIndex, weights: NDArray[Any], agents: NDArray[np.int64], capacities: NDArray[np.int64]
) -> tuple[CoverIndex, NDArray[np.float64]]:
    """Keep these agents alone, and let one weighted set stand for all that they cover in the same way."""
    signatures = np.zeros(len(weights), np.int64)
    _sign(index, agents, capacities, signatures)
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
def _count(numbers: NDArray[np.uint32], counts: NDArray[np.int64]) -> None:
    for number in numbers:
        counts[number] += 1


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
    starts: NDArray[np.int64],
    levels: NDArray[np.uint16],
    index: CoverIndex,
    free: NDArray[np.uint64],
    unsorted: NDArray[np.uint32],
) -> None:
    """Counting-sort each agent's sets by level, in place. `free` is by level: its count, then its place."""
    step = 0
    for agent in range(len(starts) - 1):
        first, end = np.uint64(starts[agent]), np.uint64(starts[agent + 1])
        top = 0
        for entry in range(first, end):
            free[levels[entry]] += ONE
            top = levels[entry] if levels[entry] > top else top
        for level in range(1, top + 1):
            if free[level]:
                index.levels[step] = level
                index.first_entries[step + 1] = index.first_entries[step] + free[level]
                free[level] = index.first_entries[step]
                step += 1
        index.first_steps[agent + 1] = step
        if step - index.first_steps[agent] > 1:
            for entry in range(first, end):
                unsorted[entry - first] = index.sets[entry]
            for entry in range(first, end):
                index.sets[free[levels[entry]]] = unsorted[entry - first]
                free[levels[entry]] += ONE
        for level in range(top + 1):
            free[level] = 0


@kernel
def _sign(
    index: CoverIndex, agents: NDArray[np.int64], capacities: NDArray[np.int64], signatures: NDArray[np.int64]
) -> None:
    for agent in agents:
        first, end = steps_within(index, agent, capacities[agent])
        for step in range(first, end):
            mark = subkey(agent, index.levels[step] << 32)
            for entry in range(index.first_entries[step], index.first_entries[step + 1]):
                signatures[index.sets[entry]] ^= mark


@kernel
def _select(
    index: CoverIndex,
    agents: NDArray[np.int64],
    capacities: NDArray[np.int64],
    renumbered: NDArray[np.int64],
    chosen: CoverIndex,
) -> None:
    steps = entries = 0
    for place in range(len(agents)):
        first, end = steps_within(index, agents[place], capacities[agents[place]])
        for step in range(first, end):
            before = entries
            for entry in range(index.first_entries[step], index.first_entries[step + 1]):
                if renumbered[index.sets[entry]] >= 0:
                    chosen.sets[entries] = renumbered[index.sets[entry]]
                    entries += 1
            if entries > before:
                chosen.levels[steps], chosen.first_entries[steps + 1] = index.levels[step], entries
                steps += 1
        chosen.first_steps[place + 1] = steps
