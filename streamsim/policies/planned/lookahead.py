"""What the money left would buy in each future, and so the opportunity cost of spending some of it now."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.influence.coverage import Coverage
from streamsim.influence.objective import Holding
from streamsim.offline.greedy import JUMP, Mask, jump_table, leading
from streamsim.policies.planned.futures import Forecast
from streamsim.policies.planned.markups import at_likely_prices
from streamsim.policies.planned.overlaps import overlaps_with
from streamsim.policies.planned.subsample import on_fewer_sets
from streamsim.policies.planned.view import Floats, Integers, View

FUTURES = 8
SLOW_FUTURES = 4  # where a Python function gives the values
SHORTLIST, SHORTLIST_SPARE = 3, 10  # and then greedy sees only those whom 3 times the money buys, and 10 more
SPARE_PART = 3  # greedy spends a third more than is left, to replace purchases that fall away
LEFTOVER = 0.7  # money left over earns this share of the lowest rate that it could not pay for
DISCOUNT = 0.99  # a gain to come counts for so much of a gain in hand
TIES_TO_COME = 0.12  # walking forward, early arrivals form more ties, so kept money starts this much lower


class Choices(NamedTuple):
    """The numbers of units that an agent may get, from 0 up, and what each would do."""

    units: Integers
    gains: Floats
    forgone: Floats  # by how much the futures' mean value would fall
    overlaps: Floats  # what each jump of each future would lose
    best: int  # the choice that gains most over what it forgoes; of equals, the fewest units


class Lookahead:
    """Greedy's jumps in each future, a row for each. The short rows are filled with jumps of no gain."""

    PROMISING = 0.9  # of the price of money: whoever gains less for hers is not looked at
    # The futures are stale once such a share is gone of the time or money left, or of the arrivals to come.
    STALE, STALE_ARRIVALS = 1 / 3, 0.4
    # Or once so many have come for each who had, or for each of the future that holds the fewest.
    STALE_GROWTH, STALE_FEWEST = 2, 1.5

    def __init__(self, view: View, forecast: Forecast, rng: np.random.Generator) -> None:
        self._view, self._left = view, view.left
        self._holding = self._copy_of_holding()
        self._start, arrived = float(view.times[-1]), len(view.came)
        self.until = self._start + self.STALE * (1 - self._start)
        count = FUTURES if isinstance(view.objective, Coverage) else SLOW_FUTURES
        futures = forecast.futures(count, self.until, rng)
        counts = np.array([np.count_nonzero(row) for row in futures.coming]) + futures.strangers[0]
        self.to_come = float(counts.mean())
        limits = self.STALE_ARRIVALS * self.to_come, self.STALE_FEWEST * (counts.min() + 1)
        self.last_arrival = arrived + int(min(self.STALE_GROWTH * arrived, *limits))
        priced = at_likely_prices(self._holding, view, rng)
        plans = [self._plan(priced.copy(), _shortlist(priced, view.left, row)) for row in futures.coming]
        jumps = _in_rows(plans)
        self._agents = jumps["agent"].copy()
        self._overlaps = overlaps_with(self._holding, self._agents, jumps["units"].copy())
        columns = [jumps["cost"].copy(), jumps["gain"].copy(), futures.draws_and_chances(self._agents)]
        if futures.strangers.any():  # their columns follow those of the pool
            pairs = zip(columns, _strangers(view, futures.strangers), strict=True)
            columns = [np.concatenate(pair, axis=-1) for pair in pairs]
        self._costs, self._gains, (self._draws, self._chances, later) = columns
        self._changes = later - self._chances
        self._order = np.argsort(-self._gains / np.maximum(self._costs, 0.5), kind="stable")
        paid = self._costs[self._costs > 0]
        self._extremes = [int(paid.min()), int(paid.max())] if len(paid) else []

    @property
    def overspent(self) -> bool:
        return self._view.left < (1 - self.STALE) * self._left

    def move_to(self, now: float) -> None:
        """Drop the jumps of those who have come, or whose time has passed."""
        passed = (now - self._start) / (self.until - self._start) if now > self._start else 0.0
        coming = self._draws < self._chances + self._changes * passed
        coming[:, : self._agents.shape[1]] &= self._view.waiting[self._agents]
        self._gains *= coming
        self._patience = 1 - TIES_TO_COME * (1 - now) if self._view.earlier_count else 1.0

    def price(self) -> float:
        """The least that a grain should add later, in sums as small and as large as a jump, or in all."""
        left = self._view.left
        if not left or not self._extremes:
            return 0.0
        sums = [min(cost, left) for cost in (*self._extremes, left)]
        return min(forgone / spent for forgone, spent in zip(self.forgone_by(sums), sums, strict=True))

    def forgone_by(self, sums: list[int]) -> list[float]:
        """If each of these sums went to someone who overlaps with nobody."""
        return list(self._forgone(self._gains[None], np.array([0, *sums]))[1:].tolist())

    def choices(self, agent: int, gains: list[float]) -> Choices:
        """`gains` are those of her offer."""
        units = np.array([0] + [k for k in range(1, len(gains)) if gains[k] > gains[k - 1]])
        gained, overlaps = np.array(gains)[units], np.zeros((len(units), *self._gains.shape))
        if agent < self._view.pool_size:
            # The subsample says only what share of her gain overlaps, as her gain is known more precisely.
            sampled = self._holding.gains(agent, len(gains) - 1)[units]
            ratios = gained / np.where(sampled > 0, sampled, np.inf)
            overlaps[:, :, : self._agents.shape[1]] = self._overlaps.of(agent, units) * ratios[:, None, None]
        cost = self._view.agents.costs[agent]
        later = self._gains - overlaps / self._patience  # only the money is discounted, not the overlap
        forgone = self._forgone(later, units * cost) if cost else np.zeros(len(units))
        return Choices(units, gained, forgone, overlaps, int((gained - forgone).argmax()))

    def fund(self, agent: int, choices: Choices) -> None:
        """She has been given her best choice."""
        if agent < self._view.pool_size:
            self._holding.fund(agent, int(choices.units[choices.best]))
            self._gains -= choices.overlaps[choices.best]

    def _copy_of_holding(self) -> Holding:
        return on_fewer_sets(self._view)

    def _plan(self, holding: Holding, coming: Mask) -> NDArray[Any]:
        """Greedy's jumps on those coming, with spare money that is enough to replace the dearest."""
        spare = max(self._left // SPARE_PART, min(self._dearest, self._left - 1))
        return jump_table(holding, self._left + spare, coming, dearest=self._left)

    @cached_property
    def _dearest(self) -> int:
        """The most that one of the pool can be paid."""
        agents = self._view.agents
        return int((agents.affordable(self._left) * agents.costs)[: self._view.pool_size].max(initial=0))

    def _forgone(self, gains: Floats, spent: Integers) -> Floats:
        """The futures' mean value under the first of these choices, less that under each."""
        values = np.zeros(len(spent))
        _buy_best_first(gains, self._costs, self._order, self._view.left - spent, values)
        return DISCOUNT * self._patience * (values[0] - values) / len(self._costs)


def _shortlist(holding: Holding, left: int, coming: Mask) -> Mask:
    """For a Python function, the best for their money alone. It remembers those values, so they are cheap."""
    if isinstance(holding.objective, Coverage):
        return coming
    places = np.flatnonzero(coming)
    rates = np.array(holding.objective.holding().rates(places, left))
    order = places[np.argsort(-rates, kind="stable")]
    chosen = np.zeros_like(coming)
    chosen[leading(order, holding.objective.agents, SHORTLIST * left, SHORTLIST_SPARE)] = True
    return chosen


def _strangers(view: View, counts: Floats) -> tuple[Integers, Floats, Floats]:
    """The costs, the gains, and the draws and chances of strangers to come, who are like the latest so far.

    Until one has come, the pool's least valuable member stands in. A stranger has no ties, so one unit gains
    all her worth. A future holds the j-th while it expects more than j - 1/2 of them.
    """
    seen = view.came[view.came >= view.pool_size][::-1]
    seen = seen if len(seen) else np.array([view.objective.worths[: view.pool_size].argmin()])
    seen = seen[view.agents.costs[seen] > 0]
    enough = SHORTLIST * view.left / view.agents.costs[seen].mean() + SHORTLIST_SPARE if len(seen) else 0
    like = np.tile(np.resize(seen, round(min(counts.max(), enough))), (counts.shape[1], 1))
    timing = np.array(np.broadcast_arrays(np.arange(like.shape[1]) + 0.5, *counts[:, :, None]))
    return view.agents.costs[like], view.objective.worths[like], timing


def _in_rows(plans: list[NDArray[Any]]) -> NDArray[Any]:
    rows = np.zeros((len(plans), max(1, *map(len, plans))), JUMP)
    for row, jumps in zip(rows, plans, strict=True):
        row[: len(jumps)] = jumps
    return rows


@inner_kernel
def _buy_best_first(gains: Floats, costs: Integers, order: Integers, money: Integers, values: Floats) -> None:
    """For each choice, add up over the futures the gains of the jumps that its money pays for.

    `gains` has a table for each choice, or one for all.
    """
    for choice in range(len(money)):
        for future in range(len(costs)):
            row = gains[min(choice, len(gains) - 1), future]
            if choice < len(gains):
                _sort_by_rate(order[future], row, costs[future])
            left, value, missed_rate = money[choice], 0.0, 0.0
            for jump in order[future]:
                gain, cost = row[jump], costs[future, jump]
                if not gain > 0:
                    break
                if cost <= left:
                    value, left = value + gain, left - cost
                else:
                    missed_rate = gain / cost
            values[choice] += value + LEFTOVER * missed_rate * left


@inner_kernel
def _sort_by_rate(order: Integers, gains: Floats, costs: Integers) -> None:
    """Highest first, the free before all. An insertion sort, as the order changes little between calls."""
    for end in range(1, len(order)):
        jump, place = order[end], end
        rate = gains[jump] / max(costs[jump], 0.5)
        while place:
            other = order[place - 1]
            other_rate = gains[other] / max(costs[other], 0.5)
            if other_rate > rate or (other_rate == rate and other < jump):
                break
            order[place], place = other, place - 1
        order[place] = jump
