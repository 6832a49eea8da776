"""The compiled race: several players' cascades, where the first try to land colours a node."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel, kernel
from streamsim.influence.cascades import ONE, STRIDE, ZERO, fired, over_worlds
from streamsim.influence.coins import lowest_bit
from streamsim.influence.delays import DelayRule, Delays, delay
from streamsim.influence.draws import key_for, subkey, uniform
from streamsim.influence.triggering import (
    DELAY_DRAWS,
    FREE_DRAWS,
    PAID_DRAWS,
    START_DRAWS,
    TIE_DRAWS,
    OutEdges,
    Triggering,
)

CLOSE = 1.0  # when the stream closes, and funded nodes start under the timing "after"
NOBODY = -1

Profile = Mapping[str, Mapping[int, int]]  # player, then node, then units


class TopBids(NamedTuple):
    nodes: NDArray[np.int64]
    units: NDArray[np.int64]
    bidders: NDArray[np.bool_]  # for each funded node and player: did she bid the most?
    player_keys: NDArray[np.int64]


def player_key(name: str) -> int:
    """Ties are drawn by name, so that the order in which players are listed changes nothing."""
    return key_for(0, "player", name)


def top_bids(profile: Profile) -> TopBids:
    nodes = sorted({node for bids in profile.values() for node, units in bids.items() if units})
    table = np.array([[bids.get(node, 0) for bids in profile.values()] for node in nodes], np.int64)
    table = table.reshape(len(nodes), len(profile))
    units = table.max(axis=1, initial=0)
    keys = np.array([player_key(name) for name in profile], np.int64)
    return TopBids(np.array(nodes, np.int64), units, table == units[:, None], keys)


@dataclass(frozen=True, eq=False)
class Race:
    """A model, its delays and its timing: all that a race needs but the bids."""

    model: Triggering
    delays: Delays
    live: bool = False

    def payoffs(self, profile: Profile, key: int, runs: int, jobs: int | None = None) -> NDArray[np.float64]:
        """The weight of each player's colour, a row for each world, on the draws of `cascade_reach`.

        Under live timing each funded node starts at a uniform time, as she would in the stream.
        """
        bids = top_bids(profile)

        def prepared(drawn: Triggering) -> Callable[[range], NDArray[np.float64]]:
            fixed = drawn.free_edges, drawn.paid_edges(bids.nodes, bids.units), bids, drawn.weights, self.live
            if self.delays.sampler is None:
                return lambda block: _payoffs(*fixed, self.delays.rule, key, block.start, block.stop)
            return lambda block: np.concatenate(
                [_payoffs(*fixed, self.delays.rule_in(subkey(key, run)), key, run, run + 1) for run in block]
            )

        return over_worlds(self.model, prepared, key, runs, jobs)

    def colours(
        self, profile: Profile, world: int, arrivals: Mapping[int, float] | None = None
    ) -> tuple[NDArray[np.int16], NDArray[np.float64]]:
        """Each node's player (or NOBODY) and her time, in one world. Live timing needs `arrivals`."""
        bids, drawn = top_bids(profile), self.model.frozen(world)
        starts = np.full(len(bids.nodes), CLOSE)
        if self.live and arrivals is not None:
            starts[:] = [arrivals[node] for node in bids.nodes.tolist()]
        track = _empty_track(drawn.network.nodes, drawn.network.edges)
        paid = drawn.paid_edges(bids.nodes, bids.units)
        _race(drawn.free_edges, paid, bids, starts, self.delays.rule_in(world), world, track)
        return track.colours, track.times


class _Track(NamedTuple):
    times: NDArray[np.float64]  # the earliest landing known at each node
    colours: NDArray[np.int16]
    reached: NDArray[np.uint32]
    heap_times: NDArray[np.float64]
    heap_nodes: NDArray[np.uint32]


@kernel
def _empty_track(nodes: int, edges: int) -> _Track:
    room = nodes + edges + 2
    times, colours = np.full(nodes, np.inf), np.full(nodes, NOBODY, np.int16)
    return _Track(times, colours, np.empty(nodes, np.uint32), np.empty(room), np.empty(room, np.uint32))


@inner_kernel
def tie_winner(bidders: NDArray[np.bool_], player_keys: NDArray[np.int64], world: int, node: int) -> int:
    """One of the marked players, drawn fairly."""
    key = subkey(subkey(world, TIE_DRAWS), node)
    winner, highest = NOBODY, 0.0
    for player in range(len(bidders)):
        draw = uniform(key, player_keys[player])
        if bidders[player] and draw > highest:
            winner, highest = player, draw
    return winner


