"""Forward cascades: Monte Carlo estimates of the reach of one allocation."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.forward import bit_parallel
from streamsim.influence.forward.bernoulli import BernoulliCascades
from streamsim.influence.forward.bit_vectors import BATCH
from streamsim.influence.forward.poisson import PoissonCascades
from streamsim.influence.forward.runs import Runner, runner_for, simulate_runs
from streamsim.influence.triggering import IC, NONE, Triggering

_BIT_PARALLEL_SHARE = 0.8  # bit-parallel is chosen if it would take under this share of the time
_MOST_BATCH_BYTES = 100_000_000  # for each thread


def cascade_reach(
    model: Triggering, units: Mapping[int, int], key: int, runs: int, jobs: int | None = None
) -> NDArray[np.float64]:
    """The weight of the active nodes in each of `runs` independent cascades. `units` is by node."""
    return Cascades(model, units, key, jobs).reach(runs)


def paired_reach(
    model: Triggering,
    allocations: Sequence[Mapping[int, int]],
    key: int,
    runs: int,
    reached: NDArray[np.uint8] | None = None,
) -> NDArray[np.float64]:
    """The reach of each allocation (columns) in a few cascades (rows), on common random numbers.

    It uses the Bernoulli method, whose draws are those of a race and are fixed by the log format.
    With `reached`, a row of bits for each cascade, only the nodes that it lacks count, and join it.
    """

    def prepared(drawn: Triggering) -> Runner:
        each = [BernoulliCascades(drawn, *_as_arrays(units), reached) for units in allocations]
        return Runner(lambda block: np.column_stack([cascades.reach(key, block) for cascades in each]))

    blocks = [range(run, run + 1) for run in range(runs)] if model.level_function else [range(runs)]
    return np.concatenate(list(map(runner_for(model, prepared, key).simulate, blocks)))


class Cascades:
    """Simulates cascades from one allocation in a reproducible order, and keeps those simulated so far.

    They do not depend on `jobs`. Another allocation meets other realisations, even with the same key.
    """

    def __init__(
        self, model: Triggering, units: Mapping[int, int], key: int, jobs: int | None = None
    ) -> None:
        seeds, bids = _as_arrays(units)
        self._model, self._jobs = model, jobs
        self._runner = runner_for(model, partial(_quickest, seeds=seeds, units=bids, key=key), key)
        self._known = np.zeros(0)

    def reach(self, runs: int) -> NDArray[np.float64]:
        """The reach in the first `runs` cascades."""
        if self._model.fixed_levels is not None:  # all runs are alike
            return self._runner.simulate(range(1)).repeat(runs)
        if missing := range(len(self._known), self._runner.rounded_up(runs)):
            further = simulate_runs(self._model, self._runner, missing, self._jobs)
            self._known = np.concatenate([self._known, further]) if missing.start else further
        return self._known[:runs]


def _as_arrays(units: Mapping[int, int]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    seeds = sorted(node for node in units if units[node])
    return np.array(seeds, np.int64), np.array([units[node] for node in seeds], np.int64)


def _quickest(model: Triggering, seeds: NDArray[np.int64], units: NDArray[np.int64], key: int) -> Runner:
    """Choose a method: Poisson for independent edges, else Bernoulli; or bit-parallel if a pilot favours it.

    The choice rests on counts, never on a clock, so that a key gives the same cascades on any machine.
    """
    sequential = (PoissonCascades if model.kind in (IC, NONE) else BernoulliCascades)(model, seeds, units)
    if model.fixed_levels is None and bit_parallel.workspace_bytes(model.network) <= _MOST_BATCH_BYTES:
        visits, runs = sequential.pilot(~key)
        one_by_one = (visits * sequential.nanoseconds_by_node()).sum() / runs
        if bit_parallel.nanoseconds_a_run(model.network, visits, runs) < _BIT_PARALLEL_SHARE * one_by_one:
            return Runner(partial(bit_parallel.BitParallelCascades(model, seeds, units).reach, key), BATCH)
    return Runner(partial(sequential.reach, key))
