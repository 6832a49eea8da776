"""The exact optimum of a coverage function of a few agents, by compiled branch and bound.

`li` needs one in most trials on a small network, where an integer program would take seconds each time.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import kernel
from streamsim.influence.cover_index import CoverIndex, steps_within
from streamsim.influence.coverage import AgentTerms, Coverage, cover, most_units
from streamsim.offline.greedy import greedy
from streamsim.offline.plan import Deadline, Plan
from streamsim.offline.relaxation import fractional_knapsack, improve_multipliers

_STEPS_PER_BRANCH = 4


def branch_and_bound(objective: Coverage, budget: int, deadline: Deadline | None = None) -> Plan:
    start = greedy(objective, budget)
    best = np.zeros(len(objective.agents), np.int64)
    best[list(start.allocation)] = list(start.allocation.values())
    weights, costs = objective.weights.astype(float), objective.agents.costs
    multipliers = weights * 0.7
    record = start.value / objective.scale
    counts_draws = objective.draws and objective.sampling.exact_weight is None
    boxes = [(np.zeros_like(best), objective.agents.affordable(budget))]
    while boxes and (deadline is None or deadline.left):
        lows, highs = boxes.pop()
        # Where values are whole numbers of draws, a better one is better by 1 at least.
        margin = 0.999 if counts_draws else record * 1e-12
        left = budget - int(lows @ costs)
        found, units, agent, level = _explore(
            objective.index, weights, multipliers, lows, AgentTerms(highs, costs), left, record + margin
        )
        if found > record:
            record, best = found, units
        if agent >= 0:
            raised, lowered = lows.copy(), highs.copy()
            raised[agent], lowered[agent] = level, level - 1
            boxes += [(lows, lowered), (raised, highs)]
    allocation = {agent: units for agent, units in enumerate(best.tolist()) if units}
    value = objective.value(allocation)
    return Plan(allocation, value, "exact", math.inf if boxes else value, finished=not boxes)


@kernel
def _explore(
    index: CoverIndex,
    weights: NDArray[np.float64],
    multipliers: NDArray[np.float64],
    lows: NDArray[np.int64],
    highs: AgentTerms,
    left: int,
    to_beat: float,
) -> tuple[float, Any, int, int]:
    """A value and an allocation within the box, then the agent and level to split it at, or -1 to drop it."""
    agents = np.arange(len(lows))
    uncovered, value = weights.copy(), 0.0
    for agent in agents:
        value += cover(index, uncovered, agent, lows[agent])
    # Sets out of reach take no part, like those already covered.
    tops, unreachable = lows.copy(), uncovered.copy()
    for agent in agents:
        tops[agent] = most_units(highs, agent, lows[agent], left)
        cover(index, unreachable, agent, tops[agent])
    open_weights, prices, rest = np.empty(len(weights)), np.empty(len(weights)), 0.0
    for number in range(len(weights)):
        open_weights[number] = uncovered[number] - unreachable[number]
        prices[number] = min(multipliers[number], open_weights[number])
        rest += open_weights[number] - prices[number]
    slopes = np.empty(len(weights), np.float32)
    average = np.zeros(len(index.levels))
    for _ in range(_STEPS_PER_BRANCH):
        total, _, taken = fractional_knapsack(index, prices, highs.costs, agents, lows, tops, left)
        if value + rest + total <= to_beat:
            return value, lows, -1, 0
        for step in range(len(taken)):
            average[step] += taken[step] / _STEPS_PER_BRANCH
        rest = improve_multipliers(index, open_weights, prices, taken, value + rest + total - to_beat, slopes)
    for number in range(len(weights)):
        multipliers[number] = prices[number] if open_weights[number] else multipliers[number]

    units, split, level, strongest = lows.copy(), -1, 0, -1.0
    for agent in agents:
        for step in range(
            steps_within(index, agent, lows[agent])[1], steps_within(index, agent, tops[agent])[1]
        ):
            if taken[step] == 1:
                units[agent] = index.levels[step]
            # Split where the relaxation is most in doubt, about the most weight.
            weight = 0.0
            for entry in range(index.first_entries[step], index.first_entries[step + 1]):
                weight += open_weights[index.sets[entry]]
            doubt = weight * (0.05 + average[step]) * (1.05 - average[step])
            if weight > 0 and doubt > strongest:
                split, level, strongest = int(agent), index.levels[step], doubt
    for agent in agents:
        value += cover(index, uncovered, agent, units[agent])
    return value, units, split, level
