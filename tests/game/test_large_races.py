"""Races too large to list, where responses are searched for."""

import json

import networkx as nx
import pytest
import scipy.stats
from game.support import (
    SPREADS,
    STAND_IN,
    agents_of,
    allocations,
    game_on,
    race_on,
    random_levels,
    random_race,
)

from streamsim.errors import InputError
from streamsim.game import timed_sets
from streamsim.game.search import payoff_against, searched_response
from streamsim.game.strategies import Player, strategy_of
from streamsim.game.timed_sets import timed_sample

MODELS = [(spread, "exponential") for spread in [*SPREADS, random_levels]] + [("ic", scipy.stats.gamma(2))]


def stars(sizes):
    return nx.DiGraph((f"hub {size}", f"leaf {size} {leaf}") for size in sizes for leaf in range(size))


@pytest.mark.slow
@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(("spread", "delays"), MODELS)
def test_reverse_samples_agree_with_forward_races(spread, delays, live, monkeypatch):
    monkeypatch.setattr(timed_sets, "MOST_PYTHON_WORLDS", 400)
    in_python = callable(spread) or not isinstance(delays, str)
    race = random_race(1, 8, spread, live, density=0.3, delays=delays)
    agents, total = agents_of(race, 3), race.model.weights.sum()
    sample = timed_sample(race, agents, 20_000_000, 0, 1)
    game = game_on(race, [6, 6, 6], capacity=3, runs=320 if in_python else 16_384)
    rivals = [(0.3, {0: 1, 1: 2}, {0: 1, 5: 1}), (0.7, {2: 3}, {1: 1})]
    others = {((), strategy_of(blue), strategy_of(green)): chance for chance, blue, green in rivals}
    payoff = payoff_against(others, sample, total, agents)
    for own in ({0: 1, 2: 3}, {0: 2, 1: 2, 7: 1}, {1: 1, 2: 2, 5: 3}):  # tying, outbidding and outbid
        play = [(chance, {"red": own, "blue": blue, "green": green}) for chance, blue, green in rivals]
        assert payoff.value(own) == pytest.approx(
            game.payoffs(play)["red"].value, abs=0.8 if in_python else 0.15
        )


@pytest.mark.parametrize("seed", range(5))
def test_a_search_comes_close_to_the_best_of_all_responses(seed):
    race = random_race(seed, 7, "ic", False, density=0.25)
    agents, total = agents_of(race, 2), race.model.weights.sum()
    sample, play = timed_sample(race, agents, 4_000_000, 0, 1), {((), ((0, 1), (3, 2))): 1.0}
    found = dict(searched_response(sample, total, agents, Player("red", 3, agents), 0, play, 0.0))
    payoff = payoff_against(play, sample, total, agents)
    assert sum(found.values()) <= 3
    assert payoff.value(found) >= 0.98 * max(map(payoff.value, allocations(range(7), 2, 3)))


def test_a_searched_regret_is_marked_as_a_lower_bound():
    game = game_on(race_on(stars([30, 20, 12, 11, 10, 9])), [4, 4], runs=64)
    profile = {"blue": {"hub 30": 1, "hub 12": 1}}
    response = game.best_response("red", profile)
    assert response.searched
    assert response.allocation == dict.fromkeys(["hub 30", "hub 20", "hub 11", "hub 10"], 1)
    regret = game.regret(profile)["red"]
    assert (regret.value, regret.lower_bound) == (31 / 2 + 21 + 12 + 11, True)


@pytest.mark.slow
def test_dynamics_settle_where_the_players_share_only_the_large_hub():
    result = game_on(race_on(stars([40, 15, 14, 13, 12, 11, 10, 2])), [4, 4], runs=64).solve()
    assert (result.equilibrium.kind, result.dynamics.ended) == ("pure", "settled")
    assert result.profile["red"].keys() & result.profile["blue"].keys() == {"hub 40"}
    assert result.welfare.value == 41 + 16 + 15 + 14 + 13 + 12 + 11
    assert (result.optimum.value, result.optimum.upper) == (STAND_IN.value, STAND_IN.upper)
    assert not result.anarchy.exhaustive
    assert "lower bound" in str(result)


@pytest.mark.slow
def test_no_regret_play_takes_over_where_best_responses_chase_each_other():
    graph = nx.disjoint_union_all([nx.path_graph(length, nx.DiGraph) for length in (30, 20, 10)])
    game = game_on(race_on(graph), [4, 4], runs=32, tolerance=1.5, rounds=3)
    result = game.solve()
    assert result.equilibrium.kind == "coarse correlated"
    last = max(regret.value for regret in game.regret(result.dynamics.profile).values())
    assert max(regret.value for regret in result.regret.values()) < last / 3
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert sum(part["probability"] for part in plain["distribution"]) == pytest.approx(1)


def test_a_profile_cut_short_by_the_clock_is_not_called_an_equilibrium():
    result = game_on(race_on(nx.path_graph(60, nx.DiGraph)), [4, 4], runs=32, seconds=0).solve()
    assert (result.equilibrium.kind, result.dynamics.ended) == ("unsettled", "seconds")
    assert all(result.profile.values())
    assert "game.seconds" in str(result)


def test_checks_of_a_large_game_say_that_they_sampled():
    game = game_on(random_race(0, 30, "ic", False, density=0.05), [6, 6], capacity=2)
    for axiom in ("U1", "U2", "U3"):
        check = game.check(axiom)
        assert check.holds
        assert not check.exhaustive


@pytest.mark.parametrize("method", ["equilibria", "mixed_equilibria"])
def test_listing_a_large_game_is_refused_with_a_remedy(method):
    with pytest.raises(InputError, match="Lower the budgets"):
        getattr(game_on(race_on(nx.path_graph(200)), [10, 10]), method)()
