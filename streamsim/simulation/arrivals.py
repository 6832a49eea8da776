"""The arrivals of one trial, and the clock that they come on."""

import hashlib
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

TICKS = 2.0**35  # times are whole ticks, which add and subtract without rounding on SimPy's clock


class Stretch(NamedTuple):
    """After so many arrivals a campaign's end moved, and what remained of it grew by this factor."""

    arrived: int
    factor: float


@dataclass(eq=False)
class Arrivals:
    """The first `known` of `agents` and `times` are filled. While `open`, more may follow."""

    agents: NDArray[np.int64]
    times: NDArray[np.float64]
    known: int
    expected: int
    open: bool = False
    counted: bool = True  # a policy can tell the last arrival when she comes
    estimated: bool = False  # `expected` is only a guess, and the clock is real
    ranking: NDArray[np.int64] | None = None  # the whole pool, in the order that a pattern gave
    stretches: list[Stretch] = field(default_factory=list)
    second_offers: list[int] = field(default_factory=list)  # the arrivals of agents who had come before

    def add(self, agent: int, time: float) -> None:
        if self.known == len(self.agents):  # an agent may make several offers
            self.agents = np.pad(self.agents, (0, self.known))
            self.times = np.pad(self.times, (0, self.known), constant_values=np.inf)
        self.agents[self.known], self.times[self.known] = agent, time
        self.known += 1

    def first_offers(self, start: int, end: int) -> NDArray[np.int64]:
        """The arrivals from `start` up to `end`, without the second offers."""
        return np.delete(np.arange(start, end), [n - start for n in self.second_offers if start <= n < end])

    def count_until(self, time: float) -> int:
        """How many known arrivals come by this time."""
        return self.known if time == np.inf else min(int(self.times.searchsorted(time, "right")), self.known)

    def digest(self) -> str:
        agents, times = self.agents[: self.known].astype("<i8"), self.times[: self.known].astype("<f8")
        return hashlib.sha256(agents.tobytes() + times.tobytes()).hexdigest()[:16]


def on_clock(time: float) -> float:
    return round(time * TICKS) / TICKS


def by_rank(count: int, expected: int) -> NDArray[np.float64]:
    return (np.minimum(np.arange(1, count + 1), expected) - 0.5) / expected


def on_the_time_clock(moments: NDArray[np.int64], start: int, end: int) -> NDArray[np.float64]:
    """For moments from `start` up to just before `end`."""
    since = moments.view(np.uint64) - np.uint64(start % 2**64)  # centuries of nanoseconds pass 63 bits
    return np.minimum(np.floor(since / float(end - start) * TICKS), TICKS - 1) / TICKS
