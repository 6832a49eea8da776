"""An allocation that a policy tries things on."""

from collections.abc import Hashable

import numpy as np

from streamsim.offline.greedy import jump_table
from streamsim.simulation.questions import bid_of, gains_of, grains_of, places_among
from streamsim.simulation.stream import Seat

Curve = list[tuple[int, float]]  # (units, gain) of one agent, both rising, from her best gain per unit on
Supplier = tuple[float, Curve]  # with the price of her unit


class TentativeAllocation:
    """A what-if allocation to agents who have come."""

    def __init__(self, seat: Seat) -> None:
        self._seat = seat
        self._holding = seat.ledger.holding.copy()

    def gains(self, agent: Hashable) -> list[float]:
        """What raising her to k units would add, for k up to her capacity."""
        return gains_of(self._seat, self._holding, agent)

    def add(self, agent: Hashable, units: int) -> None:
        self._holding.fund(*bid_of(self._seat, agent, units))

    def extend(self, budget: float, among: slice = slice(None)) -> list[tuple[Hashable, int, float]]:
        """Spend so much more greedily on the unfunded, or those in a slice of `desk.seen`.

        Returns each jump as (agent, more units, gain).
        """
        labels = self._seat.objective.agents.labels
        return [(labels[agent], added, gain) for agent, _, added, _, gain in self._jumps(budget, among)]

    def suppliers(self, budget: float, among: slice, step: float) -> list[Supplier]:
        """Extend it, and return the jumps of each who is paid as one `Supplier`, priced in `step`s."""
        grains = self._seat.currency.grains(step)
        suppliers: dict[int, Supplier] = {}
        for agent, units, added, cost, gain in self._jumps(budget, among):
            if agent in suppliers:
                curve = suppliers[agent][1]
                curve.append((units, curve[-1][1] + gain))
            elif cost:
                suppliers[agent] = cost / (added * grains), [(units, gain)]
        return list(suppliers.values())

    def _jumps(self, budget: float, among: slice) -> list[tuple[int, int, int, int, float]]:
        """Each with the fields of a `Jump`."""
        seat = self._seat
        chosen = np.zeros(len(seat.objective.agents), bool)
        chosen[places_among(seat, among)] = True
        chosen[np.fromiter(self._holding.units, np.int64)] = False
        return list(jump_table(self._holding, grains_of(seat, budget), chosen).tolist())
