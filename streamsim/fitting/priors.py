"""Rates from few counts, by empirical Bayes: gamma priors whose means and variances are learnt too.

An edge's weight is the product of a factor for its sender, one for its receiver, and one of its own. The
factors' posteriors are found by message passing, in which an edge hears what the other edges say of its ends.
A variance here is relative: that of a rate divided by its mean.

Counts are fractional, as an action is split among its causes. So each comes with its `noise`, the sum of the
squares of its parts, which is what chance alone adds to its variance.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel, kernel
from streamsim.compiled.primitives import prefetch
from streamsim.fitting.history import Floats
from streamsim.fitting.pairs import Edges, ahead

PRIOR_COUNT = 0.5  # Jeffreys' prior for a rate, which keeps it above 0
_PRIOR_VARIANCE, _PRIOR_INFORMATION = 0.5, 2.0  # a variance is 0.5 ± 1 before any data
_SLOPE_PRECISION = 4.0  # the power of the degree is 0 ± 0.5 before any data
_START = 0.02  # the weight of every edge in the first round
COUNT, NOISE, SHARED_NOISE = range(3)  # the last is for a receiver, whose edges share each action


class Factors:
    """A rate for each user. Its prior mean is a power of her degree."""

    def __init__(self, degrees: NDArray[np.int64], mean: float) -> None:
        self._log_degrees = np.log(np.maximum(degrees, 1))
        self._level, self._slope, self.variance = math.log(mean), 0.0, _PRIOR_VARIANCE
        self.gammas = np.tile([1 / self.variance, 1 / self.variance / mean], (len(degrees), 1))  # shape, rate

    @property
    def means(self) -> Floats:
        return self.gammas[:, 0] / self.gammas[:, 1]

    def update(self, counts: Floats, noise: Floats, exposures: Floats) -> None:
        """Improve the prior by one step, and take the posteriors under it."""
        x = self._log_degrees
        expected = self._prior_means() * exposures
        trust = 1 / (1 + self.variance * expected)
        seen, due = trust * counts, trust * expected
        excess = (trust**2 * ((counts - expected) ** 2 - noise)).sum()
        # A step of negative binomial regression, about the centre at which level and slope are independent.
        ratio = (seen.sum() + PRIOR_COUNT) / due.sum()
        centre = (due * x).sum() / due.sum()
        gradient = ((seen - ratio * due) * (x - centre)).sum() - _SLOPE_PRECISION * self._slope
        step = np.clip(gradient / (ratio * (due * (x - centre) ** 2).sum() + _SLOPE_PRECISION), -0.5, 0.5)
        self._level += math.log(ratio) - step * centre
        self._slope += step
        if abs(math.log(ratio)) < 0.2:  # a mean that is far off would pass for a variance
            self.variance = _variance(excess, (due**2).sum())
        self.gammas[:, 0] = 1 / self.variance + counts
        self.gammas[:, 1] = 1 / self.variance / self._prior_means() + exposures

    def _prior_means(self) -> Floats:
        return np.exp(self._level + self._slope * self._log_degrees)


def _variance(excess: float, information: float) -> float:
    """The moment estimate, `excess / information`, with a weak prior. It is never sure that there is none."""
    information += _PRIOR_INFORMATION
    estimate = (excess + _PRIOR_VARIANCE * _PRIOR_INFORMATION) / information
    return max(estimate, math.sqrt(2 / information) / 2)


class FixedWeights:
    """Weights that the history does not change."""

    def __init__(self, means: Floats) -> None:
        self.means = means.astype(np.float32)
        self.per_count = np.zeros(len(means), np.float32)  # what each action that an edge caused adds to that
        self.receiver_shape = math.inf

    def update(self, counts: Floats, exposures: Floats) -> None:
        pass


class ConstantWeights(FixedWeights):
    """One weight for every edge."""

    def __init__(self, edges: Edges) -> None:
        super().__init__(np.full(len(edges.sources), _START))

    def update(self, counts: Floats, exposures: Floats) -> None:
        self.means[:] = (counts[:, COUNT].sum(dtype=np.float64) + PRIOR_COUNT) / exposures.sum()


class _End(NamedTuple):
    """The senders or the receivers."""

    nodes: NDArray[np.int32]  # of each edge
    gammas: Floats  # of each node
    messages: NDArray[np.float32]  # what each edge added to its node's shape and rate


class EdgeWeights(ConstantWeights):
    """A weight for each edge, whose posterior is a gamma with the mean `means` and the scale `per_count`."""

    def __init__(self, edges: Edges) -> None:
        super().__init__(edges)
        self.variance = _PRIOR_VARIANCE
        ends, population = (edges.sources, edges.targets), edges.incoming.shape[0]
        self._factors = [
            Factors(np.bincount(nodes, minlength=population), mean)
            for nodes, mean in zip(ends, (_START, 1.0), strict=True)
        ]
        self._ends = [
            _End(nodes, factors.gammas, np.zeros((len(nodes), 2), np.float32))
            for nodes, factors in zip(ends, self._factors, strict=True)
        ]

    def update(self, counts: Floats, exposures: Floats) -> None:
        for own, noise in enumerate((NOISE, SHARED_NOISE)):
            sums = np.zeros((len(self._ends[own].gammas), 3))
            _send(self._ends[own], self._ends[1 - own], counts, noise, exposures, self.variance, sums)
            self._factors[own].update(*sums.T)
        moments = _posteriors(*self._ends, counts, exposures, self.variance, self.means, self.per_count)
        self.variance = _variance(*moments)
        self.receiver_shape = 1 / self._factors[1].variance


@inner_kernel
def _without(end: _End, edge: int) -> tuple[float, float]:
    """The mean and variance of an end's factor, given all its edges but this one."""
    shape = end.gammas[end.nodes[edge], 0] - end.messages[edge, 0]
    return shape / (end.gammas[end.nodes[edge], 1] - end.messages[edge, 1]), 1 / shape


