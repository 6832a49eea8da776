"""The network's communities, by the Louvain method of Blondel, Guillaume, Lambiotte and Lefebvre.

NetworkX's own would take hours on ten million edges.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from streamsim.compiled import kernel
from streamsim.compiled.primitives import prefetch
from streamsim.fitting.history import Floats, Indices
from streamsim.fitting.pairs import Edges, ahead

_SWEEPS = 8  # over the nodes, at each level
_SETTLED = 0.01  # the share of nodes that still move in a sweep
_LEVELS = 6
_SMALLEST, _DENSEST = 10, 0.75


def find_communities(edges: Edges) -> NDArray[np.int32]:
    """A number for each user.

    A community is a control for ties only if most of its members are strangers to each other. So those that
    are small or dense are pooled, as are the users with no ties.
    """
    population = edges.incoming.shape[0]
    ties = csr_array((np.ones(len(edges.sources)), (edges.sources, edges.targets)), (population, population))
    ties = ties + ties.T
    communities = _louvain(ties, _resolution(edges, _louvain(ties, 1.0)))
    sizes, ends = np.bincount(communities), communities[edges.sources]
    inner = np.bincount(ends, ends == communities[edges.targets], len(sizes))
    is_control = (sizes >= _SMALLEST) & (inner < _DENSEST * sizes * (sizes - 1))
    return np.where(is_control, np.cumsum(is_control), 0).astype(np.int32)[communities]


def _resolution(edges: Edges, communities: Indices) -> float:
    """Newman's, at which modularity is the likelihood of a planted partition with these densities.

    Plain modularity merges small communities, and their members' similar tastes would pass for influence.
    """
    ends = communities[np.stack([edges.sources, edges.targets])]
    inside, by_chance = np.mean(ends[0] == ends[1]), ((np.bincount(ends.ravel()) / ends.size) ** 2).sum()
    if not by_chance < inside < 1:
        return 1.0
    within, between = inside / by_chance, (1 - inside) / (1 - by_chance)
    return float((within - between) / np.log(within / between))


def _louvain(ties: csr_array, resolution: float) -> Indices:
    merged, communities = ties, np.arange(ties.shape[0])
    for _ in range(_LEVELS):
        groups = np.arange(merged.shape[0])
        labels = _improved(merged, groups, resolution)
        members = csr_array((np.ones(len(groups)), (groups, labels)))
        merged, communities = (members.T @ merged @ members).tocsr(), labels[communities]
    return _improved(ties, communities, resolution)  # which frees the nodes that an early level misplaced


def _improved(ties: csr_array, labels: Indices, resolution: float) -> Indices:
    degrees, links, labels = ties.sum(axis=1), np.zeros(len(labels)), labels.astype(np.int32)
    totals, whole = np.bincount(labels, degrees), degrees.sum() / resolution
    for _ in range(_SWEEPS):
        before = labels.copy()
        _move(ties.indptr, ties.indices, ties.data, degrees, whole, labels, totals, links)
        if np.mean(labels != before) < _SETTLED:
            break
    return np.unique(labels, return_inverse=True)[1]


@kernel
def _move(
    starts: Indices,
    others: Indices,
    weights: Floats,
    degrees: Floats,
    whole: float,
    labels: Indices,
    totals: Floats,
    links: Floats,
) -> None:
    """Move each node in turn to the neighbouring community in which it adds most to the modularity."""
    for node in range(len(labels)):
        best, share = labels[node], degrees[node] / whole
        totals[best] -= degrees[node]
        for tie in range(starts[node], starts[node + 1]):
            prefetch(labels, ahead(others, tie, 2))
            prefetch(links, labels[ahead(others, tie)])
            prefetch(totals, labels[ahead(others, tie)])
            links[labels[others[tie]]] += weights[tie] * (others[tie] != node)
        most = links[best] - share * totals[best]
        for tie in range(starts[node], starts[node + 1]):
            label = labels[others[tie]]
            if links[label] - share * totals[label] > most:
                best, most = label, links[label] - share * totals[label]
            links[label] = 0
        labels[node] = best
        totals[best] += degrees[node]
