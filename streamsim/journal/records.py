"""What a log line holds, and how it is rendered."""

import zlib
from collections.abc import MutableMapping
from typing import Any

import orjson
import structlog

FORMAT = 1

Record = dict[str, Any]

_NUMBER = (int, float)
_OF_A_POLICY = {"trial": int, "policy": str}
_INSTANCE = {"graph": dict, "agents": int, "detail": str}

# The fields that readers rely on. A record may hold more.
FIELDS: dict[str, dict[str, Any]] = {
    "run": {"format": int, "command": str, "scenario": dict, "versions": dict, **_INSTANCE},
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
        record["check"] = self._check = checksum(record, self._check)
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
