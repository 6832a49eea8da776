"""Adds isolated agents, who have no edges, to a sample of RR sets without drawing it again."""

import math
from typing import Any

import numpy as np

from streamsim.influence.agents import Agents
from streamsim.influence.cover_index import CoverIndex
from streamsim.influence.coverage import Coverage
from streamsim.network import Network


def with_isolated(sample: Coverage, agents: Agents, known: int) -> Coverage:
    """Extend a sample drawn on the first `known` nodes to `agents`, some of whom lie beyond those nodes.

    The agents within them must be agents of the sample. Each of the others is isolated, and worth exactly 1.
    """
    places = sample.agents.places_of(agents.nodes[agents.nodes < known])
    if len(places) < len(sample.agents):
        sample = sample.merged(places)
    if not (added := len(agents) - len(places)):
        return sample.with_agents(agents)
    index, weights, weight = sample.index, sample.weights, 1 / sample.scale
    # Kernels are far quicker on sets of weight 1, so she gets as many of those as a sampled node has.
    copies = round(weight) if weights.dtype == np.uint8 and math.isclose(weight, round(weight)) else 0
    own = np.ones(added * copies, np.uint8) if copies else np.full(added, weight)
    each = np.arange(1, added + 1)
    index = CoverIndex(
        np.append(index.first_steps, index.first_steps[-1] + each),
        np.append(index.levels, np.ones(added, np.int64)),
        np.append(index.first_entries, index.first_entries[-1] + (each * (copies or 1)).astype(np.uint64)),
        np.append(index.sets, np.arange(len(weights), len(weights) + len(own), dtype=np.uint32)),
    )
    exact = (sample.sampling.exact_weight or 0.0) + added if sample.draws else None
    return Coverage(agents, index, np.append(weights, own), sample.scale, sample.draws, exact)


def rename(network: Network, agents: Agents, place: int, name: str) -> None:
    """Name an agent whom `with_isolated` added. Copies of `agents` share its lists, and so see it too."""
    node = int(agents.nodes[place])
    lists: list[Any] = [network.names, network.labels or network.names, agents.names, agents.labels]
    for names, index in zip(lists, (node, node, place, place), strict=True):
        names[index] = name
    if agents._places:
        agents._places[name] = place
