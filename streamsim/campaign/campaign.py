"""A real campaign: agents come one by one, and each event is on disk before it is answered."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, Self, Unpack

from streamsim import progress
from streamsim.campaign.events import Arrival, Cancel, Close, Event, Terms, as_moment, events_in
from streamsim.campaign.live import LivePlay
from streamsim.campaign.reopening import caught_up, lines_in
from streamsim.campaign.resending import Resending
from streamsim.campaign.terms import campaign_request, checked_amount, checked_count
from streamsim.errors import InputError, Refused
from streamsim.journal.parts import Part
from streamsim.journal.recorder import as_read, parsed, rendered
from streamsim.journal.records import Record
from streamsim.journal.saving import as_path
from streamsim.journal.writing import LogFile, require_free
from streamsim.money import Amount, millionths
from streamsim.network.names import name_of, nearest_name
from streamsim.results.display import amount
from streamsim.scenario.copies import has_copy, keep_beside
from streamsim.scenario.headings import require_same, run_heading
from streamsim.scenario.keywords import ScenarioKeywords
from streamsim.scenario.lineup import lineup
from streamsim.scenario.loading import load
from streamsim.scenario.request import Request
from streamsim.scenario.resolving import resolve
from streamsim.scenario.restoring import Restorer, reload
from streamsim.threads import cores
from streamsim.trials.optimum import optimum_record
from streamsim.trials.samples import Samples
from streamsim.wording import iso_time


@dataclass(frozen=True)
class Decision:
    agent: Hashable
    units: int
    left: float  # of the budget, just after this decision
    paid: float
    why: str
    repeat: bool = field(default=False, compare=False)  # she has had this answer before, so pay nothing more


@dataclass(frozen=True)
class Cancellation:
    agent: Hashable
    refund: float
    left: float
    repeat: bool = field(default=False, compare=False)


class Campaign:
    """A live campaign, which decides on agents as they really come.

    What cannot be honoured raises `InputError` and changes nothing. After a crash, the same call with
    `resume=True` goes on, and it is safe to make all the earlier calls again.

    Parameters
    ----------
    source : path, graph, objective or fit, optional
        A scenario file or a network. The default is a small built-in network.
    log : path
        Every event is on disk here before it is answered.
    policy : str, dict or function, optional
        The one policy that decides. The default is the scenario's.
    expect : int, optional
        How many agents should come. Without `until`, the clock runs over this count.
    until, start : date, datetime or str, optional
        The deadline and the start of the calendar. The default start is now.
    resume : bool
        Go on with `log`.
    jobs : int, optional
        Cores to use. The default is all, and the result is the same on any number.
    **settings
        Scenario keys, with a dict for each table. They win over those of `source`.

    Examples
    --------
    >>> with streamsim.Campaign(policy="first-come", expect=9, log="live.jsonl") as campaign:
    ...     campaign.decide("Valjean", cost=2.5).paid
    10
    """

    def __init__(
        self,
        source: Any = None,
        *,
        log: str | os.PathLike[str],
        policy: Any = None,
        expect: int | None = None,
        until: Any = None,
        start: Any = None,
        resume: bool = False,
        jobs: int | None = None,
        **settings: Unpack[ScenarioKeywords],
    ) -> None:
        cores(jobs)
        self.log = as_path(log, "log")
        self._decisions: dict[str, Decision] = {}
        self._cancellations: dict[str, Cancellation] = {}
        self._file: LogFile | None = None
        if not resume:
            require_free(self.log)
        elif not self.log.exists():
            raise InputError(f"There is no log {self.log} to resume. Check the name, or drop --resume.")
        try:
            self._file = LogFile.reopen(self.log) if resume else None
            logged = lines_in(self.log) if resume else []
            resumed = logged[0].record if logged else None
            settings |= {} if policy is None else {"policies": [policy]}
            request = reload(source, settings, resumed) if resumed else load(source, settings)
            self._open(
                campaign_request(request, resumed, expect=expect, start=start, until=until), jobs, logged
            )
        except BaseException:
            self._release()
            raise

    @property
    def left(self) -> float:
        left: float = self._problem.currency.amount(self._play.ledger.left)
        return left

    def decide(self, agent: Hashable, time: Any = None, cost: Any = None) -> Decision:
        """Her units, once and for good: if she comes again she gets the same answer, marked as a repeat.

        `time` defaults to now, and `cost`, her quote for a unit, to her listed price.
        """
        moment = None if time is None else as_moment(time, "time")
        arrival = Arrival(self._name(agent), moment, None if cost is None else checked_amount(cost, "cost"))
        self._require_new(arrival)
        if arrival.agent not in self._decisions:
            self._apply(arrival)
            self._resending.reach(len(self._decisions))
            self._note_count()
            return self._decisions[arrival.agent]
        decision = replace(self._decisions[arrival.agent], repeat=True)
        in_order = self._resending.reach(self._play.numbers[arrival.agent])
        if arrival.agent in self._cancellations and not in_order:
            return replace(decision, units=0, paid=0, left=self.left, why="she backed out")
        return decision

    def cancel(self, agent: Hashable) -> Cancellation:
        """She backed out: her money returns, her influence goes, and she is not funded again."""
        cancel = Cancel(self._name(agent))
        self._require_new(cancel)
        if cancel.agent in self._cancellations:
            return replace(self._cancellations[cancel.agent], repeat=True)
        self._apply(cancel)
        return self._cancellations[cancel.agent]

    def set_budget(self, budget: Any) -> float:
        """The new total, which cannot be under what is spent. Returns what is left, as the next three do."""
        total = checked_amount(budget, "budget")
        return self._state(
            Terms(budget=total), total == self._play.ledger.budget * self._problem.currency.grain
        )

    def set_until(self, until: Any) -> float:
        """A new deadline. What remains of the clock is stretched up to it."""
        deadline = as_moment(until, "until")
        return self._state(Terms(deadline=deadline), deadline == self._play.deadline)

    def set_expect(self, expect: int) -> float:
        """A new count of all who should come, those who have included."""
        count = checked_count(expect, "expect")
        left = self._state(Terms(expect=count), count == self._play.expect)
        self._note_count()
        return left

    def finish(self) -> float:
        """The campaign is over, for good."""
        return self._state(Close(), self._play.closed)

    def close(self) -> None:
        """Log the value earned and the optimum over those who came, and let go of the log.

        This ends only a day's work: the campaign can be resumed.
        """
        if self._file:
            try:
                optimum = optimum_record(self._play.as_it_stands(), self._play.came())
                closing = self._play.close().lines + rendered("optimum", **optimum) + rendered("end")
                self._file.append(closing, sync=True)
            finally:
                self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._release() if kind else self.close()

    def _open(self, request: Request, jobs: int | None, logged: Part) -> None:
        policies = lineup(request)
        problem = Restorer(self.log).resumed(request, logged[0].record) if logged else resolve(request)
        assert problem is not None
        header = run_heading(problem, policies, full=True, packing=not logged)
        if logged:
            require_same(logged[0].record, as_read("run", header), self.log)
        progress.note(*problem.notes)
        self._problem, self._play = problem, LivePlay(Samples(problem, jobs), policies)
        self._resending = Resending(event for _, event in events_in(logged))
        self._file = self._file or LogFile.create(self.log)
        lacks_copy = not has_copy(logged[0].record, self.log) if logged else header.get("beside")
        if lacks_copy and not problem.objective:
            keep_beside(self.log, problem.network)
        if logged:
            for step in caught_up(self._file, logged, self._play):
                self._remember(step)
        else:
            self._file.cut(0)
            self._file.append(rendered("run", **header) + self._play.take(), sync=True)
        self._note_count()
        self._note_end()

    def _state(self, event: Event, holds_already: bool) -> float:
        self._require_new(event)
        if not holds_already:
            self._apply(event)
        return self.left

    def _require_new(self, event: Event) -> None:
        if self._file is None:
            raise InputError(f"The campaign's log is closed. Open {self.log} again with resume=True.")
        if self._resending.was_refused(event):
            raise Refused(
                "This line was refused when it was first sent. If it is meant as a new one, repeat it."
            )

    def _apply(self, event: Event) -> None:
        assert self._file is not None
        play, timed = self._play, event
        if isinstance(event, Arrival) and play.deadline and not event.moment:
            now = datetime.now(UTC)  # which may be set back a little, or lag the times that were given
            timed = replace(event, moment=max(now, play.latest) if play.numbers and play.latest else now)
        try:
            play.check(timed)
        except Refused:
            if not self._problem.request.format.fixed_campaigns:
                self._resending.refuse(event, len(play.numbers))
            raise
        try:
            for told in (*self._resending.due(event), timed):
                play.apply(told)
            step = play.take()
            self._file.append(step, sync=True)
        except BaseException:
            self._release()  # memory may now be ahead of the disk, and only the disk counts
            raise
        self._remember(step)

    def _remember(self, step: bytes) -> None:
        """Answers come from the log's own lines, so those of a resumed campaign are the same."""
        records, agents = parsed(step), self._problem.agents
        for record in (record for record in records if record["event"] in ("decision", "cancel")):
            name, left = record["agent"], _amount(record["left"])
            label = agents.labels[agents.places_by_name[name]]
            if record["event"] == "cancel":
                self._cancellations[name] = Cancellation(label, _amount(record["refund"]), left)
            else:
                paid = _amount(record.get("paid", record["units"]))
                self._decisions[name] = Decision(label, record["units"], left, paid, _why(record, records))

    def _name(self, agent: Hashable) -> str:
        network = self._problem.network
        node = network.index(agent) if isinstance(agent, Hashable) else None
        if node is None:
            near = nearest_name(name_of(agent), network.names)
            advice = f"Did you mean {near!r}?" if near else "Check the spelling."
            raise Refused(f"The network has no node {agent!r}. {advice}")
        if not self._play.is_agent(network.names[node]):
            raise Refused(f"{agent!r} is in the network but not among the scenario's agents.")
        return network.names[node]

    def _note_count(self) -> None:
        expect, agents = self._play.expect, len(self._problem.roster.nodes)
        if expect and expect > agents:
            progress.note(
                f"{expect:,} are expected, but there are only {agents:,} agents. Money may be left over."
            )
        elif expect and len(self._decisions) > expect:
            progress.note(
                f'More have come than the {expect:,} expected. To pace the rest, send {{"expect": N}}.'
            )

    def _note_end(self) -> None:
        deadline = self._play.deadline
        if self._play.closed:
            progress.note("The campaign is closed for good, so it only repeats its answers.")
        elif deadline and deadline < datetime.now(UTC):
            progress.note(
                f"The deadline, {iso_time(deadline)}, has passed. An arrival needs a time before it."
            )

    def _release(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()


def _amount(logged: float) -> Any:
    return Amount.of(millionths(logged))


def _why(decision: Record, step: list[Record]) -> str:
    """The policy's own reason if it gave one, and else the ledger's."""
    for facts in (record["facts"] for record in reversed(step) if record["event"] == "note"):
        if (
            isinstance(facts.get("why"), str)
            and name_of(facts.get("agent", decision["agent"])) == decision["agent"]
        ):
            return str(facts["why"])
    return decision.get("why") or f"funded for a gain of {amount(decision['gain'])}"
