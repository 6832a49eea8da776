"""Our own policy, with no proven bound: spend when that gains more than keeping the money should.

It counts money in steps, the largest amount of which every price seen is a multiple. With one price for all,
a step buys one unit. So dollars and cents decide alike, and no table grows with the cents.
"""

import math
from collections.abc import Callable, Hashable
from typing import Annotated, NamedTuple

from pydantic import Field

from streamsim.policies.combined import combined
from streamsim.policies.determinism import deterministic
from streamsim.policies.reserve import Reserve, curve_of
from streamsim.simulation.desk import Desk, Process
from streamsim.simulation.draft import Curve, Supplier
from streamsim.simulation.offer import Offer

_LEAST_WATCHED = 0.01
_PATIENCE = 2  # watching takes at most so many times as long as it should
_WINDOW = 2  # the sample is the latest arrivals: at most so many for each who is still to come
_LEAST_WINDOW_PART = 10  # but it may always be a tenth of everyone
_DEPTH = 1.5  # it goes down to so many times the money that it should get
_SPARE_UNITS = 24  # and so many units further
_LEAST_DRAFT_PART = 6  # each draft gets a sixth of that depth at least
_OVERLAP = 0.7  # how far an overlap with purchases yet to come counts against an agent
_LASTING = 0.7  # the share of the sample's demand that should outlast those purchases
# A round ends once half of its money is spent. Else it lasts for a third of those to come, but for no less
# than a thirtieth of everyone, and no more than a tenth or than half as many as have come.
_ROUND_PART, _SHORTEST_ROUND_PART, _LONGEST_ROUND_PART = 3, 30, 10
_WAIT_PART = 6  # one wait lasts for a sixth of those to come at most


class _Funded(NamedTuple):
    agent: Hashable
    arrival: int
    paid: float
    price: float  # of a unit
    curve: Curve


@deterministic(unless="hedge")
def paced(desk: Desk, hedge: Annotated[float, Field(ge=0, le=1)] = 0.0) -> Process:
    """Learn from those seen what money kept is worth, and give each arrival the units that gain most over it.

    With probability `hedge` run `combined` instead, which keeps that share of its guarantee.
    """
    _ = desk.agent_count  # a campaign without a count is refused at its start
    if hedge and desk.rng.random() < hedge:
        yield from combined(desk)
        return
    yield from _watch(desk)
    funded: list[_Funded] = []
    while not desk.closed:
        prices = desk.prices_so_far()
        if desk.left >= prices.lowest:
            yield from _Round(desk, funded, prices.step, prices.mean).play()
        elif offer := (yield desk.rest(offers=True)):  # she is free, or cheaper than anyone before
            _buy_outright(desk, offer)


