"""Numbers with their uncertainty: the mean of independent draws, and values on a sample of RR sets."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

TAIL = 0.025  # each side of a 95% interval
Z = 1.959964  # the normal quantile for that tail
PERCENTILE_TAIL = 0.05  # of single outcomes, below `p5` and above `p95`
_UNSEEN_SETS = 2  # as a standard error: Z times this passes 3.7, the 97.5% limit on a count of 0


class Range(NamedTuple):
    """The least and the most that a quantity can be."""

    least: float
    most: float


def margin(stderr: float, draws: int, gap: float) -> float:
    """How far the true mean may lie to one side, where a draw could fall `gap` beyond the mean seen.

    The draws may all have missed such an outcome. Its chance is then beta distributed, as in Gaffke's bound,
    and its scatter is added to theirs in quadrature.
    """
    expected, highest = gap / (draws + 1), gap * -math.expm1(math.log(TAIL) / draws)
    return min(expected + math.hypot(Z * stderr, highest - expected), gap)


def percentiles(draws: ArrayLike, tail: float = PERCENTILE_TAIL, counts: ArrayLike = 1) -> dict[str, float]:
    """`p5`, `p50` and `p95`, as order statistics. `counts` says how often each of the draws came.

    A further draw is below the k-th lowest of n with probability k / (n + 1), so k keeps that within `tail`.
    """
    values = np.asarray(draws, float)
    order = np.argsort(values)
    running = np.cumsum(np.broadcast_to(counts, values.shape)[order])
    total = int(running[-1])
    rank = max(int(tail * (total + 1)), 1)
    chosen = values[order[running.searchsorted([rank, (total + 1) // 2, total + 1 - rank])]]
    return dict(zip(("p5", "p50", "p95"), chosen.tolist(), strict=True))


@dataclass(frozen=True, kw_only=True)
class Percentiles:
    """Of what a single campaign reaches. They are None where there are no cascades to draw."""

    p5: float | None = None
    p50: float | None = None
    p95: float | None = None


@dataclass(frozen=True)
class Estimate:
    value: float
    stderr: float | None  # None when one draw is all there is

    @classmethod
    def of(cls, draws: ArrayLike) -> "Estimate":
        """The mean of independent draws."""
        values = np.asarray(draws, dtype=float)
        stderr = float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else None
        return cls(float(values.mean()), stderr)


@dataclass(frozen=True)
class Interval(Percentiles, Estimate):
    """An estimate with a 95% interval, which allows for outcomes that no draw met."""

    low: float
    high: float

    @classmethod
    def exactly(cls, value: float) -> "Interval":
        return cls(value, 0.0, value, value, **percentiles([value]))

    @classmethod
    def within(cls, possible: Range, draws: NDArray[np.float64]) -> "Interval":
        """The mean of independent draws from that range."""
        if possible.least == possible.most:
            return cls.exactly(possible.least)
        mean, count = Estimate.of(draws), len(draws)
        gaps = max(mean.value - possible.least, 0.0), max(possible.most - mean.value, 0.0)
        below, above = (margin(mean.stderr or 0.0, count, gap) for gap in gaps)
        # Draws that all agree prove nothing: the error is then what one other outcome would change.
        alike = count > 1 and math.isclose(draws.min(), draws.max())
        stderr = max(gaps) / count if alike else mean.stderr
        return cls(mean.value, stderr, mean.value - below, mean.value + above, **percentiles(draws))


class Sampling(NamedTuple):
    """How far a value on a sample of RR sets can be from the truth.

    Each set adds from 0 to `set_weight`, independently. Such a sum scatters no more than a binomial count
    with the same mean (Hoeffding, 1963), so stratified roots and lighter sets only make the error smaller.
    """

    sets: int = 0  # 0 when values are exact
    set_weight: float = 0.0
    exact_weight: float | None = None  # that is valued without sampling; None when all sets weigh the same

    @property
    def ceiling(self) -> float:
        """No realisation has more active weight. It is 0 where `f` is exact and has no realisations."""
        return self.sets * self.set_weight + (self.exact_weight or 0.0)

    def stderr(self, value: float) -> float:
        """The standard error of such a value."""
        hits = self._hits(value)
        return self.set_weight * math.sqrt(hits * (1 - hits / self.sets)) if hits else 0.0

    def error(self, value: float) -> float:
        """The same, raised for the few sets that a sample may miss, so that it is never 0 on a sample."""
        return math.hypot(self.stderr(value), _UNSEEN_SETS * self.set_weight)

    def difference_error(self, apart: float) -> float:
        """That of a difference between two values, from the weight that only one of the two covers."""
        variance = self.set_weight * min(apart, self.sets * self.set_weight)
        return math.sqrt(variance + (_UNSEEN_SETS * self.set_weight) ** 2)

    def interval(self, value: float) -> Interval:
        """Such a value with its 95% interval."""
        error = self.error(value)
        return Interval(
            value, error, max(value - Z * error, 0.0), max(min(value + Z * error, self.ceiling), value)
        )

    def upper_limit(self, value: float, risk: float) -> float:
        """The truth is above it with probability `risk` at most. It is Clopper and Pearson's limit."""
        if not self.sets:
            return value
        from scipy.special import betaincinv

        hits = self._hits(value)
        if self.exact_weight is None:  # a bound on a whole number of hits can be rounded down
            hits = math.floor(hits + 1e-6)
            value = hits * self.set_weight
        share = 1.0 if hits >= self.sets else float(betaincinv(hits + 1, self.sets - hits, 1 - risk))
        return value + (share * self.sets - hits) * self.set_weight

    def _hits(self, value: float) -> float:
        """How many sets are behind the value. Where some of it may be exact, the most uncertain count."""
        if not self.sets:
            return 0.0
        most = value / self.set_weight
        fewest = (value - (self.exact_weight or 0.0)) / self.set_weight
        return min(most, max(fewest, self.sets / 2), self.sets)
