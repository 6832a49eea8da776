"""Scales, with round limits and readable ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from streamsim.report.names import shortened

_CLOSEST_TICKS = 0.11  # of the axis's length, so that labels stay apart on a phone
ROW_LETTERS = 28


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: dict[float, str] = field(default_factory=dict)
    log: bool = False
    rows: bool = False  # the ticks are names, from the top down

    def place(self, values: ArrayLike) -> NDArray[np.float64]:
        """From 0 at the low end to 1 at the high end. What lies beyond is drawn at the edge."""
        ends = np.array([self.low, self.high], float)
        inside = np.clip(np.asarray(values, float), ends.min(), ends.max())
        if self.log:
            ends, inside = np.log(ends), np.log(inside)
        return np.asarray((inside - ends[0]) / (ends[1] - ends[0]))

    def nudged(self, value: float, share: float) -> float:
        """The value that lies this share of the axis further on."""
        return value * (self.high / self.low) ** share if self.log else value + (self.high - self.low) * share


def from_zero(label: str, top: float) -> Axis:
    top = top if top > 0 else 1.0
    power = 10.0 ** math.floor(math.log10(top / 5))
    step = next(power * m for m in (1, 2, 5, 10) if top / (power * m) < 6)
    return Axis(label, 0.0, top, {step * n: _number(step * n) for n in range(int(top / step + 1e-9) + 1)})


def logarithmic(label: str, low: float, high: float) -> Axis:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    multiples = (1, 2, 3, 4, 5, 7) if high / low < 10 else (1, 2, 5) if high / low <= 250 else (1,)
    values = [m * 10.0**decade for decade in decades for m in multiples]
    return _ticked(Axis(label, low, high, log=True), [value for value in values if low <= value <= high])


def through(label: str, values: Sequence[float]) -> Axis:
    """For a swept number, with ticks at its values. Those that grow by factors get a log scale."""
    low, high = min(values), max(values)
    if low > 0 and high / low >= 16 and np.median(values) < low + (high - low) / 3:
        margin = (high / low) ** 0.08
        return _ticked(Axis(f"{label} (log scale)", low / margin, high * margin, log=True), sorted(values))
    margin = (high - low) * 0.08 or abs(high) or 1.0
    return _ticked(Axis(label, low - margin, high + margin), sorted(values))


def rows(label: str, names: Sequence[str]) -> Axis:
    ticks = {float(place): shortened(name, ROW_LETTERS) for place, name in enumerate(names)}
    return Axis(label, len(names) - 0.45, -0.65, ticks, rows=True)


def _ticked(axis: Axis, rising: Sequence[float]) -> Axis:
    ticks, last = {}, -math.inf
    for value, place in zip(rising, axis.place(rising).tolist(), strict=True):
        if place - last >= _CLOSEST_TICKS:
            ticks[value], last = _number(value), place
    return replace(axis, ticks=ticks)


def _number(value: float) -> str:
    if 1e6 <= abs(value) < 1e10:
        return f"{value / 1e6:,g}M"
    return f"{value:,g}"
