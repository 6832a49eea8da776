"""The pool, divided into groups of agents who should be about equally likely to come."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from streamsim.policies.planned.view import Floats, Integers

_LEAST_TURNOUT = 1e-6  # a turnout of 0 is only a prior too
_LEAST_WORTH = 0.01  # of the mean


@dataclass(frozen=True)
class Groups:
    """By rank in worth: the best agent, the next two, the next four, and so on."""

    members: Integers  # the group of each of the pool
    sizes: Floats
    worths: Floats  # each group's mean, over that of the pool
    turnouts: Floats | None  # the mean of those stated
    first_ranks: Floats  # the share of the pool that ranks above the group
    last_ranks: Floats  # and the same with the group
    earlier_turnout: float  # of the whole pool, in an earlier window; 0 if there is none

    @classmethod
    def of(cls, worths: Floats, turnouts: Floats | None, earlier_count: int = 0) -> Self:
        """Equal worths rank together. Turnouts that differ by a factor of two or more get separate groups."""
        _, ties, tied = np.unique(-worths, return_inverse=True, return_counts=True)
        middle_ranks = np.cumsum(tied) - (tied - 1) / 2
        tiers = keys = _doublings(middle_ranks)[ties]
        if turnouts is not None:
            turnouts = np.maximum(turnouts, _LEAST_TURNOUT)
            keys = tiers - (tiers.max() + 1) * _doublings(turnouts / 2)
        _, firsts, members, sizes = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        tier_shares = np.bincount(tiers) / len(worths)
        last_ranks = np.cumsum(tier_shares)[tiers[firsts]]
        return cls(
            members=members,
            sizes=sizes.astype(float),
            worths=np.bincount(members, worths) / sizes / (worths.mean() or 1) + _LEAST_WORTH,
            turnouts=None if turnouts is None else np.bincount(members, turnouts) / sizes,
            first_ranks=last_ranks - tier_shares[tiers[firsts]],
            last_ranks=last_ranks,
            earlier_turnout=min(earlier_count / len(worths), 1),
        )

    def __len__(self) -> int:
        return len(self.sizes)


def _doublings(numbers: Floats) -> Integers:
    """The binary exponent. Unlike a logarithm, it is the same on every machine."""
    return np.frexp(numbers)[1].astype(np.int64)
