"""The allocations that a budget affords, listed or counted."""

from collections.abc import Iterator

import numpy as np

from streamsim.compiled import kernel
from streamsim.influence.agents import Agents, Allocation
from streamsim.influence.coverage import AgentTerms, most_units


def allocations(agents: Agents, budget: int, most_agents: int) -> Iterator[Allocation]:
    """Every allocation that funds `most_agents` at most, each before those that extend it."""
    able = np.flatnonzero(agents.affordable(budget))
    places, costs = able.tolist(), agents.costs[able].tolist()
    cheapest_from = np.minimum.accumulate(agents.costs[able][::-1])[::-1].tolist()

    def extended(bids: Allocation, first: int, left: int) -> Iterator[Allocation]:
        yield bids
        for turn in range(first, len(places) if len(bids) < most_agents else 0):
            if cheapest_from[turn] > left:
                break
            for units in range(1, agents.most(places[turn], left) + 1):
                yield from extended(bids | {places[turn]: units}, turn + 1, left - units * costs[turn])

    return extended({}, 0, budget)


def count_allocations(agents: Agents, budget: int, most_agents: int, enough: float) -> int:
    """How many `allocations` lists. Counting stops once it has passed `enough`, which bounds the work."""
    able = np.flatnonzero(agents.capacities)
    cheapest_first = able[np.argsort(agents.costs[able])]
    terms = AgentTerms(agents.capacities[cheapest_first], agents.costs[cheapest_first])
    return int(_count(terms, budget, most_agents, float(enough))) if most_agents else 1


@kernel
def _count(terms: AgentTerms, budget: int, most_agents: int, enough: float) -> int:
    count, unfinished = 1, [(0, budget, most_agents)]
    while unfinished:
        first, left, room = unfinished.pop()
        for agent in range(first, len(terms.costs)):
            most = most_units(terms, agent, 0, left)
            if not most:
                break
            count += most
            if count > enough:
                return count
            for units in range(1, most + 1 if room > 1 else 0):
                unfinished.append((agent + 1, left - units * terms.costs[agent], room - 1))
    return count
