"""Forward cascades by Poisson splitting, where edges are independent. The work goes by the live edges alone.

An edge with chance `p` has the rate `-ln(1 - p)`. An active node draws a Poisson number of events at her
edges' total rate, and gives each to an edge by the alias method. So an edge gets an event with chance `p`,
whatever the others get. Certain edges would have an infinite rate, and are listed apart.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.compiled.primitives import either, prefetch
from streamsim.influence.coins import ONE, ZERO
from streamsim.influence.draws import subkey
from streamsim.influence.forward.sequential import SequentialCascades
from streamsim.influence.triggering import Triggering

# A node's rate is rounded up to whole steps, so that all nodes share a few tables of Poisson counts.
_STEPS_AN_EVENT = 8
_MOST_STEPS = 6 * _STEPS_AN_EVENT  # a higher rate draws several counts
_COUNTS = 32  # slots in each of those tables; what lies past them has a chance below 1e-12
_NO_CHANCE = 2.0**-53  # is lost in rounding beside 1
_EVENTS_AT_ONCE = 256  # events placed at a time, few enough to stay in the processor's cache
_NODE_NANOSECONDS, _EVENT_NANOSECONDS = 5, 5

_FIRST_SLOT, _SLOTS, _STEPS, _FIRST_CERTAIN = range(4)
_THRESHOLD, _OWN, _ALIAS = range(3)
_ROW_ITEMS, _SLOT_ITEMS = np.uint64(4), np.uint64(3)
_FAR, _NEAR = np.uint64(24), np.uint64(8)  # places ahead in the queue, whose memory is fetched
_HALF, _LOW_HALF = np.uint64(32), np.uint64(0xFFFFFFFF)


class AliasTables(NamedTuple):
    """Walker's alias tables: a slot stands for its own outcome below its threshold, and else for another."""

    rows: NDArray[np.uint32]  # by node, and one past the last
    targets: NDArray[np.uint32]  # a table for each node
    counts: NDArray[np.uint32]  # a table for each number of steps
    certain_targets: NDArray[np.int32]


class _Search(NamedTuple):
    inactive: NDArray[np.uint8]  # by node
    queue: NDArray[np.uint32]  # the others, as they were activated


class PoissonCascades(SequentialCascades):
    def __init__(self, model: Triggering, seeds: NDArray[np.int64], units: NDArray[np.int64]) -> None:
        super().__init__(model)
        self._seeds = seeds
        self._weights = np.zeros(0) if model.network.weights is None else model.weights  # none, if all are 1
        failing, paid = 1 - model.free_chances(), model.paid_tries(seeds, units)
        failing[paid.edges] *= 1 - paid.chances
        self._tables = _edge_tables(model.network.starts, model.network.targets, failing)
        most_counts = int(self._tables.rows[:, _STEPS].max()) // _MOST_STEPS + 1
        self._most_pending = _EVENTS_AT_ONCE + most_counts * _COUNTS

    def nanoseconds_by_node(self) -> NDArray[np.float64]:
        rows = self._tables.rows
        events = rows[:-1, _STEPS] / _STEPS_AN_EVENT + np.diff(rows[:, _FIRST_CERTAIN])
        return _NODE_NANOSECONDS + _EVENT_NANOSECONDS * events

    def _simulate(self, key: int, first_run: int, reach: NDArray[np.float64]) -> NDArray[np.uint32]:
        nodes, pending = len(self.weights), np.zeros(self._most_pending, np.uint64)
        search = _Search(np.ones(nodes, np.uint8), np.empty(nodes + 1, np.uint32))
        active = _cascades(self._tables, self._seeds, self._weights, key, first_run, search, pending, reach)
        return search.queue[:active]


