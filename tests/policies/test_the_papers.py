"""li, secretary and combined against the figures of the model."""

import itertools
import math
from bisect import bisect_left
from fractions import Fraction
from functools import partial

import pytest
from brute_force import best_value, naive_greedy, random_cover
from simulation.support import WORKED, experiment_on, of_event, play, value_of

from streamsim import additive, lattice_function, run
from streamsim.policies import BUILT_IN

LI, SECRETARY, COMBINED = (BUILT_IN[name] for name in ("li", "secretary", "combined"))


def mean_over_orders_and_splits(policy, trial=0):
    experiment, total = experiment_on(full=False, **WORKED), Fraction()
    for order, early in itertools.product(itertools.permutations("abcde"), range(6)):
        value = value_of(experiment, play(experiment, policy, order, early, trial)[0])
        total += Fraction(value) * math.comb(5, early) / (32 * 120)
    return total


def trials_by_branch(count):
    experiment, branches = experiment_on(full=False, **WORKED), {"li": [], "secretary": []}
    for trial in range(count):
        first_note = of_event(play(experiment, COMBINED, "abcde", trial=trial)[1], "note")[0]
        branches[first_note["facts"]["runs"]].append(trial)
    return branches


def test_the_worked_example():
    assert run(log=False, trials=1, policies="li", **WORKED).optimum.value == 10
    assert mean_over_orders_and_splits(LI) == Fraction(583, 120)
    assert mean_over_orders_and_splits(SECRETARY) == Fraction(229, 60)


def test_the_worked_example_of_combined():
    branches = trials_by_branch(1000)
    assert len(branches["secretary"]) / 1000 == pytest.approx(3 / 8, abs=0.04)
    li, secretary = (mean_over_orders_and_splits(COMBINED, trials[0]) for trials in branches.values())
    assert (5 * li + 3 * secretary) / 8 == Fraction(4289, 960)


@pytest.mark.parametrize(
    "objective",
    [
        additive({"early": 3, "late": [1] * 6}),
        additive({"early": 3, "late": [0, 0, 0, 0, 1, 1]}),
        lattice_function(lambda b: 3 * b["early"] + (b["late"] >= 5), {"early": 1, "late": 6}),
    ],
)
def test_equality_qualifies_whatever_the_rounding(objective):
    assert play(experiment_on(objective, budget=6), LI, ["early", "late"])[0] == {"late": 5}


def test_just_below_equality_does_not():
    objective = additive({"early": 3, "late": [1 - 1e-8] * 6})
    assert play(experiment_on(objective, budget=6), LI, ["early", "late"])[0] == {"late": 4}


def test_an_arrival_at_exactly_one_half_is_only_watched():
    experiment = experiment_on(additive({"a": 1, "b": 1, "c": 1}), budget=3)
    assert play(experiment, LI, "abc")[0] == {"c": 1}


def test_with_nobody_before_one_half_the_price_is_0():
    allocation, records = play(experiment_on(**WORKED), LI, "edcba", early=0)
    assert allocation == {"e": 3, "d": 1}
    assert of_event(records, "note")[0]["facts"]["V"] == 0


@pytest.mark.parametrize(
    ("seen", "exact", "value", "method"),
    [(12, False, 10, "exact"), (13, False, 8, "greedy"), (13, True, 10, "exact")],
)
def test_v_is_exact_for_few_or_on_request_and_the_log_says_which(seen, exact, value, method):
    worths = {0: [0, 0, 8], 1: [0, 5], 2: [0, 5]} | dict.fromkeys(range(3, 15), 0)
    experiment = experiment_on(additive(worths), budget=4)
    records = play(experiment, partial(LI, exact=exact), range(15), early=seen)[1]
    assert of_event(records, "note")[0]["facts"] == {"V": value, "method": method, "seen": seen}


@pytest.mark.parametrize("seed", range(12))
def test_li_is_its_definition_in_exact_fractions(seed):
    cover, budget, early = random_cover(seed, agents=9), 3 + seed % 5, seed % 6
    price = Fraction(2, 5) * best_value(cover.f, cover.capacities[:early], budget) / budget
    held = {}
    for agent in range(early, 9):
        fitting = range(min(cover.capacities[agent], budget - sum(held.values())) + 1)
        if units := max(k for k in fitting if cover.f(held | {agent: k}) - cover.f(held) >= k * price):
            held[agent] = units
    assert play(experiment_on(cover.objective(), budget=budget), LI, range(9), early)[0] == held


@pytest.mark.parametrize("seed", range(4))
def test_a_greedy_v_is_the_better_of_greedy_and_the_best_agent(seed):
    cover = random_cover(seed, agents=20, items=40)
    singles = [cover.f({agent: capacity}) for agent, capacity in enumerate(cover.capacities[:15])]
    expected = max(cover.f(naive_greedy(cover.f, cover.capacities[:15], 5)), *singles)
    records = play(experiment_on(cover.objective(), budget=5), LI, range(20), early=15)[1]
    assert of_event(records, "note")[0]["facts"]["V"] == expected


def test_the_secretary_picks_the_best_of_100_with_probability_0_3710():
    """It depends only on the places of the best, and of the best before her: sum over those.

    She is picked if that runner-up comes early enough, so a bisection counts the places that win.
    """
    experiment = experiment_on(additive({n: n + 1 for n in range(100)}), full=False, budget=1)

    def wins(best, runner_up):
        order = list(range(97, -1, -1))  # falling, so nobody else is a record
        order.insert(runner_up, 98)
        order.insert(best, 99)
        return play(experiment, SECRETARY, order)[0] == {99: 1}

    def winning_places(best):
        return bisect_left(range(best), True, key=lambda runner_up: not wins(best, runner_up))

    chance = sum(winning_places(best) / (100 * best) for best in range(1, 100))
    assert round(chance, 4) == 0.3710


def test_the_secretary_picks_among_equal_agents_by_rank():
    equal = additive(dict.fromkeys(range(20), 1))
    score = run(equal, log=False, detail="compact", budget=1, trials=600, policies="secretary").policies
    assert score["secretary"].value == pytest.approx(1 - 7 / 20, abs=0.06)  # unless the top rank is watched


def test_one_agent_whose_capacity_is_above_the_budget():
    experiment = experiment_on(additive({"only": [1, 2, 3, 4, 5]}), budget=3)
    assert play(experiment, SECRETARY, ["only"])[0] == {"only": 3}
    assert play(experiment, LI, ["only"], early=0)[0] == {"only": 3}
    assert play(experiment, LI, ["only"], early=1)[0] == {}
