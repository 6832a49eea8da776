import math

import numpy as np
import pytest
from brute_force import best_value, every_allocation, is_feasible, naive_greedy, random_cover

from streamsim.errors import InputError
from streamsim.influence.function import lattice_function
from streamsim.influence.ready_made import additive
from streamsim.offline.enumeration import enumerate_then_greedy
from streamsim.offline.greedy import greedy, greedy_jumps, jump_table
from streamsim.offline.plan import Deadline, Jump


def both_forms(cover):
    """The compiled path and the Python one."""
    return cover.objective(), lattice_function(cover.f, dict(enumerate(cover.capacities)))


@pytest.mark.parametrize("seed", range(20))
def test_lazy_greedy_takes_the_same_jumps_as_naive_greedy(seed):
    cover = random_cover(seed, agents=12, items=30, top=5)
    among = np.random.default_rng(seed).random(12) < 0.8
    capacities = (cover.capacities * among).tolist()
    for start in ({}, {0: 1, 5: 1}):
        for budget in (0, 1, 4, 9, 100):
            expected = naive_greedy(cover.f, capacities, budget + len(start), start)
            for objective in both_forms(cover):
                holding = objective.holding_of(start)
                jumps = greedy_jumps(holding, budget, among)
                assert start | {jump.agent: jump.units for jump in jumps} == expected
                assert sum(jump.gain for jump in jumps) == cover.f(expected) - cover.f(start)
                assert sum(jump.cost for jump in jumps) == sum(expected.values()) - len(start)
                assert (holding.units, holding.value) == (start, cover.f(start))


@pytest.mark.parametrize("seed", range(10))
def test_with_a_limit_on_a_jumps_cost_it_takes_naive_greedys_shorter_jumps(seed):
    cover = random_cover(seed, agents=30, items=80, top=5)
    for dearest in (1, 2, 3):
        expected = naive_greedy(cover.f, cover.capacities, 25, longest_jump=dearest)
        for objective in both_forms(cover):
            holding = objective.holding()
            assert jump_table(holding, 25, np.ones(30, bool), dearest)["cost"].max() <= dearest
            assert (holding.units, holding.value) == (expected, cover.f(expected))


@pytest.mark.parametrize("seed", range(30))
def test_greedy_is_the_better_of_its_run_and_the_best_single_agent(seed):
    cover = random_cover(seed, top=6)
    for budget in (2, 5, 6):
        singles = [{agent: min(budget, units)} for agent, units in enumerate(cover.capacities)]
        expected = max(map(cover.f, [naive_greedy(cover.f, cover.capacities, budget), *singles]))
        for objective in both_forms(cover):
            plan = greedy(objective, budget)
            assert is_feasible(plan.allocation, cover.capacities, budget)
            assert plan.value == cover.f(plan.allocation) == expected


def test_jumps_succeed_where_single_units_fail():
    objective = additive({"steady": [1, 2, 3, 4, 5, 6], "late": [0, 0, 30], "later": [0, 0, 20]})
    assert objective.value(naive_greedy(objective.value, [6, 3, 3], 6, longest_jump=1)) == 6
    jumps = greedy_jumps(objective.holding(), 6, np.ones(3, bool))
    assert jumps == [Jump(1, 3, 3, 3, 30), Jump(2, 3, 3, 3, 20)]


def test_one_large_agent_beats_a_cheap_one_that_would_block_her():
    objective = additive({"cheap": 2, "large": [0, 0, 0, 7, 7, 7]})
    assert greedy(objective, 4).allocation == {1: 4}
    assert greedy(objective, 4, np.array([True, False])).allocation == {0: 1}
    assert greedy(objective, 4, np.array([False, False])).allocation == {}


@pytest.mark.parametrize("seed", range(8))
def test_enumerate_is_the_best_greedy_run_from_three_agents_and_keeps_its_guarantee(seed):
    cover, budget = random_cover(seed, agents=5, items=24, top=3), 5 + seed % 4
    starts = [start for start in every_allocation(cover.capacities, budget) if len(start) <= 3]
    expected = max(cover.f(naive_greedy(cover.f, cover.capacities, budget, start)) for start in starts)
    for objective in both_forms(cover):
        plan = enumerate_then_greedy(objective, budget, Deadline())
        assert plan.finished
        assert is_feasible(plan.allocation, cover.capacities, budget)
        assert plan.value == cover.f(plan.allocation) == expected
        assert plan.value >= (1 - 1 / math.e) * best_value(cover.f, cover.capacities, budget)


def test_enumerate_keeps_its_guarantee_where_greedy_does_not():
    objective = additive({"bait": 2, "left": [0] * 19 + [20], "right": [0] * 19 + [20]})
    assert greedy(objective, 40).value == 22 < (1 - 1 / math.e) * 40
    assert enumerate_then_greedy(objective, 40, Deadline()).value == 40


def test_enumerate_refuses_at_once_what_it_cannot_finish():
    def never_asked(allocation):
        raise AssertionError

    with pytest.raises(InputError, match="enumerate cannot finish"):
        enumerate_then_greedy(lattice_function(never_asked, dict.fromkeys(range(500), 5)), 100, Deadline())
