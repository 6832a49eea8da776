"""What a log line holds, and how it is rendered."""

import zlib
from collections.abc import Callable, MutableMapping
from typing import Any

import orjson
import structlog

from streamsim import limits
from streamsim.errors import InputError

FORMAT = 1

Record = dict[str, Any]

_NUMBER = (int, float)
_OF_A_POLICY = {"trial": int, "policy": str}
_INSTANCE = {"scenario": dict, "fingerprint": str, "graph": dict, "agents": int, "detail": str}

# The fields that readers rely on. A record may hold more.
FIELDS: dict[str, dict[str, Any]] = {
    "run": {"format": int, "command": str, "versions": dict, **_INSTANCE},
    "cell": {"cell": int, "settings": dict, **_INSTANCE},
    "optimum": {
        **dict.fromkeys(("value", "stderr", "upper", "beta", "set_weight"), _NUMBER),
        "method": str,
        "exact": bool,
        "allocation": dict,
        "sets": int,
    },
    "trial": {"trial": int, "arrivals": (dict, list)},
    "decision": {
        **_OF_A_POLICY,
        "arrival": int,
        "time": _NUMBER,
        "agent": str,
        "units": int,
        "left": int,
        **dict.fromkeys(("gain", "price"), (*_NUMBER, type(None))),
    },
    "passed": {**_OF_A_POLICY, "arrival": int, "count": int, "time": _NUMBER, "until": _NUMBER, "why": str},
    "note": {**_OF_A_POLICY, "time": _NUMBER, "facts": dict},
    "activation": {"trial": int, "time": _NUMBER, "node": str, "player": str, "source": (str, type(None))},
    "outcome": {**_OF_A_POLICY, "value": _NUMBER, "spent": int},
    "stopped": {"why": str},
    "end": {},
}
# Each of these starts a new chain of checksums, so that a trial can be rendered on any worker.
CHAIN_STARTS = frozenset({"run", "cell", "optimum", "trial", "stopped", "end"})


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**63


def _is_amount(value: Any) -> bool:
    """Within a range where squares and ratios stay finite."""
    return type(value) in _NUMBER and (value == 0 or 1e-300 <= value <= 1e150)


def _is_crowd(value: Any) -> bool:
    return _is_count(value) and 1 <= value <= limits.NODES


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _is_allocation(value: Any) -> bool:
    return isinstance(value, dict) and all(map(_is_count, value.values()))


def _is_roster(value: Any) -> bool:
    if not isinstance(value, dict) or not _is_texts(agents := value.get("agents")):
        return False
    capacities = value.get("capacities")
    listed = isinstance(capacities, list) and all(units is None or _is_count(units) for units in capacities)
    return listed and 0 < len(value["capacities"]) == len(value["agents"]) == len(set(agents or ()))


def _is_network(value: Any) -> bool:
    if not isinstance(value, dict) or not _is_texts(value.get("names")):
        return False
    nodes, ends = len(value["names"]), [value.get("sources"), value.get("targets")]
    if not all(isinstance(end, list) and all(_is_count(n) and n < nodes for n in end) for end in ends):
        return False
    edges = len(value["sources"])
    sizes = {"targets": edges, "values": edges, "delays": edges, "weights": nodes}
    return isinstance(value.get("directed"), bool) and all(
        isinstance(numbers, list) and len(numbers) == size and all(type(n) in _NUMBER for n in numbers)
        for key, size in sizes.items()
        if (numbers := value.get(key)) is not None
    )


_Rules = dict[str, Callable[[Any], bool]]
_OF_A_HEADING: _Rules = {
    "graph": lambda sizes: _is_count(sizes.get("nodes")) and _is_count(sizes.get("edges")),
    "agents": _is_crowd,
    "expect": _is_crowd,
    "detail": lambda detail: detail in ("full", "compact"),
    "notes": _is_texts,
    "roster": _is_roster,
    "network": _is_network,
}
# What a field must be besides, where a record has it. Readers compute with these.
_RULES: dict[str, _Rules] = {
    "run": {
        **_OF_A_HEADING,
        "command": lambda command: command in ("run", "decide"),
        **dict.fromkeys(("cell", "settings"), lambda _: False),
    },
    "cell": {**_OF_A_HEADING, "command": lambda _: False},
    "optimum": {
        **dict.fromkeys(("value", "stderr", "upper", "beta", "set_weight"), _is_amount),
        "sets": _is_count,
        "finished": lambda finished: isinstance(finished, bool),
        "allocation": _is_allocation,
        "profile": lambda profile: isinstance(profile, dict) and all(map(_is_allocation, profile.values())),
        "notes": _is_texts,
    },
    "outcome": {"value": _is_amount, "spent": _is_count},
    **{event: {"policy": lambda _: False} for event in ("trial", "activation")},
}


def shape_fault(record: Any) -> str | None:
    """Why this is no record of the format, if it is none."""
    if not isinstance(record, dict) or not isinstance(event := record.get("event"), str):
        return "it is not a record with an event"
    if event not in FIELDS:
        return f"there is no event {event!r}"
    for field, kind in FIELDS[event].items():
        value = record.get(field, ...)
        if not isinstance(value, kind) or (type(value) is bool and kind is not bool):
            return f"the field {field!r} of this {event} record is missing or of the wrong type"
    for field, is_sound in _RULES.get(event, {}).items():
        if field in record and not is_sound(record[field]):
            return f"the field {field!r} of this {event} record holds what no run writes"
    if event == "run" and record["command"] == "decide" and "expect" not in record:
        return "the field 'expect' of this run record is missing"
    if event == "optimum" and record["upper"] < record["value"]:
        return "the optimum is above its own upper bound"
    return None


def checksum(record: MutableMapping[str, Any], previous: int) -> int:
    """Of the content, not the spelling. It shows edits and damage; it is no signature."""
    start = 0 if record["event"] in CHAIN_STARTS else previous
    return zlib.crc32(orjson.dumps(record, option=orjson.OPT_SORT_KEYS), start)


class Recorder:
    """Collects rendered lines, to be written together once their trial is over."""

    def __init__(self) -> None:
        self._lines: list[bytes] = []
        self._check = 0
        processors: list[Any] = [self._sealed, structlog.processors.JSONRenderer(orjson.dumps, default=None)]
        # Bound here, not through structlog's global settings, which belong to the user's program.
        self.write = structlog.BoundLogger(self, processors, {}).info

    def info(self, line: bytes) -> None:
        self._lines.append(line)

    def take(self) -> bytes:
        lines, self._lines = self._lines, []
        return b"\n".join([*lines, b""])

    def _sealed(self, _logger: object, _method: str, fields: Record) -> Record:
        record = {"event": fields["event"], **fields}
        try:
            record["check"] = self._check = checksum(record, self._check)
        except orjson.JSONEncodeError as error:
            raise InputError(
                f"The {record['event']} record cannot be logged: {error}. "
                f"Use names and paths that are valid Unicode."
            ) from error
        return record


def rendered(event: str, **fields: Any) -> bytes:
    recorder = Recorder()
    recorder.write(event, **fields)
    return recorder.take()


def parsed(lines: bytes) -> list[Record]:
    """The records of lines that a `Recorder` made, as a reader would find them."""
    records = [orjson.loads(line) for line in lines.splitlines()]
    for record in records:
        del record["check"]
    return records


def as_read(event: str, fields: Record) -> Record:
    return parsed(rendered(event, **fields))[0]
