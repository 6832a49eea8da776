"""SINGLE-REF, from Albers and Ladewig, "New results for the k-secretary problem" (arXiv:2012.00488).

The paper picks k items by additive value, and proves ratios from 0.41 for k = 2 to 0.75 for k = 100.
Departures: an agent's value is her worth alone, whatever her price or overlap; a pick is some `units`; the
picking stops when the money does; and the defaults for `r` and `c` are our own formula in k.
"""

import math
from functools import partial
from typing import Annotated

from pydantic import Field, PositiveInt

from streamsim.policies.picks import Picks
from streamsim.policies.revisions import revised
from streamsim.policies.sampling import pass_over
from streamsim.simulation.desk import Desk, Process

_RANK_GROWTH = 0.584  # the default r is k to this power
_SPARE_PER_ROOT, _SPARE = 1.2, 0.4  # the default c lets k + 1.2 sqrt(k) + 0.4 of all n beat the reference


@revised
def single_ref(
    desk: Desk,
    c: Annotated[float, Field(ge=0, le=1)] | None = None,
    r: PositiveInt | None = None,
    units: PositiveInt | None = None,
) -> Process:
    """Pass over the first c n, then pick whoever is worth more than the rth best of them."""
    picks = Picks(desk, units)
    yield from pass_over(desk, partial(_sample_size, desk, picks, c, r))
    sample = slice(desk.arrived)
    while not desk.closed:  # once, unless a campaign has news
        rank = _rank(r, picks.count())
        reference = desk.best_so_far(rank, sample)
        desk.note(r=rank, to_beat=reference.worth if reference else None)
        while offer := (yield desk.next_offer(beating=reference, affordable=True, news=True)):
            desk.fund(offer, picks.units_for(offer))


def _sample_size(desk: Desk, picks: Picks, c: float | None, r: int | None, everyone: int) -> int:
    if c is not None:
        return math.floor(round(c * everyone, 9))  # in floats, 0.29 of 100 is just under 29
    k = picks.count()
    share = _rank(r, k) / (k + _SPARE_PER_ROOT * math.sqrt(k) + _SPARE)
    # k is judged again whenever the sample has doubled.
    return min(math.floor(share * everyone), 2 * desk.arrived + 1)


def _rank(r: int | None, k: int) -> int:
    return r or round(math.pow(k, _RANK_GROWTH))
