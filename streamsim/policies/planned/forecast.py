"""Who is still to come: how many, from the pace so far, and from which groups, by Bayes' rule."""

import math

import numpy as np

from streamsim.policies.planned.groups import Groups
from streamsim.policies.planned.hazards import USUAL_TURNOUT, ByActivity, InTurn
from streamsim.policies.planned.pace import INSTANT, arrivals_to_come
from streamsim.policies.planned.view import Floats, Integers

CROWD = 200.0  # a group's arrivals count half at so many, or the many of little worth would decide all
TRUSTED_DEVIATIONS = 3  # a stated turnout stands while the arrivals are this near to it
# Walking forward, hubs of the past may have left. So hazards fall as a power of worth, which is this times
# the share of the pool that stayed away from the earlier window.
DEPARTURE = 0.4
_NEWTON_STEPS = 5
_TINY = 1e-100


class ProportionalHazards:
    """Weighs the hypotheses by the order of the arrivals alone, as Cox's partial likelihood does."""

    def __init__(self, groups: Groups) -> None:
        self._groups, self._waiting = groups, groups.sizes.copy()
        self._activity = ByActivity(groups, groups.earlier_turnout or USUAL_TURNOUT)
        absent = 1 - groups.earlier_turnout if groups.earlier_turnout else 0
        self._staying = groups.worths ** (-DEPARTURE * absent)
        self._turns = InTurn(groups)
        self._log_odds = np.log(np.concatenate([self._activity.odds, self._turns.odds]))
        self._times, self._strangers = np.zeros(1), 0  # the start's time, then each arrival's
        self._so_far = self._hazards(0, 0.0)

    @property
    def _came(self) -> int:
        """Of the pool."""
        return len(self._times) - 1 - self._strangers

    def learn(self, groups: Integers, times: Floats) -> None:
        counts = np.bincount(groups, minlength=len(self._groups) + 1)
        came, time = counts[:-1], max(times[-1], self._times[-1] + INSTANT)
        self._times, self._strangers = np.append(self._times, times), self._strangers + counts[-1]
        before, self._so_far = self._so_far, self._hazards(self._came, time)
        hazards = np.maximum(self._so_far - before, _TINY)
        self._waiting -= came
        weights = 1 / (1 + (self._groups.sizes - self._waiting) / CROWD)
        at_risk = (hazards * (weights * (self._waiting + came / 2))).sum(axis=1, keepdims=True)
        self._log_odds += (np.log(hazards / (at_risk + _TINY)) * (weights * came)).sum(axis=1)

    def stretch(self, factor: float) -> None:
        self._times = self._times[-1] - (self._times[-1] - self._times) / factor

    def draw(self, count: int, until: float, rng: np.random.Generator) -> Floats:
        of_pool, strangers = self._counts(count, until, rng)
        running = np.cumsum(np.exp(self._log_odds - self._log_odds.max()))
        chosen = running.searchsorted((np.arange(count) + rng.random()) / count * running[-1])
        in_all, later = self._came + of_pool[0].mean(), of_pool[1].mean()
        passed = [self._so_far[chosen], self._hazards(in_all - later, until)[chosen]]
        hazards = np.maximum(self._hazards(in_all, 1.0)[chosen] - passed, _TINY) * self._staying
        return np.dstack([-np.expm1(-self._scales(hazards[0], of_pool[0]) * hazards), strangers])

    def _counts(self, count: int, until: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """How many of the pool and how many strangers come in each future, after now and after `until`."""
        now, turnouts, usual = self._times[-1], self._groups.turnouts, self._activity.expected
        everyone = arrivals_to_come(self._times, until, usual, count, rng)
        strangers = everyone * self._strangers / len(self._times)
        of_pool, due = np.minimum(everyone - strangers, self._waiting.sum()), usual * now
        if self._groups.earlier_turnout:
            strangers = everyone * self._shares_of_strangers(everyone[0])
        if turnouts is None or abs(self._came - due) > TRUSTED_DEVIATIONS * math.sqrt(due + 1):
            return of_pool, strangers
        pace = (self._waiting * turnouts / (1 - turnouts * now)).sum()
        return np.repeat([[pace * (1 - now)], [pace * (1 - until)]], count, axis=1), strangers

    def _shares_of_strangers(self, arrivals: Floats) -> Floats:
        """Evenly spaced quantiles of their share, roughly as Jeffreys' prior and the counts so far give it.

        The fuller a future, the higher its share. So some expect strangers before the first has come.
        """
        quantiles = (np.argsort(np.argsort(arrivals, kind="stable")) + 0.5) / len(arrivals)
        strangers, known = self._strangers + 0.5, self._came + 0.5
        odds = strangers / known * (quantiles / (1 - quantiles)) ** math.sqrt((1 / strangers + 1 / known) / 2)
        return np.asarray(odds / (1 + odds))

    def _scales(self, hazards: Floats, arrivals: Floats) -> Floats:
        """For each future, the scale at which its hazards give its arrivals, by Newton's method."""
        scales = np.zeros((len(hazards), 1))
        for _ in range(_NEWTON_STEPS):
            away = np.exp(-scales * hazards) * self._waiting
            short = np.maximum(arrivals - self._waiting.sum() + away.sum(axis=1), 0)
            scales[:, 0] += short / ((away * hazards).sum(axis=1) + _TINY**2)
        return scales

    def _hazards(self, came: float, time: float) -> Floats:
        """Activity is timed by the count of arrivals, so that a change of pace says nothing of who comes."""
        return np.vstack([self._activity.hazards(came / self._activity.expected), self._turns.hazards(time)])
