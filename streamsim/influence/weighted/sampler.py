"""Importance sampling of roots: each gets her own number of RR sets, which share her weight equally."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.cover_index import SetList, build_index
from streamsim.influence.coverage import Coverage
from streamsim.influence.draws import uniforms
from streamsim.influence.paths import highest_downstream, possible_edges, reached
from streamsim.influence.rr_sets import RRSampler
from streamsim.influence.weighted.listing import Lister


class Sizes(NamedTuple):
    """Two sample sizes. A root gets the larger of her two shares of them; see `WeightedSampler.masses`."""

    by_weight: float  # shared in proportion to weight, for the precision of the optimum
    evenly: float  # shared nearly equally, to tell apart agents who reach only light nodes


class WeightedSampler:
    """Samples `f` on a weighted network.

    Nodes that no agent can reach get no sets, and those whose sets can be enumerated are valued exactly. The
    others are the `roots`.
    """

    def __init__(self, walker: RRSampler) -> None:
        self._walker = walker
        model, agents = walker.model, walker.agents
        funded = agents.capacities > 0
        seeds = agents.nodes[funded]
        edges = possible_edges(model, seeds, agents.capacities[funded])
        within_reach = reached(model, seeds, edges)
        fed = np.zeros(model.network.nodes, bool)
        fed[model.network.targets[edges & within_reach[model.network.sources()]]] = True
        wanted = within_reach & (model.weights > 0)

        alone = np.flatnonzero(wanted & ~fed)  # nobody but herself reaches such an agent
        ones = np.ones(len(alone))
        own_sets = SetList(ones.astype(np.int32), walker.places[alone], ones.astype(np.uint8))

        candidates = np.flatnonzero(wanted & fed)
        heaviest_first = candidates[np.argsort(-model.weights[candidates], kind="stable")]
        sets, weights = [], []
        for root, chances in Lister(model, walker.capacities, within_reach).listed(heaviest_first):
            wanted[root] = False
            sets += [{int(walker.places[node]): level for node, level in needs} for needs in chances]
            weights += [model.weights[root] * chance for chance in chances.values()]
        self._exact_sets = [own_sets, SetList.of(sets)]
        self._exact_weights = np.concatenate([model.weights[alone], weights])
        self.roots = np.flatnonzero(wanted & fed)
        self.sampled_weight = float(model.weights[self.roots].sum())

    def masses(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each node's share of the sets that go by weight, and of those that go evenly.

        Half of the even ones go by the square root of the weight, for the nodes between light and heavy.
        """
        by_weight, evenly = np.zeros((2, self._walker.model.network.nodes))
        weights = self._walker.model.weights[self.roots]
        by_weight[self.roots] = weights / weights.sum()
        evenly[self.roots] = (1 / len(weights) + np.sqrt(weights) / np.sqrt(weights).sum()) / 2
        return by_weight, evenly

    def exact(self) -> Coverage:
        """`f` itself, when no root is left to sample."""
        agents = self._walker.agents
        index = build_index([*self._exact_sets], len(agents))
        return Coverage(agents, index, self._exact_weights, exact_weight=float(self._exact_weights.sum()))

    def sample(self, key: int, sizes: Sizes, task: str = "Sampling") -> Coverage:
        """An unbiased estimate of `f`. Its `scale` is the weight of the heaviest set that it could draw."""
        counts = self._counts(sizes)
        set_weights = self._walker.model.weights[self.roots] / counts
        places = _drawn_places(counts, key)
        parts = [*self._walker.walk(self.roots[places], key, task), *self._exact_sets]
        weights = np.concatenate([set_weights[places], self._exact_weights])
        agents, scale = self._walker.agents, float(set_weights.max())
        weights /= scale
        exact_weight = float(self._exact_weights.sum())
        return Coverage(agents, build_index(parts, len(agents)), weights, scale, len(places), exact_weight)

    def coarseness(self, sizes: Sizes) -> NDArray[np.float64]:
        """For each agent, the weight of the heaviest sampled set that she could cover."""
        model, agents = self._walker.model, self._walker.agents
        set_weights = np.zeros(model.network.nodes)
        set_weights[self.roots] = model.weights[self.roots] / self._counts(sizes)
        heaviest = highest_downstream(model, agents.nodes, agents.capacities, set_weights)
        return np.where(agents.capacities > 0, heaviest, 0.0)

    def _counts(self, sizes: Sizes) -> NDArray[np.float64]:
        """Each root's expected number of sets: a whole number, or else under 1. Their sum is whole."""
        by_weight, evenly = self.masses()
        counts = np.maximum(sizes.by_weight * by_weight, sizes.evenly * evenly)[self.roots]
        few = counts < 1
        counts[~few] = np.rint(counts[~few])
        if few.any():
            counts[few] *= np.ceil(counts[few].sum()) / counts[few].sum()
        return np.asarray(counts)


def _drawn_places(counts: NDArray[np.float64], key: int) -> NDArray[np.int64]:
    """A root's place for each set. Whole counts are met exactly, and the others share stratified draws."""
    whole = counts % 1 == 0
    places, shared = np.repeat(np.flatnonzero(whole), counts[whole].astype(np.int64)), np.flatnonzero(~whole)
    numbers = np.arange(round(counts[shared].sum()))
    marks = numbers + uniforms(~key, numbers)
    return np.concatenate([places, shared[np.searchsorted(np.cumsum(counts[shared])[:-1], marks, "right")]])
