"""A campaign's events, and how they are read back from its log."""

import hashlib
import json
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

from streamsim.journal.records import Record
from streamsim.money import millionths
from streamsim.wording import iso_time

Answer = dict[str, Any]

_LONGEST_LINE = 2_000
_encoded = json.JSONEncoder(default=iso_time).encode


@dataclass(frozen=True)
class Event:
    id: str | None = field(default=None, kw_only=True)  # the sender's idempotency key

    @cached_property
    def line(self) -> str:
        """One spelling for all the ways of stating the event. Logs hold it, so it must not change."""
        stated: tuple[str, ...] = (*self.__match_args__, "id")
        parts = {name: getattr(self, name) for name in stated}
        options = {key: part for key in ("id", "again") if (part := parts.pop(key, None))}
        line = _encoded([type(self).__name__.lower(), *parts.values(), *[options] * bool(options)])
        if len(line) <= _LONGEST_LINE:
            return line
        return f"{line[:_LONGEST_LINE]}... {hashlib.sha256(line.encode()).hexdigest()}"


@dataclass(frozen=True)
class Arrival(Event):
    agent: str
    moment: datetime | None = None
    quote: int | None = None  # in millionths, as is a budget
    again: bool = False


@dataclass(frozen=True)
class Cancel(Event):
    agent: str


@dataclass(frozen=True)
class Block(Event):
    agent: str


@dataclass(frozen=True)
class Terms(Event):
    """One term changes, and the others are None."""

    budget: int | None = None
    deadline: datetime | None = None
    expect: int | None = None

    @property
    def term(self) -> str:
        return "deadline" if self.deadline else "expect" if self.expect else "budget"


@dataclass(frozen=True)
class Close(Event):
    pass


@dataclass(frozen=True)
class Refresh(Event):
    pass


@dataclass(frozen=True)
class Invalid(Event):
    """A line that states no event."""

    __match_args__ = ("text",)  # all that its line holds

    text: str
    error: str = field(compare=False)
    agent: str = field(compare=False)  # if it names one


def event_of(record: Record) -> Event | None:
    """The event that a record honours, as its sender stated it."""
    key = record.get("id")
    match record["event"]:
        case "decision":
            moment = moment_of(record.get("dated", record.get("at")))
            quote = millionths(record["quote"]) if "quote" in record else None
            return Arrival(record["agent"], moment, quote, "again" in record, id=key)
        case "cancel":
            return Cancel(record["agent"], id=key)
        case "block":
            return Block(record["agent"], id=key)
        case "terms":
            budget = millionths(record["budget"]) if "budget" in record else None
            return Terms(budget, moment_of(record.get("deadline")), record.get("expect"), id=key)
        case "close":
            return Close(id=key)
        case "refresh":
            return Refresh(id=key)
    return None


def moment_of(logged: str | None) -> datetime | None:
    return datetime.fromisoformat(logged) if logged else None
