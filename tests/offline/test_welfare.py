import random

import numpy as np
import pytest
from brute_force import Tiny, best_profile_value, highest, is_feasible, random_cover

from streamsim.errors import InputError
from streamsim.influence.function import lattice_function
from streamsim.influence.ready_made import additive
from streamsim.offline.welfare import best_welfare


def checked_welfare(objective, budgets, capacities):
    profile, plan = best_welfare(objective, budgets, [np.array(limits) for limits in capacities])
    assert all(is_feasible(*player) for player in zip(profile, capacities, budgets, strict=True))
    assert plan.allocation == highest(profile)
    assert plan.value == objective.value(plan.allocation)
    return plan


@pytest.mark.parametrize("seed", range(30))
def test_best_welfare_is_exact_on_small_coverage_and_bounded_on_any_function(seed):
    cover, rng = random_cover(seed, agents=4, top=3), random.Random(seed)
    budgets = [rng.randint(0, 3) for _ in range(1 + seed % 3)]
    capacities = [[min(top, rng.choice([0, 1, 2, 3, 3])) for top in cover.capacities] for _ in budgets]
    best = best_profile_value(cover.f, capacities, budgets)
    plan = checked_welfare(cover.objective(), budgets, capacities)
    assert (plan.value, plan.method) == (best, "exact")
    assert plan.bound == pytest.approx(best)
    plan = checked_welfare(lattice_function(cover.f, dict(enumerate(cover.capacities))), budgets, capacities)
    assert best / 2 <= plan.value <= best <= plan.bound + 1e-9
    assert plan.value == best or plan.method != "exact"


def test_bids_do_not_add_up():
    worths = additive({"dear": [0, 0, 0, 100], "a": 1, "b": 2})
    for objective in (worths, lattice_function(worths.value, {0: 4, 1: 1, 2: 1})):
        plan = checked_welfare(objective, [2, 2], [[4, 1, 1]] * 2)
        assert (plan.value, plan.bound) == (3, 3)


@pytest.mark.parametrize("players", [2, 3, 4])
def test_the_star_has_best_welfare_twice_the_players(players):
    nodes = 2 * players + 1
    star = Tiny(nodes, {(0, leaf + 1): 0 for leaf in range(players)}, dict.fromkeys(range(nodes), 1), "fixed")
    assert (
        checked_welfare(star.sampler().exact(), [1] * players, [[1] * nodes] * players).value == 2 * players
    )


def test_with_unit_capacities_a_large_game_does_as_well_as_one_pooled_player():
    objective = additive({agent: 1 + agent % 97 for agent in range(6_000)})
    plan = checked_welfare(objective, [30, 20], [[1] * 6_000] * 2)
    assert plan.value == 50 * 97


def test_each_method_does_what_it_says_with_players():
    for seed in range(5):
        objective = random_cover(seed, agents=5, items=20).objective()
        limits = [2, 3], [objective.agents.capacities] * 2
        exact, rough = (best_welfare(objective, *limits, method=method)[1] for method in ("exact", "greedy"))
        assert exact.proven
        assert rough.value <= exact.value <= rough.bound + 1e-9
    with pytest.raises(InputError, match="With players, use"):
        best_welfare(objective, *limits, method="enumerate")
