"""A campaign with its log open. Each answer is on disk before it is given."""

from collections.abc import Hashable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from streamsim import progress
from streamsim.campaign.answers import Answers
from streamsim.campaign.events import Answer, Arrival, Block, Cancel, Close, Event, Invalid, Refresh, Terms
from streamsim.campaign.live import Live
from streamsim.campaign.messages import Message, read
from streamsim.campaign.reopening import caught_up, last_refresh
from streamsim.campaign.state import CampaignState, opened
from streamsim.campaign.worlds import COPIES, FIELDS, heading_after, restore
from streamsim.errors import InputError, Refused
from streamsim.journal.formats import NEWEST
from streamsim.journal.parts import Part
from streamsim.journal.recorder import as_read, rendered
from streamsim.journal.records import Heading, Record
from streamsim.journal.writing import LogFile
from streamsim.legacy.campaigns import holds_refusal, require_held
from streamsim.network.names import name_of, nearest_name
from streamsim.scenario.copies import has_copy, keep_beside
from streamsim.scenario.headings import problem_heading, run_heading
from streamsim.scenario.lineup import lineup
from streamsim.scenario.problem import Problem
from streamsim.scenario.request import Request, as_data
from streamsim.scenario.resolving import resolve
from streamsim.trials.optimum import optimum_record
from streamsim.trials.samples import Samples
from streamsim.wording import iso_time, quoted

_FURTHEST_AHEAD = timedelta(days=1)
_LONGEST_ERROR = 1_000
_NAMING = (Arrival, Cancel, Block)
_MAYBE_NEW = " That was its answer when it was first sent. If it is meant as a new line, repeat it."


