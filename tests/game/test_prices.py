"""Games in which agents have prices, and budgets are money."""

import json
from functools import partial

import networkx as nx
import numpy as np
import pytest
from brute_force import every_allocation, spent
from game.support import agents_of, frozen, one_hop_payoffs, random_race, true_regrets

import streamsim
from streamsim.errors import InputError
from streamsim.game.search import payoff_against, searched_response
from streamsim.game.strategies import Player, strategy_of
from streamsim.game.timed_sets import timed_sample
from streamsim.influence.agents import Agents

CENTS = [110, 70, 0, 220, 40]
HUBS = nx.DiGraph((f"hub {size}", f"leaf {size} {leaf}") for size in (30, 20, 12, 9) for leaf in range(size))


def players(red, blue):
    return [{"name": "red", "budget": red}, {"name": "blue", "budget": blue}]


def hub_game(factor):
    """Too large to list. Leaves are cheap, the largest hub is dear, and the smallest is free."""
    costs = {"hub 30": 9.5 * factor, "hub 20": 3 * factor, "hub 12": 2.25 * factor, "hub 9": 0}
    agents = {"capacity": 1, "cost": 1 * factor, "costs": costs}
    settings = {"agents": agents, "model": {"probability": 1}, "game": {"runs": 32}}
    return streamsim.game_of(HUBS, players=players(10.25 * factor, 3 * factor), **settings)


@pytest.mark.parametrize("budget", [0, 39, 110, 333, 10**15])
def test_a_players_strategies_are_all_that_she_can_pay_for(budget):
    agents = Agents.labelled(dict.fromkeys(range(5), 2)).with_costs(np.array(CENTS))
    player, rng = Player("red", budget, agents), np.random.default_rng(0)
    expected = sorted(map(strategy_of, every_allocation([2] * 5, budget, CENTS)))
    assert (player.strategies, player.count) == (expected, len(expected))
    assert {player.random_strategy(np.arange(5), rng) for _ in range(50)} <= set(expected)


@pytest.mark.parametrize("seed", range(5))
def test_the_pure_equilibria_are_those_of_brute_force(seed):
    graph = nx.gnp_random_graph(5, 0.4, seed, directed=True)
    options = {
        name: list(every_allocation([1] * 5, cents, CENTS)) for name, cents in (("red", 110), ("blue", 260))
    }
    regrets = true_regrets(partial(one_hop_payoffs, graph, 1), options)
    agents = {"capacity": 1, "costs": {node: cents / 100 for node, cents in enumerate(CENTS)}}
    model = {"spread": "none", "probability": 1}
    found = streamsim.game_of(graph, players=players(1.1, 2.6), agents=agents, model=model).equilibria()
    assert {frozen(one.profile) for one in found} == {p for p, regret in regrets.items() if regret < 1e-12}
    for one in found:
        assert one.spent == {name: spent(bids, CENTS) / 100 for name, bids in one.profile.items()}


@pytest.mark.parametrize("seed", range(5))
def test_a_search_keeps_to_her_money_and_comes_close_to_the_best_response(seed):
    race, costs = random_race(seed, 5, "ic", False, density=0.25), [cents * 10**11 + 1 for cents in CENTS]
    agents, total = agents_of(race, 2).with_costs(np.array(costs)), race.model.weights.sum()
    sample, play = timed_sample(race, agents, 4_000_000, 0, 1), {((), ((0, 1), (3, 2))): 1.0}
    red = Player("red", 260 * 10**11, agents)
    found = dict(searched_response(sample, total, agents, red, 0, play, 0.0))
    payoff = payoff_against(play, sample, total, agents)
    assert spent(found, costs) <= red.budget
    assert payoff.value(found) >= 0.95 * max(map(payoff.value, every_allocation([2] * 5, red.budget, costs)))


def test_a_searched_response_buys_the_best_value_for_money():
    response = hub_game(1).best_response("red", {})
    assert response.searched
    assert {agent for agent in response.allocation if "hub" in agent} == {"hub 20", "hub 12", "hub 9"}
    assert (response.payoff.value, response.spent) == (49, 10.25)


def test_dollars_and_cents_play_alike_and_the_result_shows_what_was_paid():
    dollars, cents = hub_game(1).solve(), hub_game(100).solve()
    assert (dollars.profile, dollars.payoffs) == (cents.profile, cents.payoffs)
    assert json.dumps(dollars.to_dict()["spent"]) == '{"red": 10.25, "blue": 3}'
    assert json.dumps(cents.to_dict()["spent"]) == '{"red": 1025, "blue": 300}'
    assert "(paid 10.25)" in str(dollars)


def test_bids_that_pass_a_budget_are_refused_in_money():
    with pytest.raises(InputError, match=r"cost 11\.75\. Keep to her budget of 10\.25"):
        hub_game(1).payoffs({"red": {"hub 30": 1, "hub 12": 1}})


def counting_game(budget, costs):
    red = {"name": "red", "budget": budget, "capacities": {"ann": 1, "bo": 1, "cy": 1}}
    return streamsim.payoff_game(lambda profile: [len(profile["red"])], [red], costs=costs)


def test_a_payoff_function_takes_prices_too():
    result = counting_game(0.3, {"ann": 0.1, "bo": "$0.20"}).solve()
    assert (result.profile, result.spent) == ({"red": {"ann": 1, "bo": 1}}, {"red": 0.3})


@pytest.mark.parametrize(
    ("budget", "costs", "message"),
    [
        (1, {"anne": 2}, "Did you mean 'ann'"),
        (1, {"ann": -2}, r"costs\['ann'\]: the price"),
        (1, [1, 2, 3], "as a mapping"),
        (0.1234567, {}, "Player 'red': the budget"),
        (0.5, None, "whole number"),
    ],
)
def test_bad_money_is_refused(budget, costs, message):
    with pytest.raises(InputError, match=message):
        counting_game(budget, costs)
