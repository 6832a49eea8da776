"""Objectives that a user writes in Python."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.influence.agents import Agents
from streamsim.influence.objective import Holding, Objective


class FunctionObjective(Objective):
    def __init__(self, function: Callable[[Any], float], agents: Agents) -> None:
        self.function = function
        self.agents = agents
        self._remembered = lru_cache(maxsize=1 << 15)(self._evaluate)

    def __reduce__(self) -> tuple[Any, ...]:
        return FunctionObjective, (self.function, self.agents)

    def holding(self) -> Holding:
        return _FunctionHolding(self, self.value({}))

    def value(self, allocation: Mapping[int, int]) -> float:
        return self._remembered(tuple(sorted(item for item in allocation.items() if item[1])))

    def _evaluate(self, funded: tuple[tuple[int, int], ...]) -> float:
        allocation = self.agents.by_label(dict(funded))
        answer = self.function(Counter(allocation))
        try:
            if 0 <= answer < math.inf:
                return float(answer)
        except (TypeError, ValueError):
            pass
        raise InputError(f"The objective gave {answer!r} for {allocation}. Return a finite number from 0 up.")


class _FunctionHolding(Holding):
    def gains(self, agent: int, most: int) -> NDArray[np.float64]:
        gains = np.zeros(most + 1)
        for units in range(self.units.get(agent, 0) + 1, most + 1):
            gains[units] = self.objective.value({**self.units, agent: units}) - self.value
        return gains

    def fund(self, agent: int, units: int) -> float:
        before = self.value
        if units > self.units.get(agent, 0):
            self.units[agent] = units
            self.value = self.objective.value(self.units)
        return self.value - before


def lattice_function(f: Callable[[Any], float], capacities: Mapping[Any, int]) -> Objective:
    """Make an objective of any function of an allocation.

    Parameters
    ----------
    f : callable
        From a mapping of agents to units, in which the unfunded read 0, to a number.
    capacities : mapping
        Every agent, with the most units that she takes.

    Returns
    -------
    Objective
        A `source` for `run`, `solve`, `Campaign` and `check`.

    Examples
    --------
    >>> capped = streamsim.lattice_function(lambda b: min(b["ann"] + b["bo"], 3), {"ann": 2, "bo": 2})
    >>> streamsim.solve(capped, budget=4).value
    3.0
    """
    return FunctionObjective(f, Agents.labelled(capacities))


def two_stage(
    g: Callable[[Any], Iterable[Hashable]],
    h: Callable[[frozenset[Any]], float],
    capacities: Mapping[Any, int],
) -> Objective:
    """Make the paper's two-stage objective, `h(g(b))`.

    Parameters
    ----------
    g : callable
        From a mapping of agents to units to the set that is won directly.
    h : callable
        From that set to its value.
    capacities : mapping
        Every agent, with the most units that she takes.

    Returns
    -------
    Objective
        A `source` for `run`, `solve`, `Campaign` and `check`.

    Examples
    --------
    >>> won = streamsim.two_stage(lambda b: {a for a in b if b[a] >= 2}, len, {"ann": 2, "bo": 3})
    >>> streamsim.solve(won, budget=4).value
    2.0
    """
    return lattice_function(lambda allocation: h(frozenset(g(allocation))), capacities)
