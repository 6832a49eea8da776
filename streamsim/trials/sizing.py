"""How many RR sets a sample needs and how many fit, as a pilot sample shows."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.influence.draws import key_for
from streamsim.influence.rr_sets import RRSampler
from streamsim.offline.greedy import greedy
from streamsim.scenario.problem import Problem

PRECISION = 0.003  # the optimum's standard error over its value
PYTHON_PRECISION = 0.01  # where a user's function draws the levels, thousands of times slower
TOLERANCE = 1.2  # a sample may be this factor too small before a note says so
_ENTRY_BYTES = 16  # at the peak: one sample being indexed beside the other
_SET_ENTRIES = 3  # a set's own arrays, counted as entries
_FEWEST_SETS = 16
_USUAL_FEWEST_SETS = 256


class Demand(NamedTuple):
    """The numbers of RR sets that a sample needs, and that it can have."""

    valuing: float  # for the precision of the optimum
    choosing: float  # to tell many funded agents apart
    in_memory: float
    room: float  # within the memory and, unless a precision was asked for, a fair time

    def within(self, share: float = 1.0) -> float:
        """The size to draw in this share of the room. Choosing gets its sets only if they are cheap."""
        wanted = max(self.valuing, min(self.choosing, self.room / 2), _USUAL_FEWEST_SETS)
        if self.room < _FEWEST_SETS:
            raise InputError("The cascades are too large for the sample memory. Raise sampling.memory.")
        return min(wanted, self.room * share)


class _Pilot(NamedTuple):
    share: float  # of the sets, that greedy covers
    funded: int
    entries: float  # of an average set
    work: float  # the nodes that an average walk touches


def most_entries(problem: Problem) -> int:
    """What `sampling.memory` allows one sample."""
    gigabytes = problem.scenario.sampling.memory or max(1.2, 300e-9 * problem.network.edges)
    return int(gigabytes * 1e9 / _ENTRY_BYTES)


def shortfall_note(sets: float, error: float) -> str:
    return (
        f"Samples were kept to {sets:,.0f} sets, so values carry an error of about {error:.1%}. "
        f"Raise sampling.memory for more precision."
    )


class Sizer:
    """Chooses sample sizes for one problem, from greedy's value on a pilot sample."""

    def __init__(self, problem: Problem, sampler: RRSampler) -> None:
        self._problem, self._sampler = problem, sampler
        self._most_entries = most_entries(problem)
        self._slow = problem.model.level_function is not None
        self._asked = problem.scenario.sampling.precision
        self.precision = self._asked or (PYTHON_PRECISION if self._slow else PRECISION)

    def demand(self, masses: NDArray[np.float64] | None = None) -> Demand:
        """The sizes for roots that are drawn in proportion to `masses`, by default to their weights."""
        share, funded, entries, work = self._pilot(masses)
        room = in_memory = self._most_entries / (entries + _SET_ENTRIES)
        if not self._asked:  # time has a limit too, where few of the nodes walked are agents
            room = min(room, (0.02 if self._slow else 8) * self._most_entries / work)
        if not share:
            return Demand(0.0, 0.0, in_memory, room)
        valuing = max(1 - share, 0.02) / (share * self.precision**2)
        choosing = max(min(1, funded / 100), funded / 1000) / (share * self.precision**2)
        return Demand(valuing, choosing, in_memory, room)

    def sets_and_strata(self, notes: list[str]) -> tuple[int, int]:
        """The size of a sample whose sets all weigh the same. If it falls short, `notes` gets a line."""
        demand = self.demand()
        if self._asked and demand.valuing > demand.in_memory:
            allowed = self._most_entries * _ENTRY_BYTES / 1e9
            raise InputError(
                f"sampling.precision = {self._asked:g} needs about "
                f"{demand.valuing / demand.in_memory * allowed:.3g} GB of samples, and {allowed:.3g} GB are "
                f"allowed. Raise it, or raise sampling.memory."
            )
        if demand.valuing > TOLERANCE * demand.room:
            error = self.precision * math.sqrt(demand.valuing / demand.room)
            notes.append(shortfall_note(demand.room, error))
        sets, nodes = demand.within(), self._problem.network.nodes
        strata = nodes if sets >= 8 * nodes else 1 << int(math.log2(sets / 8))
        return round(sets / strata) * strata, strata

    def _pilot(self, masses: NDArray[np.float64] | None) -> _Pilot:
        sampler, budget, sets = self._sampler, self._problem.budget, _FEWEST_SETS
        key, wanted_hits = key_for(self._problem.scenario.seed, "pilot"), 500 if self._slow else 2_000
        while True:
            pilot = sampler.sample(key, sets, sets, "Sizing the samples", masses)
            plan = greedy(pilot, budget)
            hits, entries = plan.value / pilot.scale, len(pilot.index.sets) / sets
            short = max(wanted_hits, 20 * len(plan.allocation)) / max(hits, 1)
            room = self._most_entries / 8 / (max(entries, sampler.nodes_per_set / 8) + _SET_ENTRIES)
            if short <= 1 or sets * 2 > room or not pilot.agents.affordable(budget).any():
                return _Pilot(hits / sets, len(plan.allocation), entries, sampler.nodes_per_set)
            sets = int(min(sets * min(max(2, 1.3 * short), 16), room))
