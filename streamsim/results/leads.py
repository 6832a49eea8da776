"""By how much one policy or player is ahead of another, paired over the same trials."""

import math
from dataclasses import dataclass, replace

from streamsim import limits
from streamsim.influence.estimate import Z
from streamsim.results.statistics import Ratio

_GROWTH = 1.1  # of the trials, in the search for those that settle a lead


@dataclass(frozen=True)
class Difference:
    """The first one's ratio less the second's on the same arrivals, with a 95% interval.

    Where the interval holds 0, `trials_to_settle` is about how many trials in all would leave it out, if the
    lead and its scatter stay as they are. It is None for a clear lead, and where no number would do.
    """

    first: str
    second: str
    ratio: float
    ratio_low: float | None
    ratio_high: float | None
    value: float
    trials_to_settle: int | None = None

    @property
    def clear(self) -> bool:
        """Whether the interval leaves out 0."""
        return self.ratio_low is not None and (self.ratio_low > 0 or (self.ratio_high or 0.0) < 0)


def difference(
    first: str, second: str, value: float, lead: Ratio, trials: int | None, symmetric: bool = False
) -> Difference:
    """`trials` is None where more would not help. The true lead of `symmetric` players is 0."""
    ratio = lead.mean.value
    if lead.mean.count < 2 and lead.is_random:
        return Difference(first, second, ratio, None, None, value)
    low, high = lead.interval()
    if symmetric:
        return Difference(first, second, ratio, min(low, 0.0), max(high, 0.0), value)
    needed = _trials_to_settle(lead, trials) if trials and not _is_clear(lead) else None
    return Difference(first, second, ratio, low, high, value, needed)


def _is_clear(lead: Ratio) -> bool:
    low, high = lead.interval()
    return low > 0 or high < 0


def _trials_to_settle(lead: Ratio, trials: int) -> int | None:
    if not lead.is_random or abs(lead.mean.value) <= Z * lead.error_below:
        return None
    more = trials
    while (more := _rounded_up(more * _GROWTH)) <= limits.TRIALS:
        mean = replace(lead.mean, count=lead.mean.count * more // trials)
        if _is_clear(replace(lead, mean=mean, bias=lead.bias * math.sqrt(trials / more))):
            return more
    return None


def _rounded_up(number: float) -> int:
    """To two digits."""
    unit = 10 ** max(int(math.log10(number)) - 1, 0)
    return int(math.ceil(number / unit) * unit)
