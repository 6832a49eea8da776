"""What a solver returns."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

from streamsim.influence.agents import Allocation


class Jump(NamedTuple):
    """Raising one agent by one or more units at once: a step of greedy."""

    agent: int
    units: int  # hers after the jump
    added: int  # how many of them are new
    cost: int  # of the new ones, in grains
    gain: float

    @property
    def rate(self) -> float:
        """The gain per grain."""
        return self.gain / self.cost if self.cost else math.inf


@dataclass(frozen=True)
class Plan:
    """An allocation and its value, on the objective that it was chosen on."""

    allocation: Allocation
    value: float
    method: str
    bound: float = math.inf  # no allocation is worth more, as far as the solver itself showed
    finished: bool = True  # False if the solver ran out of time

    @property
    def proven(self) -> bool:
        return self.bound <= self.value * (1 + 1e-9)


class Deadline:
    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)
