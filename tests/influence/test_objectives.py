"""Objectives without a network, and the oracle interface that all objectives share."""

import math
import pickle

import numpy as np
import pytest
from brute_force import every_allocation, random_cover

from streamsim.errors import InputError
from streamsim.influence.function import lattice_function, two_stage
from streamsim.influence.objective import at_least
from streamsim.influence.ready_made import additive, coverage


def both_forms(cover):
    return cover.objective(), lattice_function(cover.f, dict(enumerate(cover.capacities)))


@pytest.mark.parametrize("seed", range(8))
def test_values_and_worths_follow_the_definition(seed):
    cover = random_cover(seed, agents=4, top=3)
    for objective in both_forms(cover):
        assert objective.agents.capacities.tolist() == cover.capacities
        assert objective.worths.tolist() == [cover.f({a: units}) for a, units in enumerate(cover.capacities)]
        assert all(objective.value(b) == cover.f(b) for b in every_allocation(cover.capacities))


@pytest.mark.parametrize("seed", range(8))
def test_a_holding_knows_its_gains_and_rates(seed):
    cover, held, others = random_cover(seed), {0: 1, 1: 2}, np.array([5, 2, 4, 3])

    def gain(agent, units):
        return cover.f(held | {agent: max(units, held.get(agent, 0))}) - cover.f(held)

    rates = [max(gain(a, k) / k for k in range(1, min(3, cover.capacities[a]) + 1)) for a in others]
    for objective in both_forms(cover):
        holding = objective.holding_of(held)
        for agent in range(6):
            assert holding.gains(agent, 4).tolist() == [gain(agent, units) for units in range(5)]
        assert holding.rates(others, 3) == rates
        assert holding.rates(others, 0) == [0] * 4
        for price in (0, *rates, max(rates) + 0.01):
            first = next((place for place, rate in enumerate(rates) if rate >= price), 4)
            assert holding.first_worth(others, 3, price) == first


def test_funding_only_raises_and_leaves_copies_alone():
    for objective in (additive({"a": [1, 3, 7]}), lattice_function(lambda b: 2 ** b["a"] - 1, {"a": 3})):
        holding = objective.holding_of({0: 2})
        other = holding.copy()
        assert (holding.fund(0, 1), holding.units) == (0, {0: 2})
        assert (holding.fund(0, 3), holding.value, holding.units) == (4, 7, {0: 3})
        assert (other.value, other.units, other.gains(0, 3)[3]) == (3, {0: 2}, 4)


def test_lower_capacities_give_a_new_objective_with_its_own_worths():
    for objective in (additive({"a": [1, 3, 7]}), lattice_function(lambda b: 2 ** b["a"] - 1, {"a": 3})):
        assert objective.worths.tolist() == [7]
        assert objective.with_capacities(np.array([2])).worths.tolist() == [3]
        assert objective.worths.tolist() == [7]


def test_equality_qualifies_whatever_the_rounding():
    asked = 5 * (0.4 * 3 / 6)
    assert asked > 1
    assert at_least(1, asked)
    assert not at_least(1 - 1e-9, asked)


def test_additive_takes_one_worth_or_one_for_each_unit():
    objective = additive({"ann": 4, "bo": np.array([2, 3]), "cy": (0, 0, 9)})
    assert objective.agents.capacities.tolist() == [1, 2, 3]
    assert [objective.value(b) for b in ({}, {0: 1, 1: 1}, {1: 2, 2: 2}, {2: 3})] == [0, 6, 3, 9]


def test_coverage_counts_a_shared_item_once():
    objective = coverage({"ann": ["x", "y"], "bo": {"y": 1, "z": 3}, "cy": []}, weights={"z": 2.5})
    assert [objective.value(b) for b in ({0: 1, 1: 2}, {0: 1, 1: 3}, {2: 1})] == [2, 4.5, 0]


@pytest.mark.parametrize("worth", [-1, [2, 1], math.nan, math.inf, "3", None, [1, None], {2: 5}], ids=repr)
def test_additive_refuses_a_bad_worth_by_agent(worth):
    with pytest.raises(InputError, match="'ann'"):
        additive({"bo": 1, "ann": worth})


@pytest.mark.parametrize("items", [{"x": 0}, {"x": 1.5}, {"x": 50_001}, {"x": True}, 3, "item"], ids=repr)
def test_coverage_refuses_bad_items_by_agent(items):
    with pytest.raises(InputError, match="'ann'"):
        coverage({"ann": items})


@pytest.mark.parametrize("weight", [-1, math.nan, math.inf, "2"])
def test_coverage_refuses_a_bad_weight_by_item(weight):
    with pytest.raises(InputError, match="'x'"):
        coverage({"ann": ["x"]}, {"x": weight})


@pytest.mark.parametrize("make", [additive, coverage, lambda agents: lattice_function(len, agents)])
@pytest.mark.parametrize("agents", [{}, [1, 2]], ids=repr)
def test_agents_come_as_a_mapping_with_one_at_least(make, agents):
    with pytest.raises(InputError, match="mapping"):
        make(agents)


@pytest.mark.parametrize("capacity", [-1, 1.5, True, "2", None, math.nan, math.inf])
def test_a_bad_capacity_is_refused_by_agent(capacity):
    with pytest.raises(InputError, match="'ann' has capacity"):
        lattice_function(len, {"ann": capacity})


@pytest.mark.parametrize("answer", [None, -1, math.nan, math.inf, "1", {1}, np.ones(2)], ids=repr)
def test_a_bad_value_is_refused_with_its_allocation(answer):
    with pytest.raises(InputError, match=r"for \{'ann': 1\}"):
        lattice_function(lambda b: answer, {"ann": 1}).value({0: 1})


def test_a_function_sees_the_users_labels_and_zero_for_the_unfunded():
    objective = lattice_function(lambda b: b[1] + 10 * b["1"] + 100 * b[0, 1], {1: 2, "1": 2, (0, 1): 2})
    assert objective.value({0: 1, 2: 2}) == 201
    assert [objective.agents.place(who) for who in (1, "1", (0, 1), "nobody")] == [0, 1, 2, None]
    assert len(set(objective.agents.names)) == 3


def test_two_stage_values_the_set_won_directly():
    friends = {"ann": {"x", "y"}, "bo": {"y", "z"}}
    objective = two_stage(
        lambda b: (agent for agent in b if b[agent] >= 2),
        lambda won: len(set().union(*map(friends.get, won))),
        {"ann": 2, "bo": 3},
    )
    assert [objective.value(b) for b in ({}, {0: 1, 1: 1}, {1: 3}, {0: 2, 1: 2})] == [0, 0, 2, 3]


def test_objectives_survive_the_trip_to_a_worker():
    for objective in (lattice_function(len, {"a": 1, "b": 1}), additive({"a": 1, "b": 1})):
        assert pickle.loads(pickle.dumps(objective)).value({0: 1, 1: 1}) == 2
