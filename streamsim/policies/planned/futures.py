"""Sampled futures: who is still to come in each, according to a forecast."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from streamsim.compiled import inner_kernel
from streamsim.influence.draws import uniforms
from streamsim.offline.greedy import Mask
from streamsim.policies.planned.groups import Groups
from streamsim.policies.planned.view import Floats, Integers, View


class ArrivalModel(Protocol):
    def learn(self, groups: Integers, times: Floats) -> None:
        """Take in the next arrivals, who are all that came up to the last. Strangers are one more group."""

    def stretch(self, factor: float) -> None:
        """A campaign's end has moved, so that a unit of the clock lasts so many times as long."""

    def draw(self, count: int, until: float, rng: np.random.Generator) -> Floats:
        """For so many futures, each group's chance of coming, and last the number of strangers.

        One table is of those to come after now, and a second of those after `until`.
        """


class Forecast:
    """An arrival model, kept up with the stream."""

    def __init__(self, view: View, model: Callable[[Groups], ArrivalModel]) -> None:
        self._view = view
        groups = Groups.of(view.objective.worths[: view.pool_size], view.turnouts, view.earlier_count)
        self._model = model(groups)
        self._groups = np.append(groups.members, len(groups))  # the last stands for every stranger
        self._learnt = self._stretched = 0

    def futures(self, count: int, until: float, rng: np.random.Generator) -> "Futures":
        """They can be followed up to this time."""
        for stretch in self._view.stretches[self._stretched :]:
            self._learn_of(stretch.arrived)
            self._model.stretch(stretch.factor)
            self._stretched += 1
        self._learn_of(len(self._view.came))
        chances = self._model.draw(count, until, rng)
        draws = uniforms(int(rng.random() * 2**53), np.arange(self._view.pool_size))
        return Futures(self._view, self._groups, chances, draws)

    def _learn_of(self, arrived: int) -> None:
        if len(new := self._view.first_offers(self._learnt, arrived)):
            self._model.learn(self._groups.take(self._view.came[new], mode="clip"), self._view.times[new])
            self._learnt = arrived


class Futures:
    """In each, an agent is to come if her uniform draw is under her group's chance, which falls with time.

    Her draw shifts by an equal step from one future to the next (systematic sampling), so she comes in her
    fair share of them.
    """

    def __init__(self, view: View, groups: Integers, forecast: Floats, draws: Floats) -> None:
        self._groups, self._chances, self._draws = groups, forecast, draws
        self.coming = np.zeros((forecast.shape[1], len(view.agents)), bool)  # a row for each future
        _mark_coming(draws, groups, forecast[0], view.waiting, self.coming)
        self.strangers = forecast[:, :, -1]  # how many in each future, after now and after its end

    def draws_and_chances(self, agents: Integers) -> Floats:
        """For a row of agents in each future: their draws, their chances now, and those at the end."""
        futures = np.arange(len(agents))[:, None]
        draws = (self._draws[agents] + futures / len(agents)) % 1
        return np.array([draws, *self._chances[:, futures, self._groups[agents]]])


@inner_kernel
def _mark_coming(draws: Floats, groups: Integers, chances: Floats, waiting: Mask, coming: Mask) -> None:
    for future in range(len(coming)):
        shift = future / len(coming)
        for agent in range(len(draws)):
            draw = draws[agent] + shift
            coming[future, agent] = waiting[agent] & (draw - (draw >= 1) < chances[future, groups[agent]])
