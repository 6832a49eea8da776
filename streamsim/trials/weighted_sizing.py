"""Sizes the decider on a weighted network so that it values every agent, and notes where it cannot."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.coverage import Coverage
from streamsim.influence.weighted.sampler import Sizes, WeightedSampler
from streamsim.offline.greedy import greedy
from streamsim.trials.sizing import PRECISION, TOLERANCE, Sizer, shortfall_note
from streamsim.wording import counted

FEWEST_SETS_AN_AGENT = 25  # a value that spans so many sets has a relative standard error of 0.2 at most
_WANTED_SETS = 50  # at the default precision
_ROOM = Sizes(by_weight=5 / 8, evenly=1 / 4)  # shares of the memory; the rest is for the sets' weights


class SizedDecider(NamedTuple):
    decider: Coverage
    sizes: Sizes
    notes: list[str]


def sized_decider(
    sampler: WeightedSampler, sizer: Sizer, budget: int, draw: Callable[[Sizes], Coverage]
) -> SizedDecider:
    """Size the decider by pilots, and draw it again, larger, if one set is too much of an agent's value."""
    heavy, even = (sizer.demand(masses) for masses in sampler.masses())
    room = Sizes(heavy.room * _ROOM.by_weight, even.room * _ROOM.evenly)
    cheap = min(max(sizer.precision**-2, 2 * len(sampler.roots)), room.evenly / 2)
    sizes = Sizes(heavy.within(_ROOM.by_weight), max(even.within(_ROOM.evenly), cheap))
    decider = draw(sizes)

    wanted = _WANTED_SETS * (PRECISION / sizer.precision) ** 2
    short = wanted * float(_set_shares(sampler, sizes, decider).max())
    # By weight alone, so many sets would be that much lighter than the heaviest now.
    enough = short * sampler.sampled_weight / decider.scale
    if short > 1 and (grown := min(enough, room.by_weight)) > TOLERANCE * sizes.by_weight:
        sizes = sizes._replace(by_weight=grown)
        del decider  # there is no room for both
        decider = draw(sizes)

    notes = []
    value = greedy(decider, budget).value
    if value and (error := decider.stderr(value) / value) > 2 * sizer.precision:
        notes.append(shortfall_note(decider.draws, error))
    shares = _set_shares(sampler, sizes, decider)
    if coarse := int(np.count_nonzero(FEWEST_SETS_AN_AGENT * shares > 1)):
        limited = sizes.by_weight * TOLERANCE >= room.by_weight
        notes.append(
            f"The sample is too coarse to value {counted(coarse, 'agent')}, such as "
            f"{decider.agents.names[int(shares.argmax())]!r}, who may reach a far heavier node by rare "
            f"edges. Decisions may differ from those on exact values, and the intervals do not allow for "
            f"that. {'Raise sampling.memory' if limited else 'Lower sampling.precision'} for a finer sample."
        )
    return SizedDecider(decider, sizes, notes)


def _set_shares(sampler: WeightedSampler, sizes: Sizes, decider: Coverage) -> NDArray[np.float64]:
    """For each agent, the weight of the heaviest set that she could cover, over her singleton value.

    An agent worth less than the median is held to that, or every nearly worthless one would count.
    """
    worths, coarseness = decider.worths, sampler.coarseness(sizes)
    typical = np.median(worths[worths > 0]) if worths.any() else decider.scale
    return np.asarray(coarseness / np.maximum(worths, typical))
