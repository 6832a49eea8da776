"""The edges whose two ends took up the same item, and how long each edge was exposed.

An edge is exposed to an item from its source's action until its target's, or else until the history ends.
The delay has a constant density within each bin, and each bin is twice as long as the one before. A lag is
kept as a position among the bins: 2.5 is the middle of bin 2.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from streamsim.compiled import inner_kernel, kernel
from streamsim.compiled.primitives import prefetch
from streamsim.fitting.history import ActionHistory, Floats, Indices
from streamsim.network import Network

_AHEAD = 16  # steps of a loop, which is about the time that a fetch from memory takes


class Pairs(NamedTuple):
    """Action `j` has the pairs `starts[j]:starts[j + 1]`: one for each in-neighbour who took up its item."""

    starts: NDArray[np.int64]
    edges: NDArray[np.int32]
    causes: NDArray[np.int32]  # the neighbour's action
    effects: NDArray[np.int32]  # the action that it may have caused
    lags: NDArray[np.float32]  # 0 if the neighbour did not act earlier
    users: NDArray[np.int32]  # of each action
    horizons: NDArray[np.float32]  # for each action, the lag from it to the end of the history


class Edges(NamedTuple):
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    incoming: csc_array  # column `v` lists the sources and the numbers of the edges into `v`

    def reversed(self) -> "Edges":
        return Edges(self.targets, self.sources, self.incoming.T.tocsc())


def edges_of(network: Network, population: int) -> Edges:
    starts = np.pad(network.starts.astype(np.int32), (0, population - network.nodes), mode="edge")
    numbers = np.arange(network.edges, dtype=np.int32)
    outgoing = csr_array((numbers, network.targets, starts), shape=(population, population))
    return Edges(network.sources(), network.targets, outgoing.tocsc())


@inner_kernel
def ahead(rows: Indices, step: int, fetches: int = 1) -> int:
    """The row that a later step needs, to prefetch. A large fit would spend most of its time waiting."""
    return rows[min(step + fetches * _AHEAD, len(rows) - 1)]


def delay_bins(history: ActionHistory) -> Floats:
    """The limits of the bins. The last lies beyond every lag."""
    doublings = math.ceil(math.log2(history.end / history.shortest)) + 1
    return np.append(0, history.shortest * 2.0 ** np.arange(doublings + 1))


def find_pairs(history: ActionHistory, edges: Edges) -> Pairs:
    incoming = edges.incoming.indptr, edges.incoming.indices
    acted = np.full(history.population, -1, np.int32)
    starts = np.zeros(len(history.users) + 1, np.int64)
    places, causes = np.zeros((2, 0), np.int32)
    _list_pairs(history.users, history.starts, *incoming, acted, starts, places, causes)  # only counts them
    places, causes = np.zeros(starts[-1], np.int32), np.zeros(starts[-1], np.int32)
    _list_pairs(history.users, history.starts, *incoming, acted, starts, places, causes)
    bins = delay_bins(history)

    def position(lags: Floats) -> NDArray[np.float32]:
        return np.interp(lags, bins, np.arange(len(bins))).astype(np.float32)

    effects = np.repeat(np.arange(len(history.users), dtype=np.int32), np.diff(starts))
    lags = position(history.times[effects] - history.tick / 2 - history.times[causes])
    horizons = position(history.end - history.times)
    return Pairs(starts, edges.incoming.data[places], causes, effects, lags, history.users, horizons)


@kernel
def _list_pairs(
    users: Indices,
    items: Indices,
    in_starts: Indices,
    in_sources: Indices,
    acted: Indices,
    starts: Indices,
    places: Indices,
    causes: Indices,
) -> None:
    count = 0
    for item in range(len(items) - 1):
        for action in range(items[item], items[item + 1]):
            acted[users[action]] = action
        for action in range(items[item], items[item + 1]):
            prefetch(in_starts, ahead(users, action, 2))
            prefetch(in_sources, in_starts[ahead(users, action)])
            for place in range(in_starts[users[action]], in_starts[users[action] + 1]):
                if acted[in_sources[place]] >= 0:
                    if len(places):
                        places[count], causes[count] = place, acted[in_sources[place]]
                    count += 1
            starts[action + 1] = count
        for action in range(items[item], items[item + 1]):
            acted[users[action]] = -1


def edge_exposures(pairs: Pairs, edges: Edges, masses: Floats) -> Floats:
    """For each edge, its exposures, each counted by the share of the delay's mass that it covers."""
    exposures = np.empty(len(edges.sources))
    cumulative, by_source = np.append(0, np.cumsum(masses)), np.zeros(edges.incoming.shape[0])
    _expose(pairs, edges.sources, cumulative, by_source, exposures)
    return exposures


