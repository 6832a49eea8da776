"""`f` as a coverage function: the weight of the sets in which some agent has the level that she needs.

On a network they are reverse reachable (RR) sets.
"""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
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
        self._step_weights: NDArray[np.float64] | None = None

    def holding(self) -> "CoverageHolding":
        return CoverageHolding(self)

    @cached_property
    def terms(self) -> AgentTerms:
        return AgentTerms(self.agents.capacities, self.agents.costs)

    @property
    def step_weights(self) -> NDArray[np.float64]:
        """The weight of each step's sets, which bounds its gain. It is kept when prices change."""
        if self._step_weights is None:
            _fill_step_weights(self.index, self.weights, sums := np.empty(len(self.index.levels)))
            self._step_weights = sums
        return self._step_weights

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
        worths, ceilings = np.zeros((2, len(self.agents)))
        _fill_alone(self.index, self.step_weights, self.terms, worths, ceilings)
        return worths, ceilings

    def best_rates(self, values: NDArray[Any], agents: NDArray[np.int64], left: int) -> NDArray[np.float64]:
        """Each one's best gain per grain, not yet scaled, if sets had these `values`, up to their weights."""
        rates = np.empty(len(agents))
        _fill_rates(self.index[:], values, self.step_weights, *self.terms, agents, left, rates)
        return rates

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
        gains = np.zeros(most + 1)
        _fill_gains(self.objective.index[:], self.uncovered, agent, self.objective.scale, gains)
        return gains

    def fund(self, agent: int, units: int) -> float:
        if units <= (held := self.units.get(agent, 0)):
            return 0.0
        self.units[agent] = units
        return self.credit(_fund(self.objective.index[:], self.uncovered, agent, units, held))

    def credit(self, weight: float) -> float:
        """Book the weight of sets that a kernel has marked as covered, and return their value."""
        scale = self.objective.scale
        self._covered += weight
        self.value = self._covered * scale
        return float(weight * scale)

    def copy(self) -> Self:
        other = object.__new__(type(self))
        other.objective, other.units, other.value = self.objective, dict(self.units), self.value
        other.uncovered, other._covered = self.uncovered.copy(), self._covered
        return other

    def rates(self, agents: NDArray[np.int64], left: int) -> list[float]:
        scale = self.objective.scale
        return [rate * scale for rate in self.objective.best_rates(self.uncovered, agents, left).tolist()]

    def first_worth(self, agents: NDArray[np.int64], left: int, price: float) -> int:
        objective = self.objective
        asked = price * (1 - ROUNDING) / objective.scale
        limits = objective.step_weights, *objective.terms, objective.ranking.ceilings
        return int(_first_worth(objective.index[:], self.uncovered, *limits, agents, left, asked))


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
    index: CoverIndex,
    uncovered: NDArray[Any],
    step_weights: NDArray[np.float64],
    terms: AgentTerms,
    agent: int,
    held: int,
    left: int,
    least: float,
) -> tuple[float, int]:
    """Her best gain per grain from `held` units with the money `left`, and the fewest units that earn it.

    A step is summed only if its whole weight could give a better rate, and one of `least` or more.
    """
    best_rate, best_units, gain, bound = 0.0, held, 0.0, 0.0
    unsummed = steps_within(index, agent, held)[1]
    for step in range(unsummed, steps_within(index, agent, most_units(terms, agent, held, left))[1]):
        added, bound = index.levels[step] - held, bound + step_weights[step]
        rate = gain_per_grain(bound, added, terms.costs[agent])
        if rate > best_rate and rate >= least:
            while unsummed <= step:
                gain += step_sum(index, unsummed, uncovered)
                unsummed += 1
            rate, bound = gain_per_grain(gain, added, terms.costs[agent]), gain
            if rate > best_rate:
                best_rate, best_units = rate, held + added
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


@inner_kernel
def _fill_step_weights(index: CoverIndex, weights: NDArray[Any], sums: NDArray[np.float64]) -> None:
    for step in range(len(sums)):
        sums[step] = step_sum(index, step, weights)


@inner_kernel
def _fill_alone(
    index: CoverIndex,
    step_weights: NDArray[np.float64],
    terms: AgentTerms,
    worths: NDArray[np.float64],
    ceilings: NDArray[np.float64],
) -> None:
    for agent in range(len(worths)):
        first, end = steps_within(index, agent, terms.capacities[agent])
        for step in range(first, end):
            worths[agent] += step_weights[step]
            rate = gain_per_grain(worths[agent], index.levels[step], terms.costs[agent])
            ceilings[agent] = max(ceilings[agent], rate)


# Python calls these for every arrival. They take plain tuples, as Numba is slow to find a named tuple's type.


@inner_kernel
def _fund(arrays: tuple[Any, ...], uncovered: NDArray[Any], agent: int, units: int, held: int) -> float:
    return cover(CoverIndex(*arrays), uncovered, agent, units, held)


@inner_kernel
def _fill_gains(
    arrays: tuple[Any, ...], uncovered: NDArray[Any], agent: int, scale: float, gains: NDArray[np.float64]
) -> None:
    index = CoverIndex(*arrays)
    first, end = steps_within(index, agent, len(gains) - 1)
    for step in range(first, end):
        gains[index.levels[step]] = step_sum(index, step, uncovered)
    total = 0.0
    for units in range(len(gains)):
        total += gains[units]
        gains[units] = total * scale


@inner_kernel
def _fill_rates(
    arrays: tuple[Any, ...],
    uncovered: NDArray[Any],
    step_weights: NDArray[np.float64],
    capacities: NDArray[np.int64],
    costs: NDArray[np.int64],
    agents: NDArray[np.int64],
    left: int,
    rates: NDArray[np.float64],
) -> None:
    index, terms = CoverIndex(*arrays), AgentTerms(capacities, costs)
    for place in range(len(agents)):
        rates[place] = best_jump(index, uncovered, step_weights, terms, agents[place], 0, left, 0.0)[0]


@inner_kernel
def _first_worth(
    arrays: tuple[Any, ...],
    uncovered: NDArray[Any],
    step_weights: NDArray[np.float64],
    capacities: NDArray[np.int64],
    costs: NDArray[np.int64],
    ceilings: NDArray[np.float64],
    agents: NDArray[np.int64],
    left: int,
    asked: float,
) -> int:
    index, terms = CoverIndex(*arrays), AgentTerms(capacities, costs)
    for place in range(len(agents)):
        agent = agents[place]
        if (
            ceilings[agent] >= asked
            and best_jump(index, uncovered, step_weights, terms, agent, 0, left, asked)[0] >= asked
        ):
            return place
    return len(agents)
