"""Reads the event that a line of JSON, or the arguments of a call, state."""

import json
import re
from collections.abc import Callable, Hashable, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

from streamsim import limits
from streamsim.campaign.events import Arrival, Block, Cancel, Close, Event, Invalid, Terms
from streamsim.errors import Refused, suggestion
from streamsim.influence.agents import is_count
from streamsim.money import millionths
from streamsim.scenario.sections import as_money
from streamsim.wording import quoted

Message = Mapping[str, Any]

_NAME, _NUMBER = {"type": ["string", "integer"]}, {"type": ["number", "string"]}
_NAMING: dict[str, Any] = dict.fromkeys(("agent", "cancel", "block"), _NAME)
# A message has one of these keys. Their values are JSON schemas, as are those of an arrival's further keys.
_KINDS: dict[str, Any] = _NAMING | {
    "budget": _NUMBER,
    "until": _NUMBER,
    "expect": {"type": "integer"},
    "close": {"const": True},
}
_OF_AN_ARRIVAL = {"time": _NUMBER, "cost": _NUMBER, "again": {"type": "boolean"}}
_KEYS = {**_KINDS, **_OF_AN_ARRIVAL, "id": _NAME}
SCHEMA = {
    "type": "object",
    "properties": _KEYS,
    "additionalProperties": False,
    "oneOf": [{"required": [kind]} for kind in _KINDS],
    "dependentRequired": {key: ["agent"] for key in _OF_AN_ARRIVAL},
}
ANSWER_SCHEMA = {
    "type": "object",
    "properties": {
        **{key: {"type": "number"} for key in ("paid", "refund", "left")},
        **{key: {"type": "string"} for key in ("why", "error")},
        "agent": _NAME,
        "units": {"type": "integer"},
        "repeat": {"type": "boolean"},
    },
}
_TEXT, _OBJECTS = (str, bytes), (dict, Mapping)  # a dict is far quicker to test for
_LONGEST_ID = 255
_UNIX_SECONDS = re.compile(r"\d{9,}(\.\d+)?")  # eight digits are a date, as in 20270105


def read(line: str | Message, name_of: Callable[[Hashable], str]) -> tuple[Event, Any]:
    """The event, which is `Invalid` if the line states none; and the agent as the line names her, or None."""
    checked, key, who = None, None, None
    try:
        message = _parsed(line) if isinstance(line, _TEXT) else line
        if not isinstance(message, _OBJECTS):
            raise Refused('The line is no JSON object. Write it as in {"agent": "ann"}.')
        key, checked = checked_id(message.get("id")), message
        kind = _kind_of(message)
        if kind in _NAMING and message is not line and type(message[kind]) not in (str, int):
            raise Refused(f"{kind} must be the name of an agent, in quotes.")
        who = message[kind] if kind in _NAMING else None
        return _event(kind, message, key, name_of), who
    except Refused as refusal:
        text = str(line if checked is None else sorted(checked.items(), key=repr))
        return Invalid(text, str(refusal), "" if who is None else str(who), id=key), who


def checked_id(given: Any) -> str | None:
    if given is None:
        return None
    key = str(int(given)) if is_count(given) else str(given) if isinstance(given, str | UUID) else ""
    if not 0 < len(key) <= _LONGEST_ID or not key.isprintable():
        raise Refused(f"id must be a whole number, or text of 1 to {_LONGEST_ID} printable characters.")
    return key


def checked_count(given: Any, key: str) -> int:
    if not is_count(given) or not 1 <= given <= limits.NODES:
        raise Refused(f"{key} is {given!r:.60}. Say how many agents should come, from 1 to {limits.NODES:,}.")
    return int(given)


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


def _parsed(line: str | bytes) -> Any:
    try:
        return json.loads(line, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Refused(
            f'The line is not JSON: {error}. Write one object a line, as in {{"agent": "ann"}}.'
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(message := dict(pairs)) < len(pairs):
        raise ValueError("a key stands twice")
    return message


def _kind_of(message: Message) -> str:
    for key in message:
        if key not in _KEYS:
            raise Refused(f"There is no key {quoted(key)}. {suggestion(str(key), list(_KEYS))}")
    kinds = [key for key in message if key in _KINDS]
    if len(kinds) != 1 or (kinds != ["agent"] and message.keys() & _OF_AN_ARRIVAL):
        raise Refused(f"A line holds one of {', '.join(_KINDS)}, and only agent takes time, cost and again.")
    return kinds[0]


def _event(kind: str, message: Message, key: str | None, name_of: Callable[[Hashable], str]) -> Event:
    value = message[kind]
    match kind:
        case "budget":
            return Terms(budget=_amount(value, kind), id=key)
        case "until":
            return Terms(deadline=as_moment(value, kind), id=key)
        case "expect":
            count = float(value) if isinstance(value, Decimal) else value
            return Terms(expect=checked_count(count, kind), id=key)
        case "close" if value is not True:
            raise Refused("close can only be true. A closed campaign stays closed.")
        case "close":
            return Close(id=key)
    name = name_of(value) if isinstance(value, Hashable) and value is not None else ""
    if not name:
        raise Refused(f"{kind} must be the name of an agent, and is {value!r:.60}.")
    if kind != "agent":
        return Cancel(name, id=key) if kind == "cancel" else Block(name, id=key)
    time, cost, again = map(message.get, _OF_AN_ARRIVAL)
    if again is not None and not isinstance(again, bool):
        raise Refused("again can only be true or false.")
    moment = None if time is None else as_moment(time, "time")
    return Arrival(name, moment, None if cost is None else _amount(cost, "cost"), bool(again), id=key)


def _amount(given: Any, key: str) -> int:
    try:
        return millionths(as_money(given.item() if hasattr(given, "item") else given, key == "cost"))
    except ValueError as error:
        raise Refused(f"{key}{'' if str(error).startswith('must') else ':'} {error}") from None
