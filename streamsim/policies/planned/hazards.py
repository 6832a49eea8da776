"""Hypotheses on who comes first.

Each gives every group a cumulative hazard H. An agent stays away with chance exp(-c * H), where the scale c
is the same for all groups and sets how many come.
"""

from itertools import product

import numpy as np

from streamsim.policies.planned.groups import Groups
from streamsim.policies.planned.view import Floats

POWERS = (-0.4, 0.0, 0.4, 0.8, 1.2, 1.7, 2.4)  # activity goes as worth to this power
SATURATIONS = (0.02, 0.3, 3.0, 30.0)  # how soon the active have all come, at the mean worth
RENEWALS = (0.0, 0.3, 0.6, 0.95)  # the share of the hazard that comes from people turning active
USUAL_TURNOUT = 0.2  # where none is stated, and there is no earlier window

SHUFFLES = (0.01, 0.1, 0.3, 0.6)
BLURS = (1.0, 4.0)  # a pattern may misplace an agent's rank by this factor
GUESSED_TURNOUTS = (0.1, 0.5, 0.9)

# Prior odds, against all the hypotheses of activity together.
RANDOM_ORDER_ODDS = 0.1
PATTERN_ODDS = 0.02
STATED_ODDS = 100.0  # a stated turnout multiplies those two


class ByActivity:
    """People come as they are active. The most active come first, so the hazard of those left falls."""

    def __init__(self, groups: Groups, usual_turnout: float = USUAL_TURNOUT) -> None:
        rows = list(product(POWERS, SATURATIONS, RENEWALS))
        self.odds = np.full(len(rows), 1 / len(rows))
        powers, saturations, self._renewals = np.array(rows).T[:, :, None]
        turnouts = np.full(len(groups), usual_turnout) if groups.turnouts is None else groups.turnouts
        self.expected = float((turnouts * groups.sizes).sum())  # arrivals by time 1, at a scale of 1
        self._rates = saturations * groups.worths**powers * turnouts / turnouts.max()
        self._in_all = np.log1p(self._rates)
        self._scales = self.expected / (self._in_all * groups.sizes).sum(1, keepdims=True)

    def hazards(self, time: float) -> Floats:
        """Up to this time, for each hypothesis and group."""
        waning, steady = np.log1p(self._rates * time), self._in_all * time
        return self._scales * (waning + self._renewals * (steady - waning))


class InTurn:
    """Each has a chance of coming, and her turn is at a random time or follows her rank."""

    def __init__(self, groups: Groups) -> None:
        patterns = list(product((False, True), SHUFFLES, BLURS))
        orders = [(RANDOM_ORDER_ODDS, False, 1.0, 1.0)]
        orders += [(PATTERN_ODDS / len(patterns), *pattern) for pattern in patterns]
        rows, ones = [], np.ones(len(groups))
        guesses = np.outer(GUESSED_TURNOUTS, ones) if groups.turnouts is None else groups.turnouts[None]
        for (odds, worst_first, shuffle, blur), turnouts in product(orders, guesses):
            first, last = groups.first_ranks / blur, np.minimum(groups.last_ranks * blur, 1)
            start = 1 - last if worst_first else first
            rows.append((odds * ones, turnouts, start, last - first, shuffle * ones))
        row_odds, turnouts, self._starts, self._spans, self._shuffles = np.array(rows).transpose(1, 0, 2)
        self.odds = row_odds[:, 0] * (1 / len(guesses) if groups.turnouts is None else STATED_ODDS)
        self._turnouts = np.minimum(turnouts, 1 - 1e-9)  # a certainty would be an infinite hazard

    def hazards(self, time: float) -> Floats:
        """Up to this time, for each hypothesis and group."""
        by_rank = ((time - self._starts) / self._spans).clip(0, 1)
        past_their_turn = by_rank + self._shuffles * (time - by_rank)
        return -np.log1p(-self._turnouts * past_their_turn)
