"""Who arrives when. The generator of random arrivals is part of the log format."""

import hashlib
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.draws import key_for, uniforms

_PLACE_BITS = 28
TICKS = 2.0**35  # times are whole ticks, which add and subtract without rounding on SimPy's clock


@dataclass(eq=False)
class Arrivals:
    """The first `known` entries of `agents` and `times` are filled. While `open`, more may follow."""

    agents: NDArray[np.int64]
    times: NDArray[np.float64]
    known: int
    expected: int
    open: bool = False

    @classmethod
    def random(cls, agents: int, seed: int, trial: int) -> Self:
        """Independent uniform times. Sorting each with her place in one integer is the quick way."""
        places = np.arange(agents)
        ticks = (uniforms(key_for(seed, "arrivals", trial), places) * TICKS).astype(np.int64)
        packed = np.sort(ticks << _PLACE_BITS | places)
        return cls(packed & ((1 << _PLACE_BITS) - 1), (packed >> _PLACE_BITS) / TICKS, agents, agents)

    @classmethod
    def recorded(cls, order: NDArray[np.int64]) -> Self:
        return cls(order, _by_rank(len(order), len(order)), len(order), len(order))

    @classmethod
    def awaited(cls, agents: int, expected: int) -> Self:
        """A stream that `add` fills as people come."""
        return cls(np.zeros(agents, np.int64), _by_rank(agents, expected), 0, expected, open=True)

    def add(self, agent: int) -> None:
        self.agents[self.known] = agent
        self.known += 1

    def count_until(self, time: float) -> int:
        """How many known arrivals come by this time."""
        return min(int(self.times.searchsorted(time, "right")), self.known)

    def digest(self) -> str:
        agents, times = self.agents[: self.known].astype("<i8"), self.times[: self.known].astype("<f8")
        return hashlib.sha256(agents.tobytes() + times.tobytes()).hexdigest()[:16]


def on_clock(time: float) -> float:
    return round(time * TICKS) / TICKS


def _by_rank(count: int, expected: int) -> NDArray[np.float64]:
    return (np.minimum(np.arange(1, count + 1), expected) - 0.5) / expected
