"""Games defined by a payoff function, against brute force and textbook answers."""

import json
import math

import numpy as np
import pytest
from game.support import NAMES, allocations, frozen, true_regrets
from hypothesis import given, settings
from hypothesis import strategies as st

from streamsim.errors import InputError
from streamsim.game import Player, payoff_game
from streamsim.influence.agents import Agents


def players_of(count, labels="ab", budget=1, capacity=1):
    capacities = dict.fromkeys(labels, capacity)
    return [{"name": name, "budget": budget, "capacities": capacities} for name in NAMES[:count]]


def matrix_game(first, second):
    """A player's strategy is the number of units that she bids on one agent."""
    sizes = zip(NAMES, np.shape(first), strict=False)
    players = [{"name": name, "budget": size - 1, "capacities": {"x": size}} for name, size in sizes]
    return payoff_game(lambda b: [table[b["red"]["x"]][b["blue"]["x"]] for table in (first, second)], players)


def chances(equilibrium, name, size):
    by_units = {bids.get("x", 0): chance for chance, bids in equilibrium.strategies[name]}
    return np.array([by_units.get(units, 0) for units in range(size)])


def random_payoffs(seed, count):
    rng, table = np.random.default_rng(seed), {}

    def payoff(profile):
        if frozen(profile) not in table:
            table[frozen(profile)] = dict(zip(NAMES, rng.integers(1, 6, count).tolist(), strict=False))
        return table[frozen(profile)]

    return payoff


@given(st.lists(st.integers(0, 3), min_size=1, max_size=4), st.integers(0, 7))
def test_strategies_are_counted_and_listed(capacities, budget):
    player = Player("red", budget, Agents.labelled(dict(enumerate(capacities))))
    every = allocations(range(len(capacities)), 3, budget)
    feasible = {tuple(bids.items()) for bids in every if all(bids[a] <= capacities[a] for a in bids)}
    assert set(player.strategies) == feasible
    assert player.count == len(player.strategies) == len(feasible)


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_equilibria_and_the_price_of_anarchy_match_brute_force(seed, count):
    payoff = random_payoffs(seed, count)
    game = payoff_game(payoff, players_of(count, budget=2))
    regrets = true_regrets(payoff, {name: list(allocations("ab", 1, 2)) for name in NAMES[:count]})
    stable = {profile for profile, regret in regrets.items() if regret == 0}
    assert {frozen(found.profile) for found in game.equilibria()} == stable

    def welfare(bids):
        return sum(payoff({name: {a: u for who, a, u in bids if who == name} for name in NAMES}).values())

    assert game.best_welfare().value == max(map(welfare, regrets))
    if stable:
        assert game.price_of_anarchy().ratio == max(map(welfare, regrets)) / min(map(welfare, stable))
    dynamics = game.dynamics()
    assert (
        max(regret.value for regret in game.regret(dynamics.profile).values())
        == regrets[frozen(dynamics.profile)]
    )
    assert (dynamics.ended == "settled") == (frozen(dynamics.profile) in stable)


def test_the_battle_of_the_sexes_has_one_mixed_equilibrium():
    game = matrix_game([[3, 0], [0, 2]], [[2, 0], [0, 3]])
    (found,) = game.mixed_equilibria()
    assert chances(found, "red", 2) == pytest.approx([0.6, 0.4])
    assert chances(found, "blue", 2) == pytest.approx([0.4, 0.6])
    assert [regret.value for regret in game.regret(found.strategies).values()] == [0, 0]
    assert [equilibrium.kind for equilibrium in game.solve().equilibria] == ["pure", "pure", "mixed"]


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([2, 3, 4, 9]), st.sampled_from([3, 1000]))
def test_an_equilibrium_is_found_even_with_ties(seed, size, values):
    first, second = np.random.default_rng(seed).integers(0, values, (2, size, size))
    game = matrix_game(first, second)
    mixed = game.mixed_equilibria()
    assert mixed or game.equilibria()
    for found in mixed:
        x, y = chances(found, "red", size), chances(found, "blue", size)
        regret = max((first @ y).max() - x @ first @ y, (x @ second).max() - x @ second @ y)
        assert regret <= found.tolerance + 1e-6 * values < 1e-4 * values


