"""Kempe, Kleinberg and Tardos's two rules for turning the strength of a tie into a probability."""

from dataclasses import replace

import numpy as np

from streamsim.network import Network


def with_probabilities(network: Network, each: float | None) -> Network:
    """The network with its edge strengths `s` turned into probabilities.

    With `each`, the chance that one contact succeeds, that is `1 - (1 - each)^s`. With None it is `s` over
    the sum of the strengths into the same target.
    """
    strengths = np.ones(network.edges) if network.values is None else network.values
    if each is not None:
        return replace(network, values=1 - (1 - float(each)) ** strengths)
    totals = np.bincount(network.targets, strengths, network.nodes)[network.targets]
    return replace(network, values=np.divide(strengths, totals, np.zeros(network.edges), where=totals > 0))
