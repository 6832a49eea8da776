"""The public face of a live campaign."""

import os
import threading
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Self, Unpack

from streamsim import progress
from streamsim.campaign.events import Refresh
from streamsim.campaign.messages import checked_id
from streamsim.campaign.reopening import last_refresh, lines_in
from streamsim.campaign.session import Session
from streamsim.campaign.terms import campaign_request
from streamsim.campaign.worlds import heading_after, logged_world, with_source
from streamsim.errors import InputError, Refused
from streamsim.journal.parts import Part
from streamsim.journal.records import Heading
from streamsim.journal.saving import as_path
from streamsim.journal.writing import LogFile, require_free
from streamsim.legacy.campaigns import require_held
from streamsim.money import Amount, millionths
from streamsim.scenario.headings import require_same_settings
from streamsim.scenario.keywords import ScenarioKeywords
from streamsim.scenario.loading import load
from streamsim.scenario.problem import Problem
from streamsim.scenario.request import Request
from streamsim.scenario.resolving import resolve
from streamsim.scenario.restoring import reload
from streamsim.threads import cores
from streamsim.wording import iso_time

Id = str | int | None
Given = tuple[Any, dict[str, Any]]  # a source and settings


@dataclass(frozen=True)
class Decision:
    agent: Hashable
    units: int
    left: float  # of the budget, just after this decision
    paid: float
    why: str
    repeat: bool = field(default=False, compare=False)  # it was made earlier, and may not have been delivered


@dataclass(frozen=True)
class Cancellation:
    agent: Hashable
    refund: float
    left: float
    repeat: bool = field(default=False, compare=False)


