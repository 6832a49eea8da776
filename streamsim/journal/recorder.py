"""Records rendered as lines, through structlog."""

from collections.abc import Mapping
from typing import Any

import orjson

from streamsim.errors import InputError
from streamsim.journal.checksums import checksum
from streamsim.journal.formats import NEWEST, LogFormat
from streamsim.journal.records import Record


class Recorder:
    """Collects rendered lines, to be written together once their trial is over."""

    def __init__(self, log_format: LogFormat = NEWEST) -> None:
        import structlog  # it brings Rich and asyncio, which commands that write no log can do without

        self._format = log_format
        self.lines: list[bytes] = []
        self._check = 0
        processors: list[Any] = [self._sealed, structlog.processors.JSONRenderer(orjson.dumps, default=None)]
        # Bound here, not through structlog's global settings, which belong to the user's program.
        # It takes a whole record, which starts with its event, and adds the checksum to it.
        self.log = structlog.BoundLogger(self, processors, {}).info

    def write(self, event: str, **fields: Any) -> None:
        self.log({"event": event, **fields})

    def info(self, line: bytes) -> None:
        self.lines.append(line)

    def take(self) -> bytes:
        lines, self.lines = self.lines, []
        return b"\n".join([*lines, b""])

    def _sealed(self, _logger: object, _method: str, logged: dict[str, Any]) -> dict[str, Any]:
        """A structlog processor that drops the fields which the format lacks, and adds the checksum."""
        record: dict[str, Any] = self._format.written(logged["event"]["event"], logged["event"])
        try:
            record["check"] = self._check = checksum(record, self._check)
        except orjson.JSONEncodeError as error:
            raise InputError(
                f"The {record['event']} record cannot be logged: {error}. "
                f"Use names and paths that are valid Unicode."
            ) from error
        return record


def rendered(event: str, **fields: Any) -> bytes:
    """One record as a log line."""
    recorder = Recorder()
    recorder.write(event, **fields)
    return recorder.take()


def parsed(lines: bytes) -> list[Record]:
    """The records of lines that a `Recorder` made, as a reader would find them."""
    records = [orjson.loads(line) for line in lines.splitlines()]
    for record in records:
        del record["check"]
    return records


def as_read(event: str, fields: Mapping[str, Any]) -> Record:
    """These fields as a reader of the log would get them."""
    return parsed(rendered(event, **fields))[0]
