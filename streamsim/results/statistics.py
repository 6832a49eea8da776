"""Running statistics over trials, and the interval of a ratio. docs/model.md gives the formulas."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from streamsim.influence.estimate import PERCENTILE_TAIL, TAIL, Range, Sampling, Z, margin, percentiles
from streamsim.journal.records import OptimumRecord

_ORDINARY_DEVIATIONS = 3
_MOST_TRIALS = 10_000  # that percentiles are taken from
_LEAST_TAIL = 0.01


class Moments:
    """Means and covariances by Welford's method, in memory that does not grow with the trials."""

    def __init__(self, columns: int) -> None:
        self.count = 0
        self.means = np.zeros(columns)
        self._products = np.zeros((columns, columns))

    def add(self, row: Sequence[float]) -> None:
        self.count += 1
        step = np.asarray(row, float) - self.means
        self.means += step / self.count
        self._products += np.outer(step, step) * (1 - 1 / self.count)

    def of(self, factors: Sequence[float]) -> "Mean":
        """Of a weighted sum of the columns."""
        weights = np.asarray(factors, float)
        squares = max(float(weights @ self._products @ weights), 0)
        return Mean(self.count, float(weights @ self.means), math.sqrt(squares / max(self.count - 1, 1)))


@dataclass(frozen=True)
class Mean:
    count: int
    value: float
    deviation: float  # the standard deviation of one draw; 0 if there is only one

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        numbers = np.asarray(values, float)
        return cls(len(numbers), float(numbers.mean()), float(numbers.std(ddof=len(numbers) > 1)))

    @property
    def stderr(self) -> float | None:
        return self.deviation / math.sqrt(self.count) if self.count > 1 else None

    def margin(self, distance: float) -> float:
        """The larger of Student's half-width and one that allows for an unseen draw at this distance."""
        from scipy.special import stdtrit

        student = float(stdtrit(self.count - 1, 1 - TAIL)) * self.stderr if self.stderr else 0.0
        return max(margin(self.stderr or 0.0, self.count, max(distance, 0.0)), student)

    def distance(self, likely: float, possible: float) -> float:
        """How far off to take an unseen draw to be: at least 3 standard deviations, if that is possible."""
        return min(max(likely, _ORDINARY_DEVIATIONS * self.deviation), possible)


@dataclass(frozen=True)
class Ratio:
    """A mean value, or a lead, with the terms of its interval. All are shares of the optimum found."""

    mean: Mean
    loss: float = 0.0  # how far below the mean an unseen trial may fall
    gain: float = 0.0  # and how far above
    error_below: float = 0.0  # standard errors from the scoring sample, which more trials do not shrink
    error_above: float = 0.0
    certified: float = 1.0  # the optimum found over its upper bound
    bias: float = 0.0  # a bound on it, to either side
    shift: float = 0.0  # of the interval's centre, where a better estimate is known than the mean shown

    @property
    def gap(self) -> float:
        """What the ratio would lose if the true optimum were at its upper bound."""
        return self.mean.value * (1 - self.certified)

    @property
    def is_random(self) -> bool:
        """Whether further trials could go otherwise."""
        return bool(self.loss or self.gain or self.mean.deviation)

    def interval(self) -> Range:
        """At 95%, and within -1 to 1 unless the estimate itself is not."""
        value, centre = self.mean.value, self.mean.value + self.shift
        low = centre - math.hypot(self.mean.margin(self.loss), Z * self.error_below) - self.bias
        high = centre + math.hypot(self.mean.margin(self.gain), Z * self.error_above) + self.bias
        low, high = min(low, low * self.certified), max(high, high * self.certified)
        return Range(min(max(low, -1.0), value, 1.0), max(min(high, 1.0), value))

    def figures(self) -> dict[str, float]:
        """The fields of a score, whose ratio cannot be negative."""
        low, high = self.interval()
        return {"ratio": self.mean.value, "ratio_low": max(low, 0.0), "ratio_high": high, "gap": self.gap}


class Reaches:
    """What single campaigns reached, with as many from each trial."""

    def __init__(self) -> None:
        self._counts = Counter[float]()
        self._trial_means = Moments(1)

    def add(self, draws: Sequence[float]) -> None:
        if draws and self._trial_means.count < _MOST_TRIALS:
            self._counts.update(draws)
            self._trial_means.add([sum(draws) / len(draws)])

    def percentiles(self) -> dict[str, float]:
        """A trial's draws share its arrivals. The more those matter, the more a few trials may miss."""
        if not self._counts:
            return {}
        draws, counts = np.array(list(self._counts), float), list(self._counts.values())
        variance = np.average((draws - np.average(draws, weights=counts)) ** 2, weights=counts)
        means = self._trial_means.of([1])
        between = means.deviation**2 * (1 - 1 / means.count) / (variance or math.inf)
        return percentiles(draws, max(PERCENTILE_TAIL - between**2 / (2 * means.count), _LEAST_TAIL), counts)


def sampling_of(optimum: OptimumRecord) -> Sampling:
    """The scoring sample."""
    return Sampling(optimum["sets"], optimum["set_weight"], optimum.get("exact_weight"))
