"""What practitioners do: pay for the largest audiences. It is informed, but never looks at a gain."""

import numpy as np
from numpy.typing import NDArray
from pydantic import PositiveInt

from streamsim.money import millionths
from streamsim.policies.determinism import deterministic
from streamsim.simulation.desk import Desk, Process
from streamsim.simulation.serving import informed

_REVIEW_EVERY = 0.01  # of the clock


@deterministic()
@informed
def followers(desk: Desk, units: PositiveInt | None = None) -> Process:
    """Fund those with the most out-edges for their money, down to the rank that the money should last for.

    An arrival gets what is left once money is set aside for the better ones who may still come. Nobody who
    has a price gets more than `units`.
    """
    pool = _Ranking(desk, units)
    while not desk.closed:
        set_aside = pool.expected_cost_above(desk)
        review = desk.now + _REVIEW_EVERY
        while offer := (yield desk.next_offer(affordable=True, news=True)):
            if offer.time > review:
                set_aside, review = pool.expected_cost_above(desk), offer.time + _REVIEW_EVERY
            cost = millionths(offer.cost)
            better = pool.better_than(desk.out_edges(offer), cost)
            spare = millionths(desk.left) - round(set_aside[better])
            if not pool.is_certain:  # what is set aside is a mean, so go to the nearest unit
                spare += cost // 2
            if given := min(offer.most, units or offer.most, max(spare, 0) // cost) if cost else offer.most:
                desk.fund(offer, given)
                break


class _Ranking:
    """The pool, by out-edges for the price of a unit. Money is in millionths."""

    def __init__(self, desk: Desk, units: int | None) -> None:
        agents = [agent for agent in desk.pool if desk.cost(agent)]
        costs = {agent: millionths(desk.cost(agent)) for agent in agents}
        rates = {agent: desk.out_edges(agent) / costs[agent] for agent in agents}
        agents.sort(key=lambda agent: -rates[agent])
        self._rows = {agent: row for row, agent in enumerate(agents)}
        self._falling_rates = np.array([-rates[agent] for agent in agents])
        wanted = np.minimum([desk.capacity(agent) for agent in agents], units or np.inf)
        self._in_full = wanted * np.array([costs[agent] for agent in agents], float)
        self._pool_size, self._counted = len(desk.pool), 0
        turnouts = [desk.turnout(agent) for agent in agents]
        self._turnouts = None if None in turnouts else np.array(turnouts, float)
        self.is_certain = bool(np.all(self._chances(desk) == 1))

    def better_than(self, out_edges: int, cost: int) -> int:
        """How many rank above an agent on these terms. Of equals, the first to come is served."""
        return int(self._falling_rates.searchsorted(-out_edges / cost)) if cost else 0

    def expected_cost_above(self, desk: Desk) -> NDArray[np.float64]:
        """For each rank, what those above it who have yet to come should cost."""
        for agent in desk.seen[self._counted :]:
            if agent in self._rows:
                self._in_full[self._rows[agent]] = 0
        self._counted = desk.arrived
        turnouts = self._chances(desk)
        still_to_come = turnouts * (1 - desk.now) / (1 - turnouts * desk.now)
        return np.append(0.0, np.cumsum(self._in_full * still_to_come))

    def _chances(self, desk: Desk) -> NDArray[np.float64] | float:
        """Of coming at all: as stated, or else what the count implies."""
        return min(desk.agent_count / self._pool_size, 1) if self._turnouts is None else self._turnouts
