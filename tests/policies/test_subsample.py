"""The subsampled holding that `planned` keeps between plans, against one made afresh."""

from types import SimpleNamespace

import numpy as np
from simulation.support import experiment_on

from streamsim.offline.greedy import greedy_jumps
from streamsim.policies.planned.subsample import on_fewer_sets

STEPS = [{}, {0: 5}, {0: 5, 3: 4, 1: 5}, {0: 5, 3: 4, 1: 5, 20: 1}, {3: 4, 20: 1}, {3: 4, 20: 1, 2: 2}, {}]


def test_greedy_makes_the_same_jumps_after_purchases_and_cancellations():
    graph = {"generator": "barabasi_albert", "n": 40, "m": 2}
    sample = experiment_on(graph=graph, sampling={"precision": 0.03}, budget=20).samples.decider
    view, renewed = SimpleNamespace(pool_size=40, budget=20, subsampled=None), 0
    for allocation in STEPS:
        view.holding = sample.holding_of(allocation)
        kept, subsample = on_fewer_sets(view), view.subsampled[0]
        fresh, everyone = subsample.holding_of(allocation), np.ones(40, bool)
        assert greedy_jumps(kept, 20, everyone) == greedy_jumps(fresh, 20, everyone)
        renewed += kept.objective is not subsample
    assert 0 < renewed < len(STEPS)
