"""Every solver and bound, where agents have prices of their own."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from brute_force import (
    Cover,
    Tiny,
    best_profile_value,
    best_value,
    every_allocation,
    highest,
    is_feasible,
    naive_greedy,
    priced,
    random_cover,
    spent,
)

from streamsim.influence.function import lattice_function
from streamsim.influence.ready_made import additive
from streamsim.offline.bounds import marginal_bound, upper_bound
from streamsim.offline.branching import branch_and_bound
from streamsim.offline.counting import allocations, count_allocations
from streamsim.offline.enumeration import enumerate_then_greedy
from streamsim.offline.exact import by_program, search
from streamsim.offline.greedy import greedy, greedy_jumps
from streamsim.offline.optimum import best_plan, quick_plan
from streamsim.offline.plan import Deadline, Plan
from streamsim.offline.welfare import best_welfare

PRICES = {
    "small": lambda rng: rng.randint(1, 9),
    "some free": lambda rng: rng.choice([0, 0, 2, 3, 7]),
    "a grain apart": lambda rng: 10**13 + rng.randint(0, 3),
    "of every size": lambda rng: rng.randint(1, 10 ** rng.randint(1, 13)),
}
EXACT = {
    "HiGHS": by_program,
    "branch and bound": branch_and_bound,
    "plain search": lambda f, budget: search(f, budget, everyone(f), Deadline(), 10**6),
    "pruned search": lambda f, budget: search(f, budget, everyone(f), Deadline(), 0),
}
SOLVERS = EXACT | {
    "greedy": greedy,
    "enumerate": lambda f, budget: enumerate_then_greedy(f, budget, Deadline()),
}


def everyone(objective):
    return np.ones(len(objective.agents), bool)


def cases(kind, count, agents=5):
    """Each budget buys some allocation exactly, or falls short of it by one grain. The first is 0."""
    for seed in range(count):
        rng, cover = random.Random(seed), random_cover(seed, agents=agents, items=20, top=3)
        cover.costs = [PRICES[kind](rng) for _ in range(agents)]
        some = {agent: rng.randint(0, capacity) for agent, capacity in enumerate(cover.capacities)}
        yield cover, max(spent(some, cover.costs) - seed % 2, 0) if seed else 0


def both_forms(cover):
    function = lattice_function(cover.f, dict(enumerate(cover.capacities)))
    return cover.objective(), priced(function, cover.costs)


@pytest.mark.parametrize("method", ["auto", "enumerate", "exact"])
def test_the_priced_worked_example_is_worth_nine(method):
    edges = {(0, 5): 1, (0, 6): 3, (0, 7): 3, (0, 8): 3, (0, 9): 3, (1, 5): 0, (1, 10): 2}
    edges |= {(2, 11): 0, (11, 12): 0, (12, 13): 0, (3, 13): 2}
    objective = Tiny(14, edges, dict.fromkeys(range(5), 3), "fixed").sampler().exact()
    assert best_plan(objective, 4, method, Deadline()).value == 10
    assert best_plan(priced(objective, [11, 7, 22, 4, 1]), 45, method, Deadline()).value == 9


@pytest.mark.parametrize("kind", PRICES)
def test_exact_solvers_equal_brute_force(kind):
    for cover, budget in cases(kind, 12):
        best = best_value(cover.f, cover.capacities, budget, cover.costs)
        for name, solver in EXACT.items():
            plan = solver(cover.objective(), budget)
            assert is_feasible(plan.allocation, cover.capacities, budget, cover.costs), name
            assert (cover.f(plan.allocation), plan.value, plan.proven) == (best, best, True), name


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("price", [10**3, 10**6, 10**9, 10**14])
def test_one_grain_decides_what_fits(solver, price):
    objective = priced(additive({"a": 10, "b": 10, "c": 10, "d": 1}), [price + 1] * 3 + [price - 2])
    assert SOLVERS[solver](objective, 3 * price + 3).value == 30
    assert SOLVERS[solver](objective, 3 * price + 2).value == 21
    assert SOLVERS[solver](objective, 3 * price - 1).value == 20


@pytest.mark.parametrize("kind", PRICES)
def test_greedy_takes_the_best_gain_for_its_money(kind):
    for cover, budget in cases(kind, 25, agents=9):
        for start in ({}, {0: 1, 5: 1}):
            whole = budget + spent(start, cover.costs)
            expected = naive_greedy(cover.f, cover.capacities, whole, start, costs=cover.costs)
            for objective in both_forms(cover):
                jumps = greedy_jumps(objective.holding_of(start), budget, everyone(objective))
                assert start | {jump.agent: jump.units for jump in jumps} == expected
                assert sum(jump.added for jump in jumps) == spent(expected) - spent(start)
                assert all(jump.cost == jump.added * cover.costs[jump.agent] for jump in jumps)


@pytest.mark.parametrize("kind", PRICES)
def test_approximate_plans_fit_the_budget_and_the_bounds_cover_the_optimum(kind):
    for cover, budget in cases(kind, 6):
        best = best_value(cover.f, cover.capacities, budget, cover.costs)
        for objective in both_forms(cover):
            plans = greedy(objective, budget), enumerate_then_greedy(objective, budget, Deadline())
            for plan in (*plans, Plan({}, 0.0, "nothing")):
                assert is_feasible(plan.allocation, cover.capacities, budget, cover.costs)
                assert plan.value == cover.f(plan.allocation)
                assert best <= upper_bound(objective, budget, plan) + 1e-9
            assert plans[1].value >= (1 - 1 / math.e) * best
            assert best <= marginal_bound(objective.holding(), list(range(5)), budget) + 1e-9


def test_the_bound_is_the_fractional_knapsack_when_many_cheap_agents_fill_it():
    rng = random.Random(0)
    worths, costs = [rng.uniform(1, 2) for _ in range(900)], [rng.randint(1, 99) * 10**9 for _ in range(900)]
    left = budget = sum(costs) // 3
    fractional = 0.0
    for worth, cost in sorted(zip(worths, costs, strict=True), key=lambda pair: -pair[0] / pair[1]):
        fractional, left = fractional + worth * min(1, left / cost), max(left - cost, 0)
    objective = priced(additive(dict(enumerate(worths))), costs)
    assert fractional - 1e-9 <= upper_bound(objective, budget, Plan({}, 0.0, "nothing"))
    assert fractional - 1e-9 <= upper_bound(objective, budget, greedy(objective, budget)) <= fractional * 1.01
    assert marginal_bound(objective.holding(), list(range(900)), budget) == pytest.approx(fractional)


@pytest.mark.parametrize("solver", SOLVERS)
def test_multiplying_all_money_changes_nothing(solver):
    for cover, budget in cases("some free", 6):
        for costs in (None, cover.costs):
            plain = SOLVERS[solver](replace(cover, costs=costs).objective(), budget)
            for factor in (1, 100, 10**12):
                scaled = replace(cover, costs=[cost * factor for cost in costs or [1] * 5])
                assert SOLVERS[solver](scaled.objective(), budget * factor) == plain


@pytest.mark.parametrize("kind", PRICES)
def test_allocations_are_listed_once_each_and_counted(kind):
    for cover, budget in cases(kind, 6):
        agents = cover.objective().agents
        for most in (0, 2, 5):
            every = every_allocation(cover.capacities, budget, cover.costs)
            expected = sorted(sorted(b.items()) for b in every if len(b) <= most)
            assert sorted(sorted(b.items()) for b in allocations(agents, budget, most)) == expected
            assert count_allocations(agents, budget, most, math.inf) == len(expected)


@pytest.mark.parametrize("kind", PRICES)
def test_the_best_welfare_keeps_each_player_within_her_own_money(kind):
    for cover, money in cases(kind, 6, agents=3):
        budgets, capacities = [money, money // 2], [cover.capacities, [1, 0, 1]]
        best = best_profile_value(cover.f, capacities, budgets, cover.costs)
        for method in ("greedy", "exact"):
            profile, plan = best_welfare(cover.objective(), budgets, np.array(capacities), method=method)
            for limits in zip(profile, capacities, budgets, strict=True):
                assert is_feasible(*limits, cover.costs)
            assert cover.f(highest(profile)) == plan.value <= best <= plan.bound + 1e-9
        assert (plan.value, plan.proven) == (best, True)


def test_a_rate_is_per_grain_and_infinite_for_a_free_gain():
    cover = Cover([{"x": 1, "y": 2}, {"z": 3}, {}], {"x": 2, "y": 10, "z": 1}, costs=[4, 0, 0])
    for objective in both_forms(cover):
        holding, agents = objective.holding(), np.arange(3)
        assert holding.rates(agents, 8) == [1.5, math.inf, 0]
        assert holding.rates(agents, 7) == [0.5, math.inf, 0]
        assert holding.rates(agents, 0) == [0, math.inf, 0]
        assert [holding.first_worth(agents, left, 1.5) for left in (8, 7, 0)] == [0, 1, 1]
        assert [jump.rate for jump in greedy_jumps(holding, 8, everyone(objective))] == [math.inf, 1.5]


def test_withdrawing_an_agent_keeps_what_the_others_cover():
    cover = Cover([{"x": 1, "y": 2}, {"y": 1, "z": 1}], {"x": 2, "y": 10, "z": 1})
    for objective in both_forms(cover):
        holding = objective.holding_of({0: 2, 1: 1})
        assert [holding.withdraw(0), holding.withdraw(0)] == [2, 0]
        assert (holding.units, holding.value) == ({1: 1}, 11)
        assert holding.gains(0, 2).tolist() == [0, 2, 2]


@pytest.mark.parametrize("came", [0, 5, 12, 13, 16])
def test_a_quick_plan_keeps_to_those_who_came_and_bounds_their_optimum(came):
    for cover, _ in cases("small", 4, agents=20):
        among, budget = np.random.default_rng(came).permutation(20) < came, 9
        capacities = (cover.capacities * among).tolist()
        best = best_value(cover.f, capacities, budget, cover.costs)
        for objective in both_forms(cover):
            plan = quick_plan(objective, budget, among)
            assert is_feasible(plan.allocation, capacities, budget, cover.costs)
            assert cover.f(plan.allocation) == plan.value <= best <= plan.bound + 1e-9
            assert plan.proven or came > 12
            assert (plan.method == "exact") == plan.proven


def test_a_quick_plans_bound_leaves_out_those_who_did_not_come():
    objective = additive({agent: 1000 if agent % 2 else 1 + agent / 100 for agent in range(60)})
    assert quick_plan(objective, 3, np.arange(60) % 2 == 0).bound == pytest.approx(4.68, rel=0.01)
