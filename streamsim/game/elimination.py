"""Successive elimination: drop the significantly worse options, and simulate more runs for the rest."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from streamsim.game.oracle import ROUNDING, Draws, PayoffOracle

RISK = 1e-4  # the probability that any confidence interval of one round misses its mean

Option = TypeVar("Option")


class Shortlist(NamedTuple):
    """The options that may be within the tolerance of the best. The leader comes first."""

    indices: NDArray[np.int64]  # among the options that were compared
    shortfalls: NDArray[np.float64]  # for each, an upper confidence bound on how far it trails the best


def margin(draws: Draws, options: int = 1) -> NDArray[np.float64]:
    """The half-width of each mean's t interval, with a Bonferroni correction for so many options."""
    batches = draws.shape[-1]
    if batches == 1:
        return np.zeros(draws.shape[:-1])
    return np.asarray(_stderrs_allowed(batches, options) * draws.std(axis=-1, ddof=1) / batches**0.5)


@cache
def _stderrs_allowed(batches: int, options: int) -> float:
    from scipy.special import stdtrit

    return float(-stdtrit(batches - 1, RISK / options))


def shortlist(draws: Draws, allowance: NDArray[np.float64], tolerance: float) -> Shortlist:
    """One round of elimination, by paired differences from the leader on common random numbers.

    `draws` has a row of batch means for each option. `allowance` bounds what each may gain from events too
    rare to have been drawn; see `PayoffOracle.allowance`.
    """
    means = draws.mean(axis=1)
    rounding = ROUNDING * np.abs(means).max()
    leader = int(np.argmax(means >= means.max() - rounding))
    gaps, margins = means - means[leader], margin(draws - draws[leader], len(draws))
    upper_gaps = gaps + margins + allowance
    upper_gaps[leader] = 0.0
    indices = np.flatnonzero(upper_gaps >= -tolerance - 2 * rounding)
    indices = indices[np.argsort(indices != leader, kind="stable")]
    shortfalls = upper_gaps.max() - (gaps - margins)[indices]
    shortfalls[1:] += allowance[leader]
    return Shortlist(indices, np.where(shortfalls > 4 * rounding, shortfalls, 0.0))


def more_runs(oracle: PayoffOracle, runs: int, profiles: int) -> int:
    """The runs of the next round: up to four times as many, or 0 if the work limit allows no more."""
    more = min(4 * runs, oracle.most_runs(profiles))
    return more if more > runs else 0


def best_of(
    oracle: PayoffOracle,
    options: Sequence[Option],
    measure: Callable[[Sequence[Option], int], tuple[Draws, NDArray[np.float64]]],
    tolerance: float = 0.0,
    profiles_each: int = 1,
) -> dict[Option, float]:
    """Eliminate until the rest are within `tolerance` of the best, or the work limit is reached.

    Returns the survivors, leader first, with their shortfalls. `measure(options, runs)` gives the `draws` and
    `allowance` of `shortlist`, and evaluates `profiles_each` profiles for an option.
    """
    runs = oracle.initial_runs(len(options) * profiles_each)
    while True:
        indices, shortfalls = shortlist(*measure(options, runs), tolerance)
        options = [options[index] for index in indices]
        runs = more_runs(oracle, runs, len(options) * profiles_each)
        if not runs or shortfalls.max() <= tolerance:
            return dict(zip(options, shortfalls.tolist(), strict=True))
