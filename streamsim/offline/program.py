"""The exact optimum of a coverage function, as an integer program for HiGHS."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.agents import Allocation
from streamsim.influence.coverage import Coverage


def integer_program(
    objective: Coverage,
    budgets: Sequence[int],
    capacities: Sequence[NDArray[np.int64]],
    seconds: float = math.inf,
    branches: int | None = None,
) -> tuple[list[Allocation], float]:
    """The allocations of one player or more whose highest bids cover the most, and a bound on their value.

    `branches` limits the work in a way that, unlike `seconds`, gives the same answer on every run.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    index, players = objective.index, len(budgets)
    steps, sets = len(index.levels), len(objective.weights)
    if not steps:
        return [{} for _ in budgets], 0.0
    owners = np.repeat(np.arange(len(objective.agents)), np.diff(index.first_steps))
    later = np.flatnonzero(owners[1:] == owners[:-1]) + 1
    costs = index.levels.astype(float)
    costs[later] -= index.levels[later - 1]

    # A binary for each player and step ("she bids this level or more"), then a fraction for each set.
    entries = np.ones(len(index.sets)), index.sets.astype(np.int64), index.first_entries.astype(np.int64)
    covers = sparse.csc_array(entries, shape=(sets, steps))
    identity = sparse.csr_array(sparse.identity(steps))
    each_player = sparse.identity(players)
    matrix = sparse.bmat(
        [
            [sparse.hstack([-covers] * players), sparse.identity(sets)],
            [sparse.kron(each_player, identity[later] - identity[later - 1]), None],
            [sparse.kron(each_player, costs[None, :]), None],
        ],
        format="csr",
    )
    tops = np.concatenate([np.zeros(sets + players * len(later)), budgets])
    allowed = [
        index.levels <= np.minimum(limit[owners], budget)
        for limit, budget in zip(capacities, budgets, strict=True)
    ]
    # The optimum is at least the heaviest set within reach, so this keeps HiGHS's tolerances negligible.
    weights = objective.weights * (covers @ np.any(allowed, axis=0) > 0)
    unit = float(weights.max()) / 1e4 or 1.0
    answer = milp(
        np.concatenate([np.zeros(players * steps), weights / -unit]),
        constraints=LinearConstraint(matrix, -np.inf, tops),
        integrality=np.arange(players * steps + sets) < players * steps,
        bounds=Bounds(0, np.concatenate([*allowed, np.ones(sets)])),
        # HiGHS's presolve does not watch the clock, and can overrun it many times over on a large sample.
        options={"time_limit": seconds, "node_limit": branches, "mip_rel_gap": 0, "presolve": sets < 5_000},
    )
    chosen = (
        np.zeros((players, steps))
        if answer.x is None
        else answer.x[: players * steps].reshape(players, steps)
    )
    allocations = [
        {int(owners[s]): int(index.levels[s]) for s in np.flatnonzero(row > 0.5)} for row in chosen
    ]
    if answer.status == 0:
        return allocations, objective.value(highest_bids(allocations))
    dual = answer.mip_dual_bound
    return allocations, math.inf if dual is None else -dual * unit * objective.scale


def highest_bids(allocations: Sequence[Allocation]) -> Allocation:
    highest: Allocation = {}
    for allocation in allocations:
        for agent, units in allocation.items():
            highest[agent] = max(units, highest.get(agent, 0))
    return highest
