"""Partial enumeration, the 1 - 1/e method of Soma, Kakimura, Inaba and Kawarabayashi."""

import numpy as np

from streamsim import progress
from streamsim.errors import InputError
from streamsim.influence.objective import Objective
from streamsim.offline.exact import allocations, count_allocations
from streamsim.offline.greedy import greedy, greedy_jumps
from streamsim.offline.plan import Deadline, Plan

MOST_STARTS = 2_000_000


def enumerate_then_greedy(objective: Objective, budget: int, deadline: Deadline) -> Plan:
    """Run greedy from every feasible allocation to at most three agents."""
    capacities = objective.agents.capacities.tolist()
    starts = require_few_starts(capacities, budget)
    everyone = np.ones(len(capacities), bool)
    first = greedy(objective, budget)
    best, record, finished = first.allocation, first.value, True
    for done, start in enumerate(allocations(capacities, budget, 3)):
        if not deadline.left:
            finished = False
            break
        holding = objective.holding_of(start)
        jumps = greedy_jumps(holding, budget - sum(start.values()), everyone)
        if (value := holding.value + sum(jump.gain for jump in jumps)) > record:
            best, record = start | {jump.agent: jump.units for jump in jumps}, value
        progress.advance("Enumerating", done, starts)
    progress.advance("Enumerating", starts, starts)
    return Plan(best, record, "enumerate", finished=finished)


def require_few_starts(capacities: list[int], budget: int) -> float:
    starts = count_allocations(capacities, budget, 3, MOST_STARTS)
    if starts > MOST_STARTS:
        raise InputError(
            f"The method enumerate cannot finish here: {len(capacities):,} agents give more than "
            f"{MOST_STARTS:,} starting allocations. Use greedy, or fewer agents or lower capacities."
        )
    return starts
