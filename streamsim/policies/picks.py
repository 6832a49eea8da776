"""How the baselines that pick k items turn an item into units."""

import math
from collections import Counter

from streamsim.policies.pricing import most_efficient_units
from streamsim.simulation.desk import Desk
from streamsim.simulation.offer import Offer

_LEAST_UNITS = 6  # the trial allocation that sizes a pick has money for so many


class Picks:
    """A pick is so many `units`. By default that is judged again whenever the arrivals have doubled."""

    def __init__(self, desk: Desk, units: float | None) -> None:
        self._desk, self._units = desk, units or math.inf
        self._judge_at = math.inf if units else 1

    def count(self) -> int:
        """k: how many picks the whole budget buys, of agents like those seen."""
        desk, prices = self._desk, self._desk.prices_so_far()
        if desk.arrived >= self._judge_at:
            self._units, self._judge_at = self._usual_units(), 2 * desk.arrived
        if self._units == math.inf or not prices.mean:
            return prices.funded_in_full
        return max(prices.funded_in_full, int(desk.budget // (self._units * prices.mean)))

    def units_for(self, offer: Offer) -> int:
        """She gets more where that gains more for each unit, or costs nothing."""
        if self._units >= offer.most or not offer.cost:
            return offer.most
        return max(int(self._units), most_efficient_units(offer))

    def _usual_units(self) -> float:
        """The mean that greedy gives those seen, on their share of the budget. Infinite means in full."""
        desk, given = self._desk, Counter[object]()
        money = max(desk.budget * desk.arrived / desk.agent_count, _LEAST_UNITS * desk.prices_so_far().mean)
        for agent, units, _ in desk.draft().extend(min(money, desk.budget)):
            given[agent] += units if desk.cost(agent) else 0
        if all(units == desk.capacity(agent) for agent, units in (+given).items()):
            return math.inf
        return round(given.total() / len(+given))
