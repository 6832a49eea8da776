"""What those still to come will ask, where those who came have quoted other prices than their listed ones."""

import numpy as np

from streamsim.influence.objective import Holding
from streamsim.policies.planned.view import View

PEERS = 8
_DEAREST = 2.0**60  # grains: past any budget, and within an integer


def at_likely_prices(holding: Holding, view: View, rng: np.random.Generator) -> Holding:
    """The holding, where each of the pool marks her price up or down as did one of her peers in worth."""
    listed, asked, worths = view.listed_costs, view.agents.costs, view.objective.worths[: view.pool_size]
    came = view.came_of_pool
    came = came[listed[came] > 0]
    if np.array_equal(asked[came], listed[came]):
        return holding
    came = came[np.argsort(worths[came], kind="stable")]
    peers = min(PEERS, len(came))
    first_peers = np.clip(worths[came].searchsorted(worths) - peers // 2, 0, len(came) - peers)
    models = came[first_peers + (rng.random(len(listed)) * peers).astype(np.int64)]
    costs = asked.copy()
    costs[: len(listed)] = np.minimum(np.rint(listed / listed[models] * asked[models]), _DEAREST)
    holding = holding.copy()
    holding.objective = holding.objective.with_agents(view.agents.with_costs(costs))
    return holding
