"""Reachability along the edges that can be live, and along those that always are."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.influence.estimate import Range
from streamsim.influence.triggering import Triggering

UNREACHED = -1


def possible_edges(
    model: Triggering, nodes: NDArray[np.int64], units: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """The edges that can fire when these nodes have so many units. A level function may fire any."""
    if model.level_function:
        return np.ones(model.network.edges, bool)
    possible, paid = model.free_chances() > 0, model.paid_tries(nodes, units)
    possible[paid.edges[paid.chances > 0]] = True
    return possible


def reached(model: Triggering, nodes: NDArray[np.int64], edges: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """These nodes, and all to which the marked edges lead from them."""
    network = model.network
    return np.asarray(_first_origins(network.starts, network.targets, edges, nodes) != UNREACHED)


def active_nodes(model: Triggering, units: Mapping[int, int]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Masks of the nodes active in every realisation, and in at least one. `units` is by node."""
    nodes = np.array([node for node in units if units[node]], np.int64)
    bids = np.array([units[node] for node in nodes.tolist()], np.int64)
    certain, paid = model.free_chances() >= 1, model.paid_tries(nodes, bids)
    certain[paid.edges[paid.chances >= 1]] = True
    return reached(model, nodes, certain), reached(model, nodes, possible_edges(model, nodes, bids))


def reach_range(model: Triggering, units: Mapping[int, int]) -> Range:
    """The least and the most weight that a cascade can reach."""
    return Range(*(float(model.weights[nodes].sum()) for nodes in active_nodes(model, units)))


def highest_downstream(
    model: Triggering, nodes: NDArray[np.int64], units: NDArray[np.int64], values: NDArray[np.float64]
) -> NDArray[np.float64]:
    """For each of these nodes, the highest value of any node that funding her alone could reach."""
    network, (starts, sources, edges) = model.network, model.in_edges
    unpaid = possible_edges(model, nodes[:0], units[:0])
    highest_first = np.argsort(-values, kind="stable")
    by_word = values[_first_origins(starts, sources, unpaid[edges], highest_first)]
    highest, tried = by_word.copy(), possible_edges(model, nodes, units)
    np.maximum.at(highest, network.sources()[tried], by_word[network.targets[tried]])
    return np.asarray(highest[nodes])


def _first_origins(
    starts: NDArray[np.int64], ends: NDArray[np.int32], usable: NDArray[np.bool_], origins: NDArray[np.int64]
) -> NDArray[np.int32]:
    """For each node, the first of the origins from which usable edges lead to her."""
    first = np.full(len(starts) - 1, UNREACHED, np.int32)
    _flood(starts, ends.view(np.uint32), usable, origins, first, np.empty(len(first), np.uint32))
    return first


@inner_kernel
def _flood(
    starts: NDArray[np.int64],
    ends: NDArray[np.uint32],
    usable: NDArray[np.bool_],
    origins: NDArray[np.int64],
    first: NDArray[np.int32],
    queue: NDArray[np.uint32],
) -> None:
    for origin in origins:
        if first[origin] != UNREACHED:
            continue
        first[origin] = queue[0] = origin
        head, tail = 0, 1
        while head < tail:
            for edge in range(np.uint64(starts[queue[head]]), np.uint64(starts[queue[head] + 1])):
                if usable[edge] and first[ends[edge]] == UNREACHED:
                    first[ends[edge]], queue[tail] = origin, ends[edge]
                    tail += 1
            head += 1
