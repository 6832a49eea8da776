"""The hazard that owes nothing to ties: a constant, an item's novelty, and the buzz of everybody's actions.

Novelty decays from the item's launch, and buzz from each action. Both are mixtures of exponentials, so the
hazard is a user's activity times a weighted sum of terms that are worked out once.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import kernel
from streamsim.fitting.history import Floats, History

_SCALES = 6
Terms = NDArray[np.float32]


class Background(NamedTuple):
    """A column for each term. Who acted plays no part, so a shuffled history has the same background."""

    rates: Terms  # for each action, the term's value then
    remaining: Terms  # for each action, the term's integral from then to the end of the history
    firsts: NDArray[np.int64]  # the first action of each item, for which that is the whole integral

    def part(self, first: int, stop: int) -> "Background":
        """These items alone."""
        rows = slice(self.firsts[first], self.firsts[stop] if stop < len(self.firsts) else None)
        return Background(self.rates[rows], self.remaining[rows], self.firsts[first:stop] - rows.start)

    def at_risk(self, history: History) -> Floats:
        """For each user and term, the integral over the time before she took up each item."""
        at_risk = np.tile(self.remaining[self.firsts].sum(axis=0, dtype=np.float64), (history.population, 1))
        for term, remaining in enumerate(self.remaining.T):
            at_risk[:, term] -= np.bincount(history.users, remaining, history.population)
        return np.maximum(at_risk, 0, out=at_risk)


def time_scales(history: History) -> Floats:
    return np.geomspace(history.shortest, max(history.end / 2, history.shortest), _SCALES)


def build_background(history: History) -> Background:
    rates, remaining = np.zeros((2, len(history.users), 1 + 2 * _SCALES), np.float32)
    later = history.is_later
    rates[:, 0] = 1 / history.end
    remaining[:, 0] = (history.end - history.times + later * history.tick / 2) / history.end
    clock = history.times, history.starts, history.end, history.tick
    for number, scale in enumerate(time_scales(history)):
        for term, is_buzz in ((1 + number, False), (1 + _SCALES + number, True)):
            _fill_term(*clock, scale, is_buzz, rates, remaining, term)
    return Background(rates, remaining, history.starts[:-1])


@kernel
def _fill_term(
    times: Floats,
    starts: NDArray[np.int64],
    end: float,
    tick: float,
    scale: float,
    is_buzz: bool,
    rates: Terms,
    remaining: Terms,
    term: int,
) -> None:
    """The term is the sum of `exp(-age / scale) / scale` over all earlier actions, or the first alone."""
    for item in range(len(starts) - 1):
        first, stop = starts[item], starts[item + 1]
        # `level` is the sum of the exponentials at the time `now`, over the actions before `counted`.
        level, now, counted = 0.0, times[first], first
        for action in range(first, stop):
            before = 0.0
            while times[counted] < times[action] and (is_buzz or counted == first):
                level = level * math.exp((now - times[counted]) / scale) + 1
                now, counted = times[counted], counted + 1
            if counted > first:
                before = level * math.exp((now - times[action] + tick / 2) / scale)
            rates[action, term] = before / scale
            remaining[action, term] = before + (stop if is_buzz else first + 1) - counted
        at_end = 0.0
        for action in range(first, stop if is_buzz else first + 1):
            at_end += math.exp((times[action] - end) / scale)
        for action in range(first, stop):
            remaining[action, term] -= at_end