def _watch(desk: Desk) -> Process:
    """A budget for k agents is best started after about 1 / (e k) of the stream, as in the secretary rule."""
    while (first := (yield desk.next_offer(affordable=True))) and not first.cost:
        _buy_outright(desk, first)
    if first and first.capacity * desk.agent_count <= desk.budget // first.cost:  # enough for all
        _buy_outright(desk, first)
        return
    yield from _fund_only_the_free(desk, lambda everyone: int(_LEAST_WATCHED * everyone))
    paid = [units * desk.cost(agent) for agent, units, _ in desk.draft().extend(desk.budget)]
    if any(paid):
        step = desk.prices_so_far().step
        winners = sum(map(bool, paid)) * (desk.budget // step) / (sum(paid) // step)
        yield from _fund_only_the_free(desk, lambda everyone: int(everyone / (math.e * winners)))


def _fund_only_the_free(desk: Desk, how_many: Callable[[int], int]) -> Process:
    """Until `how_many(n)` of the `n` agents have come, or are long overdue."""
    while True:
        count = how_many(desk.agent_count)
        overdue = None if desk.forecast is None else _PATIENCE * count / desk.agent_count
        if offer := (yield desk.watch(overdue, count=count, free=True, news=True)):
            _buy_outright(desk, offer)
        if desk.closed or desk.arrived >= how_many(desk.agent_count) or (overdue and desk.now >= overdue):
            return


def _buy_outright(desk: Desk, offer: Offer) -> None:
    """The fewest units that gain all there is."""
    desk.fund(offer, offer.gains.index(max(offer.gains)))


class _Round:
    """The money is priced on the agents seen, and spent until there is enough news to price it again."""

    def __init__(self, desk: Desk, funded: list[_Funded], step: float, mean_price: float) -> None:
        self._desk, self._funded, self._step = desk, funded, step
        self._everyone = desk.forecast or desk.agent_count
        self._to_come = max(self._everyone - desk.arrived, 1)
        self._drafts = desk.draft(), desk.draft()
        window = min(desk.arrived, max(_WINDOW * self._to_come, self._everyone // _LEAST_WINDOW_PART))
        sample = self._sample(window, spare=_SPARE_UNITS * int(mean_price // step))
        self._reserve = Reserve(sample, _LASTING * self._to_come / window, self._left)

    @property
    def _left(self) -> int:
        return int(self._desk.left // self._step)

    def play(self) -> Process:
        desk, half, (stop, until) = self._desk, self._left // 2, self._end()
        while (left := self._left) > half and (arrived := desk.arrived) < stop and not desk.closed:
            # The price only falls with time, so nobody below its value at `soon` could be funded by then.
            soon = min(stop, arrived + 1 + max(self._everyone - arrived, 0) // _WAIT_PART)
            price = self._reserve.lowest_price(self._share_to_come(soon), left) / self._step
            if offer := (yield desk.next_offer(price, affordable=True, until=until, count=soon, news=True)):
                self._decide(offer, left)
            elif desk.arrived < soon:  # news, or the round's time is up
                return

    def _end(self) -> tuple[int, float | None]:
        """The count of arrivals that ends the round, and if fewer may come than should, the time."""
        desk, everyone = self._desk, self._everyone
        length = max(self._to_come / _ROUND_PART, everyone / _SHORTEST_ROUND_PART)
        stop = desk.arrived + math.ceil(min(length, everyone / _LONGEST_ROUND_PART, desk.arrived / 2))
        if desk.forecast is None:
            return stop, None
        return stop, desk.now + max((1 - desk.now) / _ROUND_PART, 1 / _SHORTEST_ROUND_PART)

    def _share_to_come(self, arrived: int) -> float:
        """Of those who were to come when the round began."""
        return max(self._everyone - arrived, 0) / self._to_come

    def _decide(self, offer: Offer, left: int) -> None:
        desk = self._desk
        # An overlap that shows with both halves of the sample should come again with those to come.
        beside_drafts = map(max, self._drafts[0].gains(offer), self._drafts[1].gains(offer))
        gains = [now + _OVERLAP * (then - now) for now, then in zip(offer.gains, beside_drafts, strict=False)]
        share_to_come = self._share_to_come(desk.arrived)
        if units := self._reserve.best_units(gains, offer.cost / self._step, share_to_come, left):
            if offer.cost:
                paid = units * offer.cost
                self._funded.append(_Funded(offer.agent, desk.arrived, paid, offer.cost, curve_of(gains)))
            desk.fund(offer, units)
            for draft in self._drafts:
                draft.add(offer, units)

    def _sample(self, window: int, spare: int) -> list[Supplier]:
        """The best of the latest arrivals: those funded, and those whom greedy would add.

        Greedy works on the odd and the even arrivals apart, which gives two independent drafts of the future.
        """
        desk, step, left = self._desk, self._step, self._left
        first = desk.arrived - window
        own = [one for one in self._funded if one.arrival > first and one.curve]
        if desk.live:  # whoever backed out is unfunded, and greedy would count her again
            allocation = desk.allocation
            own = [one for one in own if one.agent in allocation]
        paid = [int(one.paid // step) for one in own]
        depth = int(_DEPTH * left * min(window / self._to_come, _WINDOW)) + spare
        lump = min(left, 2 * max(paid, default=left))  # a draft must have room for a large purchase
        money = max((depth - sum(paid)) // 2, depth // _LEAST_DRAFT_PART, lump)
        sample = [(one.price / step, one.curve) for one in own]
        for half, draft in enumerate(self._drafts):
            sample += draft.suppliers(money * step, slice(first + half, None, 2), step)
        return sample
