"""Worlds that never met a rare edge are not taken to show that it is worth nothing."""

from pathlib import Path

import networkx as nx
import pytest
from game.support import agents_of, game_on, race_on

import streamsim
from streamsim.game.rare_edges import largest_edge_effects
from streamsim.influence.delays import build_delays
from streamsim.influence.estimate import Estimate
from streamsim.influence.race import Race
from streamsim.influence.triggering import build_triggering
from streamsim.network import build_network


def race_of(edges, weights=None, spread="ic"):
    """Edges are (source, target, probability) on nodes 0, 1, 2..., and nodes weigh 1 unless given."""
    sources, targets, chances = zip(*edges, strict=True)
    nodes = range(max(*sources, *targets) + 1)
    weighed = [float((weights or {}).get(node, 1)) for node in nodes]
    network = build_network(list(map(str, nodes)), sources, targets, values=list(chances), weights=weighed)
    return Race(build_triggering(network, spread, "file", [0]), build_delays(network.edges), False)


CASES = {  # a race, and what funding node 0 truly earns
    "a heavy node": (race_of([(0, 1, 1e-4)], {1: 1e5}), 11),
    "a nearly certain edge": (race_of([(0, 1, 0.9999)], {1: 1e5}), 99_991),
    "a crowd": (race_of([(0, 1, 1e-3), *((1, leaf, 0.5) for leaf in range(2, 2000))]), 2),
    "unlikely steps": (race_of([(node, node + 1, 0.1) for node in range(4)], {4: 1e5}), 11.111),
    "a long way off": (race_of([*((n, n + 1, 1) for n in range(30)), (30, 31, 1e-4)], {31: 1e5}, "lt"), 41),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("runs", [512, 8192])
def test_payoff_intervals_hold_the_truth(case, runs):
    race, truth = CASES[case]
    payoffs = [game_on(race, [1], runs=runs, seed=s).payoffs({"red": {"0": 1}})["red"] for s in range(40)]
    assert sum(abs(payoff.value - truth) <= 1.96 * payoff.stderr for payoff in payoffs) >= 37


def test_the_bound_and_the_tolerance_allow_for_an_edge_that_was_not_met():
    race = race_of([(0, 1, 1e-5), (2, 3, 1)], {1: 1e6})  # node 0 earns 11, but seems to earn 1
    result = game_on(race, [1], capacity=[1, 0, 1, 0], runs=256).solve()
    assert result.optimum.value == 2
    assert result.optimum.upper >= 11
    tolerances = {next(iter(found.profile["red"])): found.tolerance for found in result.equilibria}
    assert tolerances.keys() == {"0", "2"}
    assert tolerances["2"] >= 9


def test_the_rare_race_is_not_certain():
    scenario = Path(__file__).parent / "cases" / "rare-race.toml"
    result = streamsim.game_of(scenario, game={"runs": 32}).solve()
    assert result.welfare.value == 1
    assert result.welfare.value + 1.96 * result.welfare.stderr >= 5


def test_a_bid_that_tries_no_uncertain_edge_stays_exact():
    game = game_on(race_of([(0, 1, 1e-5), (2, 3, 1)], {1: 1e6}), [1, 1], runs=64)
    assert game.payoffs({"red": {"0": 1}, "blue": {"2": 1}})["blue"] == Estimate(2, 0)


@pytest.mark.parametrize(
    ("spread", "chance", "expected"),
    [("ic", 0.5, [1.75, 1.5, 1, 0]), ("none", 0.5, [1, 1, 1, 0]), ("ic", 1, [0, 0, 0, 0])],
)
def test_stakes_follow_only_the_edges_that_can_fire(spread, chance, expected):
    race = race_on(nx.DiGraph([(0, 1), (1, 2), (2, 3)]), spread, chance)
    assert largest_edge_effects(race.model, agents_of(race, 1)).tolist() == expected
