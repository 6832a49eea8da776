"""The checks on what a policy asks. Each gives the answer in the simulation's terms, or a `RuleError`."""

import math
from collections.abc import Hashable
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import RuleError
from streamsim.influence.agents import is_count
from streamsim.influence.objective import Holding
from streamsim.simulation.offer import Offer
from streamsim.simulation.stream import Pool, Seat

_MOST_GRAINS = 1 << 62
_NUMBERS = (float, int, Real)  # the first two are far quicker to test for


def place_of(seat: Seat, agent: Hashable) -> int:
    """Of an agent whom the policy may ask about."""
    if isinstance(agent, Offer) and agent._seat is seat:
        return agent._place
    place = seat.objective.agents.place(agent)
    if place is None or not seat.known()[place]:
        if seat.pool:
            raise RuleError(f"it asked about {agent!r}, who is no agent. Ask only about desk.pool")
        # One message for both, or it would tell who is yet to come.
        raise RuleError(
            f"it asked about {agent!r}, who has not arrived. "
            "Ask only about desk.seen, or mark the policy with @streamsim.informed"
        )
    return place


def places_among(seat: Seat, among: slice) -> NDArray[np.int64]:
    """Of a slice of those who have come."""
    if not isinstance(among, slice):
        raise RuleError(f"among is {among!r}. Give a slice of the arrivals, such as slice(-100, None)")
    return seat.arrivals.agents[: seat.arrived][among]


def pool_of(seat: Seat, asked: str) -> Pool:
    if seat.pool is None:
        raise RuleError(
            f"it asked for {asked}, which only informed policies see. Mark it with @streamsim.informed"
        )
    return seat.pool


def bid_of(seat: Seat, agent: Hashable, units: int) -> tuple[int, int]:
    place = place_of(seat, agent)
    if not is_count(units) or units > seat.objective.agents.capacities.item(place):
        raise RuleError(f"it asked about {units!r} units for {agent!r}. Stay within her capacity")
    return place, int(units)


def gains_of(seat: Seat, holding: Holding, agent: Hashable) -> list[float]:
    place = place_of(seat, agent)
    gains: list[float] = holding.gains(place, seat.objective.agents.capacities.item(place)).tolist()
    return gains


def grains_of(seat: Seat, budget: float) -> int:
    if not isinstance(budget, _NUMBERS) or not 0 <= budget < math.inf:
        raise RuleError(f"budget is {budget!r}. Give an amount from 0 up")
    return min(seat.currency.grains(budget), _MOST_GRAINS)


def limit_of(name: str, number: float | None) -> float:
    if number is None:
        return math.inf
    is_number = isinstance(number, _NUMBERS) and not math.isnan(number)
    if not is_number or (name == "count" and not is_count(number)):
        raise RuleError(f"{name} is {number!r}. Give a {'whole ' * (name == 'count')}number")
    return float(number)
