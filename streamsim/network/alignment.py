"""Puts two networks into one numbering of their nodes, which are matched by name."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from streamsim.network.graph import Network
from streamsim.network.names import name_of


def with_nodes(network: Network, labels: Mapping[str, Hashable]) -> Network:
    """Append the named nodes that the network lacks. They have no ties, and weight 1."""
    added = {name: label for name, label in labels.items() if name not in network.by_name}
    labelled = network.labels is not None or any(name != label for name, label in added.items())
    ones = np.ones(len(added))
    return replace(
        network,
        names=[*network.names, *added],
        starts=np.pad(network.starts, (0, len(added)), mode="edge"),
        weights=None if network.weights is None else np.concatenate([network.weights, ones]),
        labels=[*(network.labels or network.names), *added.values()] if labelled else None,
    )


def admitting(network: Network, people: Iterable[Hashable]) -> Network:
    """The network with those of these people whom it lacks as further nodes; itself if it lacks none."""
    strangers = {name_of(who): who for who in people if network.index(who) is None}
    return with_nodes(network, strangers) if strangers else network


def labels_of(network: Network) -> dict[str, Hashable]:
    return dict(zip(network.names, network.labels or network.names, strict=True))


def numbers_in(numbering: Network, network: Network) -> NDArray[np.int64]:
    """For each node of `network`, the node of `numbering` with her name, or -1."""
    return np.array([numbering.by_name.get(name, -1) for name in network.names], np.int64)


def renumbered(network: Network, numbering: Network) -> Network:
    """The ties and weights of `network` on the nodes of `numbering`, which must include all of its own."""
    numbers = numbers_in(numbering, network)
    sources, targets = numbers[network.sources()], numbers[network.targets]
    order = np.argsort(sources * numbering.nodes + targets)
    weights = None
    if network.weights is not None:
        weights = np.ones(numbering.nodes)
        weights[numbers] = network.weights
    return replace(
        numbering,
        starts=np.append(0, np.cumsum(np.bincount(sources, minlength=numbering.nodes))),
        targets=targets[order].astype(np.int32),
        values=None if network.values is None else network.values[order],
        delays=None if network.delays is None else network.delays[order],
        weights=weights,
        directed=network.directed,
        first_edges=(),
    )
