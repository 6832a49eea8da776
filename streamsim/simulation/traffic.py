"""Who comes, and when. The generator of random arrivals is part of the log format."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.draws import key_for, uniforms
from streamsim.influence.objective import Objective
from streamsim.simulation.arrivals import TICKS, Arrivals, by_rank
from streamsim.simulation.patterns import Pattern

_PLACE_BITS = 28


@dataclass(frozen=True, eq=False)
class Traffic(ABC):
    """The arrivals of every trial."""

    pool: NDArray[np.int64]  # the places of those who may come

    @property
    def varies(self) -> bool:
        """Whether other agents come in each trial, which then has an optimum of its own."""
        return False

    @abstractmethod
    def arrivals(self, trial: int, objective: Objective | None = None) -> Arrivals:
        """Only a pattern needs the objective, to rank the agents by."""

    @abstractmethod
    def logged(self, trial: int, arrivals: Arrivals, names: Sequence[str]) -> dict[str, Any] | list[str]:
        """What the trial's first line says of them."""


@dataclass(frozen=True, eq=False)
class GeneratedTraffic(Traffic):
    """In random order, or by a pattern that `shuffle` moves towards it."""

    seed: int
    turnouts: NDArray[np.float64] | None = None  # for each of the pool
    pattern: Pattern | None = None
    shuffle: float = 0.0

    @property
    def varies(self) -> bool:
        return self.turnouts is not None and bool((self.turnouts < 1).any())

    @cached_property
    def expected(self) -> int:
        return len(self.pool) if self.turnouts is None else max(math.floor(math.fsum(self.turnouts) + 0.5), 1)

    def arrivals(self, trial: int, objective: Objective | None = None) -> Arrivals:
        count = len(self.pool)
        ticks = (self._draws("arrivals", trial) * TICKS).astype(np.int64)
        ranking = None
        if self.pattern:
            assert objective is not None
            order = self.pattern.order(objective, self.pool, key_for(self.seed, "pattern", trial))
            ranking, ranked = self.pool[order], np.empty(count, np.int64)
            ranked[order] = np.floor(by_rank(count, count) * TICKS)
            ticks = np.where(self._draws("shuffle", trial) < self.shuffle, ticks, ranked)
        packed = (
            ticks << _PLACE_BITS | self.pool
        )  # sorting each time with her place in one integer is quickest
        if self.turnouts is not None and self.varies:
            packed = packed[self._draws("turnout", trial) < self.turnouts]
        packed.sort()
        agents, times = packed & ((1 << _PLACE_BITS) - 1), (packed >> _PLACE_BITS) / TICKS
        return Arrivals(
            agents,
            times,
            len(agents),
            self.expected,
            counted=not self.varies,
            estimated=self.varies,
            ranking=ranking,
        )

    def logged(self, trial: int, arrivals: Arrivals, names: Sequence[str]) -> dict[str, Any]:
        logged: dict[str, Any] = {"seed": self.seed, "digest": arrivals.digest()}
        if self.pattern and self.pattern.own and arrivals.ranking is not None:
            # A log never runs code, so it holds what the code gave.
            logged["order"] = [names[agent] for agent in arrivals.ranking.tolist()]
        return logged

    def _draws(self, purpose: str, trial: int) -> NDArray[np.float64]:
        return np.asarray(uniforms(key_for(self.seed, purpose, trial), np.arange(len(self.pool))))


@dataclass(frozen=True, eq=False)
class RecordedTraffic(Traffic):
    times: NDArray[np.float64] | None = None  # on the time clock; None for the rank clock
    guess: int | None = None  # the count that policies are told, in place of the true one

    def arrivals(self, trial: int, objective: Objective | None = None) -> Arrivals:
        count, timed = len(self.pool), self.times is not None
        expected = self.guess or count
        times = by_rank(count, expected) if self.times is None else self.times
        guessed = self.guess is not None
        return Arrivals(
            self.pool, times, count, expected, counted=not (timed or guessed), estimated=timed and guessed
        )

    def logged(self, trial: int, arrivals: Arrivals, names: Sequence[str]) -> dict[str, Any] | list[str]:
        return {"as_in_trial": 0} if trial else [names[agent] for agent in arrivals.agents.tolist()]


@dataclass(frozen=True, eq=False)
class LiveTraffic(Traffic):
    expected: int  # 0 where nobody has said

    def arrivals(self, trial: int, objective: Objective | None = None) -> Arrivals:
        count = len(self.pool)
        return Arrivals(np.zeros(count, np.int64), np.full(count, np.inf), 0, self.expected, open=True)

    def logged(self, trial: int, arrivals: Arrivals, names: Sequence[str]) -> dict[str, Any]:
        return {"live": True}