def _edge_tables(
    starts: NDArray[np.int64], targets: NDArray[np.int32], failing: NDArray[np.float64]
) -> AliasTables:
    """A table for every node's edges, from the chance that each fails. `failing` is overwritten."""
    nodes, certain = len(starts) - 1, np.flatnonzero(failing < _NO_CHANCE)
    failing[certain] = 1
    rates = np.negative(np.log(failing, out=failing), out=failing)
    slots, steps = _alias_tables(starts, rates, targets, 1 / _STEPS_AN_EVENT)
    rows = np.zeros((nodes + 1, _ROW_ITEMS), np.uint32)
    rows[:, _FIRST_SLOT] = starts + np.arange(nodes + 1)
    rows[:-1, _SLOTS] = np.diff(starts) + 1
    rows[:-1, _STEPS] = steps
    rows[:, _FIRST_CERTAIN] = np.searchsorted(certain, starts)
    return AliasTables(rows, slots, _count_tables(), targets[certain])


@cache
def _count_tables() -> NDArray[np.uint32]:
    means, counts = np.arange(_MOST_STEPS + 1) / _STEPS_AN_EVENT, np.arange(_COUNTS - 1, dtype=np.int32)
    odds = means[:, None] ** counts / [float(math.factorial(count)) for count in counts]
    starts = np.arange(len(means) + 1) * len(counts)
    return _alias_tables(starts, odds.ravel(), np.tile(counts, len(means)), 0.0)[0]