@kernel
def _payoffs(
    free: OutEdges,
    paid: OutEdges,
    bids: TopBids,
    weights: NDArray[np.float64],
    live: bool,
    rule: DelayRule,
    key: int,
    first_run: int,
    last_run: int,
) -> NDArray[np.float64]:
    payoffs = np.zeros((last_run - first_run, len(bids.player_keys)))
    track = _empty_track(len(weights), len(free.targets))
    starts = np.full(len(bids.nodes), CLOSE)
    for run in range(first_run, last_run):
        world = subkey(key, run)
        if live:
            for bid in range(len(starts)):
                starts[bid] = uniform(subkey(world, START_DRAWS), bids.nodes[bid])
        for place in range(_race(free, paid, bids, starts, rule, world, track)):
            node = track.reached[place]
            payoffs[run - first_run, track.colours[node]] += weights[node]
            track.times[node] = np.inf
    return payoffs


@kernel
def _race(
    free: OutEdges,
    paid: OutEdges,
    bids: TopBids,
    starts: NDArray[np.float64],
    rule: DelayRule,
    world: int,
    track: _Track,
) -> int:
    """Dijkstra's algorithm from every funded node. Returns how many nodes `track.reached` lists.

    A paid try lands at a known time in a known colour, so all of them can be posted at the start. One on
    a level-0 edge of a node coloured earlier is harmless: that edge fired before, with the same delay.
    """
    free_key, paid_key = subkey(world, FREE_DRAWS), subkey(world, PAID_DRAWS)
    delay_key = subkey(world, DELAY_DRAWS)
    times, colours, order, heap_times, heap_nodes = track
    size, reached = ZERO, 0
    winners = np.empty(len(starts), np.int16)
    for bid in range(len(starts)):
        node = np.uint32(bids.nodes[bid])
        winners[bid] = tie_winner(bids.bidders[bid], bids.player_keys, world, bids.nodes[bid])
        times[node], colours[node] = starts[bid], winners[bid]
        size = _push(heap_times, heap_nodes, size, starts[bid], node)
    for bid in range(len(starts)):
        end = np.uint64(paid.starts[bid + 1])
        for first in range(np.uint64(paid.starts[bid]), end, STRIDE):
            mask = fired(paid, paid_key, first, end)
            while mask:
                place = first + lowest_bit(mask)
                mask &= mask - ONE
                target = paid.targets[place]
                landing = starts[bid] + delay(rule, delay_key, np.int64(paid.coin_ids[place]))
                if landing < times[target]:
                    times[target], colours[target] = landing, winners[bid]
                    size = _push(heap_times, heap_nodes, size, landing, target)
    while size:
        now, node = heap_times[1], heap_nodes[1]
        size = _pop(heap_times, heap_nodes, size)
        if now > times[node]:
            continue
        order[reached] = node
        reached += 1
        end = np.uint64(free.starts[node + ONE])
        for first in range(np.uint64(free.starts[node]), end, STRIDE):
            mask = fired(free, free_key, first, end)
            while mask:
                edge = first + lowest_bit(mask)
                mask &= mask - ONE
                target = free.targets[edge]
                landing = now + delay(rule, delay_key, np.int64(edge))
                if landing < times[target]:
                    times[target], colours[target] = landing, colours[node]
                    size = _push(heap_times, heap_nodes, size, landing, target)
    return reached


@inner_kernel
def _push(
    times: NDArray[np.float64], nodes: NDArray[np.uint32], size: np.uint64, time: float, node: np.uint32
) -> np.uint64:
    hole = size + ONE
    while hole > ONE and times[hole >> ONE] > time:
        times[hole], nodes[hole] = times[hole >> ONE], nodes[hole >> ONE]
        hole >>= ONE
    times[hole], nodes[hole] = time, node
    return size + ONE


@inner_kernel
def _pop(times: NDArray[np.float64], nodes: NDArray[np.uint32], size: np.uint64) -> np.uint64:
    time, node = times[size], nodes[size]
    hole = ONE
    while hole + hole < size:
        child = hole + hole
        child += np.uint64(times[child + ONE] < times[child])
        if times[child] >= time:
            break
        times[hole], nodes[hole] = times[child], nodes[child]
        hole = child
    times[hole], nodes[hole] = time, node
    return size - ONE
