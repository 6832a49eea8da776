"""Forward cascades that toss a coin for every edge of every active node, under any model.

Run `i` has the levels `model.levels(subkey(key, i))`, as it has in a race.
"""

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.influence.coins import ZERO
from streamsim.influence.draws import subkey
from streamsim.influence.forward.sequential import SequentialCascades
from streamsim.influence.live_edges import Bids, Search, search_from
from streamsim.influence.triggering import Triggering

_NODE_NANOSECONDS, _EDGE_NANOSECONDS = 13, 1


class BernoulliCascades(SequentialCascades):
    def __init__(
        self,
        model: Triggering,
        seeds: NDArray[np.int64],
        units: NDArray[np.int64],
        reached: NDArray[np.uint8] | None = None,
    ) -> None:
        """`reached` has a row of bits for each run. Its nodes are not counted, and the new ones are added."""
        super().__init__(model)
        self._reached = np.empty((0, 0), np.uint8) if reached is None else reached
        self._bids = Bids.of(model, seeds, units)

    def nanoseconds_by_node(self) -> NDArray[np.float64]:
        return _NODE_NANOSECONDS + _EDGE_NANOSECONDS * np.diff(self._bids.free.starts).astype(float)

    def _simulate(self, key: int, first_run: int, reach: NDArray[np.float64]) -> NDArray[np.uint32]:
        search, every = Search.empty(self._bids), np.arange(len(self._bids.nodes))
        active = _cascades(self._bids, every, self.weights, key, first_run, search, self._reached, reach)
        return search.queue[:active]


@inner_kernel
def _cascades(
    bids: Bids,
    every: NDArray[np.int64],
    weights: NDArray[np.float64],
    key: int,
    first_run: int,
    search: Search,
    reached: NDArray[np.uint8],
    reach: NDArray[np.float64],
) -> np.uint64:
    active = ZERO
    for run in range(len(reach)):
        active, total = search_from(bids, every, subkey(key, first_run + run), search)[0], 0.0
        for place in range(active):
            node = search.queue[place]
            if len(reached):
                if reached[first_run + run, node >> 3] >> (node & 7) & 1:
                    continue
                reached[first_run + run, node >> 3] |= 1 << (node & 7)
            total += weights[node]
        reach[run] = total
    return active
