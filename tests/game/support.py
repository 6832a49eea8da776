"""Small games, and slow but plain ways to get their answers."""

import itertools
import math

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from streamsim.game import Player, race_game
from streamsim.influence.agents import Agents
from streamsim.influence.delays import build_delays
from streamsim.influence.race import Race
from streamsim.influence.triggering import build_triggering
from streamsim.network import build_network, from_python
from streamsim.offline.optimum import Optimum

NAMES = ["red", "blue", "green", "gold"]
SPREADS = ["ic", "lt", "listen-once", "none", "fixed"]
STAND_IN = Optimum({}, 1000.0, 1.0, 1010.0, "greedy", False)


def random_levels(node, sources, rng):
    return rng.integers(0, 4, len(sources)).tolist()


def race_on(graph, spread="ic", probability=1.0, tries=None, delays="exponential", live=False):
    network = from_python(graph)
    model = build_triggering(network, spread, probability, tries)
    return Race(model, build_delays(network.edges, delays), live)


def agents_of(race, capacity):
    network = race.model.network
    return Agents.among(network, np.arange(network.nodes), np.full(network.nodes, capacity))


def game_on(race, budgets, capacity=1, **settings):
    """`budgets` is a list, or a mapping from name to budget."""
    agents = agents_of(race, capacity)
    named = budgets if isinstance(budgets, dict) else dict(zip(NAMES, budgets, strict=False))
    players = [Player(name, budget, agents) for name, budget in named.items()]
    return race_game(race, agents, players, lambda: STAND_IN, jobs=settings.pop("jobs", 1), **settings)


def star(leaves):
    graph = nx.DiGraph([("centre", f"leaf {number}") for number in range(leaves)])
    graph.add_nodes_from(f"alone {number}" for number in range(leaves))
    return graph


def two_paths():
    return nx.DiGraph([("a", "m"), ("m", "x"), ("b", "x")])


def random_race(seed, nodes, spread, live, density=0.4, delays="exponential"):
    """Random edges, probabilities or levels, mean delays and node weights."""
    rng = np.random.default_rng(seed)
    sources, targets = np.nonzero((rng.random((nodes, nodes)) < density) & ~np.eye(nodes, dtype=bool))
    values = rng.integers(0, 3, len(sources)) if spread == "fixed" else rng.uniform(0.1, 1, len(sources))
    if spread == "lt":
        values /= np.bincount(targets, minlength=nodes)[targets]
    names, weights = [str(node) for node in range(nodes)], rng.integers(1, 4, nodes).astype(float)
    network = build_network(names, sources, targets, values=values.astype(float), weights=weights)
    means = rng.uniform(0.05, 0.5, network.edges)
    return Race(build_triggering(network, spread, "file"), build_delays(network.edges, delays, means), live)


def races(nodes, spreads=SPREADS, live=(False, True)):
    return st.builds(
        random_race, st.integers(0, 10**6), nodes, st.sampled_from(spreads), st.sampled_from(live)
    )


def allocations(labels, capacity, budget):
    for units in itertools.product(range(capacity + 1), repeat=len(labels)):
        if sum(units) <= budget:
            yield {label: amount for label, amount in zip(labels, units, strict=True) if amount}


def frozen(profile):
    return frozenset((name, *bid) for name, bids in profile.items() for bid in bids.items())


def true_regrets(payoff, options):
    """Each profile's highest gain from a deviation. `options` lists each player's allocations."""
    regrets = {}
    for choice in itertools.product(*options.values()):
        profile = dict(zip(options, choice, strict=True))
        regrets[frozen(profile)] = max(
            payoff(profile | {name: other})[name] - payoff(profile)[name]
            for name in options
            for other in options[name]
        )
    return regrets


def one_hop_payoffs(graph, chance, profile):
    """The closed form under `none` with unit bids: each of the tries that succeed is equally likely first."""
    payoffs = dict.fromkeys(profile, 0.0)
    owners = {node: [name for name in profile if profile[name].get(node)] for node in graph}
    for node in graph:
        senders = (
            [node] if owners[node] else [source for source in graph.predecessors(node) if owners[source]]
        )
        reached = 1.0 if owners[node] else 1 - math.pow(1 - chance, len(senders))
        for sender in senders:
            for name in owners[sender]:
                payoffs[name] += reached / len(senders) / len(owners[sender])
    return payoffs
