"""What money is worth if it is kept for agents like those seen: a dynamic program over money and time."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.simulation.draft import Curve, Supplier

Floats = NDArray[np.float64]

_GRID = 32  # budgets that are solved for; those between are interpolated
_KINDS = 16  # curves that stand for the whole sample
_POINTS = 6  # of a curve
_DEBT = -1e300  # the value of a budget below 0
_PLENTY, _SPARE_PLENTY = 3.0, 4  # a supply of three times the grid, and four points, is as good as any more
_STEPS_PER_PURCHASE, _LEAST_STEPS = 1.2, 8  # less than one purchase a step keeps the recursion stable


class Reserve:
    """Each supplier of the sample is expected `copies` more times, at random moments.

    Money is counted in amounts that are not worth dividing.
    """

    def __init__(self, sample: Sequence[Supplier], copies: float, left: int) -> None:
        ranked = sorted(sample, key=_falling_rate)
        prices = [price for price, _ in ranked]
        groups = _groups(len(ranked))
        points, expected = [0.0] * (len(groups) * _POINTS * 2), []
        for kind, (first, end) in enumerate(groups):
            price, curve = ranked[(first + end - 1) // 2]
            for point, (units, gain) in enumerate(_thinned(curve), kind * _POINTS):
                points[2 * point], points[2 * point + 1] = units * price, gain
            # A cheap one must come more often, to take as much money as her group.
            expected.append(sum(prices[first:end]) / price * copies)
        self._grain = max(left / _GRID, 1.0)
        self._values = _solve(
            np.array(points).reshape(-1, _POINTS, 2), expected, min(left, _GRID), self._grain
        )

    def best_units(self, gains: list[float], price: float, to_come: float, left: int) -> int:
        """The k for which `gains[k]` most exceeds what k units forgo, with this share of agents to come."""
        return int(_best_units(self._values, self._grain, to_come, left, price, np.array(gains)))

    def lowest_price(self, to_come: float, left: int) -> float:
        """No purchase forgoes less than this for its money."""
        return float(_lowest_price(self._values, self._grain, to_come, left))


def curve_of(gains: Sequence[float]) -> Curve:
    """From the number of units with the best gain for each, on through those that add something."""
    best = max(range(1, len(gains)), key=lambda units: gains[units] / units)
    return [(units, gains[units]) for units in range(best, len(gains)) if gains[units] > gains[units - 1]]


def _falling_rate(supplier: Supplier) -> float:
    price, curve = supplier
    units, gain = curve[0]
    return -gain / (units * price)


@lru_cache(maxsize=256)
def _groups(suppliers: int) -> list[tuple[int, int]]:
    """The best stand for themselves, and the lesser ones for ever larger groups."""
    return list(pairwise(sorted({round(suppliers * (kind / _KINDS) ** 2) for kind in range(_KINDS + 1)})))


def _thinned(curve: Curve) -> Curve:
    if len(curve) <= _POINTS:
        return curve
    return [curve[round(len(curve) ** (point / (_POINTS - 1))) - 1] for point in range(_POINTS)]


def _solve(points: Floats, expected: list[float], top: int, grain: float) -> Floats:
    """Row s holds the value of each budget when s of the equal steps of time are still to come."""
    room, demand = _PLENTY * top + _SPARE_PLENTY, 0.0
    points[:, :, 0] /= grain
    for kind, costs in enumerate(points[:, :, 0].tolist()):
        least, most = min(costs[0], 1.0), min(max(costs), 1.0)
        expected[kind] = min(expected[kind], max(room, 0.0) / least)
        room -= expected[kind] * least
        demand += expected[kind] * most
    steps = int(_STEPS_PER_PURCHASE * demand) + _LEAST_STEPS
    values = np.zeros((steps + 1, top + 1))
    scratch = np.array([_DEBT] * (2 * _GRID + 1)), np.zeros((_POINTS + 1, _GRID))
    _fill(values, points, np.array(expected) / steps, *scratch)
    return values


@inner_kernel
def _fill(values: Floats, points: Floats, chances: Floats, later: Floats, surpluses: Floats) -> None:
    """`chances` are each kind's of coming in one step.

    `later` holds a step's values from place _GRID on, so that a purchase which cannot be paid meets _DEBT.
    Row p of `surpluses` holds the best of a kind's first p points, for each budget from 1 up. Loops of one
    length that write a row of their own run on vectors.
    """
    for step in range(len(values) - 1):
        now = values[step + 1]
        for budget in range(len(now)):
            now[budget] = later[_GRID + budget] = values[step, budget]
        for kind in range(len(chances)):
            if not chances[kind]:
                continue
            point = 0
            while point < _POINTS and points[kind, point, 0] and points[kind, point, 0] - 1e-9 <= _GRID:
                cost, gain = points[kind, point, 0], points[kind, point, 1]
                _weigh_purchase(later, cost, gain, surpluses[point], surpluses[point + 1])
                point += 1
            for place in range(len(now) - 1):
                now[place + 1] += surpluses[point, place] * chances[kind]


@inner_kernel
def _weigh_purchase(later: Floats, cost: float, gain: float, best: Floats, better: Floats) -> None:
    """Raise each budget's `best` surplus to that of this purchase."""
    whole = max(math.ceil(cost - 1e-9), 1)
    part, rests = whole - cost, later[_GRID + 1 - whole :]
    for place in range(len(best)):
        kept = rests[place] + (rests[place + 1] - rests[place]) * part
        better[place] = max(best[place], gain + kept - later[_GRID + 1 + place])


@inner_kernel
def _on_grid(values: Floats, to_come: float, budget: int) -> float:
    """The value of a budget that was solved for, between two steps of time."""
    place = to_come * (len(values) - 1)
    below = min(int(place), len(values) - 2)
    return float(
        values[below, budget] + (values[below + 1, budget] - values[below, budget]) * (place - below)
    )


@inner_kernel
def _value(values: Floats, to_come: float, place: float) -> float:
    """The same, anywhere on the grid."""
    below = min(int(place), values.shape[1] - 2)
    lower, upper = _on_grid(values, to_come, below), _on_grid(values, to_come, below + 1)
    return float(lower + (upper - lower) * (place - below))


@inner_kernel
def _best_units(values: Floats, grain: float, to_come: float, left: int, price: float, gains: Floats) -> int:
    best, surplus, kept = 0, gains[0], _value(values, to_come, left / grain)
    for units in range(1, len(gains)):
        forgone = kept - _value(values, to_come, max(left - units * price, 0.0) / grain)
        if gains[units] - forgone > surplus:
            best, surplus = units, gains[units] - forgone
    return best


@inner_kernel
def _lowest_price(values: Floats, grain: float, to_come: float, left: int) -> float:
    kept = _value(values, to_come, left / grain)
    lowest = kept / left
    for budget in range(1, int((left - 0.5) / grain) + 1):
        lowest = min(lowest, (kept - _on_grid(values, to_come, budget)) / (left - budget * grain))
    return max(lowest, 0.0)
