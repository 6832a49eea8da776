"""Upper bounds on the best value of an objective."""

import numpy as np

from streamsim.influence.coverage import Coverage
from streamsim.influence.objective import Holding, Objective
from streamsim.offline.greedy import Mask
from streamsim.offline.lagrangian import STEPS, lagrangian_bound
from streamsim.offline.plan import Plan

_BISECTIONS = 45


def upper_bound(
    objective: Objective, budget: int, plan: Plan, steps: int = STEPS, among: Mask | None = None
) -> float:
    """An upper bound on the value of any allocation to `among`. `plan` is a good one, and tightens it."""
    if plan.proven:
        return plan.value
    among = np.ones(len(objective.agents), bool) if among is None else among
    if isinstance(objective, Coverage):
        bound = lagrangian_bound(objective, budget, plan, steps, among)
    else:
        agents = np.flatnonzero(among).tolist()
        starts = objective.holding(), objective.holding_of(plan.allocation)
        bound = min(marginal_bound(holding, agents, budget) for holding in starts)
        bound = min(bound, objective.value({a: int(objective.agents.capacities[a]) for a in agents}))
    return max(min(bound, plan.bound), plan.value)


def marginal_bound(holding: Holding, agents: list[int], budget: int) -> float:
    """A bound on `f` of `holding` joined with any allocation within `budget`, by submodularity.

    It is the holding's value plus the fractional knapsack of the agents' marginal gains.
    """
    everyone = holding.objective.agents
    curves = [holding.gains(agent, everyone.most(agent, budget)) for agent in agents]
    table = np.zeros((len(curves), max(map(len, curves), default=1)))
    for row, curve in zip(table, curves, strict=True):
        row[: len(curve)] = curve
    costs = everyone.costs[agents].astype(float)
    money = np.outer(costs, np.arange(table.shape[1]))

    # Every price of money gives a bound; the best is where the money demanded meets the budget.
    low, high = 0.0, float((table[costs > 0] / costs[costs > 0, None]).max(initial=0.0))
    for _ in range(_BISECTIONS):
        price = (low + high) / 2
        demanded = (table - price * money).argmax(axis=1) @ costs
        low, high = (price, high) if demanded > budget else (low, price)
    return holding.value + min(p * budget + float((table - p * money).max(axis=1).sum()) for p in (low, high))
