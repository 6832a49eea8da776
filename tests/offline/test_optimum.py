"""Upper bounds, certificates, and every method on the edge cases."""

from dataclasses import replace

import numpy as np
import pytest
from brute_force import SPREADS, Tiny, best_value, is_feasible, random_cover, random_tiny
from scipy.stats import binom

from streamsim.influence.agents import Agents
from streamsim.influence.function import lattice_function
from streamsim.influence.ready_made import additive, coverage
from streamsim.influence.rr_sets import RRSampler
from streamsim.influence.triggering import build_triggering
from streamsim.network import GraphOptions, read_network
from streamsim.offline.bounds import upper_bound
from streamsim.offline.greedy import greedy
from streamsim.offline.optimum import best_plan, certify
from streamsim.offline.plan import Deadline, Plan

METHODS = ("auto", "greedy", "enumerate", "exact")


def solved(decider, budget, method="auto", scorer=None):
    plan = best_plan(decider, budget, method, Deadline())
    return certify(
        plan, upper_bound(decider, budget, plan), decider, (scorer or decider).estimate(plan.allocation)
    )


@pytest.mark.parametrize("method", ["auto", "enumerate", "exact"])
def test_the_worked_example_has_optimum_ten(method):
    lines = ["ap1", "aq3", "ar3", "as3", "at3", "bp0", "bu2", "cv0", "vw0", "wx0", "dx2"]
    node = "abcdepqrstuvwx".index
    tiny = Tiny(14, {(node(u), node(v)): int(t) for u, v, t in lines}, dict.fromkeys(range(5), 3), "fixed")
    assert best_value(tiny.f, [3] * 5, 4) == 10
    optimum = solved(tiny.sampler().exact(), 4, method)
    assert (optimum.allocation, optimum.value, optimum.stderr) == ({0: 3, 2: 1}, 10, 0)


@pytest.mark.parametrize("seed", range(12))
def test_the_upper_bound_covers_brute_force_from_any_plan(seed):
    cover = random_cover(seed, agents=5, items=20)
    for budget in (0, 1, 3, 6, 30):
        best = best_value(cover.f, cover.capacities, budget)
        for objective in (cover.objective(), lattice_function(cover.f, dict(enumerate(cover.capacities)))):
            for plan in (greedy(objective, budget), Plan({}, 0, "greedy")):
                bounds = [upper_bound(objective, budget, plan, steps) for steps in (0, 10, 30, 200)]
                assert bounds == sorted(bounds, reverse=True)
                assert best - 1e-9 <= bounds[-1] <= bounds[0] <= sum(cover.weights.values())


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_where_few_of_many_agents_are_looked_at(seed):
    objective = random_cover(seed, agents=40, items=30, top=2).objective()
    capacities = objective.agents.capacities
    assert upper_bound(objective, 2, greedy(objective, 2), 100) >= best_value(objective.value, capacities, 2)


def test_the_bound_ignores_a_jump_longer_than_the_budget():
    objective = additive({"dear": [0, 0, 0, 100], "a": 1, "b": 2})
    assert upper_bound(objective, 3, greedy(objective, 3)) == pytest.approx(3)


def test_the_bound_proves_greedy_right_on_a_sum_with_diminishing_returns():
    objective = additive({agent: [agent + 1, 1.5 * (agent + 1)] for agent in range(30)})
    plan = greedy(objective, 25)
    assert upper_bound(objective, 25, plan, 300) == pytest.approx(plan.value, rel=1e-6)


@pytest.mark.parametrize(
    ("spread", "repeats"),
    [("ic", 400), *(pytest.param(*case, marks=pytest.mark.slow) for case in (("lt", 400), ("own", 60)))],
)
def test_a_sampled_certificate_covers_the_true_optimum_and_its_score_is_unbiased(spread, repeats):
    tiny = random_tiny(1, spread, nodes=6, edges=7, agents=5)
    sampler, truth = tiny.sampler(), best_value(tiny.f, list(tiny.capacities.values()), 2)
    optima = [
        solved(sampler.sample(key, 60, 1), 2, scorer=sampler.sample(-key - 1, 60, 1))
        for key in range(repeats)
    ]
    assert sum(optimum.upper < truth for optimum in optima) <= 0.015 * repeats
    assert np.mean([optimum.upper for optimum in optima]) < 1.4 * truth
    assert not any(optimum.exact for optimum in optima)
    errors = [optimum.value - tiny.f(optimum.allocation) for optimum in optima]
    assert np.mean(errors) == pytest.approx(0, abs=3.5 * np.std(errors) / repeats**0.5)