def _alias_tables(
    starts: NDArray[np.int64], rates: NDArray[np.float64], outcomes: NDArray[np.int32], step: float
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """A table for each row, and its total in whole steps.

    Each has one slot more, for the rate that rounding up adds. Its outcome is the row's number: a node
    who picks herself does nothing.
    """
    rows = len(starts) - 1
    slots, steps = np.empty((len(rates) + rows, _SLOT_ITEMS), np.uint32), np.zeros(rows, np.uint32)
    longest = int(np.diff(starts).max(initial=0)) + 1
    _fill_tables(starts, rates, outcomes, step, slots, steps, np.empty(longest), np.empty(longest, np.uint32))
    return slots, steps


@inner_kernel
def _fill_tables(
    starts: NDArray[np.int64],
    rates: NDArray[np.float64],
    outcomes: NDArray[np.int32],
    step: float,
    slots: NDArray[np.uint32],
    steps: NDArray[np.uint32],
    shares: NDArray[np.float64],
    order: NDArray[np.uint32],
) -> None:
    for row in range(len(steps)):
        first, size, total = starts[row], starts[row + 1] - starts[row], 0.0
        table = slots[first + row : first + row + size + 1]
        for place in range(np.uint64(size)):
            shares[place] = rates[np.uint64(first) + place]
            table[place, _OWN] = outcomes[np.uint64(first) + place]
            total += shares[place]
        shares[size], table[size, _OWN] = 0.0, row
        if step:
            steps[row] = math.ceil(total / step)
            shares[size] = steps[row] * step - total
        _pair_up(table, shares, total + shares[size], order)


@inner_kernel
def _pair_up(table: NDArray[np.uint32], shares: NDArray[np.float64], total: float, order: Any) -> None:
    """Fill each light slot from a heavy one. `order` lists the light ones, and then the heavy."""
    size, scale = np.uint64(len(table)), len(table) / total
    light, heavy = ZERO, size
    for place in range(size):
        shares[place] *= scale
        table[place, _THRESHOLD], table[place, _ALIAS] = 0, table[place, _OWN]
        order[light] = order[heavy - ONE] = place
        light += np.uint64(shares[place] < 1)
        heavy -= np.uint64(not shares[place] < 1)
    taker = ZERO
    while taker < heavy < size:  # a heavy slot that has given enough becomes the last of the light
        short, spare = order[taker], order[heavy]
        table[short, _THRESHOLD] = np.int64(shares[short] * (2.0**32 - 1) + 0.5)
        table[short, _ALIAS] = table[spare, _OWN]
        shares[spare] -= 1 - shares[short]
        heavy += np.uint64(shares[spare] < 1)
        taker += ONE


@inner_kernel
def _cascades(
    tables: AliasTables,
    seeds: NDArray[np.int64],
    weights: NDArray[np.float64],
    key: int,
    first_run: int,
    search: _Search,
    pending: NDArray[np.uint64],
    reach: NDArray[np.float64],
) -> np.uint64:
    """Breadth first. The events of many nodes are placed together, with no branch on a draw.

    `pending` has an item for each event. A node's first holds her table's size and first slot; the rest, 0.
    """
    rows, tail = tables.rows, ZERO
    for run in range(len(reach)):
        run_key = subkey(key, first_run + run)
        draws, head, tail = 0, ZERO, ZERO
        for seed in seeds:
            tail = _activate(np.uint32(seed), tail, search)
        while head < tail:
            events = ZERO
            while head < tail and events < _EVENTS_AT_ONCE:
                node = np.uint64(search.queue[head])
                prefetch(rows, np.uint64(search.queue[min(head + _FAR, tail - ONE)]) * _ROW_ITEMS)
                soon = search.queue[min(head + _NEAR, tail - ONE)]
                prefetch(tables.certain_targets, np.uint64(rows[soon, _FIRST_CERTAIN]))
                head += ONE
                pending[events] = np.uint64(rows[node, _SLOTS]) << _HALF | np.uint64(rows[node, _FIRST_SLOT])
                count, draws = _count(tables.counts, np.int64(rows[node, _STEPS]), run_key, draws)
                events += count
                first, end = (
                    np.uint64(rows[node, _FIRST_CERTAIN]),
                    np.uint64(rows[node + ONE, _FIRST_CERTAIN]),
                )
                for edge in range(first, end):
                    tail = _activate(np.uint32(tables.certain_targets[edge]), tail, search)
            _place(tables.targets, pending, events, run_key, draws)
            draws += int(np.int64(events))
            for event in range(events):
                target = _outcome(tables.targets, pending[event])
                pending[event] = ZERO
                tail = _activate(target, tail, search)
        total = 0.0
        for node in search.queue[:tail]:
            total += weights[node] if len(weights) else 1.0
            search.inactive[node] = 1
        reach[run] = total
    return tail


@inner_kernel
def _activate(node: np.uint32, tail: np.uint64, search: _Search) -> np.uint64:
    """Queue her unless she is active, with no branch. Returns the queue's length."""
    search.queue[tail] = node
    tail += np.uint64(search.inactive[node])
    search.inactive[node] = 0
    return tail


@inner_kernel
def _count(tables: NDArray[np.uint32], steps: int, run_key: int, draws: int) -> tuple[np.uint64, int]:
    """A Poisson count at a rate of so many steps, and how many draws the run has used after it."""
    events = ZERO
    while True:
        first = np.uint64(min(steps, _MOST_STEPS) * _COUNTS)
        events += np.uint64(_outcome(tables, _spot(first, np.uint64(_COUNTS), subkey(run_key, draws))))
        draws += 1
        steps -= _MOST_STEPS
        if steps <= 0:
            return events, draws


@inner_kernel
def _place(
    slots: NDArray[np.uint32], pending: NDArray[np.uint64], events: np.uint64, run_key: int, draws: int
) -> None:
    """Replace each pending item by its event's spot. On a large network the slot is far off, so fetch it."""
    pending[events] = table = ZERO
    for event in range(events):
        table = either(pending[event] != ZERO, pending[event], table)
        pending[event] = _spot(table & _LOW_HALF, table >> _HALF, subkey(run_key, draws + np.int64(event)))
        for item in (ZERO, _SLOT_ITEMS - ONE):  # a slot may straddle two cache lines
            prefetch(slots, (pending[event] >> _HALF) * _SLOT_ITEMS + item)


@inner_kernel
def _spot(first: np.uint64, size: np.uint64, draw: int) -> np.uint64:
    """Where a draw falls in a table: a slot in the high half, and a height in it in the low half."""
    slot = first + ((np.uint64(draw) >> _HALF) * size >> _HALF)
    return slot << _HALF | np.uint64(draw) & _LOW_HALF


@inner_kernel
def _outcome(slots: NDArray[np.uint32], spot: np.uint64) -> np.uint32:
    slot = spot >> _HALF
    return slots[slot, ONE + np.uint64(np.uint32(spot) >= slots[slot, _THRESHOLD])]
