"""Lazy greedy over jumps of several units.

An agent's own gain per grain may rise as she is funded, but funding others only lowers it. So a stale
rate is still an upper bound, provided that each agent is looked at again right after her own jump.
A gain at a price of 0 has an infinite rate, so it is taken first, and even with no money.
"""

import heapq
import math
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.influence.agents import Agents
from streamsim.influence.cover_index import CoverIndex
from streamsim.influence.coverage import AgentTerms, CoverageHolding, best_jump, cover
from streamsim.influence.objective import Holding, Objective, unit_rates
from streamsim.offline.plan import Jump, Plan

Mask = NDArray[np.bool_]

JUMP = np.dtype(list(Jump.__annotations__.items()))
# A row of the heap. Her best jump is from `held` to `units`, and had this rate after `as_of` jumps.
_CANDIDATE = np.dtype([("rate", float), ("agent", int), ("held", int), ("units", int), ("as_of", int)])


def greedy(objective: Objective, budget: int, among: Mask | None = None) -> Plan:
    """The better of the greedy run and the best single agent."""
    among = np.ones(len(objective.agents), bool) if among is None else among
    empty = objective.holding()
    return better_single(empty, greedy_jumps(empty, budget, among), budget, among)


def better_single(empty: Holding, jumps: list[Jump], budget: int, among: Mask) -> Plan:
    """The plan of these jumps, unless one agent alone is worth more."""
    objective = empty.objective
    value = empty.value + math.fsum(jump.gain for jump in jumps)
    plan = Plan({jump.agent: jump.units for jump in jumps}, value, "greedy")
    objective = objective.with_capacities(objective.agents.affordable(budget))
    if among.any() and (worths := objective.worths * among).max() > value * (1 + 1e-12):
        agent = int(worths.argmax())
        units = int(empty.gains(agent, int(objective.agents.capacities[agent])).argmax())
        return Plan({agent: units}, float(worths[agent]), "greedy")
    return plan


def greedy_jumps(holding: Holding, budget: int, among: Mask) -> list[Jump]:
    """The jumps that greedy would add to `holding` with `budget` more grains, each the best for its money."""
    return list(map(Jump._make, jump_table(holding.copy(), budget, among).tolist()))


def jump_table(holding: Holding, budget: int, among: Mask, dearest: int | None = None) -> NDArray[Any]:
    """Make those jumps, and return them as a record array. With `dearest`, none costs more than that."""
    dearest = budget if dearest is None else dearest
    if not isinstance(holding, CoverageHolding):
        return np.array(_python_jumps(holding, budget, dearest, among), JUMP)
    objective, count = holding.objective, len(holding.units)
    funded = np.fromiter(chain(holding.units, holding.units.values()), np.int64, 2 * count).reshape(2, count)
    # Room that the kernel never writes takes no memory.
    heap, jumps = np.empty(len(among) + 1, _CANDIDATE), np.empty(len(objective.index.levels), JUMP)
    state = objective.index, holding.uncovered, objective.step_weights, *objective.terms, *objective.ranking
    jumps = jumps[: _lazy_greedy(*state, among.copy(), funded, budget, dearest, heap, jumps)]
    holding.units.update(zip(jumps["agent"].tolist(), jumps["units"].tolist(), strict=True))
    jumps["gain"] = list(map(holding.credit, jumps["gain"].tolist()))
    return np.frombuffer(bytearray(jumps.tobytes()), JUMP)  # `copy` would go field by field


def leading(order: NDArray[np.int64], agents: Agents, money: int, spare: int) -> NDArray[np.int64]:
    """The agents at the head of `order` of whom `money` buys one unit each, and `spare` more."""
    running = np.cumsum(agents.costs[order], dtype=float)  # a sum of whole numbers could overflow
    return order[: int(np.searchsorted(running, float(money), side="right")) + spare]


