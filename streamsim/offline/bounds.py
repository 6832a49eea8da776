"""Upper bounds on the best value of an objective."""

import numpy as np

from streamsim.influence.coverage import Coverage
from streamsim.influence.objective import Holding, Objective
from streamsim.offline.plan import Plan
from streamsim.offline.relaxation import fractional_knapsack, improve_multipliers


def upper_bound(objective: Objective, budget: int, plan: Plan, steps: int = 30) -> float:
    """No allocation is worth more on this objective. `plan` is a good one, which the bound closes in on."""
    if plan.proven:
        return plan.value
    if isinstance(objective, Coverage):
        bound = _lagrangian(objective, budget, plan, steps)
    else:
        everyone = list(range(len(objective.agents)))
        starts = objective.holding(), objective.holding_of(plan.allocation)
        bound = min(marginal_bound(holding, everyone, budget) for holding in starts)
        bound = min(bound, objective.value(dict(enumerate(objective.agents.capacities.tolist()))))
    return max(min(bound, plan.bound), plan.value)


def marginal_bound(holding: Holding, agents: list[int], budget: int) -> float:
    """For a monotone submodular function, joining `holding` with any allocation of `budget` earns no more."""
    capacities = holding.objective.agents.capacities
    curves = [holding.gains(agent, min(budget, int(capacities[agent]))) for agent in agents]
    table = np.zeros((len(curves), max(map(len, curves), default=1)))
    for row, curve in zip(table, curves, strict=True):
        row[: len(curve)] = curve
    # Every price gives a bound; the best is where the units demanded meet the budget.
    units = np.arange(table.shape[1])
    low, high = 0.0, float(table.max(initial=0.0))
    for _ in range(45):
        price = (low + high) / 2
        low, high = (price, high) if (table - price * units).argmax(axis=1).sum() > budget else (low, price)
    return holding.value + min(p * budget + float((table - p * units).max(axis=1).sum()) for p in (low, high))


def _lagrangian(objective: Coverage, budget: int, plan: Plan, steps: int) -> float:
    index, weights = objective.index, objective.weights
    capacities = np.minimum(objective.agents.capacities, budget)
    ceilings, order = objective.ranking
    falling, nothing = -ceilings[order], np.zeros_like(capacities)
    target = plan.value / objective.scale

    # Start between the two classic bounds: gains alone, and gains on top of the plan.
    uncovered = objective.holding_of(plan.allocation).uncovered  # type: ignore[attr-defined]
    multipliers = 0.4 * weights + 0.6 * uncovered
    rest = float(weights.sum() - multipliers.sum())
    slopes = np.empty(len(weights), np.float32)
    best, pace, candidates = float(weights.sum()), 1.5, min(budget, len(order))
    for _ in range(steps):
        # An agent whose ceiling is below the knapsack's last rate cannot be in it.
        while True:
            total, rate, taken = fractional_knapsack(
                index, multipliers, order[:candidates], nothing, capacities, budget
            )
            needed = int(np.searchsorted(falling, -rate))
            if needed <= candidates:
                break
            candidates = min(needed, 2 * candidates + 1)
        pace *= 1.0 if rest + total < best else 0.7
        best = min(best, rest + total)
        if best <= target * (1 + 1e-12):
            break
        rest = improve_multipliers(index, weights, multipliers, taken, pace * (rest + total - target), slopes)
    return best * objective.scale
