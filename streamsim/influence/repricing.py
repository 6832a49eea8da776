"""Changes an objective's prices and capacities in place, as a live campaign needs between decisions."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.coverage import Coverage, Ranking, best_rates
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
        ceilings, others = ranking.ceilings, ranking.order[ranking.order != agent]
        alone = np.array([agent])
        ceilings[agent] = best_rates(
            objective.index, objective.weights, objective.terms, alone, cost * capacity
        )[0]
        order = np.insert(others, np.searchsorted(-ceilings[others], -ceilings[agent]), agent)
        objective.ranking = Ranking(ceilings, order, int(np.isinf(ceilings).sum()))
