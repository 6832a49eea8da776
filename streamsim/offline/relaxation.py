"""The Lagrangian relaxation of the coverage constraints, which leaves a fractional knapsack.

Give each set a multiplier between 0 and its weight. No allocation is then worth more than the weights less
the multipliers, plus the best knapsack in which agents earn their sets' multipliers with no overlap.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import kernel
from streamsim.influence.cover_index import CoverIndex, step_sum, steps_within
from streamsim.influence.coverage import gain_per_grain


@kernel
def fractional_knapsack(
    index: CoverIndex,
    values: NDArray[np.float64],
    unit_costs: NDArray[np.int64],
    agents: NDArray[np.int64],
    lows: NDArray[np.int64],
    highs: NDArray[np.int64],
    budget: int,
) -> tuple[float, float, NDArray[np.float64]]:
    """The best value of raising agents from `lows` towards `highs`, its last gain per grain, and how much
    of each step it takes. Only jumps on an agent's concave envelope count, and the last may be cut short.
    """
    room = 0
    for agent in agents:
        room += index.first_steps[agent + 1] - index.first_steps[agent]
    gains, rates, costs = np.empty(room), np.empty(room), np.empty(room, np.int64)
    firsts, ends = np.empty(room, np.int64), np.empty(room, np.int64)
    jumps = 0
    for agent in agents:
        hers, level = jumps, lows[agent]
        for step in range(steps_within(index, agent, level)[1], steps_within(index, agent, highs[agent])[1]):
            gain, cost, first = step_sum(index, step, values), index.levels[step] - level, step
            while jumps > hers and gain * costs[jumps - 1] >= gains[jumps - 1] * cost:
                jumps -= 1
                gain, cost, first = gain + gains[jumps], cost + costs[jumps], firsts[jumps]
            gains[jumps], costs[jumps], firsts[jumps], ends[jumps] = gain, cost, first, step + 1
            jumps += 1
            level = index.levels[step]
        for jump in range(hers, jumps):  # her envelope was found in units, and the knapsack holds money
            rates[jump] = gain_per_grain(gains[jump], costs[jump], unit_costs[agent])
            costs[jump] *= unit_costs[agent]
    taken = np.zeros(len(index.levels))
    total = 0.0
    for jump in _falling_order(rates[:jumps]):
        if not gains[jump] > 0:
            break
        share = 1.0 if costs[jump] <= budget else budget / costs[jump]
        taken[firsts[jump] : ends[jump]] = share
        total += share * gains[jump]
        if costs[jump] and budget <= costs[jump]:
            return total, rates[jump], taken
        budget -= costs[jump]
    return total, 0.0, taken


@kernel
def _falling_order(rates: NDArray[np.float64]) -> NDArray[np.int64]:
    """A stable merge sort. Numba's own argsort and arange take seconds to compile."""
    order, merged, width = np.empty(len(rates), np.int64), np.empty(len(rates), np.int64), 1
    for place in range(len(rates)):
        order[place] = place
    while width < len(rates):
        for first in range(0, len(rates), 2 * width):
            left, middle = first, min(first + width, len(rates))
            right, end = middle, min(middle + width, len(rates))
            for place in range(first, end):
                if right == end or (left < middle and rates[order[left]] >= rates[order[right]]):
                    merged[place], left = order[left], left + 1
                else:
                    merged[place], right = order[right], right + 1
        order, merged, width = merged, order, 2 * width
    return order


@kernel
def improve_multipliers(
    index: CoverIndex,
    weights: NDArray[Any],
    multipliers: NDArray[np.float64],
    taken: NDArray[np.float64],
    excess: float,
    slopes: NDArray[np.float32],
) -> float:
    """One subgradient step of Polyak's length, for a bound that is `excess` above its target.

    Returns the sum of the weights less the new multipliers. `slopes` is scratch space.
    """
    slopes[:] = 1.0
    for step in range(len(taken)):
        if taken[step]:
            for entry in range(index.first_entries[step], index.first_entries[step + 1]):
                slopes[index.sets[entry]] -= taken[step]
    norm = 0.0
    for number in range(len(slopes)):
        slope, multiplier = slopes[number], multipliers[number]
        free = ((slope > 0) & (multiplier < weights[number])) | ((slope < 0) & (multiplier > 0))
        norm += free * slope * slope * weights[number]
    length = excess / norm if norm else 0.0
    rest = 0.0
    for number in range(len(slopes)):
        weight = float(weights[number])
        multipliers[number] = min(max(multipliers[number] + length * weight * slopes[number], 0.0), weight)
        rest += weight - multipliers[number]
    return rest
