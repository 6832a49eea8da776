"""A problem with its samples and policies, and one trial of it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.agents import Allocation
from streamsim.influence.draws import key_for
from streamsim.journal.parts import Outcome
from streamsim.journal.records import OptimumRecord, Record
from streamsim.offline.plan import Plan
from streamsim.offline.program import highest_bids
from streamsim.policies.determinism import is_deterministic
from streamsim.simulation.activations import Spreading
from streamsim.simulation.arrivals import Arrivals
from streamsim.simulation.hindsight import Hindsight
from streamsim.simulation.serving import Policy, is_informed, serve
from streamsim.simulation.stream import Pool, Seat, Stream
from streamsim.simulation.traffic import RecordedTraffic
from streamsim.simulation.transcript import Transcript
from streamsim.trials.optimum import trial_optimum
from streamsim.trials.samples import Samples
from streamsim.trials.scoring import player_scores, policy_scores, reach_draws


class Played(NamedTuple):
    """A finished trial: its log lines, and each policy's outcome."""

    lines: bytes
    outcomes: dict[str, Outcome]
    best: OptimumRecord | None = None  # the optimum over this trial's arrivals, if those vary


class Experiment:
    """All that it takes to play a trial.

    `full` logs each pass on a line of its own. With `optimum`, scores are paired with its allocation's.
    """

    def __init__(
        self,
        samples: Samples,
        policies: Mapping[str, Policy],
        full: bool,
        optimum: OptimumRecord | None = None,
    ) -> None:
        self.samples, self.problem = samples, samples.problem
        self.policies = policies
        self.full = full
        self.optimum = optimum

    def play(self, trial: int) -> Played:
        """Play one trial, which depends only on the problem and the trial's number."""
        # The first trial logs more, for the report's charts.
        return Play(self, trial, self.policies, transcripts=self._transcripts if trial else None).close()

    def seat(self, stream: Stream, label: str, informed: bool) -> Seat:
        """Seat a policy. An informed one gets the whole pool's sample, so nothing tells it who will come."""
        samples, arrivals, pool = self.samples.whole if informed else self.samples, stream.arrivals, None
        problem = samples.problem
        if informed:
            places = problem.agents.places_of(problem.pool.nodes)
            out_edges = np.diff(problem.network.starts)[problem.agents.nodes[places]]
            pool = Pool(places, problem.turnouts, None if problem.objective else out_edges)
        if samples is not self.samples:
            arrivals = replace(
                arrivals, agents=problem.agents.places_of(self.problem.agents.nodes[arrivals.agents])
            )
        # The optimum of the arrivals so far is cached for each player. Policies that do not race share it.
        key = samples is self.samples, label if stream.spreading else None
        if key not in self._hindsights:
            decider, budget = samples.decider, problem.budget
            if stream.spreading:
                decider, budget = decider.with_capacities(problem.capacities[label]), problem.budgets[label]
            self._hindsights[key] = Hindsight(decider, budget)
        return Seat(stream, label, self._hindsights[key], arrivals, pool)

    @cached_property
    def _hindsights(self) -> dict[tuple[bool, str | None], Hindsight]:
        return {}

    @cached_property
    def _transcripts(self) -> dict[str, Transcript]:
        """Of the policies that play alike in every trial."""
        if not isinstance(self.problem.traffic, RecordedTraffic) or self.problem.scenario.players:
            return {}
        return {
            label: Transcript(policy)
            for label, policy in self.policies.items()
            if isinstance(policy, partial) and is_deterministic(policy.func, policy.keywords)
        }


