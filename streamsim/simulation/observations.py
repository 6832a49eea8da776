"""Offers as observations, and actions as units, for reinforcement learning. docs/research.md lists them."""

import operator
from bisect import bisect_right
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.simulation.desk import Desk
from streamsim.simulation.offer import Offer

Observation = NDArray[np.float32]

_LISTED_UNITS = 8
SIZE = 10 + _LISTED_UNITS


class Observer:
    """Describes the offers of one trial in turn, each by numbers from 0 to 1.

    It asks only the desk, so it knows no more than a policy does. A rate is a gain for each unit of money.
    """

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._rates: list[float] = []  # the best of each offer so far that had a price, in rising order
        self._rate_sum = self._cost_sum = 0.0
        _ = desk.agent_count  # a campaign without a count is refused at its start

    def observe(self, offer: Offer) -> Observation:
        desk, rates, cost = self._desk, self._rates, float(offer.cost)
        per_unit = [gain / units for units, gain in enumerate(offer.gains) if units] or [0.0]
        best, place = max(per_unit), len(rates)
        if cost:
            place = bisect_right(rates, best / cost)
            rates.insert(place, best / cost)
            place += 1
            self._rate_sum += best / cost
            self._cost_sum += cost
        seen, left, expected = len(rates) or 1, float(desk.left), desk.forecast or desk.agent_count
        demand = max(expected - desk.arrived + 1, 1) * self._cost_sum / seen  # a unit for each from here on
        # The money left would buy a unit from this share of them, and so pay this rate at the margin.
        share = left / demand if demand else 1.0
        rank = int(share * seen + 1e-9)
        marginal = cost * rates[-1 - rank] if rank < len(rates) else 0.0
        features = [
            offer.time,
            min(desk.arrived / expected, 1.0),
            left / float(desk.budget) if left else 0.0,
            _compared(cost, left),
            _compared(left, demand),
            _compared(offer.most, _LISTED_UNITS),
            (len(rates) - place) / seen,
            _compared(best, cost * rates[-1] if rates else 0.0),
            _compared(best, cost * self._rate_sum / seen),
            _compared(per_unit[-1], marginal),
            *[_compared(gain, marginal) for gain in per_unit[:_LISTED_UNITS]],
        ]
        return np.array(features + [0.0] * (SIZE - len(features)), np.float32)


def _compared(first: float, second: float) -> float:
    """The ratio of two amounts on a scale from 0 to 1, where 1/2 means that they are equal."""
    return first / (first + second) if first > 0 else 0.0


def units_of(action: Any) -> int:
    """Python's and NumPy's whole numbers are actions, and so is an array that holds just one."""
    try:
        units = operator.index(action.item() if hasattr(action, "item") else action)
    except (TypeError, ValueError):
        units = -1
    if units < 0:
        raise InputError(f"The action is {action!r:.60}. Give a whole number of units from 0 up, as an int.")
    return units
