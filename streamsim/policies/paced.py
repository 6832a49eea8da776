"""Our own policy, with no proven bound: spend when that gains more than keeping the units should."""

import math
from collections.abc import Hashable
from typing import Annotated

import numpy as np
from pydantic import Field

from streamsim.policies.combined import combined
from streamsim.policies.reserve import Curve, Reserve, curve_of
from streamsim.simulation.desk import Desk, Draft, Process

_LEAST_WATCHED = 0.01
_WINDOW = 4  # the sample is the latest arrivals, at most so many times as many as are to come
_DEPTH = 1.5  # and its best agents, down to so many times the budget that they should get
_SPARE_UNITS = 12
_OVERLAP = 0.8  # how far, at the start, an agent's overlap with later purchases counts against her
_FADING = 0.25  # the share of the sample's demand that, at the start, those purchases should wipe out
_PW = 1


def paced(desk: Desk, hedge: Annotated[float, Field(ge=0, le=1)] = 0.0) -> Process:
    """With probability `hedge` run `combined` instead, which keeps that share of its guarantee."""
    if hedge and desk.rng.random() < hedge:
        yield from combined(desk)
        return
    everyone, funded = desk.agent_count, list[tuple[int, Curve]]()
    yield from _watch(desk)
    while desk.left and not desk.closed:
        # The agents seen are a sample of those to come, and the draft stands for what will be bought.
        to_come, left = max(everyone - desk.arrived, 1), desk.left
        window = min(desk.arrived, max(_WINDOW * to_come, everyone // 10))
        draft, sample = _sample(desk, funded, window, min(window / to_come, _WINDOW))
        early = to_come / everyone
        reserve = Reserve(sample, to_come / window * (1 - _FADING * early), left)
        stop = desk.arrived + math.ceil(min(desk.arrived / 2, max(to_come / 3, everyone / 30), everyone / 10))
        while desk.left > left // 2:
            price = reserve.lowest_price(max(everyone - stop, 0) / to_come, desk.left)
            if not (offer := (yield desk.next_offer(price, count=stop))):
                break
            gains = np.array(offer.gains)
            gains += _OVERLAP * early**_PW * (draft.gains(offer)[: len(gains)] - gains)
            costs = reserve.costs(max(everyone - desk.arrived, 0) / to_come, desk.left, offer.most)
            if units := int(np.argmax(gains - costs)):
                funded.append((desk.arrived, curve_of(gains.tolist())))
                desk.fund(offer, units)
                draft.add(offer, units)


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


def _sample(
    desk: Desk, funded: list[tuple[int, Curve]], window: int, scale: float
) -> tuple[Draft, list[Curve]]:
    """The gain curves of the best of the latest arrivals: those funded, and those that greedy would add."""
    own = [curve for arrival, curve in funded if arrival > desk.arrived - window and curve]
    depth = int(_DEPTH * desk.left * scale) + _SPARE_UNITS
    spent = (desk.budget - desk.left) * len(own) // max(len(funded), 1)
    draft, passed = desk.draft(), dict[Hashable, Curve]()
    largest = max((curve[0][0] for curve in own), default=0)
    for agent, more, gain in draft.extend(
        max(depth - spent, depth // 3, min(desk.left, 2 * largest)), last=window
    ):
        units, before = passed[agent][-1] if agent in passed else (0, 0.0)
        passed.setdefault(agent, []).append((units + more, before + gain))
    return draft, own + list(passed.values())
