"""The search of `stress`: the hard families, changes to the worst so far, then a final on fresh trials."""

import math
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median

from streamsim.influence.draws import generator, key_for
from streamsim.offline.greedy import greedy
from streamsim.offline.plan import Deadline
from streamsim.scenario.lineup import lineup
from streamsim.scenario.request import Request
from streamsim.scenario.resolving import resolve
from streamsim.scenario.validating import validated
from streamsim.trials.experiment import Experiment
from streamsim.trials.hard_families import hard_families, turnout_families
from streamsim.trials.hard_instances import (
    MOST_AGENTS,
    Candidate,
    enlarged,
    fresh,
    mutated,
    with_new_turnout,
    within,
)
from streamsim.trials.samples import Samples

_FAMILY_SIZES = (6, 24, 90, MOST_AGENTS)
_FEWEST_AGENTS = 4
_FIRST_TRIALS, _MOST_TRIALS = 16, 256  # for a candidate; they double for as long as it may be the worst
_FIRST_ARRIVALS = 4  # the first trials are enough for so many of each crowd to come
_WANTED_TRIALS = 8_000  # instances are kept so small that a search has time for this many
_LONGEST_SHARE = 0.02  # of the search's time, for one candidate
_FRESH_SHARE = 0.2  # of the candidates after the families
_TURNOUT_SHARE = 0.4  # of the mutations, where turnouts are searched
_PARENTS = 4
_FINALISTS = 6
_FINAL_TRIALS = 8  # times the most of a candidate
_GROWTH = 3  # the leaders also enter the final so many times as large


@dataclass(eq=False)
class Measured:
    """A candidate, and the policy's value and the optimum in each trial so far."""

    candidate: Candidate
    experiment: Experiment
    values: list[float] = field(default_factory=list)
    optima: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        decider = self.experiment.samples.decider
        self._optimum = greedy(decider, self.candidate.budget).value

    def play_up_to(self, trials: int, deadline: Deadline) -> None:
        """It stops short of the deadline, but plays one at least."""
        while len(self.values) < trials and (not self.values or deadline.left > self.seconds[-1]):
            start = time.perf_counter()
            played = self.experiment.play(len(self.values) + 1)
            self.seconds.append(time.perf_counter() - start)
            self.values += [outcome.value for outcome in played.outcomes.values()]
            self.optima.append(played.best["value"] if played.best else self._optimum)

    @property
    def trial_seconds(self) -> float:
        """The median, which a busy moment does not move."""
        return median(self.seconds)

    def ratio(self, errors: float) -> float:
        """All value over all optima, moved by so many standard errors."""
        if not (total := math.fsum(self.optima)):
            return 1.0
        ratio = math.fsum(self.values) / total
        return ratio + errors * math.dist(self.values, [ratio * best for best in self.optima]) / total

    @property
    def upper_ratio(self) -> float:
        """What candidates are ranked by, so that a few unlucky trials do not make a leader."""
        return self.ratio(errors=1) + 1 / len(self.values)


