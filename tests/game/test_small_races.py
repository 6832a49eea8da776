"""Races small enough to list, against closed forms and brute force."""

import json
from functools import partial

import networkx as nx
import pytest
import scipy.stats
from game.support import (
    SPREADS,
    allocations,
    frozen,
    game_on,
    one_hop_payoffs,
    race_on,
    races,
    random_levels,
    random_race,
    star,
    true_regrets,
    two_paths,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from streamsim.errors import InputError
from streamsim.influence.estimate import Estimate


@pytest.mark.parametrize("players", [2, 3, 4])
def test_the_star_has_its_known_price_of_anarchy(players):
    result = game_on(race_on(star(players)), [1] * players).solve()
    assert result.anarchy.ratio == 2 * players / (players + 1)
    assert result.anarchy.exhaustive
    assert all(bids == {"centre": 1} for bids in result.profile.values())
    assert (result.optimum.value, result.optimum.upper, result.optimum.exact) == (
        2 * players,
        2 * players,
        True,
    )
    assert all(regret.value == 0 and not regret.lower_bound for regret in result.regret.values())


def test_the_two_path_race_has_its_known_payoffs():
    game, profile = game_on(race_on(two_paths()), [1, 1]), {"red": {"a": 1}, "blue": {"b": 1}}
    for payoff, known in zip(game.payoffs(profile).values(), [2.25, 1.75], strict=True):
        assert 0 < payoff.stderr < 0.003
        assert payoff.value == pytest.approx(known, abs=4 * payoff.stderr)
    assert game.welfare(profile) == Estimate(4, 0)


def test_a_mixed_profile_earns_the_mean_of_its_pure_ones():
    game = game_on(race_on(two_paths()), [1, 1])
    payoffs = game.payoffs({"red": {"a": 1}, "blue": [(0.25, {"a": 1}), (0.75, {"m": 1})]})
    assert [payoff.value for payoff in payoffs.values()] == pytest.approx([1.125, 1.875])


def test_the_two_path_race_has_only_a_mixed_equilibrium():
    game = game_on(race_on(two_paths()), [1, 1])
    assert game.equilibria() == []
    assert game.dynamics().ended == "cycle"
    (found,) = game.mixed_equilibria()
    for mixture in found.strategies.values():  # these chances make a, b and m all worth 25/17
        chances = {next(iter(bids)): chance for chance, bids in mixture}
        assert chances == pytest.approx({"a": 6 / 17, "b": 4 / 17, "m": 7 / 17}, abs=0.01)
    result = game.solve()
    assert result.equilibrium.kind == "coarse correlated"
    assert "coarse correlated equilibrium" in str(result)
    assert result.equilibrium.tolerance < 0.02
    assert not result.anarchy.exhaustive


@pytest.mark.slow
@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([0.3, 0.5, 0.9]))
def test_noise_neither_hides_nor_creates_an_equilibrium(seed, chance):
    graph = nx.gnp_random_graph(5, 0.4, seed, directed=True)
    options = {"red": list(allocations(graph, 1, 1)), "blue": list(allocations(graph, 1, 2))}
    regrets = true_regrets(partial(one_hop_payoffs, graph, chance), options)
    game = game_on(race_on(graph, "none", chance), [1, 2], seed=seed)
    found = {frozen(equilibrium.profile): equilibrium.tolerance for equilibrium in game.equilibria()}
    assert {profile for profile, regret in regrets.items() if regret < 1e-12} <= found.keys()
    assert all(regrets[profile] <= tolerance + 1e-12 < 0.03 for profile, tolerance in found.items())


def test_equal_options_are_all_kept_and_few_runs_widen_the_stated_tolerance():
    race = race_on(nx.DiGraph([("a", "x"), ("b", "y"), ("c", "z")]), probability=0.5)
    rough, fine = (game_on(race, [1], runs=runs).equilibria() for runs in (100, None))
    assert {next(iter(found.profile["red"])) for found in fine} == set("abc")
    assert 0 < max(found.tolerance for found in fine) < 0.03 < max(found.tolerance for found in rough)


def test_a_tolerance_admits_near_equilibria():
    strict, loose = (game_on(race_on(star(2)), [1, 1], tolerance=given).equilibria() for given in (0.4, 0.5))
    assert (len(strict), len(loose)) == (1, 9)  # one who leaves the centre earns 1, and not 1.5
    assert {found.tolerance for found in loose} == {0.5}


