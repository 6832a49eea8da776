"""A trial whose arrivals are not known beforehand."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamsim.experiment.experiment import Experiment, Played
from streamsim.journal.reading import Line, LogFault
from streamsim.simulation.arrivals import Arrivals
from streamsim.simulation.serving import Policy


class LiveTrial:
    def __init__(self, experiment: Experiment, expect: int, policies: Mapping[str, Policy]) -> None:
        self._experiment = experiment
        self._arrivals = Arrivals.awaited(len(experiment.instance.agents), expect)
        self._stream = experiment.stream(self._arrivals, 0, {"live": True})
        self.seats = [experiment.seat(self._stream, label, policy) for label, policy in policies.items()]
        self._stream.env.run()

    def awaited(self) -> dict[str, int]:
        """The place of each agent who may come, by her name."""
        instance = self._experiment.instance
        return {instance.agents.names[place]: place for place in instance.places.tolist()}

    def take(self) -> bytes:
        """The log lines made since the last call."""
        return self._stream.recorder.take()

    def add(self, agent: int) -> bytes:
        """Let her arrive. The lines that come back hold every policy's decision on her."""
        self._stream.add(agent)
        for seat in self.seats:
            seat.ledger.flush()
        return self.take()

    def close(self) -> Played:
        outcomes = {seat.label: self._experiment.score(seat) for seat in self.seats}
        return Played(self.take(), outcomes)

    def capacities(self) -> NDArray[np.int64]:
        """0 for the agents who have not come, as the optimum is over those who have."""
        came = self._arrivals.agents[: self._arrivals.known]
        capacities = np.zeros_like(self._experiment.instance.agents.capacities)
        capacities[came] = self._experiment.instance.agents.capacities[came]
        return capacities


def next_arrival(decision: Line, awaited: dict[str, int], log: Path) -> int:
    """Takes the agent of a logged decision out of those awaited."""
    agent = decision.record["agent"]
    if agent not in awaited:
        raise LogFault(log, decision.number, f"{agent!r} is no agent, or was decided on before")
    return awaited.pop(agent)
