"""paced by its properties, so that it can be tuned."""

import math
import random

import networkx as nx
import numpy as np
import pytest
from brute_force import is_feasible, random_cover
from simulation.support import WORKED, experiment_on

from streamsim import Campaign, InputError, additive, lattice_function, replay, run
from streamsim.policies import BUILT_IN, reserve
from streamsim.simulation.arrivals import Arrivals
from streamsim.trials.experiment import Play

OBJECTIVES = {
    "cover": random_cover(1, agents=40, items=60).objective(),
    "one agent": additive({"only": [1, 2, 3]}),
    "two agents": additive({"a": 1, "b": [0, 5]}),
    "equal": additive(dict.fromkeys(range(30), 1)),
    "worthless": additive(dict.fromkeys(range(30), 0)),
    "lumpy": additive({n: [0] * (n % 9) + [n + 1] for n in range(30)}),
    "many units": additive({n: [math.sqrt(k * n) for k in range(1, 200)] for n in range(14)}),
    "far apart": additive({n: 10.0 ** (n - 15) for n in range(30)}),
    "function": lattice_function(lambda b: 2 + math.sqrt(len(+b)), {n: n % 3 for n in range(14)}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("budget", [0, 1, 7, 1000])
@pytest.mark.parametrize("name", OBJECTIVES)
def test_every_policy_is_feasible_on_any_objective(name, budget):
    objective = OBJECTIVES[name]
    policies = [policy for policy in BUILT_IN if policy != "followers"]  # which needs a network
    result = run(objective, budget=budget, trials=1, policies=policies, solve={"method": "greedy"})
    for allocation in result.trial(0).allocations.values():
        by_place = {objective.agents.place(agent): units for agent, units in allocation.items()}
        assert is_feasible(by_place, objective.agents.capacities, budget)
    assert replay(result.log, graph=objective).verified


@pytest.mark.parametrize("expect", [1, 3, 60, 5000])
def test_paced_lives_with_a_wrong_expectation(expect):
    settings = {"policy": "paced", "expect": expect, "budget": 9, "solve": {"method": "greedy"}}
    with Campaign(OBJECTIVES["cover"], log="log.jsonl", **settings) as campaign:
        assert sum(campaign.decide(agent).units for agent in range(40)) == 9 - campaign.left <= 9
    assert replay("log.jsonl", graph=OBJECTIVES["cover"]).verified


def test_paced_beats_combined_clearly():
    settings = {"budget": 30, "trials": 40, "sampling": {"precision": 0.03}, "solve": {"method": "greedy"}}
    graph = nx.barabasi_albert_graph(300, 2, seed=1)
    result = run(graph, log=False, detail="compact", policies=["paced", "combined"], **settings)
    assert result.compare("paced", "combined").ratio_low > 0.25


@pytest.mark.parametrize("hedge", [0, 0.3, 1])
def test_hedge_runs_combined_that_often_and_keeps_that_share_of_its_guarantee(hedge):
    result = run(trials=300, detail="compact", policies=[{"name": "paced", "hedge": hedge}], **WORKED)
    share = result.log.read_text().count('"runs"') / 300
    assert share == pytest.approx(hedge, abs=0.09 if 0 < hedge < 1 else 0)
    assert (result.policies["paced"].guarantee or 0) == pytest.approx(hedge / (15 * math.e))


def test_hedge_is_a_probability():
    with pytest.raises(InputError, match="hedge"):
        run(policies=[{"name": "paced", "hedge": 1.5}], **WORKED)


PRICED = {
    "graph": {"generator": "barabasi_albert", "n": 300, "m": 2},
    "sampling": {"precision": 0.03},
    "solve": {"method": "greedy"},
    "policies": ["paced"],
}


def test_paced_weighs_gains_against_prices():
    draw = random.Random(1)
    costs = {str(node): round(draw.lognormvariate(1, 1), 2) for node in range(300)}
    assert run(budget=60.5, agents={"costs": costs}, trials=20, **PRICED).policies["paced"].ratio > 0.85


def test_its_tables_do_not_grow_with_the_millionths(monkeypatch):
    sizes, solve = [], reserve._solve

    def measured(*arguments):
        sizes.append((table := solve(*arguments)).size)
        return table

    monkeypatch.setattr(reserve, "_solve", measured)
    run(
        budget=90_000, agents={"cost": {"base": 900.000001, "per_edge": 7.000003}}, trials=2, jobs=1, **PRICED
    )
    assert 0 < max(sizes) < 10_000


def test_it_funds_the_free_while_it_watches_and_once_it_has_spent_all():
    free = [0, 2, 20, 39]
    worths = additive({n: [1, 2, 2] if n in free else n for n in range(40)})
    own = {"agents": {"costs": dict.fromkeys(free, 0)}, "arrivals": {"order": list(range(40))}}
    result = run(worths, budget=1, policies=["paced"], trials=1, **own)
    allocation = result.trial(0).allocations["paced"]
    assert [allocation.pop(agent) for agent in free] == [2] * 4
    assert list(allocation.values()) == [1]
    assert replay(result, graph=worths).verified


def test_with_one_price_and_some_change_it_decides_as_with_no_prices():
    plain = run(budget=12, trials=3, **PRICED)
    priced = run(budget=31.99, agents={"cost": 2.5}, trials=3, **PRICED)
    assert [priced.trial(t).allocations for t in range(3)] == [plain.trial(t).allocations for t in range(3)]


def test_it_spends_by_the_clock_when_fewer_come_than_expected():
    """Going by the count, it would keep money for those who never come."""
    experiment = experiment_on(additive({n: 1 + n % 7 for n in range(200)}), budget=10)
    for estimated, least, most in [(False, 0, 7), (True, 9, 10)]:
        times = np.linspace(0.01, 0.99, 50)
        arrivals = Arrivals(np.arange(50), times, 50, expected=200, counted=False, estimated=estimated)
        (outcome,) = Play(experiment, 0, {"it": BUILT_IN["paced"]}, arrivals).close().outcomes.values()
        assert least <= outcome.spent <= most


@pytest.mark.parametrize("top", [1, 7, 32])
def test_the_table_of_kept_money_follows_the_recursion(top):
    rng = np.random.default_rng(top)
    points = np.cumsum(rng.random((4, 6, 2)) * [14, 5], axis=1)  # costs and gains; some are too dear
    points[0, :, 0], points[1, 3:] = np.arange(1, 7), 0
    table = reserve._solve(points.copy(), expected := [3.0, 1.5, 0.0, 2.0], top, grain=1.0)
    values, budgets = np.zeros(top + 1), np.arange(top + 1)
    for row in table:
        assert row == pytest.approx(values)
        surpluses = [
            [
                (budgets >= cost) * (gain + np.interp(budgets - cost, budgets, values) - values)
                for cost, gain in kind
            ]
            for kind in points
        ]
        values = values + np.dot(expected, np.max(surpluses, axis=1).clip(0)) / (len(table) - 1)
    assert values[-1] > 0
