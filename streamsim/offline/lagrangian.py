"""The Lagrangian bound on a coverage function, tightened by subgradient steps.

Most agents never enter the relaxed knapsack, so the steps use a working set of agents and the RR sets that
they cover. Every few steps all agents are priced, as in column generation, and only then is the value a
bound.
"""

import numpy as np
from numpy.typing import NDArray

from streamsim import progress
from streamsim.influence.cover_index import select
from streamsim.influence.coverage import Coverage, CoverageHolding
from streamsim.offline.greedy import Mask, leading
from streamsim.offline.plan import Plan
from streamsim.offline.relaxation import fractional_knapsack, improve_multipliers

STEPS = 50
_STEPS_BETWEEN_PRICINGS = 10
_NEAR = 0.8  # an agent joins the working set above this share of the knapsack's marginal gain per grain
_BUDGETS_ADMITTED = 3
_SPARE_AGENTS = 20


def lagrangian_bound(objective: Coverage, budget: int, plan: Plan, steps: int, among: Mask) -> float:
    relaxed = _Relaxed(objective, budget, plan, among)
    target, best = plan.value / objective.scale, relaxed.total_weight
    # Past this, more steps would be lost in the sampling error.
    enough = target * (1 + 1e-12) + objective.stderr(plan.value) / objective.scale * STEPS / (2 * steps + 1)
    pace, lowest = 1.5, np.inf
    for step in range(steps + 1):
        value, rate, taken = relaxed.knapsack()
        if step % _STEPS_BETWEEN_PRICINGS == 0 or step == steps or value <= enough:
            if relaxed.admit(rate):
                (value, rate, taken), before = relaxed.knapsack(), value
                lowest += value - before
            best = min(best, value)
            progress.advance("Bounding the optimum", steps if best <= enough else step, steps)
            if best <= enough:
                break
        pace *= 1.0 if value < lowest else 0.9
        lowest = min(lowest, value)
        relaxed.step(taken, pace * (value - target))
    return best * objective.scale


class _Relaxed:
    """The Lagrangian relaxation on a working set of agents. Values are in set weights, before `scale`."""

    def __init__(self, objective: Coverage, budget: int, plan: Plan, among: Mask) -> None:
        self.objective, self.budget = objective, budget
        self.total_weight = float(objective.weights.sum())
        self._affordable = objective.agents.affordable(budget)
        self._waiting = among.copy()
        self._working = np.zeros(0, np.int64)
        holding = objective.holding_of(plan.allocation)
        assert isinstance(holding, CoverageHolding)
        # Start between the two classic bounds: gains alone, and gains on top of the plan.
        self._all_multipliers = 0.4 * objective.weights + 0.6 * holding.uncovered
        self._rest = self.total_weight - float(self._all_multipliers.sum())
        # A multiplier stays at its set's weight until a working agent covers the set.
        self._moving = self._all_multipliers != objective.weights
        self._work_on(np.array(sorted(plan.allocation), np.int64))

    def knapsack(self) -> tuple[float, float, NDArray[np.float64]]:
        """Solve the relaxation: its value, its marginal gain per grain, and the share taken of each step."""
        costs, limits = self.objective.agents.costs[self._working], self._affordable[self._working]
        places = np.arange(len(limits))
        total, rate, taken = fractional_knapsack(
            self._index, self._multipliers, costs, places, np.zeros_like(limits), limits, self.budget
        )
        return self._rest + total, rate, taken

    def admit(self, rate: float) -> bool:
        """Add the best agents who could enter the knapsack to the working set. False if there are none."""
        objective = self.objective
        self._all_multipliers[self._sets] = self._multipliers
        agents = np.flatnonzero(self._waiting & (objective.ranking.ceilings > rate * _NEAR))
        rates = objective.best_rates(self._all_multipliers, agents, self.budget)
        near = np.flatnonzero(rates > rate * _NEAR)
        best_first = agents[near[np.argsort(-rates[near], kind="stable")]]
        joining = leading(best_first, objective.agents, _BUDGETS_ADMITTED * self.budget, _SPARE_AGENTS)
        if len(joining):
            self._work_on(joining)
        return bool(len(joining))

    def step(self, taken: NDArray[np.float64], excess: float) -> None:
        self._rest = improve_multipliers(
            self._index, self._weights, self._multipliers, taken, excess, self._slopes
        )

    def _work_on(self, joining: NDArray[np.int64]) -> None:
        """Index the working agents apart, with their sets side by side in memory."""
        index = self.objective.index
        self._waiting[joining] = False
        self._working = np.union1d(self._working, joining)
        firsts, ends = (index.first_entries[index.first_steps[joining + edge]].tolist() for edge in (0, 1))
        for first, end in zip(firsts, ends, strict=True):
            self._moving[index.sets[first:end]] = True
        self._sets = np.flatnonzero(self._moving)
        renumbered = np.empty(len(self._moving), np.int64)  # only the moving sets are looked up
        renumbered[self._sets] = np.arange(len(self._sets))
        self._index = select(index, self._working, self._affordable, renumbered)
        self._weights = self.objective.weights[self._sets]
        self._multipliers = self._all_multipliers[self._sets]
        self._slopes = np.empty(len(self._sets), np.float32)
