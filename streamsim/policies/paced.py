"""Our own policy, with no proven bound: spend when that gains more than keeping the units should."""

import math
from collections.abc import Hashable
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from streamsim.policies.combined import combined
from streamsim.policies.reserve import Curve, Reserve, curve_of
from streamsim.simulation.desk import Desk, Draft, Process

_LEAST_WATCHED = 0.01
_WINDOW = 2  # the sample is the latest arrivals: at most so many for each who is still to come
_DEPTH = 1.5  # it goes down to so many times the units that it should get
_SPARE_UNITS = 24  # and so many further
_OVERLAP = 0.7  # how far an overlap with purchases yet to come counts against an agent
_LASTING = 0.7  # the share of the sample's demand that should outlast those purchases


class _Funded(NamedTuple):
    arrival: int
    units: int
    curve: Curve


def paced(desk: Desk, hedge: Annotated[float, Field(ge=0, le=1)] = 0.0) -> Process:
    """With probability `hedge` run `combined` instead, which keeps that share of its guarantee."""
    if hedge and desk.rng.random() < hedge:
        yield from combined(desk)
        return
    yield from _watch(desk)
    funded: list[_Funded] = []
    while desk.left and not desk.closed:
        yield from _spend_a_while(desk, funded)


def _watch(desk: Desk) -> Process:
    """A budget for k agents is best started after about 1 / (e k) of the stream, as in the secretary rule."""
    first = yield desk.next_offer()
    if first and first.capacity * desk.agent_count <= desk.budget:  # there should be enough for all
        desk.fund(first, first.gains.index(max(first.gains)))
        return
    yield desk.watch(count=int(_LEAST_WATCHED * desk.agent_count))
    if jumps := desk.draft().extend(desk.budget):
        winners = len(jumps) * desk.budget / sum(units for _, units, _ in jumps)
        yield desk.watch(count=int(desk.agent_count / (math.e * winners)))


def _spend_a_while(desk: Desk, funded: list[_Funded]) -> Process:
    """Price the budget on the agents seen, and buy until there is enough news to price it again."""
    everyone, left = desk.agent_count, desk.left
    to_come = max(everyone - desk.arrived, 1)
    window = min(desk.arrived, max(_WINDOW * to_come, everyone // 10))
    drafts, sample = _sample(desk, funded, window, min(window / to_come, _WINDOW))
    reserve = Reserve(sample, _LASTING * to_come / window, left)
    stop = desk.arrived + math.ceil(min(desk.arrived / 2, max(to_come / 3, everyone / 30), everyone / 10))
    while desk.left > left // 2 and desk.arrived < stop and not desk.closed:
        # The price only falls with time, so nobody below its value at `soon` could be funded by then.
        soon = min(stop, desk.arrived + 1 + max(everyone - desk.arrived, 0) // 6)
        price = reserve.lowest_price(max(everyone - soon, 0) / to_come, desk.left)
        if not (offer := (yield desk.next_offer(price, count=soon))):
            continue
        # An overlap that shows with both halves of the sample should come again with those to come.
        beside_drafts = list(map(max, *(draft.gains(offer) for draft in drafts)))
        gains = [now + _OVERLAP * (then - now) for now, then in zip(offer.gains, beside_drafts, strict=False)]
        costs = reserve.costs(max(everyone - desk.arrived, 0) / to_come, desk.left, offer.most)
        if units := int(np.subtract(gains, costs).argmax()):
            funded.append(_Funded(desk.arrived, units, curve_of(gains)))
            desk.fund(offer, units)
            for draft in drafts:
                draft.add(offer, units)


def _sample(desk: Desk, funded: list[_Funded], window: int, scale: float) -> tuple[list[Draft], list[Curve]]:
    """The gain curves of the best of the latest arrivals: those funded, and those that greedy would add.

    Greedy works on the odd and the even arrivals apart, which gives two independent drafts of the future.
    """
    first = desk.arrived - window
    own = [one for one in funded if one.arrival > first and one.curve]
    depth = int(_DEPTH * desk.left * scale) + _SPARE_UNITS
    lump = min(desk.left, 2 * max((one.units for one in own), default=desk.left))
    budget = max((depth - sum(one.units for one in own)) // 2, depth // 6, lump)
    drafts, passed = [desk.draft(), desk.draft()], dict[Hashable, Curve]()
    for half, draft in enumerate(drafts):
        for agent, more, gain in draft.extend(budget, among=slice(first + half, None, 2)):
            units, before = passed[agent][-1] if agent in passed else (0, 0.0)
            passed.setdefault(agent, []).append((units + more, before + gain))
    return drafts, [*(one.curve for one in own), *passed.values()]
