"""The answers that a campaign has given, read from its log, and which lines are sent a second time.

A line with an id, or an arrival with a time, is known whenever it comes again. Any other line could be meant
anew. It is a resend only at its old position, which is the number of arrivals that came before it.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace

from streamsim.campaign.events import Answer, Arrival, Block, Cancel, Event, Terms, event_of
from streamsim.campaign.reasons import reasons_in
from streamsim.journal.records import Record
from streamsim.legacy.campaigns import EarlyCancellations
from streamsim.money import number
from streamsim.wording import money

_OLD_REFUSAL = {"error": "This line was refused when it was first sent."}


class Answers:
    def __init__(self, complete: bool) -> None:
        """`complete` is false for an old format, whose log lacks some lines and how others were stated."""
        self.arrivals = 0
        self.ids: set[str] = set()
        self._complete = complete
        self._decisions: dict[str, tuple[Arrival, Answer]] = {}  # each agent's latest
        self._first_positions: dict[str, int] = {}  # just after each agent's first arrival
        self._cancellations: dict[str, Answer] = {}
        self._terms: dict[str, Terms] = {}  # the latest line on each term
        self._known: dict[str, tuple[int, Answer]] = {}  # by line, with the position after it
        self._earlier: dict[tuple[str, int], deque[Answer]] = defaultdict(deque)  # by line and position
        self._position = 0  # that the lines sent since the log was opened have reached
        self._opening: list[tuple[Event, Answer]] = []  # taken for resends before any arrival confirmed it
        self._early = EarlyCancellations()

    def take(self, records: Sequence[Record], earlier: bool = False) -> Answer:
        """Enter these records, and return the last answer in them. `earlier` ones may yet be resent."""
        answer, reasons = Answer(), reasons_in(records)
        for record in records:
            event, position = event_of(record), record.get("arrival", self.arrivals)
            if not (event or "line" in record) or record.get("repeat"):
                continue
            answer = self._enter(event, record, reasons) if event else record.get("answer", _OLD_REFUSAL)
            if "id" in record:
                self.ids.add(record["id"])
            if "id" in record or (isinstance(event, Arrival) and _is_unique(event, answer)):
                self._known[event.line if event else record["line"]] = self.arrivals, answer
            if earlier and "id" not in record:
                self._earlier[event.line if event else record["line"], position].append(answer)
                if isinstance(event, Arrival) and event.moment and not self._complete:
                    self._earlier[replace(event, moment=None).line, position].append(answer)
            if not earlier and (isinstance(event, Arrival) or not self.arrivals):
                self._earlier.clear()  # the sender has gone on to new lines
        return answer

    def first_answer(self, event: Event) -> Answer | None:
        """What this line was answered before, or None if it is a new line."""
        answer = self._logged_answer(event)
        if isinstance(event, Arrival) and (answer or event.agent not in self._decisions):
            self._early.resending = answer is not None and not self._complete
        elif isinstance(event, Cancel) and not answer and event.agent not in self._cancellations:
            return self._early.refusal(event.agent, self._position, self._first_positions.get(event.agent, 0))
        return answer

    def _logged_answer(self, event: Event) -> Answer | None:
        line = event.line if self._earlier or self._known else ""  # it is slow to spell
        if queue := self._earlier.get((line, self._position)):
            answer = queue.popleft()
            if "units" in answer:
                self._reach(self._position + 1)
            elif self.arrivals and not self._position and self._complete:
                self._opening.append((event, answer))
            return answer
        if line in self._known:
            self._reach(self._known[line][0])
            return self._known[line][1]
        if isinstance(event, Arrival) and not event.id and not event.again:
            self._reach(self._first_positions.get(event.agent, 0))
        return None

    def is_restated(self, terms: Terms) -> bool:
        """Whether resent terms are applied again.

        Before any arrival they could be meant anew, so they are. The latest terms then put them right.
        """
        latest = self._terms.get(terms.term, terms)
        return not (terms.id or latest.id) and (not self._position or terms == latest or not self._complete)

    def is_unconfirmed(self, event: Event) -> bool:
        return any(event is line for line, _ in self._opening)

    def unconfirmed(self) -> list[tuple[Event, Answer]]:
        """The lines that opened like a resend which never came. They were new, and the log lacks them."""
        lines, self._opening = self._opening, []
        return lines

    def settled(self, event: Event, left: float) -> Answer | None:
        """The answer to an arrival or a cancellation that has nothing left to decide.

        Under a new id it moves no money, so that a ledger can book the answer to every id.
        """
        if isinstance(event, Cancel) and (refund := self._cancellations.get(event.agent)):
            return refund | ({"refund": 0, "left": left} if event.id else {"repeat": True})
        if not isinstance(event, Arrival) or event.agent not in self._decisions:
            return None
        decided, answer = self._decisions[event.agent]
        nothing = answer | {"units": 0, "left": left, "paid": 0, "repeat": not event.id}
        if event.agent in self._cancellations:
            return nothing | {"why": "she backed out"}
        if event.again:
            return None
        ignored = ""
        if event.quote not in (None, decided.quote):
            remedy = 'it lacks "again": true' if self._complete else "her decision is final"
            remedy = "she is funded" if answer["units"] else remedy
            ignored = f"; her new quote of {money(number(event.quote or 0))} is ignored, as {remedy}"
        if event.id:
            return nothing | {"why": f"decided before, as: {answer['why']}{ignored}"}
        return answer | {"why": answer["why"] + ignored, "repeat": True}

    def _reach(self, position: int) -> None:
        if position > self._position:
            self._position, self._opening = position, []

    def _enter(self, event: Event, record: Record, reasons: dict[int, str]) -> Answer:
        answer: Answer = {"left": record["left"]}
        match event:
            case Arrival(agent):
                units, why = record["units"], reasons[record["arrival"]]
                paid = record.get("paid", units)
                answer = {"agent": agent, "units": units, **answer, "paid": paid, "why": why, "repeat": False}
                self.arrivals += 1
                self._decisions[agent] = event, answer
                self._first_positions.setdefault(agent, self.arrivals)
            case Cancel(agent):
                answer = {"agent": agent, "refund": record["refund"], **answer, "repeat": False}
                self._cancellations[agent] = answer
            case Block(agent):
                answer = {"agent": agent, **answer}
            case Terms():
                self._terms[event.term] = event
        return answer


def _is_unique(arrival: Arrival, answer: Answer) -> bool:
    """Whether the same line can never be a new offer."""
    return bool(arrival.moment or (arrival.again and answer["units"]))
