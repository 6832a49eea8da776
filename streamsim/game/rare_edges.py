"""Bounds the effect of one uncertain edge, and so the error from edges that no realisation had live."""

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.agents import Agents
from streamsim.influence.paths import highest_downstream
from streamsim.influence.triggering import Triggering

HOPS = 8  # over which the reach behind an edge is counted


def largest_edge_effects(model: Triggering, agents: Agents) -> NDArray[np.float64]:
    """For each agent, an upper estimate of the reach that one uncertain edge can add to funding her."""
    network = model.network
    sources, targets = network.sources(), network.targets
    if model.level_function:  # nothing is known of its edges, so one realisation stands for the rest
        chances = np.full(network.edges, np.count_nonzero(model.levels(0) == 0) / max(network.edges, 1))
        uncertain = np.ones(network.edges, bool)
    else:
        chances = model.free_chances()
        uncertain = (chances > 0) & (chances < 1)

    # A node that several paths reach is counted for each, which errs on the high side.
    reach = model.weights
    for _ in range(HOPS):
        onward = np.bincount(sources, chances * reach[targets], network.nodes)
        reach = np.minimum(model.weights + onward, model.weights.sum())

    def most_behind(edges: NDArray[np.bool_]) -> NDArray[np.float64]:
        most = np.zeros(network.nodes)
        np.maximum.at(most, sources[edges], reach[targets[edges]])
        return most

    by_word_of_mouth = highest_downstream(model, agents.nodes, agents.capacities, most_behind(uncertain))
    by_paid_tries = most_behind((model.probabilities > 0) & (model.probabilities < 1))
    return np.asarray(np.maximum(by_word_of_mouth, by_paid_tries[agents.nodes]))
