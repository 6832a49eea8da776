"""Scales, with round limits and readable ticks."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from streamsim.report.names import shortened, width_of

_CLOSEST_TICKS = 0.11  # of the axis's length, so that labels stay apart on a phone
ROW_LETTERS, LONG_ROW_LETTERS = 28, 72  # a long name of a row takes several lines


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: dict[float, str] = field(default_factory=dict)
    log: bool = False
    rows: bool = False  # the ticks are names, from the top down

    @property
    def letters(self) -> int:
        """The width of its widest tick."""
        return max(map(width_of, self.ticks.values()), default=0)

    def place(self, values: ArrayLike) -> NDArray[np.float64]:
        """Positions from 0 at the axis's low end to 1 at its high end, clipped to that range."""
        ends = np.array([self.low, self.high], float)
        inside = np.clip(np.asarray(values, float), ends.min(), ends.max())
        if self.log:
            ends, inside = np.log(ends), np.log(inside)
        return np.asarray((inside - ends[0]) / (ends[1] - ends[0]))

    def nudged(self, value: float, share: float) -> float:
        """The value that lies this share of the axis further on."""
        return value * (self.high / self.low) ** share if self.log else value + (self.high - self.low) * share


def from_zero(label: str, top: float, bottom: float = 0.0) -> Axis:
    """A linear axis up to `top`, from 0 or from `bottom`."""
    top = top if top > 0 else -bottom or 1.0
    step = _round_step(top - bottom, 6)
    counts = range(math.ceil(bottom / step), int(top / step + 1e-9) + 1)
    return Axis(label, bottom, top, {step * count: _number(step * count) for count in counts})


def around(label: str, values: Collection[float]) -> Axis:
    """A linear axis that just holds the values. It starts at 0 where that would waste little room."""
    low, high = min(values), max(values)
    margin = max(high - low, high / 20) * 0.06
    return from_zero(label, high + margin, 0.0 if low < high / 5 else low - margin)


def logarithmic(label: str, low: float, high: float) -> Axis:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    multiples = (1, 2, 3, 4, 5, 7) if high / low < 10 else (1, 2, 5) if high / low <= 250 else (1,)
    values = [m * 10.0**decade for decade in decades for m in multiples]
    return _ticked(Axis(label, low, high, log=True), [value for value in values if low <= value <= high])


def through(label: str, values: Sequence[float]) -> Axis:
    """An axis with ticks at a sweep's values. Those that grow by factors get a log scale."""
    low, high = min(values), max(values)
    if low > 0 and high / low >= 16 and np.median(values) < low + (high - low) / 3:
        margin = (high / low) ** 0.08
        return _ticked(Axis(f"{label} (log scale)", low / margin, high * margin, log=True), sorted(values))
    margin = (high - low) * 0.08 or abs(high) or 1.0
    return _ticked(Axis(label, low - margin, high + margin), sorted(values))


def rows(label: str, names: Sequence[str], letters: int = ROW_LETTERS) -> Axis:
    """A categorical axis, with a row for each name."""
    ticks = {float(place): shortened(name, letters) for place, name in enumerate(names)}
    return Axis(label, len(names) - 0.45, -0.65, ticks, rows=True)


def between(label: str, low: float, high: float) -> Axis:
    """A linear axis with few ticks, at round numbers, since those may be long."""
    step = _round_step(high - low, 4)
    ticks = [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Axis(label, low, high, {tick: f"{tick:,.12g}" for tick in ticks})


def _round_step(length: float, most: int) -> float:
    """The least of 1, 2 or 5 times a power of ten that fits into the length fewer than `most` times."""
    power = 10.0 ** math.floor(math.log10(length / most))
    return next(power * m for m in (1, 2, 5, 10, 20) if length / (power * m) < most)


def _ticked(axis: Axis, rising: Sequence[float]) -> Axis:
    ticks, last = {}, -math.inf
    for value, place in zip(rising, axis.place(rising).tolist(), strict=True):
        if place - last >= _CLOSEST_TICKS:
            ticks[value], last = _number(value), place
    return replace(axis, ticks=ticks)


def _number(value: float) -> str:
    if 1e6 <= abs(value) < 1e10:
        return f"{value / 1e6:,g}M"
    return f"{value / 1e3:g}k" if 1e4 <= abs(value) < 1e6 and not value % 1000 else f"{value:,g}"
