"""How much an agent would take from the gain of each purchase that the futures hold."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.influence.cover_index import CoverIndex, steps_within
from streamsim.influence.coverage import CoverageHolding
from streamsim.influence.objective import Holding
from streamsim.policies.planned.view import Floats, Integers


class Overlaps(Protocol):
    def of(self, agent: int, choices: Integers) -> Floats:
        """For each choice of her units, from 0 up, what each jump of each future would lose."""


def overlaps_with(holding: Holding, agents: Integers, units: Integers) -> Overlaps:
    """The jumps of each future, in order, raise `agents` to `units`. `holding` may grow afterwards."""
    if isinstance(holding, CoverageHolding):
        return _SharedSets(holding, agents, units)
    return _Replayed(holding, agents, units)


class _Replayed:
    """For any objective: make the jumps again, after hers."""

    def __init__(self, holding: Holding, agents: Integers, units: Integers) -> None:
        self._holding = holding
        self._futures = np.stack([agents, units], axis=2).tolist()

    def of(self, agent: int, choices: Integers) -> Floats:
        gains = np.array([self._gains(agent, units) for units in choices.tolist()])
        return gains[0] - gains

    def _gains(self, agent: int, units: int) -> Floats:
        gains = []
        for jumps in self._futures:
            holding = self._holding.copy()
            holding.fund(agent, units)
            gains.append([holding.fund(*jump) for jump in jumps])
        return np.array(gains)


class _SharedSets:
    """The same numbers from one scan of her RR sets, each marked with the first jump that covers it."""

    def __init__(self, holding: CoverageHolding, agents: Integers, units: Integers) -> None:
        self._holding, self._shape = holding, agents.shape
        kind = np.min_scalar_type(agents.shape[1])
        self._marks = np.zeros((len(holding.uncovered), len(agents)), kind)
        _mark(holding.objective.index, agents, units, self._marks)

    def of(self, agent: int, choices: Integers) -> Floats:
        objective, (futures, jumps) = self._holding.objective, self._shape
        shared = np.zeros((len(choices), futures, 1 + jumps))
        _add_shared(objective.index, self._holding.uncovered, self._marks, agent, choices, shared)
        return shared[:, :, 1:] * objective.scale


@inner_kernel
def _mark(index: CoverIndex, agents: Integers, units: Integers, marks: NDArray[Any]) -> None:
    """Jumps count from 1. The earliest writes last."""
    for future in range(len(agents)):
        for jump in range(agents.shape[1] - 1, -1, -1):
            first, end = steps_within(index, agents[future, jump], units[future, jump])
            for entry in range(index.first_entries[first], index.first_entries[end]):
                marks[index.sets[entry], future] = jump + 1


@inner_kernel
def _add_shared(
    index: CoverIndex,
    uncovered: NDArray[Any],
    marks: NDArray[Any],
    agent: int,
    choices: Integers,
    shared: Floats,
) -> None:
    first, end = steps_within(index, agent, choices[-1])
    choice = 0
    for step in range(first, end):
        while choices[choice] < index.levels[step]:
            choice += 1
        for entry in range(index.first_entries[step], index.first_entries[step + 1]):
            weight = uncovered[index.sets[entry]]
            if weight:
                for future in range(marks.shape[1]):
                    shared[choice, future, marks[index.sets[entry], future]] += weight
    for choice in range(1, len(choices)):  # a choice also covers all that fewer units do
        for future in range(shared.shape[1]):
            for jump in range(shared.shape[2]):
                shared[choice, future, jump] += shared[choice - 1, future, jump]
