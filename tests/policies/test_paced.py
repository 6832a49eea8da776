"""paced by its properties, so that it can be tuned."""

import math

import networkx as nx
import pytest
from brute_force import is_feasible, random_cover
from simulation.support import WORKED

from streamsim import Campaign, InputError, additive, lattice_function, replay, run
from streamsim.policies import BUILT_IN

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
    result = run(objective, budget=budget, trials=2, policies=list(BUILT_IN), solve={"method": "greedy"})
    for trial in range(2):
        for allocation in result.trial(trial).allocations.values():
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
