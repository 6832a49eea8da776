"""The compiled race, realisation by realisation."""

import networkx as nx
import numpy as np
import pytest
from game.support import SPREADS, race_on, races, random_levels, two_paths
from hypothesis import given
from hypothesis import strategies as st
from racing import colours_in

from streamsim.influence.cascades import cascade_reach
from streamsim.influence.draws import subkey
from streamsim.influence.race import CLOSE, NOBODY

NODES = 24
bids = st.dictionaries(st.integers(0, NODES - 1), st.integers(1, 3), max_size=4)
profiles = st.fixed_dictionaries({"red": bids, "blue": bids, "green": bids})
any_race = races(st.just(NODES), [*SPREADS, random_levels])


def highest(profile):
    nodes = {node for own in profile.values() for node in own}
    return {node: max(own.get(node, 0) for own in profile.values()) for node in nodes}


@given(any_race, profiles, st.integers(0, 1000))
def test_colours_and_times_are_those_of_shortest_paths(race, profile, realisation):
    network, top = race.model.network, highest(profile)
    arrivals = dict(enumerate(np.random.default_rng(realisation).random(NODES).tolist()))
    graph = nx.DiGraph()
    graph.add_node("start")
    for node in top:
        graph.add_edge("start", ("bid", node), weight=arrivals[node] if race.live else CLOSE)
        graph.add_edge(("bid", node), node, weight=0)
    edges = (
        network.sources(),
        network.targets,
        race.model.levels(realisation),
        race.delays.of_edges(realisation),
    )
    for source, target, level, delay in zip(*(column.tolist() for column in edges), strict=True):
        if level <= top.get(source, 0):
            graph.add_edge(("bid", source) if level else source, target, weight=delay)
    distances, paths = nx.single_source_dijkstra(graph, "start")

    colours, times = colours_in(race, profile, realisation, arrivals)
    assert times == pytest.approx([distances.get(node, np.inf) for node in range(NODES)])
    winners = {}
    for node in range(NODES):
        if node not in paths:
            assert colours[node] == NOBODY
            continue
        origin = paths[node][1][1]
        assert list(profile.values())[colours[node]].get(origin) == top[origin]
        assert winners.setdefault(origin, colours[node]) == colours[node]


@given(any_race, profiles)
def test_the_welfare_is_the_reach_of_the_highest_bids(race, profile):
    realisations = [race.model.frozen(subkey(7, run)) for run in range(8)]
    reach = [cascade_reach(realisation, highest(profile), 0, 1)[0] for realisation in realisations]
    assert race.payoffs(profile, 7, 8, jobs=1).sum(axis=1) == pytest.approx(reach)


@given(races(st.just(NODES), live=[False]), profiles)
def test_a_player_earns_what_the_welfare_would_lose_without_her(race, profile):
    payoffs = race.payoffs(profile, 7, 16, jobs=1)
    for player, name in enumerate(profile):
        others = race.payoffs(profile | {name: {}}, 7, 16, jobs=1)
        assert (payoffs[:, player] >= payoffs.sum(axis=1) - others.sum(axis=1)).all()


@given(races(st.just(NODES), live=[False]), profiles)
def test_payoffs_are_the_weights_of_the_colours(race, profile):
    for run, payoffs in enumerate(race.payoffs(profile, 7, 4, jobs=1)):
        colours = colours_in(race, profile, subkey(7, run))[0]
        assert payoffs.tolist() == [race.model.weights[colours == player].sum() for player in range(3)]


@given(races(st.just(NODES)), profiles)
def test_the_order_of_the_players_changes_no_payoff(race, profile):
    backwards = race.payoffs(dict(reversed(profile.items())), 7, 16, jobs=1)
    assert np.array_equal(race.payoffs(profile, 7, 16, jobs=1), backwards[:, ::-1])


def test_a_tie_is_drawn_fairly():
    payoffs = race_on(two_paths()).payoffs({"red": {0: 1}, "blue": {0: 1}}, 7, 20_000)
    assert set(payoffs[:, 0]) == {0, 3}
    assert payoffs.mean(axis=0) == pytest.approx([1.5, 1.5], abs=0.04)
