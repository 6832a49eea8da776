"""An objective that is repriced in place, against one made afresh at the same prices."""

import numpy as np
import pytest
from brute_force import random_cover

from streamsim.influence.repricing import reprice


@pytest.mark.parametrize("seed", range(5))
def test_the_ranking_and_the_worths_are_as_if_made_afresh(seed):
    cover, rng = random_cover(seed, agents=12, items=30, top=5), np.random.default_rng(seed)
    objective, listed = cover.objective(), list(cover.capacities)
    for agent in rng.integers(12, size=40).tolist():
        reprice(objective, agent, int(rng.integers(4)), int(rng.integers(listed[agent] + 1)))
        ranking, fresh = objective.ranking, objective.with_agents(objective.agents)
        assert sorted(ranking.order) == list(range(12))
        assert ranking.ceilings.tolist() == fresh.ranking.ceilings.tolist()
        assert ranking.ceilings[ranking.order].tolist() == sorted(ranking.ceilings, reverse=True)
        assert (ranking.free, objective.worths.tolist()) == (fresh.ranking.free, fresh.worths.tolist())
