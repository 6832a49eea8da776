"""A trial that repeats a deterministic policy's transcript, against one in which the policy plays."""

import networkx as nx
import pytest
from simulation.support import experiment_on

from streamsim.scenario.lineup import lineup
from streamsim.simulation import transcript
from streamsim.simulation.serving import serve
from streamsim.trials.experiment import Experiment, Play

ALIKE = ["paced", "li", "followers", "first-come", "threshold", "resolve", "pid", "dual-descent"]
RANDOM = ["secretary", "combined", {"name": "paced", "label": "hedged", "hedge": 0.5}]


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("clock", ["time", "rank"])
def test_deterministic_policies_play_once_and_the_lines_are_the_same(full, clock, tmp_path, monkeypatch):
    arrivals = tmp_path / "arrivals.csv"
    arrivals.write_text("agent,time\n" + "".join(f"{n * 7 % 60},{1000 + n // 2}\n" for n in range(45)))
    samples = experiment_on(
        nx.barabasi_albert_graph(60, 2, seed=1),
        arrivals={"file": str(arrivals), "clock": clock},
        policies=[*ALIKE[:3], *RANDOM, *ALIKE[3:]],
        sampling={"precision": 0.1},
        budget=8,
    ).samples
    experiment, served = Experiment(samples, lineup(samples.problem.request), full), []
    monkeypatch.setattr(transcript, "serve", lambda seat, it: served.append(seat.label) or serve(seat, it))
    for trial in (2, 0, 1, 3):
        assert experiment.play(trial) == Play(experiment, trial, experiment.policies).close()
    assert served == ALIKE
