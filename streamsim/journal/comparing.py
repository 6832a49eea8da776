"""Compares logged records with those of the same trial played again."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from streamsim.journal.parts import Part
from streamsim.journal.records import Record

Fault = tuple[int, str]  # a line's number, and what is wrong with it


def first_difference(part: Part, again: list[Record], scripts: Collection[str]) -> Fault | None:
    """The first logged line that differs from the replay, if any. The log may stop early.

    `scripts` label the policies whose code was not run (`verify.scripts`). Only their funding decisions are
    compared, each policy's in its own order.
    """
    expected: dict[str | None, list[Record]] = defaultdict(list)
    for queue, record in filter(None, (_comparable(record, scripts) for record in reversed(again))):
        expected[queue].append(record)
    for line in part:
        if comparable := _comparable(line.record, scripts):
            queue, logged = comparable
            if not expected[queue]:
                return line.number, f"the trial has no such {logged['event']}"
            if fault := difference(logged, expected[queue].pop()):
                return line.number, fault
    return None


def _comparable(record: Record, scripts: Collection[str]) -> tuple[str | None, Record] | None:
    """The script that a record belongs to, or None for any other, and what to compare. None to skip it."""
    if record["event"] == "outcome" or record.get("policy") not in scripts:
        return None, record
    if record["event"] == "decision" and record["units"]:
        return record["policy"], record | {"price": None}
    return None


def difference(logged: Mapping[str, Any], fresh: Mapping[str, Any]) -> str | None:
    if logged == fresh:
        return None
    by_rule = logged["event"] in ("decision", "passed", "note")
    whose = f"the rule of {logged['policy']!r}" if by_rule else "replay"
    if logged["event"] != fresh["event"]:
        return f"the log has {_in_short(logged)} where {whose} gives {_in_short(fresh)}"
    for key in sorted({**logged, **fresh}, key=lambda key: key not in ("agent", "units")):
        if not close(logged.get(key, ...), fresh.get(key, ...)):
            said, found = (f"{record.get(key)!r:.80}" for record in (logged, fresh))
            return f"in {_in_short(logged)}, {key} is {said} where {whose} gives {found}"
    return None


def close(one: Any, other: Any) -> bool:
    """Equal but for the last digits, which may differ from one processor to another."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(close(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(close, one, other))
    if isinstance(one, float | int) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-9)
    return bool(one == other)


def _in_short(record: Mapping[str, Any]) -> str:
    if record["event"] == "decision":
        return f"the decision on {record['agent']!r} ({record['units']} units)"
    if record["event"] == "activation":
        return f"the activation of {record['node']!r}"
    return "a stretch of passes" if record["event"] == "passed" else f"the {record['event']} record"
