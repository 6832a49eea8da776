"""What the methods that simulate one cascade at a time have in common."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.triggering import Triggering


class SequentialCascades(ABC):
    def __init__(self, model: Triggering) -> None:
        self.weights = model.weights

    def reach(self, key: int, runs: range) -> NDArray[np.float64]:
        """The weight of the active nodes in each of these runs."""
        reach = np.zeros(len(runs))
        self._simulate(key, runs.start, reach)
        return reach

    def visits(self, key: int, runs: range) -> NDArray[np.int64]:
        """For each node, in how many of these runs she is active."""
        visits = np.zeros(len(self.weights), np.int64)
        for run in runs:
            visits[self._simulate(key, run, np.zeros(1))] += 1
        return visits

    @abstractmethod
    def nanoseconds_by_node(self) -> NDArray[np.float64]:
        """Roughly what a node costs in a run where she is active."""

    @abstractmethod
    def _simulate(self, key: int, first_run: int, reach: NDArray[np.float64]) -> NDArray[np.uint32]:
        """Fill in `reach`. Returns the nodes that are active in the last run."""
