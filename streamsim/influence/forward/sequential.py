"""What the methods that simulate one cascade at a time have in common."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.triggering import Triggering

_PILOT_RUNS, _PILOT_VISITS = 16, 50_000  # a pilot ends at either


class SequentialCascades(ABC):
    def __init__(self, model: Triggering) -> None:
        self.weights = model.weights

    def reach(self, key: int, runs: range) -> NDArray[np.float64]:
        """The weight of the active nodes in each of these runs."""
        reach = np.zeros(len(runs))
        self._simulate(key, runs.start, reach)
        return reach

    def pilot(self, key: int) -> tuple[NDArray[np.int64], int]:
        """For each node, in how many of a few runs she is active; and the number of those runs."""
        visits, runs = np.zeros(len(self.weights), np.int64), 0
        while runs < _PILOT_RUNS and visits.sum() < _PILOT_VISITS:
            visits[self._simulate(key, runs, np.zeros(1))] += 1
            runs += 1
        return visits, runs

    @abstractmethod
    def nanoseconds_by_node(self) -> NDArray[np.float64]:
        """Roughly what a node costs in a run where she is active."""

    @abstractmethod
    def _simulate(self, key: int, first_run: int, reach: NDArray[np.float64]) -> NDArray[np.uint32]:
        """Fill in `reach`. Returns the nodes that are active in the last run."""