class Play:
    """A trial, played as far as its arrivals are known. `arrivals` stand in for the problem's own."""

    def __init__(
        self,
        experiment: Experiment,
        trial: int,
        policies: Mapping[str, Policy],
        arrivals: Arrivals | None = None,
        transcripts: Mapping[str, Transcript] | None = None,
    ) -> None:
        self._samples, problem = experiment.samples, experiment.problem
        self._optimum, seed = experiment.optimum, problem.scenario.seed
        if problem.request.window and problem.request.format.coins_by_window:
            seed = key_for(seed, "window", problem.request.window)
        self.arrivals = arrivals or problem.traffic.arrivals(trial, self._samples.decider)
        self.stream = stream = Stream(
            self.arrivals, problem.currency, problem.request.format, seed, trial, experiment.full
        )
        logged = problem.traffic.logged(trial, self.arrivals, problem.agents.names)
        stream.recorder.write("trial", trial=trial, arrivals=logged)
        if problem.scenario.players:
            world, names = key_for(seed, "world", trial), list(problem.scenario.entrants)
            stream.spreading = Spreading(stream.env, problem.race, names, world, stream.recorder, trial)
        self.seats: dict[str, Seat] = {}
        for label, policy in policies.items():
            seat = self.seats[label] = experiment.seat(stream, label, is_informed(policy))
            transcript = transcripts and transcripts.get(label)
            stream.env.process(transcript.serve(seat) if transcript else serve(seat, policy))
        stream.env.run()

    def take(self) -> bytes:
        """The log lines made since the last call."""
        return self.stream.recorder.take()

    def close(self) -> Played:
        """Score the allocations, and log the outcomes."""
        best = None
        if self._samples.problem.traffic.varies:
            best = OptimumRecord(agents=self.arrivals.known) | trial_optimum(self._samples.true, self.came())
            self.stream.recorder.write("best", trial=self.stream.trial, **best)
        scores = self._scores(best or self._optimum)
        outcomes = {label: self._outcome(self.seats[label], score) for label, score in scores.items()}
        return Played(self.take(), outcomes, best)

    def came(self) -> NDArray[np.bool_]:
        """A mask of the agents who have arrived, over whom the trial's optimum is taken."""
        came = np.zeros(len(self._samples.problem.agents), bool)
        came[self.arrivals.agents[: self.arrivals.known]] = True
        return came

    def _scores(self, optimum: OptimumRecord | None) -> dict[str, Record]:
        """Each policy's value or player's payoff in the true world, and its `reach` in single cascades.

        With a truth, `promised` is the allocation's value in the believed world; for players, the welfare's.
        """
        problem, stream = self._samples.problem, self.stream
        scorer, spreading = self._samples.true.scorer, stream.spreading
        allocations = {label: self._allocation(seat) for label, seat in self.seats.items()}
        draws = reach_draws(problem.under_truth, allocations, stream.seed, stream.trial)
        if spreading:
            scores = player_scores(scorer, allocations, {name: spreading.payoff(name) for name in self.seats})
            allocations = dict.fromkeys(scores, highest_bids(list(allocations.values())))
        else:
            places, best = problem.agents.places_by_name, None
            if optimum:
                bids = {places[name]: units for name, units in optimum["allocation"].items()}
                best = Plan(bids, optimum["value"], optimum["method"])
            scores = policy_scores(scorer, allocations, stream.trial, best)
        for label, reach in draws.items():
            scores[label]["reach"] = reach
        if problem.truth:
            believed = self._samples.scorer
            for label, allocation in allocations.items():
                promised = believed.estimate(allocation)
                scores[label] |= Record(promised=promised.value, promised_error=promised.stderr or 0.0)
        return scores

    def _allocation(self, seat: Seat) -> Allocation:
        """The seat's allocation by the problem's places. An informed policy's are those of the pool."""
        units = seat.ledger.holding.units
        places = self._samples.problem.agents.places_of(seat.objective.agents.nodes[list(units)])
        return dict(zip(places.tolist(), units.values(), strict=True))

    def _outcome(self, seat: Seat, score: Record) -> Outcome:
        ledger = seat.ledger
        record = Record(value=score["value"], spent=seat.currency.number(ledger.budget - ledger.left)) | score
        if self._samples.problem.scenario.arrivals.recorded:
            record["coins"] = seat.drew_coins
        record = self._samples.problem.request.format.written("outcome", record)
        self.stream.recorder.log({"event": "outcome", **ledger.whose, **record})
        return Outcome.of(record)
