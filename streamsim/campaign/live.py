"""A campaign in memory: it checks each event, applies it, and writes its log lines."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from streamsim.campaign.events import Arrival, Block, Cancel, Close, Event, Terms, event_of, moment_of
from streamsim.campaign.play import LivePlay
from streamsim.campaign.worlds import LiveSamples, with_past_agents
from streamsim.errors import Refused
from streamsim.journal.recorder import Recorder, parsed
from streamsim.journal.records import Record
from streamsim.money import millionths, number
from streamsim.scenario.problem import Problem
from streamsim.simulation.serving import Policy
from streamsim.trials.samples import Samples
from streamsim.wording import iso_time, quoted

# Room for strangers: so many at least, this part of the pool, and so many times those who have come.
_LEAST_SPARE, _SPARE_PART, _SPARE_GROWTH = 32, 8, 4
_CHANGES = ("decision", "cancel", "block", "terms")


class Live:
    """In a new world the policies start afresh, and go through the past with the decisions that were made.

    So each has the state that it would have reached there, and no policy needs to know of a refresh.
    """

    play: LivePlay

    def __init__(
        self, samples: Samples, policies: Mapping[str, Policy], jobs: int | None, past: Sequence[Record] = ()
    ) -> None:
        """With `past` records, which are taken on trust, no sample is drawn and a refresh must come next."""
        self.closed = False
        self._policies, self._jobs, self._past = policies, jobs, list[Record]()
        self._whose = {"trial": 0, "policy": next(iter(policies))}
        self._enter(samples.problem, samples)
        self.recorder = Recorder(samples.problem.request.format)
        for record in past:
            self.recorder.write(**record)
        if not past:
            self.play = self._caught_up(samples)
            self.recorder = self.play.stream.recorder

    def take(self) -> tuple[bytes, list[Record]]:
        """The log lines made since the last call, and their records."""
        records = parsed(lines := self.recorder.take())
        self._past += [record for record in records if record["event"] in _CHANGES]
        return lines, records

    def check(self, event: Event, at: datetime | None = None) -> None:
        """Raise `Refused` unless it can be honoured. `at` is the time that an arrival is decided at."""
        if self.closed:
            raise Refused("The campaign is closed for good. Start a new one.")
        match event:
            case Arrival():
                self._check_agent(event)
                self._check_time(at)
            case Cancel(agent) if agent not in self.play.arrived or agent in self.play.cancelled:
                raise Refused(f"{quoted(agent)} has not come, so there is nothing to cancel.")
            case Block(agent) if self.play.units_of(agent):
                raise Refused(f'{quoted(agent)} is funded already. To take it back, send {{"cancel": NAME}}.')
            case Terms():
                self._check_terms(event)

    def apply(self, event: Event, at: datetime | None = None, **fields: Any) -> None:
        """Honour an event that `check` has passed. `fields` go into its record."""
        fields |= {"id": event.id} if event.id else {}
        if isinstance(event, Arrival) and event.agent not in self.play.places and not self.play.samples.spare:
            self._restart(self._samples)
        play, held = self.play, len(self.play.ledger.holding.units)
        match event:
            case Arrival():
                arrival = event if event.moment == at else replace(event, moment=at)
                play.arrive(arrival, fields | self._remarks(event, at), None)
            case Cancel(agent):
                self._write("cancel", agent=agent, refund=number(play.cancel(agent)), **fields)
            case Block(agent):
                play.block(agent)
                self._write("block", agent=agent, **fields)
            case Terms(budget, deadline, expect):
                play.change(event)
                changed = iso_time(deadline) if deadline else expect or number(budget or 0)
                self._write("terms", **{event.term: changed}, **fields)
            case Close():
                self.closed = True
                self._write("close", **fields)
        if held != len(play.ledger.holding.units) and not self.problem.request.format.fixed_campaigns:
            self._write_worth()

    def refresh(self, problem: Problem, fields: Mapping[str, Any]) -> None:
        """Go on in another world. `fields` describe it for the log. If it raises, nothing has changed."""
        own = (r for r in self._past if r["event"] == "decision" and r["policy"] == self._whose["policy"])
        samples = Samples(with_past_agents(problem, {r["agent"]: r["units"] for r in own}), self._jobs)
        self._restart(samples)
        self._enter(problem, samples)
        self._write("refresh", **fields)
        self._write_worth()

    def reply(self, line: str, answer: Mapping[str, Any] | None, arrival: int, key: str | None) -> None:
        """Log the answer to a line that changes nothing, and that came after so many arrivals."""
        event = "unchanged" if answer and "error" not in answer else "refused"
        fields = {"arrival": arrival, "line": line, "answer": answer} | ({"id": key} if key else {})
        self.recorder.write(event, **self._whose, **fields)

    def _enter(self, problem: Problem, samples: Samples) -> None:
        self.problem, self._samples = problem, samples
        self.admits = problem.scenario.arrivals.unknown == "admit"
        self._agents = {problem.network.names[node] for node in problem.pool.nodes.tolist()}

    def _restart(self, samples: Samples) -> None:
        self.play = self._caught_up(samples)
        self.play.stream.recorder = self.recorder

    def _caught_up(self, samples: Samples) -> LivePlay:
        """A new play that has been through the past. What it logged on the way is dropped."""
        units: dict[int, dict[str, int]] = defaultdict(dict)
        for record in (record for record in self._past if record["event"] == "decision"):
            units[record["arrival"]][record["policy"]] = record["units"]
        past = [record for record in self._past if record["policy"] == self._whose["policy"]]
        problem = samples.problem
        spare = len({r["agent"] for r in past if r["event"] == "decision"} - set(problem.network.names))
        if problem.scenario.arrivals.unknown == "admit":
            spare = max(_SPARE_GROWTH * spare, _LEAST_SPARE, len(problem.agents) // _SPARE_PART)
        play = LivePlay(LiveSamples(samples, spare, self._jobs), self._policies)
        play.stream.full = False
        for record in past:
            match event := event_of(record):
                case Arrival():
                    paid = millionths(record["paid"]) // record["units"] if record["units"] else event.quote
                    arrival = replace(event, moment=moment_of(record.get("at")), quote=paid)
                    play.arrive(arrival, {}, units[record["arrival"]])
                case Cancel(agent):
                    play.cancel(agent)
                case Block(agent):
                    play.block(agent)
                case Terms():
                    play.change(event)
        for seat in play.seats.values():
            seat.ledger.flush()
        play.stream.full, play.has_news = True, bool(past)
        return play

    def _check_agent(self, arrival: Arrival) -> None:
        name = arrival.agent
        if name not in self._agents:
            if not self.admits or self.problem.network.index(name) is not None:
                raise Refused(f"{quoted(name)} is in the network but not among the scenario's agents.")
            if arrival.quote is None and self.problem.scenario.agents.cost == "file":
                raise Refused(f"{quoted(name)} is a stranger, and so has no listed price. Send her cost too.")
        if self.play.units_of(name):
            raise Refused(f"{quoted(name)} is funded already, and again is for someone who was passed over.")
        if name in self.play.cancelled or (name in self.play.arrived and not arrival.again):
            raise Refused(f"{quoted(name)} was decided on before.")

    def _check_time(self, at: datetime | None) -> None:
        latest, deadline = self.play.latest, self.play.deadline
        if (at is None and deadline) or (at and latest and at < latest):
            raise Refused("The clock has no time for this arrival, or runs backwards.")
        if at and deadline and at > deadline:
            raise Refused(
                f"The time {iso_time(at)} is past the deadline, {iso_time(deadline)}. "
                f'To go on, first send a later one as {{"until": DATE}}.'
            )

    def _check_terms(self, terms: Terms) -> None:
        spent, latest = self.play.ledger.budget - self.play.ledger.left, self.play.latest
        if terms.budget is not None and terms.budget < spent:
            raise Refused(f"The budget cannot be {number(terms.budget):,}, since {number(spent):,} is spent.")
        if terms.deadline and not self.play.deadline:
            raise Refused(
                'This campaign runs by the count, as it was started without --until. Send {"expect": N}.'
            )
        if terms.deadline and latest and terms.deadline < latest:
            raise Refused(
                f"The deadline cannot be before {iso_time(latest)}, which the campaign has reached."
            )

    def _remarks(self, arrival: Arrival, at: datetime | None) -> dict[str, Any]:
        """What her decision's record needs besides, to give back her line."""
        remarks: dict[str, Any] = {"at": iso_time(at)} if at else {}
        if arrival.moment != at:
            remarks["dated"] = arrival.moment and iso_time(arrival.moment)
        if arrival.quote is not None:
            remarks["quote"] = number(arrival.quote)
        if arrival.again:  # it is logged as false if she had not come
            remarks["again"] = arrival.agent in self.play.arrived
        if arrival.agent not in self.play.places:
            remarks["stranger"] = True
        return remarks | ({"why": "blocked"} if arrival.agent in self.play.blocked else {})

    def _write(self, event: str, **fields: Any) -> None:
        arrivals = self.play.arrivals
        time = float(arrivals.times[arrivals.known - 1]) if arrivals.known else 0.0
        self.recorder.write(event, **self._whose, time=time, **fields, left=number(self.play.ledger.left))

    def _write_worth(self) -> None:
        self.recorder.write("worth", **self._whose, **self.play.worth.of(self.play.ledger.holding.units))