def test_no_regret_play_gives_a_coarse_correlated_equilibrium_of_shapleys_game():
    first = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    game = matrix_game(first, first.T)
    result = game.solve()
    assert (result.dynamics.ended, len(result.dynamics.cycle)) == ("cycle", 6)
    assert result.equilibrium.kind == "coarse correlated"
    joint = np.zeros((3, 3))
    for chance, profile in result.equilibrium.distribution:
        joint[profile["red"].get("x", 0), profile["blue"].get("x", 0)] = chance
    red = (first @ joint.sum(axis=0)).max() - (joint * first).sum()
    blue = (first @ joint.sum(axis=1)).max() - (joint * first.T).sum()
    assert max(red, blue, 0) == pytest.approx(result.equilibrium.tolerance, abs=1e-9)
    assert result.equilibrium.tolerance < 0.01


def test_a_welfare_that_is_not_positive_leaves_the_ratio_undefined():
    result = matrix_game([[1, -3], [2, -2]], [[1, 2], [-3, -2]]).solve()
    assert result.anarchy.ratio is None
    assert "undefined" in str(result)
    json.dumps(result.to_dict(), allow_nan=False)


def test_players_may_have_different_agents():
    players = [
        {"name": "red", "budget": 1, "capacities": {1: 1}},
        {"name": "blue", "budget": 2, "capacities": {"1": 3}},
    ]
    game = payoff_game(lambda b: {name: b[name].total() for name in b}, players)
    assert game.solve().profile == {"red": {1: 1}, "blue": {"1": 2}}


def covered(profile):
    return len(profile["red"] | profile["blue"])


def shared_equally(profile):
    return {
        name: sum(1 / sum(agent in bids for bids in profile.values()) for agent in profile[name])
        for name in profile
    }


def test_a_market_sharing_game_passes_every_check():
    game = payoff_game(shared_equally, players_of(2, "abc", budget=2))
    assert all(check.holds and check.exhaustive for check in map(game.check, ["U1", "U2", "U3"]))


def test_u1_fails_for_complements():
    game = payoff_game(shared_equally, players_of(2), welfare=lambda b: covered(b) ** 2)
    witness = game.check("U1").counterexample
    assert witness["not"] == "lattice submodular"
    assert witness["f(x) + f(y)"] == game.welfare(witness["x"]).value + game.welfare(witness["y"]).value
    assert witness["f(x) + f(y)"] < witness["f(max) + f(min)"]


def test_u2_fails_when_both_are_paid_for_one_agent():
    game = payoff_game(lambda b: [len(b["red"]), len(b["blue"])], players_of(2), welfare=covered)
    profile = {"red": {"a": 1}, "blue": {"a": 1}}
    assert game.check("U2").counterexample == {"profile": profile, "sum of payoffs": 2, "welfare": 1}
    assert game.check("U3")


def test_u3_fails_when_one_player_takes_all():
    game = payoff_game(lambda b: [covered(b), 0], players_of(2))
    witness = game.check("U3").counterexample
    assert (witness["player"], witness["payoff"], witness["welfare lost without her"]) == ("blue", 0, 1)
    assert game.check("U2")


def test_a_sampled_check_finds_a_fault_in_a_large_game():
    check = payoff_game(lambda b: [covered(b), 0], players_of(2, range(40), budget=10)).check("U3")
    assert not check.holds
    assert not check.exhaustive


@pytest.mark.parametrize("answer", [None, [1], {"red": 1}, [1, math.nan], ["1", 2], 3])
def test_a_bad_answer_from_the_function_is_refused(answer):
    with pytest.raises(InputError, match="Return a finite number for each"):
        payoff_game(lambda b: answer, players_of(2)).solve()


@pytest.mark.parametrize(
    ("players", "message"),
    [
        ([], "one or more"),
        (players_of(1) * 2, "same name"),
        (players_of(1, budget=-1), "whole number"),
        (players_of(1, capacity=0.5), "whole number"),
        ([{"name": "red", "budget": 1}], "needs a name"),
        ([{"name": "red", "budget": 1, "capacity": {}}], "Did you mean 'capacities'"),
    ],
)
def test_bad_players_are_refused(players, message):
    with pytest.raises(InputError, match=message):
        payoff_game(shared_equally, players)


def test_requests_that_cannot_be_met_are_refused():
    large = payoff_game(shared_equally, players_of(2, range(100), budget=10))
    for request in (large.solve, large.best_welfare, lambda: large.best_response("red", {})):
        with pytest.raises(InputError, match="too large"):
            request()
    small = payoff_game(shared_equally, players_of(3))
    with pytest.raises(InputError, match="two players only"):
        small.mixed_equilibria()
    with pytest.raises(InputError, match="no property 'U4'"):
        small.check("U4")
    with pytest.raises(InputError, match="pure profile"):
        small.dynamics({"red": [(0.5, {"a": 1}), (0.5, {})]})
