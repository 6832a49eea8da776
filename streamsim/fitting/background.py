"""The hazard that owes nothing to ties. It is a user's activity times a weighted sum of these terms:

- a constant;
- the item's novelty, which decays from its launch;
- the buzz that anybody's action makes, so that strangers are the control for neighbours;
- the buzz within her own community, whose members have like tastes whether or not they are tied.

Each decay is a mixture of exponentials, with a term for each time scale.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import kernel
from streamsim.fitting.history import Floats, History, Indices

_SCALES = 5
_CONSTANT, _NOVELTY, _BUZZ, _LOCAL_BUZZ, _TERMS = 0, 1, 1 + _SCALES, 1 + 2 * _SCALES, 1 + 3 * _SCALES
Terms = NDArray[np.float32]


class Background(NamedTuple):
    """Both tables have a row for each action and a column for each term."""

    rates: Terms  # the term's value then
    remaining: Terms  # its integral from then to the end of the history
    communities: Indices  # of each user
    is_local_first: NDArray[np.bool_]  # on its item, in its user's community
    terms: int = _TERMS  # how many are in use

    def part(self, rows: slice) -> "Background":
        return self._replace(
            rates=self.rates[rows], remaining=self.remaining[rows], is_local_first=self.is_local_first[rows]
        )

    def without_communities(self) -> "Background":
        return self._replace(terms=_LOCAL_BUZZ)

    def at_risk(self, history: History) -> Floats:
        """For each user and term, the integral over all items, up to her own action on each."""
        at_risk = np.empty((history.population, self.terms))
        local = self.communities[history.users[self.is_local_first]]
        for term, remaining in enumerate(self.remaining.T[: self.terms]):
            if term < _LOCAL_BUZZ:
                whole = remaining[history.starts[:-1]].sum(dtype=np.float64)
            else:
                whole = np.bincount(local, remaining[self.is_local_first], history.population)[
                    self.communities
                ]
            at_risk[:, term] = np.maximum(
                whole - np.bincount(history.users, remaining, history.population), 0
            )
        return at_risk

    def expected(self, history: History, activities: Floats, mixture: Floats) -> Floats:
        """For each item, the number of actions that the background is expected to cause."""
        wide, local = (
            np.einsum("at,t->a", self.remaining[:, terms], mixture[terms])
            for terms in (slice(_LOCAL_BUZZ), slice(_LOCAL_BUZZ, self.terms))
        )
        nearby = np.bincount(self.communities, activities)[self.communities[history.users]]
        by_action = self.is_local_first * nearby * local - activities[history.users] * (wide + local)
        return activities.sum() * wide[history.starts[:-1]] + history.by_item(by_action)


def time_scales(history: History) -> Floats:
    return np.geomspace(history.shortest, max(history.end / 2, history.shortest), _SCALES)


def build_background(history: History, communities: Indices) -> Background:
    actions, times, end, tick = np.arange(len(history.users)), history.times, history.end, history.tick
    rates, remaining = np.zeros((2, len(actions), _TERMS), np.float32)
    rates[:, _CONSTANT] = 1 / end
    remaining[:, _CONSTANT] = (end - times + history.is_later * tick / 2) / end
    groups = history.item_of_each() * history.population + communities[history.users]
    grouped = np.argsort(groups, kind="stable")
    local_starts = np.flatnonzero(np.diff(groups[grouped], prepend=-1, append=-1))
    for first, rows, starts in (
        (_NOVELTY, actions, history.starts),
        (_BUZZ, actions, history.starts),
        (_LOCAL_BUZZ, grouped, local_starts),
    ):
        clock = times[rows], starts, end, tick
        for term, scale in enumerate(time_scales(history), first):
            _fill_term(*clock, scale, first != _NOVELTY, rows, term, rates, remaining)
    is_local_first = np.zeros(len(actions), bool)
    is_local_first[grouped[local_starts[:-1]]] = True
    return Background(rates, remaining, communities, is_local_first)


@kernel
def _fill_term(
    times: Floats,
    starts: NDArray[np.int64],
    end: float,
    tick: float,
    scale: float,
    is_buzz: bool,
    rows: Indices,
    term: int,
    rates: Terms,
    remaining: Terms,
) -> None:
    """Sum `exp(-age / scale) / scale` over the earlier actions of each group, or over its first alone."""
    for group in range(len(starts) - 1):
        first, stop = starts[group], starts[group + 1]
        # `level` is the sum of the exponentials at the time `now`, over the actions before `counted`.
        level, now, counted = 0.0, times[first], first
        for action in range(first, stop):
            before = 0.0
            while times[counted] < times[action] and (is_buzz or counted == first):
                level = level * math.exp((now - times[counted]) / scale) + 1
                now, counted = times[counted], counted + 1
            if counted > first:
                before = level * math.exp((now - times[action] + tick / 2) / scale)
            rates[rows[action], term] = before / scale
            remaining[rows[action], term] = before + (stop if is_buzz else first + 1) - counted
        at_end = 0.0
        for action in range(first, stop if is_buzz else first + 1):
            at_end += math.exp((times[action] - end) / scale)
        for action in range(first, stop):
            remaining[rows[action], term] -= at_end