def _python_jumps(holding: Holding, left: int, dearest: int, among: Mask) -> list[Jump]:
    agents = holding.objective.agents
    heap = [(-math.inf, agent) for agent in np.flatnonzero(among).tolist()]
    jumps = []
    while heap and (left or heap[0][0] == -math.inf):
        agent = heapq.heappop(heap)[1]
        held, cost = holding.units.get(agent, 0), int(agents.costs[agent])
        gains = holding.gains(agent, agents.most(agent, held * cost + min(left, dearest)))
        rates = unit_rates(gains[held + 1 :], cost)
        if not rates.max(initial=0.0) > 0:
            continue
        if heap and heap[0] < (-rates.max(), agent):
            heapq.heappush(heap, (-rates.max(), agent))
            continue
        added = int(rates.argmax()) + 1
        jumps.append(Jump(agent, held + added, added, added * cost, holding.fund(agent, held + added)))
        left -= added * cost
        heapq.heappush(heap, (-math.inf, agent))
    return jumps


@inner_kernel
def _lazy_greedy(
    index: CoverIndex,
    uncovered: NDArray[Any],
    step_weights: NDArray[np.float64],
    capacities: NDArray[np.int64],
    costs: NDArray[np.int64],
    ceilings: NDArray[np.float64],
    order: NDArray[np.int64],
    free: int,
    waiting: Mask,
    funded: NDArray[np.int64],
    left: int,
    dearest: int,
    heap: NDArray[Any],
    jumps: NDArray[Any],
) -> int:
    """Fill `jumps`, with gains in weight, and return their number.

    Agents join the heap in the order of their ceilings, so most are never looked at.
    """
    terms, size, place, made = AgentTerms(capacities, costs), 0, 0, 0
    for row in range(funded.shape[1]):
        if waiting[funded[0, row]]:
            size = _push(heap, size, np.inf, funded[0, row], funded[1, row])
            waiting[funded[0, row]] = False
    while left or place < free or (size and heap[0].rate == np.inf):
        while place < len(order) and (not size or ceilings[order[place]] >= heap[0].rate):
            if waiting[order[place]] and costs[order[place]] <= left:
                if not ceilings[order[place]] > 0:
                    break
                size = _push(heap, size, ceilings[order[place]], order[place], 0)
            place += 1
        if not size:
            break
        top = heap[0]
        if top.as_of == made:
            jump = jumps[made]
            jump.agent, jump.units, jump.added = top.agent, top.units, top.units - top.held
            jump.cost = jump.added * costs[top.agent]
            jump.gain = cover(index, uncovered, top.agent, top.units, top.held)
            top.held, left, made = top.units, left - jump.cost, made + 1
        money = min(left, dearest)
        top.rate, top.units = best_jump(
            index, uncovered, step_weights, terms, top.agent, top.held, money, 0.0
        )
        top.as_of = made
        if not top.rate > 0:
            size -= 1
            heap[0] = heap[size]
        _sift_down(heap, size)
    return made


@inner_kernel
def _precedes(heap: NDArray[Any], first: int, second: int) -> bool:
    """The higher rate comes first, and of equal rates the lower agent."""
    one, other = heap[first], heap[second]
    return bool((one.rate > other.rate) | ((one.rate == other.rate) & (one.agent < other.agent)))


@inner_kernel
def _push(heap: NDArray[Any], size: int, bound: float, agent: int, held: int) -> int:
    """Add an agent whose rate is not yet known, and return the new size. The last row is scratch space."""
    new, place = heap[-1], size
    new.rate, new.agent, new.held, new.as_of = bound, agent, held, -1
    while place and _precedes(heap, -1, (place - 1) // 2):
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = new
    return size + 1


@inner_kernel
def _sift_down(heap: NDArray[Any], size: int) -> None:
    """Move the top row down to its place."""
    heap[-1], place = heap[0], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += _precedes(heap, child + 1, child)
        if not _precedes(heap, child, -1):
            break
        heap[place], place = heap[child], child
    heap[place] = heap[-1]
