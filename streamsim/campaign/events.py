"""A campaign's events: an arrival, a cancellation, a new budget, deadline or count, or the close."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from streamsim.errors import Refused
from streamsim.journal.reading import Line
from streamsim.journal.records import Record
from streamsim.money import millionths
from streamsim.wording import iso_time

_UNIX_SECONDS = re.compile(r"\d{9,}(\.\d+)?")  # eight digits are a date, as in 20270105


@dataclass(frozen=True)
class Arrival:
    agent: str
    moment: datetime | None = None
    quote: int | None = None  # in millionths, as is a budget


@dataclass(frozen=True)
class Cancel:
    agent: str


@dataclass(frozen=True)
class Terms:
    """Those that are None stay as they are."""

    budget: int | None = None
    deadline: datetime | None = None
    expect: int | None = None


@dataclass(frozen=True)
class Close:
    pass


@dataclass(frozen=True)
class Refusal:
    """A line that was not honoured. It is remembered, so that it is not honoured when it is sent again."""

    line: str
    after: int  # so many arrivals


Event = Arrival | Cancel | Terms | Close | Refusal


def events_in(lines: Iterable[Line]) -> Iterator[tuple[Line, Event]]:
    return ((line, event) for line in lines if (event := _event_of(line.record)))


def _event_of(record: Record) -> Event | None:
    match record["event"]:
        case "decision":
            moment = as_moment(record["at"], "at") if "at" in record else None
            return Arrival(
                record["agent"], moment, millionths(record["quote"]) if "quote" in record else None
            )
        case "cancel":
            return Cancel(record["agent"])
        case "terms":
            budget = millionths(record["budget"]) if "budget" in record else None
            deadline = as_moment(record["deadline"], "deadline") if "deadline" in record else None
            return Terms(budget, deadline, record.get("expect"))
        case "close":
            return Close()
        case "refused":
            return Refusal(record["line"], record["arrival"])
    return None


def line_of(event: Event) -> str:
    """One spelling for all the ways of stating it."""
    parts = [iso_time(part) if isinstance(part, datetime) else part for part in vars(event).values()]
    return json.dumps([type(event).__name__.lower(), *parts])


def as_moment(given: Any, what: str) -> datetime:
    """From ISO 8601, a date, a datetime or Unix seconds. With no zone it is in UTC."""
    try:
        if isinstance(given, date):
            given = given.isoformat()
        if not isinstance(given, str | bool) or _UNIX_SECONDS.fullmatch(str(given).strip()):
            return datetime.fromtimestamp(float(given), UTC)
        moment = datetime.fromisoformat(str(given).strip().upper().removesuffix(" UTC"))
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (TypeError, ValueError, OverflowError, OSError):
        raise Refused(
            f"{what} is {given!r:.60}, which is no time. Write it as 2027-01-05 or 2027-01-05T10:00:00Z."
        ) from None
