"""The exact optimum, by whichever method suits the objective."""

import math
from dataclasses import replace

import numpy as np

from streamsim.errors import InputError
from streamsim.influence.coverage import Coverage
from streamsim.influence.objective import Holding, Objective
from streamsim.offline.bounds import marginal_bound
from streamsim.offline.branching import branch_and_bound
from streamsim.offline.counting import count_allocations
from streamsim.offline.greedy import Mask, greedy
from streamsim.offline.plan import Deadline, Plan
from streamsim.offline.program import integer_program

FEW_AGENTS = 12
MOST_PROGRAM_ENTRIES = 1_000_000  # the most nonzeros in the cover constraints of a program for HiGHS
MOST_SEARCHED_AGENTS = 200
_EXHAUSTIVE_UP_TO = 5_000


def exact_among(objective: Objective, budget: int, among: Mask, deadline: Deadline | None = None) -> Plan:
    """The optimum over some of the agents, however long it takes unless there is a deadline."""
    deadline = deadline or Deadline()
    if not isinstance(objective, Coverage):
        return search(objective, budget, among, deadline, _EXHAUSTIVE_UP_TO)
    chosen = np.flatnonzero(among)
    part = objective.merged(chosen)
    if len(chosen) <= FEW_AGENTS:
        plan = branch_and_bound(part, budget, deadline)
    else:
        plan = by_program(part, budget, deadline.left)
    return replace(plan, allocation={int(chosen[a]): units for a, units in plan.allocation.items()})


def by_program(merged: Coverage, budget: int, seconds: float = math.inf, branches: int | None = None) -> Plan:
    """Solve the integer program with HiGHS. If it stops early, return the better of its plan and greedy's."""
    require_solvable(len(merged.index.sets))
    (allocation,), bound = integer_program(merged, [budget], [merged.agents.capacities], seconds, branches)
    allocation = max(greedy(merged, budget).allocation, allocation, key=merged.value)
    value = merged.value(allocation)
    return Plan(allocation, value, "exact", max(bound, value), finished=bound <= value * (1 + 1e-9))


def require_solvable(entries: int) -> None:
    if entries > MOST_PROGRAM_ENTRIES:
        raise InputError(
            f"An exact optimum is out of reach: the integer program has {entries:,} entries, and HiGHS can "
            f"finish about {MOST_PROGRAM_ENTRIES:,} at most. Use greedy, fewer agents, or a smaller sample "
            f"(a higher sampling.precision)."
        )


def search(objective: Objective, budget: int, among: Mask, deadline: Deadline, exhaustive_up_to: int) -> Plan:
    """Depth-first search for the optimum of any objective.

    It tries every allocation if there are at most `exhaustive_up_to`. Past that it prunes by
    `marginal_bound`, which is valid only for a monotone submodular function.
    """
    agents = np.flatnonzero(among & (objective.agents.capacities > 0)).tolist()
    if len(agents) > MOST_SEARCHED_AGENTS:
        raise InputError(
            f"An exact search over {len(agents):,} agents cannot finish; the limit is "
            f"{MOST_SEARCHED_AGENTS}. Use greedy, or fewer agents."
        )
    agents.sort(key=lambda agent: -objective.worths[agent])
    searched = objective.agents.only(np.array(agents, np.int64))
    pruning = count_allocations(searched, budget, len(agents), exhaustive_up_to) > exhaustive_up_to
    start = greedy(objective, budget, among)
    best, record = start.allocation, start.value

    def finishes(holding: Holding, first: int, left: int) -> bool:
        """Search all extensions of `holding` by the agents from `first` on. False if time ran out."""
        nonlocal best, record
        if holding.value > record:
            best, record = holding.units, holding.value
        for place in range(first, len(agents)):
            if not (most := searched.most(place, left)):
                continue
            if pruning and marginal_bound(holding, agents[place:], left) <= record * (1 + 1e-10):
                break
            for units in range(most, 0, -1):
                raised = holding.copy()
                raised.fund(agents[place], units)
                rest = left - searched.cost_of({place: units})
                if not deadline.left or not finishes(raised, place + 1, rest):
                    return False
        return True

    finished = finishes(objective.holding(), 0, budget)
    return Plan(best, record, "exact", record if finished else math.inf, finished)