@kernel
def _expose(pairs: Pairs, sources: Indices, cumulative: Floats, by_source: Floats, exposures: Floats) -> None:
    """Let every exposure run to the end of the history, and then correct those that an action ended."""
    for action in range(len(pairs.users)):
        prefetch(by_source, ahead(pairs.users, action))
        by_source[pairs.users[action]] += _share(cumulative, pairs.horizons[action])
    for edge in range(len(sources)):
        exposures[edge] = by_source[sources[edge]]
    for pair in range(len(pairs.edges)):
        prefetch(exposures, ahead(pairs.edges, pair))
        lost = _share(cumulative, pairs.horizons[pairs.causes[pair]]) - _share(cumulative, pairs.lags[pair])
        exposures[pairs.edges[pair]] = max(exposures[pairs.edges[pair]] - lost, 0.0)


@inner_kernel
def _share(cumulative: Floats, lag: float) -> float:
    whole = int(lag)
    return cumulative[whole] + (lag - whole) * (cumulative[whole + 1] - cumulative[whole])


def bin_exposures(pairs: Pairs, edges: Edges, weights: Floats, bins: int) -> Floats:
    """For each bin, the weight of all exposures, each counted by the share of the bin that it covers."""
    ended, partly = np.zeros((2, bins))
    _add_ends(pairs, edges.sources, weights, np.zeros(edges.incoming.shape[0]), ended, partly)
    return np.maximum(ended.sum() - np.cumsum(ended) + partly, 0)


@kernel
def _add_ends(
    pairs: Pairs, sources: Indices, weights: Floats, by_source: Floats, ended: Floats, partly: Floats
) -> None:
    for edge in range(len(sources)):
        by_source[sources[edge]] += weights[edge]
    for action in range(len(pairs.users)):
        prefetch(by_source, ahead(pairs.users, action))
        _end_at(pairs.horizons[action], by_source[pairs.users[action]], ended, partly)
    for pair in range(len(pairs.edges)):
        prefetch(weights, ahead(pairs.edges, pair))
        _end_at(pairs.horizons[pairs.causes[pair]], -weights[pairs.edges[pair]], ended, partly)
        _end_at(pairs.lags[pair], weights[pairs.edges[pair]], ended, partly)


@inner_kernel
def _end_at(lag: float, weight: float, ended: Floats, partly: Floats) -> None:
    ended[int(lag)] += weight
    partly[int(lag)] += weight * (lag - int(lag))


def expected_actions(pairs: Pairs, edges: Edges, weights: Floats, masses: Floats) -> Floats:
    """Values whose sum over an item's actions is the number of them that the ties are expected to cause."""
    cumulative = np.append(0, np.cumsum(masses))
    covered, lived = (
        np.interp(x, np.arange(len(cumulative)), cumulative) for x in (pairs.horizons, pairs.lags)
    )
    whole = np.bincount(edges.sources, weights, edges.incoming.shape[0])[pairs.users] * covered
    lost = weights[pairs.edges] * (covered[pairs.causes] - lived)
    return whole - np.bincount(pairs.causes, lost, len(whole))