@kernel
def _send(
    own: _End, other: _End, counts: Floats, noise: int, exposures: Floats, variance: float, sums: Floats
) -> None:
    """Sum each node's counts, noise and exposures. Doubt in its other factors discounts an edge."""
    for edge in range(len(exposures)):
        prefetch(own.gammas, 2 * ahead(own.nodes, edge))
        prefetch(other.gammas, 2 * ahead(other.nodes, edge))
        prefetch(sums, 3 * ahead(own.nodes, edge))
        other_mean, other_variance = _without(other, edge)
        count, exposure = counts[edge, COUNT], other_mean * exposures[edge]
        doubt = (1 + other_variance) * (1 + variance) - 1
        trust = 1 / (1 + _without(own, edge)[0] * exposure * doubt)
        own.messages[edge, 0], own.messages[edge, 1] = trust * count, trust * exposure
        sums[own.nodes[edge], 0] += own.messages[edge, 0]
        sums[own.nodes[edge], 1] += trust * (trust * counts[edge, noise] + (1 - trust) * count)
        sums[own.nodes[edge], 2] += own.messages[edge, 1]


@kernel
def _posteriors(
    senders: _End,
    receivers: _End,
    counts: Floats,
    exposures: Floats,
    variance: float,
    means: Floats,
    scales: Floats,
) -> tuple[float, float]:
    """Fill in each edge's posterior. Returns the moments that estimate the variance of its own factor."""
    excess = information = 0.0
    for edge in range(len(exposures)):
        prefetch(senders.gammas, 2 * ahead(senders.nodes, edge))
        prefetch(receivers.gammas, 2 * ahead(receivers.nodes, edge))
        sender, sender_variance = _without(senders, edge)
        receiver, receiver_variance = _without(receivers, edge)
        of_ends = (1 + sender_variance) * (1 + receiver_variance) - 1
        total = (1 + of_ends) * (1 + variance) - 1
        count, expected = counts[edge, COUNT], sender * receiver * exposures[edge]
        scales[edge] = 1 / (1 / (total * sender * receiver) + exposures[edge])
        means[edge] = (1 / total + count) * scales[edge]
        # An edge shows its variance only between two exposures, and this share of its square is such.
        between = 1 - 1 / max(exposures[edge], 1.0)
        trust = between / (1 + total * expected) ** 2
        excess += trust * ((count - expected) ** 2 - counts[edge, NOISE] - between * expected**2 * of_ends)
        information += trust * between * expected**2 * (1 + of_ends)
    return excess, information
