"""Trials as the episodes of a Gymnasium environment. Only this module imports Gymnasium."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np

from streamsim import limits
from streamsim.errors import InputError
from streamsim.influence.agents import is_count
from streamsim.registration import ENVIRONMENT_ID, register
from streamsim.scenario.problem import Problem
from streamsim.scenario.roster import UNSTATED
from streamsim.simulation.desk import Desk
from streamsim.simulation.observations import SIZE, Observation, Observer, units_of
from streamsim.simulation.offer import Offer
from streamsim.trials.experiment import Experiment, Play

_LABEL = "agent"
_TRIALS = 2**62  # an episode is one of so many
_EPISODE = ("_seat", "_desk", "_observer", "_any_offer", "_offer")  # the attributes that a reset makes


class BudgetEnv(gymnasium.Env[Observation, Any]):
    """It takes a policy's seat in a trial, and runs SimPy from one offer to the next."""

    def __init__(self, experiment: Experiment, arguments: dict[str, Any]) -> None:
        """With the `arguments` of `streamsim.environment`, Gymnasium can make another like it."""
        register(gymnasium)
        self.spec = replace(gymnasium.spec(ENVIRONMENT_ID), kwargs=arguments)
        self.observation_space = gymnasium.spaces.Box(0.0, 1.0, (SIZE,), np.float32)
        self.action_space = gymnasium.spaces.Discrete(_highest_capacity(experiment.problem) + 1)
        self._experiment = experiment
        self._play: Play | None = None

    def __getstate__(self) -> dict[str, Any]:
        """SimPy cannot be pickled, so an episode is copied as its trial and its actions."""
        state = {name: value for name, value in vars(self).items() if name not in _EPISODE}
        return state | {"_play": None, "under_way": self._play is not None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        under_way = state.pop("under_way")
        vars(self).update(state)
        if under_way:
            self.reset(options={"trial": self._trial})
            for action in state["_actions"]:
                self.step(action)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start the trial that `options` names, or else a random one. `info["trial"]` says which."""
        super().reset(seed=seed)
        options = {} if options is None else options
        if not isinstance(options, Mapping) or options.keys() - {"trial"}:
            raise InputError(f'The options are {options!r:.60}. Give only a trial, as in {{"trial": 7}}.')
        trial = options["trial"] if options else self.np_random.integers(_TRIALS)
        if not is_count(trial) or trial >= _TRIALS:
            raise InputError(f"The trial is {trial!r:.60}. Give a whole number from 0 up, below 2**62.")
        self._trial, self._actions = int(trial), list[int]()
        self._play = play = Play(self._experiment, self._trial, {})
        self._seat = play.seats[_LABEL] = self._experiment.seat(play.stream, _LABEL, informed=False)
        self._desk = Desk(self._seat)
        self._observer, self._any_offer = Observer(self._desk), self._desk.next_offer()
        return self._next_observation(), {"trial": self._trial}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Decide on the open offer. A trial without any offer takes one step, which does nothing."""
        if self._play is None:
            raise gymnasium.error.ResetNeeded("No episode is under way. Call reset() first.")
        units, gain = units_of(action), 0.0
        self._actions.append(units)
        if offer := self._offer:
            units = min(units, offer.most)
            self._desk.fund(offer, units)
            gain = offer.gains[units]
        observation = self._next_observation()
        if self._offer:
            return observation, gain, False, False, {}
        outcome, self._play = self._play.close().outcomes[_LABEL], None
        return observation, gain, True, False, {"value": outcome.value, "spent": float(outcome.spent)}

    def _next_observation(self) -> Observation:
        waiting = self._seat.wait(self._any_offer)
        try:
            while next(waiting):  # its event is the only one, so it needs no process to wait in
                self._seat.stream.env.step()
        except StopIteration as end:
            self._offer = None if end.value is None else Offer(self._seat, end.value)
        return self._observer.observe(self._offer) if self._offer else np.zeros(SIZE, np.float32)


def _highest_capacity(problem: Problem) -> int:
    """It is not cut to the budget, so that environments with different budgets have one action space."""
    own = np.concatenate([problem.pool.capacities, problem.roster.capacities])
    highest = np.where(own == UNSTATED, problem.scenario.agents.capacity, own).max()
    return min(int(highest), limits.CAPACITY)
