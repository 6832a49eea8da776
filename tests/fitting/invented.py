"""Invented histories, whose truth is known."""

import heapq
from typing import NamedTuple

import networkx as nx
import numpy as np

from streamsim.network import Network, build_network

DAY = 86_400
SPREADS = 0.7, 0.5, 0.5  # of the logarithms of the factors for an edge's sender, its receiver and itself
DELAYS = {  # each has a mean of 1
    "exponential": lambda rng, size: rng.exponential(1, size),
    "lognormal": lambda rng, size: rng.lognormal(-0.5, 1, size),
    "uniform": lambda rng, size: rng.uniform(0.5, 1.5, size),
}


class Invented(NamedTuple):
    network: Network  # its values are the true probabilities
    rows: list[tuple[int, int, int]]  # user, item and Unix time


def invented_network(kind, nodes, rng, communities=10):
    """The ends of each edge. Node `u` is in community `u % communities`."""
    if kind == "hubs":
        ends = np.array(nx.barabasi_albert_graph(nodes, 4, seed=int(rng.integers(2**31))).edges)
    else:
        count = nodes * (5 if kind == "communities" else 10)
        fame = rng.lognormal(0, 1 if kind == "directed" else 0.5, nodes)
        sources, others = rng.choice(nodes, count, p=fame / fame.sum()), rng.integers(nodes, size=count)
        near = others - others % communities + sources % communities
        ends = np.column_stack([sources, np.where(rng.random(count) < 0.8, near, others)])
    return build_network(list(map(str, range(nodes))), *ends.T, directed=kind == "directed")


def true_probabilities(rule, network, mean, rng):
    sources, targets = network.sources(), network.targets
    if rule == "constant":
        shape = np.ones(network.edges)
    elif rule == "by-degree":
        shape = 1 / np.bincount(targets)[targets]
    elif rule == "trivalency":
        shape = rng.choice([0.1, 0.01, 0.001], network.edges)
    else:
        sender, receiver = (rng.lognormal(0, spread, network.nodes) for spread in SPREADS[:2])
        shape = sender[sources] * receiver[targets] * rng.lognormal(0, SPREADS[2], network.edges)
    return np.minimum(mean * shape / shape.mean(), 0.9)


def invent(
    seed,
    *,
    kind="communities",
    nodes=3000,
    items=300,
    rule="factors",
    mean=0.04,
    delay="exponential",
    communities=10,
    tastes=1,
    bursts=False,
    tick=1,
):
    """About ten people take up each item unprompted, over some weeks of a year, and it spreads from them.

    One community is `tastes` times as likely to start it. With `bursts`, items differ widely in popularity,
    which comes in three short bursts. Delays have a mean of two days, and times are cut to `tick` seconds.
    """
    rng = np.random.default_rng(seed)
    network = invented_network(kind, nodes, rng, communities)
    chances = true_probabilities(rule, network, mean, rng)
    activity, rows = rng.lognormal(0, 0.8, nodes), []
    for item in range(items):
        appeal = activity * np.where(np.arange(nodes) % communities == rng.integers(communities), tastes, 1)
        count = min(1 + rng.poisson(9 * (rng.lognormal(-0.5, 1) if bursts else 1)), nodes)
        starters = rng.choice(nodes, count, replace=False, p=appeal / appeal.sum())
        days = rng.exponential(1 if bursts else 14, count) + rng.choice(rng.uniform(0, 60 * bursts, 3), count)
        waiting, acted = sorted(zip(days + rng.uniform(0, 365), starters.tolist(), strict=True)), set()
        while waiting and waiting[0][0] < 365:
            day, user = heapq.heappop(waiting)
            if user not in acted:
                acted.add(user)
                rows.append((user, item, 1_704_067_200 + int(day * DAY) // tick * tick))
                edges = slice(*network.starts[user : user + 2])
                reached = network.targets[edges][rng.random(edges.stop - edges.start) < chances[edges]]
                for lag, target in zip(DELAYS[delay](rng, len(reached)), reached.tolist(), strict=True):
                    heapq.heappush(waiting, (day + 2 * lag, target))
    truth = build_network(network.names, network.sources(), network.targets, values=chances)
    return Invented(truth, rows)
