"""One cell of a log, checked line by line against its rules and against the same trials played again."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path

import numpy as np

from streamsim import progress
from streamsim.campaign.live import Live
from streamsim.campaign.play import LivePlay
from streamsim.campaign.reopening import last_refresh, replayed_steps
from streamsim.campaign.worlds import heading_after, logged_world, restore
from streamsim.errors import InputError
from streamsim.journal.comparing import Fault, first_difference
from streamsim.journal.parts import Part, best_in, first_changed, outcomes_in
from streamsim.journal.reading import Line, LogFault
from streamsim.journal.recorder import parsed
from streamsim.journal.records import Record
from streamsim.offline.greedy import Mask
from streamsim.results.history import logged_scenario
from streamsim.results.result import Result
from streamsim.results.tally import Tally
from streamsim.scenario.keys import PolicyEntry
from streamsim.scenario.lineup import is_foreign, policy_of
from streamsim.scenario.problem import Problem, traffic_of
from streamsim.scenario.request import Request
from streamsim.scenario.roster import UNSTATED, Roster, logged_roster
from streamsim.scenario.sections import PYTHON
from streamsim.simulation.arrivals import Arrivals
from streamsim.simulation.patterns import Pattern
from streamsim.simulation.serving import Policy, informed, is_informed
from streamsim.simulation.traffic import GeneratedTraffic, Traffic
from streamsim.trials.experiment import Experiment, Play, Played
from streamsim.trials.samples import Samples, SampleStore
from streamsim.trials.workers import Workers
from streamsim.verify.books import Books
from streamsim.verify.optima import fresh_optimum, optimum_fault
from streamsim.verify.recovery import Recovery
from streamsim.verify.scripts import scripted


def _is_new(entry: PolicyEntry, entrants: dict[str, PolicyEntry]) -> bool:
    return bool(entry.options) and all(entry.options != logged.options for logged in entrants.values())


class CellCheck:
    def __init__(
        self, heading: Line, recovery: Recovery, workers: Workers, store: SampleStore | None
    ) -> None:
        self.log: Path = recovery.log
        self.scenario = scenario = logged_scenario(heading, self.log)
        self._note, self._jobs = recovery.note, workers.jobs
        self._books = Books(heading.record, scenario)
        request = recovery.request(heading, scenario)
        problem = recovery.problem(heading, scenario)
        self._traffic = problem.traffic if problem else _traffic_in(heading.record, request)
        entrants = scenario.entrants
        permitted = request.permitted()
        self.scripts = [
            k for k, entry in entrants.items() if is_foreign(entry) and entry.name not in permitted
        ]
        # Code that the log names is only being permitted, unless it comes with new options.
        further = [
            entry
            for entry in recovery.policies
            if entry not in entrants.values()
            and (entry.name not in permitted.values() or _is_new(entry, entrants))
        ]
        if further and (scenario.players or problem is None):
            missing = "the network is missing; give it with --graph"
            why = "each player has her own" if scenario.players else missing
            raise InputError(f"The policy {further[0].label} cannot run on {self.log}: {why}.")
        everyone = entrants | {
            f"{e.label} (replayed)" if e.label in entrants else e.label: e for e in further
        }
        self.tally = Tally(heading.record, scenario, everyone)
        self.live = self.tally.campaign
        self.experiment: Experiment | None = None
        self._ahead: Generator[Played, None, None] | None = None
        self._campaign: LivePlay | None = None
        if problem:
            policies = {
                k: policy_of(entry, request) for k, entry in everyone.items() if k not in self.scripts
            }
            full = heading.record["detail"] == "full"
            self.experiment = Experiment(Samples(problem, workers.jobs, store), policies, full)
            self._check_marks(heading, policies)
            if not self.scripts and not self.live and scenario.arrivals.pattern != PYTHON:
                self._ahead = workers.play(self.experiment, range(scenario.trials))

    def check_optimum(self, line: Line) -> None:
        if self.experiment and (
            fault := optimum_fault(line.record, *self._scope(self.experiment), self._note)
        ):
            raise LogFault(self.log, line.number, fault)
        self.tally.optimum = line.record
        if self.experiment:
            self.experiment.optimum = line.record

    def check_trial(self, part: Part) -> bool:
        """Raises at the first wrong line. Returns whether the trial is whole."""
        number, outcomes = part[0].record["trial"], outcomes_in(part)
        if number != self.tally.trials or number >= self.scenario.trials:
            misplaced = f"trial {number} stands where trial {self.tally.trials} should"
            raise LogFault(self.log, part[0].number, misplaced)
        whole = outcomes.keys() >= self.scenario.entrants.keys()
        arrivals, best = self._arrivals(part), best_in(part)
        faults = [self._books.first_fault(part, arrivals, self._names())]
        if whole and self._traffic.varies != bool(best):
            faults.append((part[0].number, "a trial has its own optimum if, and only if, there is a turnout"))
        scored = whole
        # Scripts are played from the log's own decisions, so those must be sound.
        if self.experiment and (not self.scripts or (not faults[0] and (whole or self.live))):
            lines, outcomes, best = self._played(self.experiment, part, arrivals)
            logged = (None, *self.scenario.entrants)
            again = [record for record in parsed(lines) if record.get("policy") in logged]
            compared = _without_early_notes(part, again) if self.live and not whole else part
            faults.append(first_difference(compared, again, self.scripts))
            scored = whole or self.live
        faults.append(changed_line(part))
        if fault := min(filter(None, faults), key=lambda fault: fault[0], default=None):
            raise LogFault(self.log, *fault)
        self.tally.follow_campaign(part)
        if scored:
            self.tally.add(outcomes, best)
            progress.advance("Replaying", self.tally.trials, self.scenario.trials)
        return whole

    def result(self) -> Result | None:
        if self.tally.optimum is None and self.experiment and self._campaign:
            self.tally.optimum = fresh_optimum(*self._scope(self.experiment))
        network = self.experiment.problem.network if self.experiment else None
        return Result.of(self.tally, self.log, network) if self.tally.optimum else None

    def close(self) -> None:
        if self._ahead:
            self._ahead.close()

    def _names(self) -> Sequence[str] | None:
        if self.experiment:
            return self.experiment.problem.agents.names
        return self.tally.heading["roster"]["agents"] if self.scenario.arrivals.recorded else None

    def _check_marks(self, heading: Line, policies: dict[str, Policy]) -> None:
        marked = {label for label, policy in policies.items() if is_informed(policy)}
        for label in (marked ^ self.tally.informed) & policies.keys() & self.scenario.entrants.keys():
            said = "not informed" if label in marked else "informed"
            raise LogFault(
                self.log, heading.number, f"it says that {label!r} is {said}, and its code says otherwise"
            )
        self.tally.informed |= marked

    def _arrivals(self, part: Part) -> Arrivals | None:
        """None where only the log's own decisions can tell."""
        traffic, record = self._traffic, part[0].record
        if self.live or (self.scenario.arrivals.ranked and not self.experiment):
            return None
        decider = self.experiment.samples.decider if self.experiment else None
        if decider and isinstance(traffic, GeneratedTraffic) and traffic.pattern and traffic.pattern.own:
            order = record["arrivals"].get("order") if isinstance(record["arrivals"], dict) else None
            labels = dict(zip(decider.agents.names, decider.agents.labels, strict=True))
            traffic = replace(traffic, pattern=Pattern(own=lambda: [labels[name] for name in order or ()]))
        try:
            return traffic.arrivals(record["trial"], decider)
        except InputError:
            raise LogFault(self.log, part[0].number, "its order does not hold every agent once") from None

    def _played(self, experiment: Experiment, part: Part, arrivals: Arrivals | None) -> Played:
        if self._ahead:
            return next(self._ahead)
        policies = dict(experiment.policies)
        for label in self.scripts:
            policies[label] = (
                informed(scripted(part, label)) if label in self.tally.informed else scripted(part, label)
            )
        policies = {label: policies[label] for label in self.tally.labels}
        if not self.live:
            return Play(experiment, part[0].record["trial"], policies, arrivals).close()
        if len(policies) > 1 and last_refresh(part):
            raise InputError(
                f"No other policy can run on {self.log}, as its network or prices were refreshed."
            )
        live = Live(experiment.samples, policies, self._jobs)
        steps = [live.take(), *replayed_steps(part, live, self.log, partial(self._world, experiment.problem))]
        self._campaign, closing = live.play, live.play.close()
        return closing._replace(lines=b"".join(lines for lines, _ in steps) + closing.lines)

    def _world(self, first: Problem, refresh: Line) -> Problem:
        heading = heading_after(self.tally.heading, refresh.record)
        try:
            return restore(logged_world(first.request, heading), heading, self.log, {}, self._note)
        except InputError as error:
            fault = f"its world cannot be restored: {str(error).rstrip('.')}"
            raise LogFault(self.log, refresh.number, fault) from None

    def _scope(self, experiment: Experiment) -> tuple[Samples, Mask | None]:
        """What the optimum is over."""
        return (
            (self._campaign.as_it_stands(), self._campaign.came())
            if self._campaign
            else (experiment.samples.true, None)
        )


def _traffic_in(heading: Record, request: Request) -> Traffic:
    """As far as the log alone tells."""
    places = np.arange(heading["agents"])
    unstated = np.full(len(places), UNSTATED)
    unlisted = Roster(places, unstated, unstated, listed=False)
    return traffic_of(
        request, logged_roster(heading["roster"], None) if "roster" in heading else unlisted, places
    )


def _without_early_notes(part: Part, again: list[Record]) -> Part:
    """A kill can leave a campaign's notes on an arrival without the decision, which says who she was."""
    logged, fresh = [line.record["event"] for line in part], [record["event"] for record in again]
    told = max(place for place, event in enumerate(logged, 1) if event != "note")
    return part[: told + len(list(takewhile(lambda event: event == "note", fresh[told:])))]


def changed_line(part: Part) -> Fault | None:
    fault = "its checksum fails, so it was changed, or a line before it was removed"
    return (number, fault) if (number := first_changed(part)) else None
