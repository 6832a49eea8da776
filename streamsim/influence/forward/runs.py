"""How the runs of a cascade or a race are shared out over threads. Each run is one realisation."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim import progress
from streamsim.influence.draws import subkey
from streamsim.influence.triggering import Triggering
from streamsim.threads import map_threads

_BLOCKS = 32  # to share out over the threads, if the runs are enough
_FEWEST_BLOCK_RUNS = 8
_MOST_BLOCK_EDGES = 50_000_000  # edges times runs, so that Ctrl-C is heard soon
_EDGES_A_RUN = 100  # what starting a run costs, counted as edges


class Runner(NamedTuple):
    """A function that simulates a range of runs."""

    simulate: Callable[[range], NDArray[Any]]  # a row for each of these runs
    runs_at_once: int = 1  # each range starts at a multiple of this

    def rounded_up(self, runs: int) -> int:
        return math.ceil(runs / self.runs_at_once) * self.runs_at_once


def runner_for(model: Triggering, prepared: Callable[[Triggering], Runner], key: int) -> Runner:
    """The runner `prepared(model)`. With a level function, each run gets one for its own drawn levels."""
    if model.level_function is None:
        return prepared(model)

    def simulate(runs: range) -> NDArray[Any]:
        (run,) = runs
        return prepared(model.frozen(subkey(key, run))).simulate(runs)

    return Runner(simulate)


def simulate_runs(model: Triggering, runner: Runner, runs: range, jobs: int | None) -> NDArray[Any]:
    """Simulate blocks of the runs over threads, or one run after another where Python draws the levels."""
    size = min(len(runs) // _BLOCKS, _MOST_BLOCK_EDGES // (model.network.edges + _EDGES_A_RUN))
    size = runner.rounded_up(max(size, _FEWEST_BLOCK_RUNS))
    if model.level_function is not None:
        size = jobs = 1
    blocks = (runs[first : first + size] for first in range(0, len(runs), size))
    done, finished = 0, []
    for part in map_threads(runner.simulate, blocks, jobs):
        finished.append(part)
        done += len(part)
        progress.advance("Cascades", done, len(runs))
    return np.concatenate(finished)