def test_the_confidence_limit_is_where_so_few_hits_become_that_unlikely():
    sample = Tiny(4, {}, {0: 1}).sampler().sample(0, 200, 4)
    for hits in (0, 1, 50, 199):
        share = sample.confidence_limit(hits * 4 / 200, 0.01) / 4
        assert binom.cdf(hits, 200, share) == pytest.approx(0.01)
    assert sample.confidence_limit(4, 0.01) == 4


def test_an_optimum_is_called_exact_only_when_no_gap_is_left():
    objective = additive({"bait": 2, "left": [0, 0, 5], "right": [0, 0, 5]})
    rough, exact = solved(objective, 6, "greedy"), solved(objective, 6, "exact")
    assert (rough.value, rough.exact, rough.method) == (7, False, "greedy")
    assert rough.upper >= 10
    assert (exact.value, exact.upper, exact.exact, exact.method) == (10, 10, True, "exact")


@pytest.mark.parametrize("seed", range(5))
def test_auto_is_exact_on_a_small_program_of_many_agents(seed):
    cover = random_cover(seed, agents=16, items=30, top=3)
    optimum = solved(cover.objective(), 4)
    assert (optimum.value, optimum.exact) == (best_value(cover.f, cover.capacities, 4), True)


EDGE_CASES = {
    "one agent": (lambda: additive({"a": [1, 1, 5]}), 3, 5),
    "equal agents": (lambda: additive(dict.fromkeys(range(14), 2)), 3, 6),
    "interchangeable agents": (lambda: coverage(dict.fromkeys(range(14), ("x", "y"))), 3, 2),
    "budget 0": (lambda: additive({"a": 1, "b": 2}), 0, 0),
    "budget 0 with many agents": (lambda: additive(dict.fromkeys(range(14), 2)), 0, 0),
    "more budget than anyone can take": (lambda: additive({"a": 1, "b": [2, 3]}), 10**9, 4),
    "capacity above the budget": (lambda: additive({"a": [1, 1, 1, 50], "b": [0, 3]}), 3, 4),
    "capacity 0": (lambda: additive({"a": 9, "b": 1}).with_capacities(np.array([0, 1])), 2, 1),
    "every capacity 0": (lambda: Tiny(2, {(0, 1): 0}, {0: 0, 1: 0}, "fixed").sampler().exact(), 2, 0),
    "nothing to cover": (lambda: coverage({"a": [], "b": []}), 2, 0),
    "worth 0": (lambda: additive(dict.fromkeys(range(14), 0)), 2, 0),
    "no edges": (lambda: Tiny(3, {}, dict.fromkeys(range(3), 2), "fixed").sampler().exact(), 2, 2),
    "a function of capacity 0": (lambda: lattice_function(len, {"a": 0}), 2, 0),
    "a function with budget 0": (lambda: lattice_function(lambda b: 7 + len(b), {"a": 2}), 0, 7),
    "a function of huge capacity": (lambda: lattice_function(lambda b: b.total(), {1: 10**12, 2: 1}), 3, 3),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", EDGE_CASES)
def test_every_method_handles_the_edge_cases(case, method):
    make, budget, best = EDGE_CASES[case]
    objective = make()
    optimum = solved(objective, budget, method)
    assert is_feasible(optimum.allocation, objective.agents.capacities, budget)
    assert optimum.value == best <= optimum.upper
    assert optimum.finished
    assert optimum.exact or method != "exact"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("spread", SPREADS)
def test_a_network_of_no_weight_has_optimum_zero(spread, method):
    optimum = solved(replace(random_tiny(0, spread), weights=[0] * 5).sampler().sample(0, 50, 5), 3, method)
    assert (optimum.allocation, optimum.value, optimum.upper) == ({}, 0, 0)


@pytest.mark.parametrize(
    ("capacity", "tries", "budget", "known"),
    [(1, [0], 50, 1295), (5, None, 100, 2235), (3, [0, 0, 12], 100, 2042)],
)
def test_nethept_has_its_known_optima_with_a_tight_certificate(data, capacity, tries, budget, known):
    network = read_network(data / "NetHEPT.txt", GraphOptions(values="probability"))
    agents = Agents.among(network, np.arange(network.nodes), np.full(network.nodes, capacity))
    sampler = RRSampler(build_triggering(network, "ic", "file", tries), agents, 10**8)
    decider, scorer = (sampler.sample(key, 60 * network.nodes, network.nodes) for key in (1, 2))
    optimum = solved(decider, budget, scorer=scorer)
    assert optimum.value == pytest.approx(known, rel=0.01)
    assert 0.96 <= optimum.value / optimum.upper < 1
