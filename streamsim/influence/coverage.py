"""`f` as a coverage function: the weight of the sets in which some agent has the level that she needs.

On a network they are reverse reachable (RR) sets.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel, kernel
from streamsim.influence.agents import Agents
from streamsim.influence.cover_index import CoverIndex, merge_equal_sets, select, step_sum, steps_within
from streamsim.influence.estimate import Sampling
from streamsim.influence.objective import ROUNDING, Holding, Objective


class AgentTerms(NamedTuple):
    """What kernels need of `Agents`."""

    capacities: NDArray[np.int64]
    costs: NDArray[np.int64]


class Ranking(NamedTuple):
    """Each agent's best gain per grain alone. Funding others never raises it, so it bounds every rate."""

    ceilings: NDArray[np.float64]
    order: NDArray[np.int64]  # highest ceiling first
    free: int  # how many at its head gain something at a price of 0


class Coverage(Objective):
    """A set is worth `scale` times its weight. On a sample, no drawn set has a weight above 1."""

    def __init__(
        self,
        agents: Agents,
        index: CoverIndex,
        weights: NDArray[Any],
        scale: float = 1.0,
        draws: int = 0,
        exact_weight: float | None = None,
    ) -> None:
        self.agents = agents
        self.index = index
        self.weights = weights
        self.scale = scale
        self.sampling = Sampling(draws, scale if draws else 0.0, exact_weight)

    def holding(self) -> "CoverageHolding":
        return CoverageHolding(self)

    @cached_property
    def terms(self) -> AgentTerms:
        return AgentTerms(self.agents.capacities, self.agents.costs)

    @cached_property
    def worths(self) -> NDArray[np.float64]:
        return self._alone[0] * self.scale

    @cached_property
    def ranking(self) -> Ranking:
        """In weight, not yet scaled."""
        ceilings = self._alone[1]
        return Ranking(ceilings, np.argsort(-ceilings, kind="stable"), int(np.isinf(ceilings).sum()))

    @cached_property
    def _alone(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        worths, ceilings = _worths_and_ceilings(self.index, self.weights, self.terms)
        return worths, ceilings

    def merged(self, among: NDArray[np.int64]) -> "Coverage":
        """The same function of these agents alone, in their order, on as few sets as it needs."""
        index, weights = merge_equal_sets(self.index, self.weights, among, self.agents.capacities)
        agents = self.agents.only(among)
        return Coverage(agents, index, weights, self.scale, self.draws, self.sampling.exact_weight)

    def first_draws(self, draws: int, total_weight: float) -> "Coverage":
        """The smaller sample that stopping early would have given."""
        if not self.draws:
            return self
        renumbered = np.arange(self.draws)
        renumbered[draws:] = -1
        index = select(self.index, np.arange(len(self.agents)), self.agents.capacities, renumbered)
        return Coverage(self.agents, index, self.weights[:draws], total_weight / draws, draws)


class CoverageHolding(Holding):
    objective: Coverage

    def __init__(self, objective: Coverage) -> None:
        super().__init__(objective, 0.0)
        self.uncovered = objective.weights.copy()  # a set's weight, or 0 once it is covered
        self._covered = 0.0

    def gains(self, agent: int, most: int) -> NDArray[np.float64]:
        return _gains(self.objective.index, self.uncovered, agent, most, self.objective.scale)

    def fund(self, agent: int, units: int) -> float:
        if units <= (held := self.units.get(agent, 0)):
            return 0.0
        weight = cover(self.objective.index, self.uncovered, agent, units, held)
        self.credit({agent: units}, (weight,))
        return float(weight * self.objective.scale)

    def credit(self, bids: dict[int, int], weights: Iterable[float]) -> None:
        """Book jumps whose sets a kernel has already marked: the units reached, and each jump's weight."""
        self.units.update(bids)
        for weight in weights:
            self._covered += weight
        self.value = self._covered * self.objective.scale

    def copy(self) -> Self:
        other = super().copy()
        other.uncovered = self.uncovered.copy()
        return other

    def rates(self, agents: NDArray[np.int64], left: int) -> list[float]:
        objective = self.objective
        rates = best_rates(objective.index, self.uncovered, objective.terms, agents, left)
        return list((rates * objective.scale).tolist())

    def first_worth(self, agents: NDArray[np.int64], left: int, price: float) -> int:
        objective = self.objective
        asked = price * (1 - ROUNDING) / objective.scale
        limits = objective.terms, objective.ranking.ceilings
        return int(_first_worth(objective.index, self.uncovered, *limits, agents, left, asked))


@inner_kernel
def most_units(terms: AgentTerms, agent: int, held: int, left: int) -> int:
    """How far the money `left` can raise her from `held` units."""
    capacity, cost = terms.capacities[agent], terms.costs[agent]
    return int(min(capacity, held + left // cost) if cost else capacity)


@inner_kernel
def gain_per_grain(gain: float, units: int, cost: int) -> float:
    """Infinite at a price of 0. It takes one division, so that equal fractions give equal rates."""
    return gain / (float(units) * cost) if gain > 0 else 0.0


@inner_kernel
def best_jump(
    index: CoverIndex, uncovered: NDArray[Any], terms: AgentTerms, agent: int, held: int, left: int
) -> tuple[float, int]:
    """Her best gain per grain from `held` units with the money `left`, and the fewest units that earn it."""
    best_rate, best_units, gain = 0.0, held, 0.0
    first, end = steps_within(index, agent, most_units(terms, agent, held, left))
    for step in range(first, end):
        units = index.levels[step]
        if units > held:
            gain += step_sum(index, step, uncovered)
            rate = gain_per_grain(gain, units - held, terms.costs[agent])
            if rate > best_rate:
                best_rate, best_units = rate, units
    return best_rate, best_units


@inner_kernel
def cover(index: CoverIndex, uncovered: NDArray[Any], agent: int, units: int, held: int = 0) -> float:
    """Mark the sets that she covers between `held` and `units` units, and return the weight newly covered."""
    first, end = steps_within(index, agent, held)[1], steps_within(index, agent, units)[1]
    total = 0
    for entry in range(index.first_entries[first], index.first_entries[end]):
        total += uncovered[index.sets[entry]]
        uncovered[index.sets[entry]] = 0
    return float(total)


@kernel
def _gains(index: CoverIndex, uncovered: NDArray[Any], agent: int, most: int, scale: float) -> NDArray[Any]:
    gains = np.zeros(most + 1)
    first, end = steps_within(index, agent, most)
    for step in range(first, end):
        gains[index.levels[step]] = step_sum(index, step, uncovered)
    total = 0.0
    for units in range(most + 1):
        total += gains[units]
        gains[units] = total * scale
    return gains


@kernel
def _worths_and_ceilings(index: CoverIndex, weights: NDArray[Any], terms: AgentTerms) -> tuple[Any, Any]:
    worths, ceilings = np.zeros(len(terms.costs)), np.zeros(len(terms.costs))
    for agent in range(len(worths)):
        first, end = steps_within(index, agent, terms.capacities[agent])
        for step in range(first, end):
            worths[agent] += step_sum(index, step, weights)
            rate = gain_per_grain(worths[agent], index.levels[step], terms.costs[agent])
            ceilings[agent] = max(ceilings[agent], rate)
    return worths, ceilings


@kernel
def best_rates(
    index: CoverIndex, uncovered: NDArray[Any], terms: AgentTerms, agents: NDArray[Any], left: int
) -> NDArray[np.float64]:
    rates = np.empty(len(agents))
    for place in range(len(agents)):
        rates[place] = best_jump(index, uncovered, terms, agents[place], 0, left)[0]
    return rates


@inner_kernel
def _first_worth(
    index: CoverIndex,
    uncovered: NDArray[Any],
    terms: AgentTerms,
    ceilings: NDArray[np.float64],
    agents: NDArray[np.int64],
    left: int,
    asked: float,
) -> int:
    for place in range(len(agents)):
        agent = agents[place]
        if ceilings[agent] >= asked and best_jump(index, uncovered, terms, agent, 0, left)[0] >= asked:
            return place
    return len(agents)
