"""Trials as the episodes of a Gymnasium environment. Only this module imports Gymnasium."""

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np

from streamsim.errors import InputError
from streamsim.influence.agents import is_count
from streamsim.registration import ENVIRONMENT_ID, register
from streamsim.simulation.desk import Desk
from streamsim.simulation.observations import SIZE, Observation, Observer, units_of
from streamsim.simulation.offer import Offer
from streamsim.trials.experiment import Experiment, Play

_LABEL = "agent"
_TRIALS = 2**62  # an episode is one of so many


class BudgetEnv(gymnasium.Env[Observation, Any]):
    """It takes a policy's seat in a trial, and runs SimPy from one offer to the next."""

    def __init__(self, experiment: Experiment, arguments: dict[str, Any]) -> None:
        """With the `arguments` of `streamsim.environment`, Gymnasium can make another like it."""
        register(gymnasium)
        self.spec = replace(gymnasium.spec(ENVIRONMENT_ID), kwargs=arguments)
        self.observation_space = gymnasium.spaces.Box(0.0, 1.0, (SIZE,), np.float32)
        self.action_space = gymnasium.spaces.Discrete(int(experiment.problem.agents.capacities.max()) + 1)
        self._experiment = experiment
        self._play: Play | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start the trial that `options` names, or else a random one. `info["trial"]` says which."""
        super().reset(seed=seed)
        options = options or {}
        trial = options["trial"] if "trial" in options else self.np_random.integers(_TRIALS)
        if options.keys() - {"trial"} or not is_count(trial) or trial >= _TRIALS:
            raise InputError(f'The options are {options!r:.60}. Give only a trial, as in {{"trial": 7}}.')
        self._play = play = Play(self._experiment, int(trial), {})
        self._seat = play.seats[_LABEL] = self._experiment.seat(play.stream, _LABEL, informed=False)
        self._desk = Desk(self._seat)
        self._observer, self._any_offer = Observer(self._desk), self._desk.next_offer()
        return self._next_observation(), {"trial": int(trial)}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Decide on the open offer. A trial without any offer takes one step, which does nothing."""
        if self._play is None:
            raise gymnasium.error.ResetNeeded("No episode is under way. Call reset() first.")
        units, gain = units_of(action), 0.0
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
