"""On a first run, a worker compiles the kernels of the later stages while its parent compiles the sampler."""

import numpy as np

from streamsim.influence.agents import Agents
from streamsim.influence.cascades import paired_reach
from streamsim.influence.cover_index import CoverIndex
from streamsim.influence.coverage import Coverage
from streamsim.influence.triggering import build_triggering
from streamsim.network import Network
from streamsim.offline.bounds import upper_bound
from streamsim.offline.plan import Plan
from streamsim.policies.reserve import Reserve


def compile_ahead() -> None:
    """Call those kernels on a toy sample, with the types that a real one has. The cache passes them on."""
    reserve = Reserve([(1.0, [(1, 1.0)])], copies=1.0, left=1)
    reserve.best_units([0.0, 1.0], price=1.0, to_come=1.0, left=1)
    reserve.lowest_price(to_come=1.0, left=1)

    both = np.arange(2)  # agents, who cover a set each
    index = CoverIndex(
        np.arange(3), np.ones(2, np.int64), np.arange(3, dtype=np.uint64), both.astype(np.uint32)
    )
    sample = Coverage(Agents.labelled({0: 1, 1: 1}), index, np.ones(2, np.uint8))
    upper_bound(sample, budget=2, plan=Plan({0: 1}, 1.0, "greedy"), steps=1)

    holding = sample.holding()
    holding.first_worth(both, left=1, price=1.0)
    holding.rates(both, left=1)
    holding.gains(0, most=1)

    one_edge = Network(["a", "b"], np.array([0, 1, 1]), np.ones(1, np.int32))
    paired_reach(build_triggering(one_edge), [{0: 1}], key=0, runs=1)
