"""Chooses a solver for the offline optimum, and gives its result a confidence bound."""

from dataclasses import dataclass, replace

import numpy as np

from streamsim.influence.agents import Allocation
from streamsim.influence.coverage import Coverage
from streamsim.influence.estimate import Estimate
from streamsim.influence.objective import Objective
from streamsim.offline.bounds import upper_bound
from streamsim.offline.enumeration import enumerate_then_greedy
from streamsim.offline.exact import FEW_AGENTS, by_program, exact_among, search
from streamsim.offline.greedy import Mask, greedy
from streamsim.offline.plan import Deadline, Plan

RISK = 0.01  # the probability that `Optimum.upper` is below the true optimum
SMALL_PROGRAM_ENTRIES = 5_000  # "auto" gives HiGHS an integer program with up to so many nonzeros
SMALL_PROGRAM_BRANCHES = 2_000  # and lets it explore so many branch-and-bound nodes
QUICK_STEPS = 30  # subgradient steps for the bound in `quick_plan`


@dataclass(frozen=True)
class Optimum:
    """The best allocation found, its value on an independent sample, and an upper bound on the optimum."""

    allocation: Allocation
    value: float
    stderr: float
    upper: float
    method: str
    exact: bool  # `value` is the true optimum: no sampling, and no gap
    finished: bool = True  # False if the solver ran out of time


def best_plan(objective: Objective, budget: int, method: str, deadline: Deadline) -> Plan:
    """The best allocation that a `solve.method` finds.

    "auto" is exact for a few agents. Otherwise it is greedy, followed by HiGHS if the program is small.
    """
    everyone = np.ones(len(objective.agents), bool)
    if method == "enumerate":
        return enumerate_then_greedy(objective, budget, deadline)
    if method == "exact" and isinstance(objective, Coverage):
        return by_program(objective.merged(np.flatnonzero(everyone)), budget, deadline.left)
    if method == "exact":
        return search(objective, budget, everyone, deadline, exhaustive_up_to=200_000)
    if method == "auto" and len(objective.agents) <= FEW_AGENTS:
        return exact_among(objective, budget, everyone, deadline)
    plan = greedy(objective, budget)
    if method == "auto" and isinstance(objective, Coverage) and is_small_program(objective):
        if (bounded := replace(plan, bound=upper_bound(objective, budget, plan))).proven:
            return replace(bounded, method="exact")
        plan = by_program(objective, budget, deadline.left, SMALL_PROGRAM_BRANCHES)
        finished = plan.proven or deadline.left > 0  # running out of branches is its normal end
        return replace(plan, method="exact" if plan.proven else "search", finished=finished)
    return plan


def quick_plan(objective: Objective, budget: int, among: Mask) -> Plan:
    """A plan for the agents in `among`, with an upper bound, quick enough to make in every trial.

    It is exact if at most FEW_AGENTS can be funded, and greedy otherwise. It has no time limit, so it is
    reproducible.
    """
    among = among & (objective.agents.affordable(budget) > 0)
    if np.count_nonzero(among) <= FEW_AGENTS:
        return exact_among(objective, budget, among)
    plan = greedy(objective, budget, among)
    plan = replace(plan, bound=upper_bound(objective, budget, plan, QUICK_STEPS, among))
    return replace(plan, method="exact") if plan.proven else plan


def is_small_program(objective: Coverage) -> bool:
    return len(objective.index.sets) <= SMALL_PROGRAM_ENTRIES


def certify(plan: Plan, bound: float, decider: Objective, score: Estimate) -> Optimum:
    """Turn a plan, and a `bound` on the decider's optimum, into an estimate and a bound of the true one.

    `score` is the plan's value on independent draws. The true optimal allocation does not depend on the
    decider and is worth at most `bound` on it, so an upper confidence limit of `bound` bounds its value.
    """
    value, stderr = score.value, score.stderr or 0.0
    sampled = decider.draws and decider.agents.capacities.any()  # if nobody can be funded, 0 is exact
    exact = not sampled and bound <= value * (1 + 1e-9)
    upper = value if exact else max(decider.confidence_limit(bound, RISK), value)
    return Optimum(plan.allocation, value, stderr, upper, plan.method, exact, plan.finished)
