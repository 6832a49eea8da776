"""The state of a trial as `planned` reads it: arrays in place of labels, and grains in place of amounts.

Nothing here tells who is to come, or how many.
"""

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import RuleError
from streamsim.influence.agents import Agents
from streamsim.influence.coverage import Coverage, CoverageHolding
from streamsim.influence.objective import Holding, Objective
from streamsim.simulation.arrivals import Stretch
from streamsim.simulation.desk import Desk, Offer

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class View:
    def __init__(self, desk: Desk) -> None:
        self._seat = seat = desk._seat
        if seat.pool is None:
            raise RuleError("it plays planned, which sees the whole pool. Mark it with @streamsim.informed")
        # The pool holds the first places among the agents. Any after them are strangers.
        self.pool_size, self.turnouts = len(seat.pool.places), seat.pool.turnouts
        self.listed_costs = self.agents.costs[: self.pool_size].copy()  # a quote replaces a listed price
        walking = seat.arrivals.estimated and self.turnouts is None and not desk.live
        self.earlier_count = seat.arrivals.expected if walking else 0  # elsewhere it may be the true count
        self.logs_every_pass = seat.stream.full
        self.subsampled: tuple[Coverage, CoverageHolding] | None = None  # the latest subsample and holding
        self._waiting, self._marked = np.ones(self.pool_size, bool), 0

    @property
    def objective(self) -> Objective:
        return self._seat.objective

    @property
    def agents(self) -> Agents:
        return self._seat.objective.agents

    @property
    def holding(self) -> Holding:
        return self._seat.ledger.holding

    @property
    def budget(self) -> int:
        return self._seat.ledger.budget

    @property
    def left(self) -> int:
        return self._seat.ledger.left

    @property
    def came(self) -> Integers:
        """Those who have come, in order, with the one on offer."""
        return self._seat.arrivals.agents[: self._seat.arrived]

    @property
    def came_of_pool(self) -> Integers:
        return self.came[self.came < self.pool_size]

    @property
    def waiting(self) -> NDArray[np.bool_]:
        """For each of the pool, whether she has yet to come."""
        new, self._marked = self.came[self._marked :], self._seat.arrived
        self._waiting[new[new < self.pool_size]] = False
        return self._waiting

    @property
    def times(self) -> Floats:
        """Of all who have come."""
        return self._seat.arrivals.times[: self._seat.arrived]

    @property
    def stretches(self) -> list[Stretch]:
        """Of the clock, each time that the end of a campaign has moved."""
        return self._seat.arrivals.stretches

    def first_offers(self, start: int, end: int) -> Integers:
        """Among these arrivals. A campaign's second offers say nothing of who is to come."""
        return self._seat.arrivals.first_offers(start, end)

    def place(self, offer: Offer) -> int:
        return offer._place

    def per_unit_of_money(self, per_grain: float) -> float:
        return per_grain / self._seat.currency.worth
