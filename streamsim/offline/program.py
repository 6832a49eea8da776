"""The exact optimum of a coverage function, as an integer program for HiGHS."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.agents import Allocation
from streamsim.influence.coverage import Coverage
from streamsim.offline.highs import Program, minimise

# HiGHS takes 0.999999 for 1, which at a price of millions would overspend. So a budget is one row for
# each digit of the prices, in this base, and whole numbers carry from row to row as in long addition.
_BASE = 1_000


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

    index, players = objective.index, len(budgets)
    steps, sets = len(index.levels), len(objective.weights)
    if not steps:
        return [{} for _ in budgets], 0.0
    owners = np.repeat(np.arange(len(objective.agents)), np.diff(index.first_steps))
    later = np.flatnonzero(owners[1:] == owners[:-1]) + 1
    added = index.levels.astype(float)
    added[later] -= index.levels[later - 1]
    price_digits, budget_digits = _in_digits(objective.agents.costs, budgets)
    digits = len(price_digits)
    carrying = np.eye(digits, digits - 1, -1) - _BASE * np.eye(digits, digits - 1)
    bids, carries = players * steps, players * (digits - 1)

    # A binary for each player and step ("she bids this level or more"), a fraction for each set, the carries.
    entries = np.ones(len(index.sets)), index.sets.astype(np.int64), index.first_entries.astype(np.int64)
    covers = sparse.csc_array(entries, shape=(sets, steps))
    identity = sparse.csr_array(sparse.identity(steps))
    each_player = sparse.identity(players)
    matrix = sparse.bmat(
        [
            [sparse.hstack([-covers] * players), sparse.identity(sets), None],
            [sparse.kron(each_player, identity[later] - identity[later - 1]), None, None],
            [
                sparse.kron(each_player, price_digits[:, owners] * added),
                None,
                sparse.kron(each_player, carrying),
            ],
        ],
        format="csr",
    )
    tops = np.concatenate([np.zeros(sets + players * len(later)), budget_digits.T.ravel()], dtype=float)
    allowed = [
        index.levels <= objective.agents.with_capacities(limit).affordable(budget)[owners]
        for limit, budget in zip(capacities, budgets, strict=True)
    ]
    # The optimum is at least the heaviest set within reach, so this keeps HiGHS's tolerances negligible.
    weights = objective.weights * (covers @ np.any(allowed, axis=0) > 0)
    unit = float(weights.max()) / 1e4 or 1.0
    program = Program(
        costs=np.concatenate([np.zeros(bids), weights / -unit, np.zeros(carries)]),
        whole=np.repeat([True, False, True], [bids, sets, carries]),
        limits=np.concatenate([*allowed, np.ones(sets), np.full(carries, np.inf)]),
        matrix=matrix,
        lows=-np.inf,
        highs=tops,
    )
    # HiGHS's presolve does not watch the clock, and can overrun it many times over on a large sample.
    answer = minimise(program, time_limit=seconds, node_limit=branches, mip_rel_gap=0, presolve=sets < 5_000)
    chosen = (np.zeros(bids) if answer.x is None else answer.x[:bids]).reshape(players, steps)
    allocations = [
        {int(owners[s]): int(index.levels[s]) for s in np.flatnonzero(row > 0.5)} for row in chosen
    ]
    if answer.optimal:
        bound = objective.value(highest_bids(allocations))
    else:
        bound = math.inf if answer.bound is None else -answer.bound * unit * objective.scale
    # Should its tolerances still add up to a grain, the bound holds but the allocation does not.
    paid = zip(allocations, budgets, strict=True)
    return [own if objective.agents.cost_of(own) <= budget else {} for own, budget in paid], bound


def _in_digits(
    costs: NDArray[np.int64], budgets: Sequence[int]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Prices and budgets in lowest terms, with a row for each digit. The last row takes all that remains."""
    costs = np.where(costs <= max(budgets), costs, 0)  # the bounds rule out whom nobody can pay
    amounts = np.concatenate([costs, budgets]) // (int(np.gcd.reduce(costs)) or 1)
    rows = []
    while amounts[: len(costs)].max() >= _BASE:
        amounts, digit = np.divmod(amounts, _BASE)
        rows.append(digit)
    table = np.array([*rows, amounts])
    return table[:, : len(costs)], table[:, len(costs) :]


def highest_bids(allocations: Sequence[Allocation]) -> Allocation:
    """The coordinate-wise maximum of the players' allocations."""
    highest: Allocation = {}
    for allocation in allocations:
        for agent, units in allocation.items():
            highest[agent] = max(units, highest.get(agent, 0))
    return highest
