"""Changes an objective's prices and capacities in place, as a live campaign needs between decisions."""

from bisect import bisect_left, bisect_right
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.coverage import Coverage, Ranking
from streamsim.influence.objective import Objective


def set_capacities(objective: Objective, capacities: NDArray[np.int64]) -> None:
    """Set all capacities, to at most those that the objective was made with, and drop its cached values."""
    if not np.array_equal(capacities, objective.agents.capacities):
        objective.agents.capacities[:] = capacities
        for name in list(vars(objective)):
            if isinstance(getattr(type(objective), name, None), cached_property):
                del vars(objective)[name]


def reprice(objective: Objective, agent: int, cost: int, capacity: int) -> None:
    """Set one agent's unit price and capacity, and update her singleton value and her place in the ranking.

    Computing those again for all agents would take far longer than deciding on her.
    """
    agents, worths = objective.agents, objective.worths
    ranking = objective.ranking if isinstance(objective, Coverage) else None
    if capacity != agents.capacities[agent]:
        worths[agent] = objective.value({agent: capacity})
    agents.costs[agent], agents.capacities[agent] = cost, capacity
    if isinstance(objective, Coverage) and ranking:
        ceilings, order = ranking.ceilings, ranking.order

        def falling(other: int) -> float:
            return -float(ceilings[other])

        own = int((order == agent).argmax())
        order[own:-1] = order[own + 1 :]
        ceilings[agent] = objective.best_rates(objective.weights, np.array([agent]), cost * capacity)[0]
        place = bisect_left(order, falling(agent), hi=len(order) - 1, key=falling)
        order[place + 1 :] = order[place:-1]
        order[place] = agent
        objective.ranking = Ranking(ceilings, order, bisect_right(order, -np.inf, key=falling))