class HardInstanceSearch:
    """With endless `seconds`, nothing in it depends on the clock."""

    def __init__(self, base: Request, seconds: float, turnout: bool) -> None:
        self._base, self._seconds, self._turnout = base, seconds, turnout
        self._rng = generator(key_for(base.scenario.seed, "stress"))
        self._tried: set[Candidate] = set()
        self._worst: list[Measured] = []
        self._most_agents = _FAMILY_SIZES[0] if seconds < math.inf else MOST_AGENTS
        self._quickest = math.inf  # what a trial costs however small it is
        self._candidates = self._proposals()
        self.deadline = Deadline(seconds)

    @property
    def count(self) -> int:
        return len(self._tried)

    def step(self) -> None:
        """Measure one more candidate. All get the same coins, which sharpens comparisons."""
        candidate = within(next(self._candidates), self._most_agents)
        if candidate in self._tried:
            return
        self._tried.add(candidate)
        measured, to_beat = self._prepared(candidate, "stress trials"), self._lowest_ratio
        deadline = Deadline(min(self.deadline.left, _LONGEST_SHARE * self._seconds))
        rarest = min(crowd.size * crowd.turnout for crowd in candidate.crowds)
        trials = max(_FIRST_TRIALS, math.ceil(_FIRST_ARRIVALS / rarest))
        measured.play_up_to(trials, deadline)
        while trials < _MOST_TRIALS and measured.ratio(errors=-1) < to_beat:
            trials *= 2
            measured.play_up_to(trials, deadline)
        self._worst = sorted([*self._worst, measured], key=lambda one: one.upper_ratio)[:_FINALISTS]
        self._fit_size(measured)

    def final(self, seconds: float) -> Candidate:
        """The worst so far meet on fresh trials, and the better half drops out until one is left."""
        deadline, candidates = Deadline(seconds), [one.candidate for one in self._worst]
        for leader in self._worst[:2]:
            if (
                leader.trial_seconds * _GROWTH**2 * _MOST_TRIALS < seconds
            ):  # a trial may cost the square of the size
                candidates += enlarged(leader.candidate, _GROWTH)
        runners = [self._prepared(candidate, "stress final") for candidate in dict.fromkeys(candidates)]
        for rounds_left in range(math.ceil(math.log2(len(runners))), 0, -1):
            share = deadline.left / rounds_left / len(runners)
            for one in runners:
                one.play_up_to(2 * _FINAL_TRIALS * _MOST_TRIALS // 2**rounds_left, Deadline(share))
            runners = sorted(runners, key=lambda one: one.upper_ratio)[: math.ceil(len(runners) / 2)]
            if not deadline.left:
                break
        return runners[0].candidate

    @property
    def _lowest_ratio(self) -> float:
        return self._worst[0].upper_ratio if self._worst else math.inf

    def _proposals(self) -> Iterator[Candidate]:
        rng = self._rng
        for size in _FAMILY_SIZES:
            yield from turnout_families(size) if self._turnout else hard_families(size)
        while True:
            if rng.random() < _FRESH_SHARE:
                yield with_new_turnout(fresh(rng), rng) if self._turnout else fresh(rng)
            else:
                parents = self._worst[:_PARENTS]
                mutate = with_new_turnout if self._turnout and rng.random() < _TURNOUT_SHARE else mutated
                yield mutate(parents[int(len(parents) * rng.random() ** 2)].candidate, rng)

    def _fit_size(self, measured: Measured) -> None:
        """Let instances be as large as leaves time for the wanted trials."""
        self._quickest = min(self._quickest, measured.trial_seconds)
        size, allowed = measured.candidate.agents, self._seconds / _WANTED_TRIALS + 2 * self._quickest
        # A small instance may be slow too, where a policy solves it exactly. Smaller ones are no cure.
        if measured.trial_seconds > 2 * allowed and size > self._most_agents / 2:
            self._most_agents = max(min(self._most_agents, size * 4 // 5), _FEWEST_AGENTS)
        elif measured.trial_seconds < allowed:
            self._most_agents = max(self._most_agents, min(2 * size, MOST_AGENTS))

    def _prepared(self, candidate: Candidate, purpose: str) -> Measured:
        seed = key_for(self._base.scenario.seed, purpose)
        with request_for(self._base, candidate, seed, self._turnout) as request:
            samples = Samples(resolve(request), jobs=1)
            return Measured(candidate, Experiment(samples, lineup(request), full=False))


@contextmanager
def request_for(base: Request, candidate: Candidate, seed: int, turnout: bool) -> Iterator[Request]:
    """The policy of `base` on this instance. A scenario takes turnouts from a file, which lasts so long."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "agents.csv")
        table.write_bytes(candidate.agent_table())
        settings = candidate.settings(str(table) if turnout else None)
        settings |= {"seed": seed, "policies": base.logged()["policies"]}
        yield replace(base, scenario=validated(settings))
