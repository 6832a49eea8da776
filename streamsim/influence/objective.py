"""The value oracle: all that solvers and policies know of `f`."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.agents import Agents, Allocation
from streamsim.influence.estimate import Estimate, Sampling

# Far above the rounding in a sum of gains, and far below any difference that a user means.
ROUNDING = 1e-11


def at_least(gain: float, asked: float) -> bool:
    """Compare a gain with a price, so that equality holds whatever the rounding.

    Parameters
    ----------
    gain, asked : float
        What is offered, and the least that is accepted.

    Returns
    -------
    bool
        Whether `gain >= asked`, within one part in 10^11.

    Examples
    --------
    >>> 0.3 >= 0.1 * 3, streamsim.at_least(0.3, 0.1 * 3)
    (False, True)
    """
    return gain >= asked * (1 - ROUNDING)


def unit_rates(gains: NDArray[np.float64], cost: int) -> NDArray[np.float64]:
    """The gain per grain of 1, 2, 3... units that cost `cost` each. A free positive gain is infinite."""
    if not cost:
        return np.where(gains > 0, math.inf, 0.0)
    return gains / (np.arange(1.0, len(gains) + 1) * cost)


class Objective(ABC):
    """A function on the integer lattice, with its agents and their capacities."""

    agents: Agents
    sampling = Sampling()

    @property
    def draws(self) -> int:
        """The size of the sample that the values are estimated on; 0 when they are exact."""
        return self.sampling.sets

    @abstractmethod
    def holding(self) -> "Holding":
        """An empty allocation to build on."""

    def holding_of(self, allocation: Mapping[int, int]) -> "Holding":
        holding = self.holding()
        for agent, units in allocation.items():
            holding.fund(agent, units)
        return holding

    def value(self, allocation: Mapping[int, int]) -> float:
        return self.holding_of(allocation).value

    def stderr(self, value: float) -> float:
        """The sampling error of such a value."""
        return self.sampling.stderr(value)

    def estimate(self, allocation: Mapping[int, int]) -> Estimate:
        value = self.value(allocation)
        return Estimate(value, self.stderr(value))

    def confidence_limit(self, value: float, risk: float) -> float:
        """An upper confidence limit for a sampled value, which the true one exceeds with chance `risk`."""
        return self.sampling.upper_limit(value, risk)

    @cached_property
    def worths(self) -> NDArray[np.float64]:
        """Each agent's singleton value: `f` with her alone funded, to her full capacity."""
        return np.array([self.value({a: units}) for a, units in enumerate(self.agents.capacities.tolist())])

    def with_capacities(self, capacities: NDArray[np.int64]) -> Self:
        """The same function, with capacities no higher than its own."""
        if np.array_equal(capacities, self.agents.capacities):
            return self
        return self.with_agents(self.agents.with_capacities(capacities))

    def with_agents(self, agents: Agents) -> Self:
        """The same function of the same agents, at other prices or lower capacities."""
        other = copy.copy(self)
        other.agents = agents
        for name in list(vars(other)):
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(other)[name]
        return other


class Holding(ABC):
    """A partial allocation, with the state that gives marginal gains over it."""

    units: Allocation
    value: float

    def __init__(self, objective: Objective, value: float) -> None:
        self.objective = objective
        self.units = {}
        self.value = value

    @abstractmethod
    def gains(self, agent: int, most: int) -> NDArray[np.float64]:
        """What raising her to k units would add, for k from 0 to `most`."""

    @abstractmethod
    def fund(self, agent: int, units: int) -> float:
        """Raise her to so many units, and return the gain."""

    def withdraw(self, agent: int) -> float:
        """Take all her units away again, and return the value lost."""
        before = self.value
        others = {other: units for other, units in self.units.items() if other != agent}
        vars(self).update(vars(self.objective.holding_of(others)))
        return before - self.value

    def following(self, allocation: Mapping[int, int]) -> "Holding":
        """This holding with the allocation's further units, or a new one if it has dropped any."""
        if not self.units.items() <= allocation.items():
            return self.objective.holding_of(allocation)
        for agent, units in allocation.items():
            if agent not in self.units:
                self.fund(agent, units)
        return self

    def copy(self) -> Self:
        other = copy.copy(self)
        other.units = dict(self.units)
        return other

    def rate(self, agent: int, left: int) -> float:
        """An unfunded agent's best gain per grain of money, within her capacity and the money `left`."""
        agents = self.objective.agents
        gains = self.gains(agent, agents.most(agent, left))
        return float(unit_rates(gains[1:], int(agents.costs[agent])).max(initial=0.0))

    def rates(self, agents: NDArray[np.int64], left: int) -> list[float]:
        return [self.rate(agent, left) for agent in agents.tolist()]

    def first_worth(self, agents: NDArray[np.int64], left: int, price: float) -> int:
        """The index in `agents` of the first whose `rate` is at least `price`, or else `len(agents)`."""
        for place, agent in enumerate(agents):
            if at_least(self.rate(int(agent), left), price):
                return place
        return len(agents)
