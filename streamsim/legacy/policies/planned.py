"""`planned` with one Bayesian model for who comes and how many, and with futures on the whole sample."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.objective import Holding
from streamsim.offline.greedy import Mask, jump_table
from streamsim.policies.planned.groups import Groups
from streamsim.policies.planned.hazards import STATED_ODDS, ByActivity, InTurn
from streamsim.policies.planned.lookahead import Lookahead
from streamsim.policies.planned.rule import play
from streamsim.policies.planned.view import Floats, Integers
from streamsim.simulation.desk import Desk, Process

_LONGEST_STEP, _INSTANT, _CROWD, _FIRM = 0.08, 1e-9, 200.0, 200.0


def planned(desk: Desk) -> Process:
    return play(desk, _GammaScales, _TwoRuns)


class _TwoRuns(Lookahead):
    """Greedy spends the money left, and then the spare money."""

    PROMISING, STALE, STALE_GROWTH, STALE_FEWEST = 0.7, 0.25, 1, math.inf

    def _copy_of_holding(self) -> Holding:
        return self._view.holding.copy()

    def _plan(self, holding: Holding, coming: Mask) -> NDArray[Any]:
        jumps = jump_table(holding, self._left, coming)
        spare = max(self._left // 3, min(int(jumps["cost"].max(initial=0)), self._left - 1))
        return np.concatenate([jumps, jump_table(holding, spare, coming)])


class _GammaScales:
    """Under each hypothesis, the scale of the hazards has a gamma distribution: events over exposure."""

    def __init__(self, groups: Groups) -> None:
        self._activity, self._turns = ByActivity(groups), InTurn(groups)
        active = len(self._activity.odds)
        # A row of the hazards, its odds, its prior count of events, its memory, and the spread of its scale.
        rows = [(row, 0.5 / active, 1.0, memory, 0.5) for row in range(active) for memory in (math.inf, 0.06)]
        for row, odds in enumerate(self._turns.odds, active):
            priors = [(odds, 1.0)] if groups.turnouts is None else [(odds, _FIRM), (odds / STATED_ODDS, 1.0)]
            rows += [(row, *prior, math.inf, 0.0) for prior in priors]
        places, odds, self._prior, self._memories, self._spreads = np.array(rows).T
        self._rows, self._log_odds = places.astype(int), np.log(odds)
        self._events, self._exposure = self._prior.copy(), self._prior.copy()
        self._sizes, self._waiting = groups.sizes, groups.sizes.copy()
        self._time, self._so_far, self._in_all = 0.0, self._hazards(0.0), self._hazards(1.0)

    def learn(self, groups: Integers, times: Floats) -> None:
        steps = max(math.ceil((times[-1] - self._time) / _LONGEST_STEP), 1)
        ends = np.linspace(self._time, times[-1], steps + 1)[1:]
        for end, came in zip(ends, np.split(groups, times.searchsorted(ends[:-1], "right")), strict=True):
            self._step(np.bincount(came, minlength=len(self._sizes)), float(end))

    def stretch(self, factor: float) -> None:
        self._exposure /= np.where(self._prior == _FIRM, 1.0, factor)

    def draw(self, count: int, until: float, rng: np.random.Generator) -> Floats:
        running = np.cumsum(np.exp(self._log_odds - self._log_odds.max()))
        chosen = running.searchsorted((np.arange(count) + rng.random()) / count * running[-1])
        places = np.argsort(rng.random(count), kind="stable")
        deviations = np.array([NormalDist().inv_cdf((place + 0.5) / count) for place in places])
        spreads = np.sqrt(np.log1p(1 / self._events[chosen]) + self._spreads[chosen] ** 2)
        scales = self._events[chosen] / self._exposure[chosen] * np.exp(spreads * deviations)
        ahead = self._in_all[chosen] - np.array([self._so_far[chosen], self._hazards(until)[chosen]])
        return np.dstack([-np.expm1(-scales[:, None] * ahead), np.zeros((2, count))])  # and no strangers

    def _step(self, came: Integers, end: float) -> None:
        so_far = self._hazards(end)
        reached = so_far if end - self._time >= _INSTANT else self._hazards(self._time + _INSTANT)
        hazards = np.maximum(reached - self._so_far, np.finfo(float).tiny)
        self._waiting -= came
        weights = 1 / (1 + (self._sizes - self._waiting) / _CROWD)
        kept = np.exp((self._time - end) / self._memories)
        events = self._prior + (self._events - self._prior) * kept
        exposure = self._prior + (self._exposure - self._prior) * kept
        self._events = events + (weights * came).sum()
        self._exposure = exposure + (hazards * (weights * (self._waiting + came / 2))).sum(axis=1)
        self._log_odds += (np.log(hazards) * (weights * came)).sum(axis=1)
        self._log_odds += _log_mass(self._events, self._exposure) - _log_mass(events, exposure)
        self._time, self._so_far = end, so_far

    def _hazards(self, time: float) -> Floats:
        return np.vstack([self._activity.hazards(time), self._turns.hazards(time)])[self._rows]


def _log_mass(events: Floats, exposure: Floats) -> Floats:
    """The logarithm of a gamma distribution's normalising constant."""
    return np.array([math.lgamma(shape) for shape in events]) - events * np.log(exposure)