@pytest.mark.slow
@settings(max_examples=30)
@given(races(st.integers(2, 4)), st.lists(st.integers(1, 2), min_size=2, max_size=3))
def test_no_small_game_has_a_price_of_anarchy_above_two(race, budgets):
    game = game_on(race, budgets, capacity=2, runs=512)
    assert 1 <= game.price_of_anarchy().ratio <= 2
    assert all(game.best_welfare().value <= 2 * found.welfare.value for found in game.equilibria())


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("spread", [*SPREADS, random_levels])
def test_every_model_is_a_valid_utility_game(spread, live):
    game = game_on(random_race(3, 3, spread, live, density=0.7), [2, 1], capacity=2)
    for axiom in ("U1", "U2", "U3"):
        check = game.check(axiom)
        assert check.holds
        assert check.exhaustive


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(
    ("spread", "delays"), [("ic", "weibull"), ("lt", scipy.stats.gamma(2)), (random_levels, "uniform")]
)
def test_payoffs_agree_with_races_that_draw_their_ties(spread, delays, live):
    race, runs = random_race(5, 6, spread, live, delays=delays), 640
    profile = {"red": {0: 1, 1: 2}, "blue": {0: 1, 1: 1, 4: 1}}
    payoffs = game_on(race, [3, 3], capacity=2, runs=runs).payoffs(profile)
    for payoff, draws in zip(payoffs.values(), race.payoffs(profile, 11, runs).T, strict=True):
        assert payoff.value == pytest.approx(draws.mean(), abs=5 * Estimate.of(draws).stderr)


def test_identical_players_earn_the_same_in_any_order():
    race = random_race(2, 5, "ic", False)
    first, second = (game_on(race, dict.fromkeys(names, 1), runs=512) for names in ("abc", "cab"))
    assert len(set(first.payoffs({name: {"0": 1} for name in "abc"}).values())) == 1
    assert first.solve().profile == second.solve().profile
    assert first.solve().payoffs == second.solve().payoffs


def test_the_number_of_threads_changes_nothing():
    race = random_race(2, 8, "ic", True)
    one, three = (game_on(race, [1, 1], runs=4096, jobs=jobs).solve().to_dict() for jobs in (1, 3))
    assert one == three


def test_the_result_is_plain_json_with_agents_by_name():
    result = game_on(race_on(nx.DiGraph([((0, 0), 1), ((0, 0), 2)])), [1, 1]).solve()
    assert result.profile == {"red": {(0, 0): 1}, "blue": {(0, 0): 1}}
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert plain["profile"] == {"red": {"(0, 0)": 1}, "blue": {"(0, 0)": 1}}
    assert (plain["payoffs"], plain["welfare"]) == ({"red": 1.5, "blue": 1.5}, 3)
    assert plain["regret"] == {"red": 0, "blue": 0}
    assert plain["optimum"].items() >= {"value": 3, "upper": 3, "method": "exact"}.items()
    assert plain["anarchy"].items() >= {"ratio": 1, "exhaustive": True}.items()


def test_a_sampled_best_welfare_is_not_called_exact():
    best = game_on(race_on(nx.DiGraph([("a", "x")]), "none", 0.5), [1]).best_welfare()
    assert not best.exact
    assert best.value == pytest.approx(1.5, abs=0.01)
    assert best.upper >= 1.5


@pytest.mark.parametrize(
    ("graph", "budgets", "capacity", "welfare"),
    [
        (nx.empty_graph(1), [3, 2], 5, 1),
        (nx.empty_graph(4), [1, 1], 1, 2),
        (nx.path_graph(3), [0, 0], 1, 0),
        (nx.path_graph(3), [1, 1], 0, 0),
        (nx.path_graph(3), [10**9], 1, 3),
    ],
)
def test_degenerate_games_are_solved(graph, budgets, capacity, welfare):
    result = game_on(race_on(graph), budgets, capacity).solve()
    assert (result.welfare.value, result.anarchy.ratio) == (welfare, 1)


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ({"rad": {}}, "Did you mean 'red'"),
        ({"red": {"center": 1}}, "Did you mean 'centre'"),
        ({"red": {"centre": 2}}, "from 0 to 1"),
        ({"red": {"centre": 0.5}}, "whole number"),
        ({"red": {"centre": 1, "leaf 0": 1}}, "budget of 1"),
        ({"red": [(0.5, {})]}, "sum to 1"),
        ({"red": [(1.5, {}), (-0.5, {})]}, "from 0 up"),
        ({"red": "centre"}, "Write a profile as"),
        (None, "Write a profile as"),
    ],
)
def test_a_bad_profile_is_refused(profile, message):
    with pytest.raises(InputError, match=message):
        game_on(race_on(star(2)), [1, 1]).payoffs(profile)