class Campaign:
    """A live campaign, which decides on agents as they really come.

    What cannot be honoured raises `InputError` and changes nothing. After a crash, the same call with
    `resume=True` goes on. A call that is made again with its `id` gets its first answer, and without ids it
    is safe to make all the earlier calls again, in their order. Any number of threads may call it.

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
    refresh : bool
        With `resume`, read the scenario and its files again, and go on with them.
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
        refresh: bool = False,
        jobs: int | None = None,
        **settings: Unpack[ScenarioKeywords],
    ) -> None:
        cores(jobs)
        self.log = as_path(log, "log")
        if refresh and not resume:
            raise InputError("--refresh is for a campaign that has begun. Add --resume, or drop it.")
        if not resume:
            require_free(self.log)
        elif not self.log.exists():
            raise InputError(f"There is no log {self.log} to resume. Check the name, or drop --resume.")
        self._lock = threading.RLock()
        given = source, {**settings, **({} if policy is None else {"policies": [policy]})}
        self._given: Given | None = given  # to read again, until a refresh brings another source
        self._clock = {"expect": expect, "start": start, "until": until}
        self._session = Session(self.log, LogFile.reopen(self.log) if resume else None)
        try:
            if logged := lines_in(self.log) if resume else []:
                self._resume(given, logged, refresh, jobs)
            else:
                request = campaign_request(load(*given), None, **self._clock)
                self._session.start(request, jobs, wall_clock=until is not None and start is None)
        except BaseException:
            self._session.release()
            raise
        self._note_count()
        self._note_end()

    @property
    def left(self) -> float:
        """What remains of the budget."""
        with self._lock:
            return _amount(self._session.state.left)

    def decide(
        self, agent: Hashable, time: Any = None, cost: Any = None, *, again: bool = False, id: Id = None
    ) -> Decision:
        """Decide on an agent who has come. Nobody is funded twice.

        Parameters
        ----------
        agent : hashable
            Her name, or her node in a NetworkX graph.
        time : date, datetime, str or Unix seconds, optional
            When she came. The default is now.
        cost : amount, optional
            Her quote for a unit. The default is her listed price.
        again : bool
            This is a new offer from someone who was passed over, and is decided afresh.
        id : str or int, optional
            An idempotency key. The same call again gets its first answer, and another call is refused.

        Returns
        -------
        Decision
            Her `units`, what she is `paid`, the money `left`, `why`, and whether it is a `repeat`.
        """
        return Decision(**self._honoured(agent=agent, time=time, cost=cost, again=bool(again), id=id))

    def cancel(self, agent: Hashable, *, id: Id = None) -> Cancellation:
        """She backed out: her money returns, her influence goes, and she is not funded again."""
        return Cancellation(**self._honoured(cancel=agent, id=id))

    def block(self, agent: Hashable, *, id: Id = None) -> float:
        """Never fund her, whether or not she has come. Returns what is left, as the next five do."""
        return self._left_after(block=agent, id=id)

    def set_budget(self, budget: Any, *, id: Id = None) -> float:
        """Set the new total, which cannot be under what is spent."""
        return self._left_after(budget=budget, id=id)

    def set_until(self, until: Any, *, id: Id = None) -> float:
        """Set a new deadline. What remains of the clock is stretched up to it."""
        return self._left_after(until=until, id=id)

    def set_expect(self, expect: int, *, id: Id = None) -> float:
        """Set a new count of all who should come, those who have included."""
        return self._left_after(expect=expect, id=id)

    def finish(self, *, id: Id = None) -> float:
        """End the campaign, for good."""
        return self._left_after(close=True, id=id)

    def refresh(self, source: Any = None, *, id: Id = None) -> float:
        """Go on with newer ties, prices and probabilities. What was paid stays paid.

        `source` is a network, a scenario file, a fit, or a dict of the keys to change. By default the
        campaign's own is read again.
        """
        with self._lock:
            session, event = self._session, Refresh(id=checked_id(id))
            if not session.has_refreshed(event):
                request = session.live.problem.request
                if source is not None:
                    request = with_source(request, source, session.heading)
                elif self._given:
                    request = reload(*self._given, session.heading)
                request = campaign_request(request, session.heading, **self._clock)
                session.refresh(event, self._new_world(request, session.heading))
                self._given = self._given if source is None else None
            return self.left

    def answer(self, event: str | Mapping[str, Any]) -> dict[str, Any]:
        """Answer a line of `decide --events`, given as JSON or as a dict. A refusal is an `error` in it."""
        with self._lock:
            answer = self._session.answer(event)
            self._note_count()
            return answer

    def close(self) -> None:
        """Log the value earned and the optimum over those who came, and let go of the log.

        This ends only a day's work: the campaign can be resumed.
        """
        with self._lock:
            if self._session.file:
                self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        with self._lock:
            self._session.release() if kind else self.close()

    def _resume(self, given: Given, logged: Part, refresh: bool, jobs: int | None) -> None:
        first, index = logged[0].record, last_refresh(logged)
        heading = heading_after(first, logged[index].record) if index else first
        request = campaign_request(reload(*given, heading), heading, **self._clock)
        if refresh:
            require_held(request.format, "refresh", {})
            problem = self._new_world(request, heading)
            self._session.resume(logged_world(request, heading), jobs, logged, heading)
            self._session.has_refreshed(Refresh())
            return self._session.refresh(Refresh(), problem)
        if index:
            with suppress(InputError):  # the first day's call still resumes it
                require_same_settings(first, {"scenario": request.logged()}, self.log, ["scenario"])
                request, self._given = logged_world(request, heading), None
        progress.note(*self._session.resume(request, jobs, logged, heading))

    def _new_world(self, request: Request, heading: Heading) -> Problem:
        if "objective" in (request.scenario.graph.python, heading["scenario"]["graph"].get("python")):
            raise Refused(
                "A refresh needs a network, of which the log keeps a copy, and this is an objective."
            )
        others = Heading(scenario=logged_world(request, heading).logged())
        require_same_settings(heading, others, self.log, ["scenario"])
        return resolve(request)

    def _honoured(self, **message: Any) -> dict[str, Any]:
        answer = self.answer(message)
        if "error" in answer:
            raise Refused(answer["error"])
        for key in ("left", "paid", "refund"):
            if type(answer.get(key)) is float:
                answer[key] = _amount(answer[key])
        return answer

    def _left_after(self, **message: Any) -> float:
        return _amount(self._honoured(**message)["left"])

    def _note_count(self) -> None:
        state, live = self._session.state, self._session.live
        expect, agents = state.expect, len(live.problem.pool.nodes)
        if expect and expect > agents and not live.admits:
            progress.note(
                f"{expect:,} are expected, but there are only {agents:,} agents. Money may be left over."
            )
        elif expect and state.arrived > expect:
            progress.note(
                f'More have come than the {expect:,} expected. To pace the rest, send {{"expect": N}}.'
            )

    def _note_end(self) -> None:
        deadline = self._session.live.play.deadline
        if self._session.live.closed:
            progress.note("The campaign is closed for good, so it only repeats its answers.")
        elif deadline and deadline < datetime.now(UTC):
            progress.note(
                f"The deadline, {iso_time(deadline)}, has passed. An arrival needs a time before it."
            )


def _amount(logged: float) -> float:
    amount: float = Amount.of(millionths(logged))
    return amount
