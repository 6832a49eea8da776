"""The best welfare of several players: `f` of their highest bids, each within her own limits."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.influence.agents import Agents, Allocation
from streamsim.influence.coverage import Coverage
from streamsim.influence.objective import Objective
from streamsim.offline.bounds import upper_bound
from streamsim.offline.exact import FEW_AGENTS, require_solvable
from streamsim.offline.greedy import greedy, greedy_jumps
from streamsim.offline.lagrangian import STEPS
from streamsim.offline.optimum import SMALL_PROGRAM_BRANCHES, is_small_program
from streamsim.offline.plan import Plan
from streamsim.offline.program import highest_bids, integer_program


def best_welfare(
    objective: Objective,
    budgets: Sequence[int],
    capacities: Sequence[NDArray[np.int64]],
    steps: int = STEPS,
    method: str = "auto",
    seconds: float = math.inf,
) -> tuple[list[Allocation], Plan]:
    """A feasible profile, and the plan of its highest bids with a bound on every profile's welfare.

    Bids do not add up, so pooling the budgets gives the bound but not always a feasible profile.
    """
    if method == "enumerate":
        raise InputError("The method enumerate is for one budget. With players, use auto, greedy or exact.")
    affordable = [
        objective.agents.with_capacities(limit).affordable(budget)
        for limit, budget in zip(capacities, budgets, strict=True)
    ]
    objective = objective.with_capacities(np.max(affordable, axis=0))
    pooled = greedy(objective, sum(budgets))
    bound = upper_bound(objective, sum(budgets), pooled, steps)
    starts = [_shared_out(objective.agents, start, budgets, capacities) for start in (pooled.allocation, {})]
    profiles = [_topped_up(objective, start, budgets, affordable) for start in starts]
    small = isinstance(objective, Coverage) and (
        is_small_program(objective) or len(objective.agents) <= FEW_AGENTS
    )
    found = "greedy"
    if isinstance(objective, Coverage) and (method == "exact" or (method == "auto" and small)):
        merged = objective.merged(np.arange(len(objective.agents)))
        if method == "exact" or is_small_program(merged):
            require_solvable(len(budgets) * len(merged.index.sets))
            effort = (seconds, None) if method == "exact" else (math.inf, SMALL_PROGRAM_BRANCHES)
            profile, proven = integer_program(merged, budgets, capacities, *effort)
            profiles, bound, found = [profile, *profiles], min(bound, proven), "search"
    best = max(profiles, key=lambda profile: objective.value(highest_bids(profile)))
    value = objective.value(highest_bids(best))
    closed = bound <= value * (1 + 1e-9)
    found = "exact" if closed or method == "exact" else found
    return best, Plan(highest_bids(best), value, found, max(bound, value), closed or method != "exact")


def _shared_out(
    agents: Agents, allocation: Allocation, budgets: Sequence[int], capacities: Sequence[NDArray[np.int64]]
) -> list[Allocation]:
    """Split an allocation among the players, dearest bid first, each to the richest who can make it."""
    profile: list[Allocation] = [{} for _ in budgets]
    left = list(budgets)
    costs = {agent: agents.cost_of({agent: units}) for agent, units in allocation.items()}
    for agent, units in sorted(allocation.items(), key=lambda bid: -costs[bid[0]]):
        able = [p for p in range(len(budgets)) if costs[agent] <= left[p] and units <= capacities[p][agent]]
        if able:
            player = max(able, key=left.__getitem__)
            profile[player][agent] = units
            left[player] -= costs[agent]
    return profile


def _topped_up(
    objective: Objective,
    profile: list[Allocation],
    budgets: Sequence[int],
    capacities: Sequence[NDArray[np.int64]],
) -> list[Allocation]:
    """Let each player spend what she has left, greedily, on agents whom no other has funded."""
    for player in sorted(range(len(budgets)), key=lambda p: int(capacities[p].sum())):
        highest, mine = highest_bids(profile), profile[player]
        among = np.ones(len(objective.agents), bool)
        among[[agent for agent in highest if agent not in mine]] = False
        holding = objective.with_capacities(capacities[player]).holding_of(highest)
        left = budgets[player] - objective.agents.cost_of(mine)
        mine |= {jump.agent: jump.units for jump in greedy_jumps(holding, left, among)}
    return profile
