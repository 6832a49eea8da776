"""The hazard that owes nothing to ties. It is a user's activity times a weighted sum of these terms:

- a constant;
- the item's novelty, which decays from its launch;
- the buzz that anybody's action makes, so that strangers are the control for neighbours;
- the buzz within her own community, whose members have like tastes whether or not they are tied.

Each decay is a mixture of exponentials, with a term for each time scale.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel, kernel
from streamsim.fitting.history import ActionHistory, Floats, Indices

_SCALES = 5
_FORGOTTEN = 40  # time scales, after which an exponential is below the rounding of the others
_NOVELTY, _LOCAL_BUZZ, _TERMS = 1, 1 + 2 * _SCALES, 1 + 3 * _SCALES  # where those terms begin, and end
Terms = NDArray[np.float32]


class Background(NamedTuple):
    rates: Terms  # for each action, each term's value then
    communities: Indices  # of each user
    terms: int = _TERMS  # how many are in use

    def part(self, rows: slice) -> "Background":
        return self._replace(rates=self.rates[rows])

    def without_communities(self) -> "Background":
        return self._replace(terms=_LOCAL_BUZZ)

    def at_risk(self, history: ActionHistory) -> Floats:
        """For each term and user, the integral over all items, up to her own action on each."""
        at_risk, size = np.empty((self.terms, history.population)), history.population
        for term, (groups, firsts, _, remaining) in enumerate(_terms(history, self.communities, self.terms)):
            whole = np.bincount(groups[history.users[firsts]], remaining[firsts], size)[groups]
            at_risk[term] = np.maximum(whole - np.bincount(history.users, remaining, size), 0)
        return at_risk

    def expected(self, history: ActionHistory, activities: Floats, mixture: Floats) -> Floats:
        """For each item, the number of actions that the background is expected to cause."""
        expected, own = np.zeros(history.items), activities[history.users]
        for term, (groups, firsts, _, remaining) in enumerate(_terms(history, self.communities, self.terms)):
            at_risk = -own
            at_risk[firsts] += np.bincount(groups, activities)[groups[history.users[firsts]]]
            at_risk *= remaining
            expected += mixture[term] * history.by_item(at_risk)
        return expected


class _Term(NamedTuple):
    groups: Indices  # of each user. A group feels its own members' actions
    firsts: Indices  # the first action of each group on each item
    rates: Terms  # at each action
    remaining: Terms  # the integral from each action to the end of the history


def time_scales(history: ActionHistory) -> Floats:
    return np.geomspace(history.shortest, max(history.end / 2, history.shortest), _SCALES)


def build_background(history: ActionHistory, communities: Indices) -> Background:
    rates = np.empty((len(history.users), _TERMS), np.float32)
    for number, term in enumerate(_terms(history, communities, _TERMS)):
        rates[:, number] = term.rates
    return Background(rates, communities)


def _terms(history: ActionHistory, communities: Indices, count: int) -> Iterator[_Term]:
    """The first `count` terms, each in the arrays of the one before. Keeping all would double the memory."""
    end, tick, times, starts = history.end, history.tick, history.times, history.starts
    groups, rows = np.zeros_like(communities), np.arange(len(times), dtype=np.int32)
    rates = np.full(len(times), 1 / end, np.float32)
    remaining = ((end - times + history.is_later * tick / 2) / end).astype(np.float32)
    yield _Term(groups, starts[:-1], rates, remaining)
    for first in range(_NOVELTY, count, _SCALES):
        if first == _LOCAL_BUZZ:
            groups, (rows, starts) = communities, _by_community(history, communities)
            times = times[rows]
        for scale in time_scales(history):
            _fill_term(times, starts, end, tick, scale, first != _NOVELTY, rows, rates, remaining)
            yield _Term(groups, rows[starts[:-1]], rates, remaining)


def _by_community(
    history: ActionHistory, communities: Indices
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """The actions by item and community, and where each such group starts."""
    keys = history.item_of_each() * history.population
    keys += communities[history.users]
    rows = np.argsort(keys, kind="stable").astype(np.int32)
    keys = keys[rows]
    return rows, np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1], [True]]))


@kernel
def _fill_term(
    times: Floats,
    starts: NDArray[np.int64],
    end: float,
    tick: float,
    scale: float,
    is_buzz: bool,
    rows: Indices,
    rates: Terms,
    remaining: Terms,
) -> None:
    """Sum `exp(-age / scale) / scale` over the earlier actions of each group, or over its first alone."""
    half_tick = math.exp(tick / 2 / scale)
    for group in range(len(starts) - 1):
        first, stop = starts[group], starts[group + 1]
        # Of the actions that count, `level` is the sum over those before `now`, and `fresh` are at `now`.
        level, now, fresh, to_come = 0.0, times[first], 0, stop - first if is_buzz else 1
        for action in range(first, stop):
            if times[action] > now:
                level = (level + fresh) * _decay(times[action] - now, scale)
                now, fresh, to_come = times[action], 0, to_come - fresh
            fresh += is_buzz or action == first
            rates[rows[action]] = level * half_tick / scale
            remaining[rows[action]] = level * half_tick + to_come
        at_end = (level + fresh) * _decay(end - now, scale)
        for action in range(first, stop):
            remaining[rows[action]] -= at_end


@inner_kernel
def _decay(age: float, scale: float) -> float:
    return math.exp(-age / scale) if age < _FORGOTTEN * scale else 0.0
