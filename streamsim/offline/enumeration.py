"""Partial enumeration, the 1 - 1/e method of Soma, Kakimura, Inaba and Kawarabayashi."""

import numpy as np

from streamsim import progress
from streamsim.errors import InputError
from streamsim.influence.agents import Agents
from streamsim.influence.objective import Objective
from streamsim.offline.counting import allocations, count_allocations
from streamsim.offline.greedy import greedy, greedy_jumps
from streamsim.offline.plan import Deadline, Plan

MOST_STARTS = 2_000_000
STARTING_AGENTS = 3


def enumerate_then_greedy(objective: Objective, budget: int, deadline: Deadline) -> Plan:
    """Run greedy from every feasible allocation to at most three agents."""
    agents = objective.agents
    starts = require_enumerable(agents, budget)
    everyone = np.ones(len(agents), bool)
    first = greedy(objective, budget)
    best, record, finished = first.allocation, first.value, True
    for done, start in enumerate(allocations(agents, budget, STARTING_AGENTS)):
        if not deadline.left:
            finished = False
            break
        holding = objective.holding_of(start)
        jumps = greedy_jumps(holding, budget - agents.cost_of(start), everyone)
        if (value := holding.value + sum(jump.gain for jump in jumps)) > record:
            best, record = start | {jump.agent: jump.units for jump in jumps}, value
        progress.advance("Enumerating", done, starts)
    progress.advance("Enumerating", starts, starts)
    return Plan(best, record, "enumerate", finished=finished)


def require_enumerable(agents: Agents, budget: int) -> int:
    """Count the starting allocations, and refuse too many."""
    starts = count_allocations(agents, budget, STARTING_AGENTS, MOST_STARTS)
    if starts > MOST_STARTS:
        raise InputError(
            f"The method enumerate cannot finish here: {len(agents):,} agents give more than "
            f"{MOST_STARTS:,} starting allocations. Use greedy, or fewer agents or lower capacities."
        )
    return starts