class Session:
    """It is not safe from several threads."""

    live: Live
    state: CampaignState
    heading: Heading  # of the latest world

    def __init__(self, log: Path, file: LogFile | None) -> None:
        """`file` is that of a campaign to resume. Call `start` or `resume` next."""
        self.log, self.file = log, file
        self._stamps: list[int] | None = (
            None  # of the scenario's files, while the campaign has what they hold
        )

    def start(self, request: Request, jobs: int | None, wall_clock: bool) -> None:
        policies, problem = lineup(request), resolve(request)
        heading = run_heading(problem, policies, full=True)
        if wall_clock:
            heading["wall_clock"] = True
        progress.note(*problem.notes)
        self.live = Live(Samples(problem, jobs), policies, jobs)
        self.file = self.file or LogFile.create(self.log)
        if heading.get("beside"):
            keep_beside(self.log, heading, problem.network)
        self.file.cut(0)
        self.file.append(rendered("run", **heading) + self.live.take()[0], sync=True)
        first = as_read("run", heading)
        self._begin(first, first, [])
        self._stamps = _stamps_of(request)

    def resume(self, request: Request, jobs: int | None, logged: Part, heading: Heading) -> list[str]:
        """`heading` is of the latest world. Returns notes on how its files read, and which have changed."""
        assert self.file is not None
        policies, changes = lineup(request), list[str]()
        problem = restore(request, heading, self.log, policies, changes.append)
        past = [line.record for line in logged[1 : last_refresh(logged)]]
        self.live = Live(Samples(problem, jobs), policies, jobs, past)
        if not has_copy(heading, self.log) and not problem.objective:
            keep_beside(self.log, heading, problem.network)
        self._begin(logged[0].record, heading, caught_up(self.file, logged, self.live))
        self._stamps = None if changes else _stamps_of(request)
        return [*problem.notes, *changes]

    def answer(self, line: str | Message) -> Answer:
        self.require_open()
        event, who = read(line, self.name_of)
        answer = self._repeated(event) or self._new(event)
        if event.id:
            answer = answer | {"repeat": answer.get("repeat", False)}
        if "error" in answer:
            return answer if who is None else answer | {"agent": who}
        return answer | {"agent": self._label(answer["agent"])} if "agent" in answer else dict(answer)

    def has_refreshed(self, event: Refresh) -> bool:
        """Whether this refresh was made before. Raises `Refused` if it cannot be made."""
        self.require_open()
        if event.id and self._answers.first_answer(event):
            return True
        self._require_possible(event)
        self.live.check(event)
        return False

    def refresh(self, event: Refresh, problem: Problem) -> None:
        described = problem_heading(problem, {}, full=True, packing=True)
        fields: Any = {key: value for key, value in described.items() if key in (*FIELDS, *COPIES)}
        record = as_read("refresh", fields | {"world": self.state.refreshes + 1})
        if all(record.get(key) == self.heading.get(key) for key in ("scenario", "fingerprint", "roster")):
            progress.note("The scenario and its files are as they were, so nothing was refreshed.")
            self._reply(event, {"left": self.state.left})
        else:
            progress.note(*problem.notes)
            if record.get("beside"):
                keep_beside(self.log, record, problem.network)
            fields |= {"world": record["world"]} | ({"id": event.id} if event.id else {})
            self.live.refresh(problem, fields)
            self.heading = heading_after(self.heading, record)
            self._commit()
            progress.note(f"Refreshed: {problem.network.nodes:,} nodes and {problem.network.edges:,} edges.")
        self._stamps = _stamps_of(problem.request)

    def name_of(self, agent: Hashable) -> str:
        network = self.live.problem.network
        return name_of(agent) if (node := network.index(agent)) is None else network.names[node]

    def knows(self, name: str) -> bool:
        return name in self.live.play.places or self.live.problem.network.index(name) is not None

    def require_open(self) -> None:
        if self.file is None:
            raise InputError(f"The campaign's log is closed. Open {self.log} again with resume=True.")
        try:
            self.file.require_in_place()
        except InputError:
            self.release()
            raise

    def close(self) -> None:
        try:
            self.require_open()
            self._log_unconfirmed()
            play = self.live.play
            optimum = optimum_record(play.as_it_stands(), play.came())
            self._append(play.close().lines + rendered("optimum", **optimum) + rendered("end"))
        finally:
            self.release()

    def release(self) -> None:
        file, self.file = self.file, None
        if file:
            file.close()

    def _begin(self, first: Record, heading: Heading, steps: list[list[Record]]) -> None:
        self.heading, self.state = heading, opened(first, self.log)
        self._format = self.live.problem.request.format
        self._answers = Answers(complete=self._format is NEWEST)
        for records in steps:
            self._take(records, earlier=True)

    def _repeated(self, event: Event) -> Answer | None:
        """The first answer to a line that is sent again."""
        if (first := self._answers.first_answer(event)) is None:
            return None
        if isinstance(event, Terms) and "error" not in first and self._answers.is_restated(event):
            with suppress(Refused):
                if not self._holds(event):
                    self._honour(event, repeat=True)
                return {"left": self.state.left}
        if "error" in first and self._answers.is_unconfirmed(event):
            first = first | {"error": first["error"] + _MAYBE_NEW}
        return first | {"repeat": True}

    def _new(self, event: Event) -> Answer:
        self._log_unconfirmed()
        try:
            answer = self._answers.settled(event, self.state.left) or self._in_force(event)
            if answer is None or event.id or getattr(event, "again", False):
                self._require_possible(event)
            if answer is None:
                return self._honour(event)
        except Refused as refusal:
            whom = {"agent": as_data(name[:_LONGEST_ERROR])} if (name := getattr(event, "agent", "")) else {}
            answer = whom | {"error": as_data(str(refusal)[:_LONGEST_ERROR])}
        self._reply(event, answer)
        return answer

    def _in_force(self, event: Event) -> Answer | None:
        """The answer to a line that asks for what holds already. Such terms are logged if they can be."""
        match event:
            case Block(agent) if agent in self.live.play.blocked:
                return {"agent": agent, "left": self.state.left} | ({} if event.id else {"repeat": True})
            case Close() if self.live.closed:
                return {"left": self.state.left}
            case Terms() if self._holds(event) and (self.live.closed or self._format is not NEWEST):
                return {"left": self.state.left}
        return None

    def _holds(self, terms: Terms) -> bool:
        play = self.live.play
        now = Terms(play.ledger.budget, play.deadline, play.expect)
        return bool(getattr(terms, terms.term) == getattr(now, terms.term))

    def _require_possible(self, event: Event) -> None:
        if self._format is not NEWEST:
            require_held(self._format, type(event).__name__.lower(), vars(event))
        if event.id in self._answers.ids:
            raise Refused(f"The id {quoted(event.id)} belongs to another line. Give each its own.")
        if isinstance(event, Invalid):
            raise Refused(event.error)
        if isinstance(event, _NAMING) and not self.knows(name := event.agent):
            if name != name.strip():  # as a stranger, "ann " would be paid besides ann
                raise Refused(f"The name {quoted(name)} starts or ends with a space. Send it without.")
            if not self.live.admits:
                raise Refused(f"The network has no node {quoted(name)}. {self._advice_on(name)}")

    def _advice_on(self, name: str) -> str:
        if self._format is NEWEST and self._stamps != _stamps_of(self.live.problem.request):
            return "The scenario's files have changed. If she is in them now, take them in with --refresh."
        near = nearest_name(name, self.live.problem.network.names)
        spelling = f"Did you mean {near!r}?" if near else "Check the spelling."
        if self._format is not NEWEST:
            return spelling
        return f"If she is new, add her to the files and take them in with --refresh. {spelling}"

    def _honour(self, event: Event, **fields: Any) -> Answer:
        at = self._time_of(event) if isinstance(event, Arrival) else None
        self.live.check(event, at)
        try:
            self.live.apply(event, at, **fields)
        except BaseException:
            self.release()  # memory may now be ahead of the disk, and only the disk counts
            raise
        return self._commit()

    def _time_of(self, arrival: Arrival) -> datetime | None:
        """A late arrival is decided at the clock's present time."""
        moment, play = arrival.moment, self.live.play
        if not moment and not play.deadline:
            return None
        now = datetime.now(UTC)
        if moment and self.heading.get("wall_clock") and moment > now + _FURTHEST_AHEAD:
            raise Refused(f"The time {iso_time(moment)} is more than a day ahead. Check the sender's clock.")
        if not moment and play.deadline:
            moment = now
            if play.latest and now < play.latest and not play.arrived and not self.heading.get("wall_clock"):
                raise Refused(f"The campaign starts at {iso_time(play.latest)}. To rehearse, give a time.")
        return max(moment, play.latest) if moment and play.latest else moment

    def _reply(self, event: Event, answer: Answer) -> None:
        """Log an answer that changes nothing. A repeat with no id is in the log already."""
        kind = type(event).__name__.lower()
        refused = "error" in answer
        if self._format is NEWEST:
            needed = refused or bool(event.id)
        else:
            needed = refused and holds_refusal(self._format, kind, vars(event), self.live.closed)
        if needed:
            key = None if event.id in self._answers.ids else event.id
            self.live.reply(event.line, answer, self._answers.arrivals, key)
            self._commit()

    def _log_unconfirmed(self) -> None:
        for event, answer in self._answers.unconfirmed():
            if "error" in answer:
                self._reply(event, answer)
            elif isinstance(event, Terms) and self._answers.is_restated(event):
                with suppress(Refused):
                    self._honour(event)

    def _commit(self) -> Answer:
        lines, records = self.live.take()
        self._append(lines)
        return self._take(records, earlier=False)

    def _append(self, lines: bytes) -> None:
        try:
            assert self.file is not None
            self.file.append(lines, sync=True)
            self.file.require_in_place()
        except BaseException:
            self.release()
            raise

    def _take(self, records: list[Record], earlier: bool) -> Answer:
        for record in records:
            self.state.take(record)
        return self._answers.take(records, earlier)

    def _label(self, name: str) -> Hashable:
        play = self.live.play
        return play.samples.problem.agents.labels[play.places[name]] if name in play.places else name


def _stamps_of(request: Request) -> list[int]:
    return [path.stat().st_mtime_ns if path.is_file() else 0 for path in map(Path, request.files())]
