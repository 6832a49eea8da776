"""A campaign's worth, kept up agent by agent, against that of the whole allocation on the same draws."""

import networkx as nx
import pytest
from simulation.support import experiment_on

from streamsim.trials.scoring import RunningWorth, percentiles_of

STEPS = [{}, {3: 2}, {3: 2, 0: 1}, {3: 2, 0: 1, 17: 3, 39: 1}, {0: 1, 39: 1}, {0: 1, 39: 1, 3: 1}, {}]


@pytest.mark.parametrize("spread", ["ic", "lt"])
def test_it_follows_purchases_and_cancellations(spread):
    graph = nx.barabasi_albert_graph(40, 2, seed=2)
    samples = experiment_on(graph, model={"spread": spread}, sampling={"precision": 0.1}).samples
    running = RunningWorth(samples.problem, samples.scorer)
    for allocation in STEPS:
        score = samples.score(allocation)
        whole = {"value": score.value, "stderr": score.stderr} | percentiles_of(samples.problem, allocation)
        assert running.of(allocation) == whole
        assert whole["p95"] > whole["p5"] or not allocation
