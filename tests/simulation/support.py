"""Trials with chosen arrivals, played through the real desk."""

import numpy as np

from streamsim.journal.recorder import parsed
from streamsim.scenario.loading import load
from streamsim.scenario.resolving import resolve
from streamsim.simulation.traffic import RecordedTraffic
from streamsim.trials.experiment import Experiment, Play
from streamsim.trials.samples import Samples

WORKED_EDGES = "a p 1, a q 3, a r 3, a s 3, a t 3, b p 0, b u 2, c v 0, v w 0, w x 0, d x 2"
WORKED = {
    "budget": 4,
    "graph": {
        "edges": [[u, v, int(level)] for u, v, level in map(str.split, WORKED_EDGES.split(","))],
        "weights": {"e": 1},
    },
    "model": {"spread": "fixed"},
    "agents": {"names": list("abcde"), "capacity": 3},
}


def experiment_on(source=None, full=True, **settings):
    return Experiment(Samples(resolve(load(source, settings)), jobs=1), {}, full)


def play(experiment, policy, order, early=None, trial=0):
    """The allocation by label, and the records. So many `early` come before 1/2; by default, half."""
    agents = experiment.problem.agents
    arrivals = RecordedTraffic(np.array([agents.place(agent) for agent in order])).arrivals(0)
    if early is not None:
        late = len(order) - early
        arrivals.times = np.concatenate([np.linspace(0.1, 0.4, early), np.linspace(0.6, 0.9, late)])
    played = Play(experiment, trial, {"it": policy}, arrivals)
    return agents.by_label(played.seats["it"].ledger.holding.units), parsed(played.take())


def value_of(experiment, allocation):
    agents = experiment.problem.agents
    return experiment.samples.true.scorer.value({agents.place(a): units for a, units in allocation.items()})


def of_event(records, event):
    return [record for record in records if record["event"] == event]
