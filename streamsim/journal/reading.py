"""Logs read back as a stream of checked records."""

import codecs
import contextlib
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import orjson

from streamsim import limits
from streamsim.errors import InputError
from streamsim.journal.checksums import holds
from streamsim.journal.formats import NEWEST
from streamsim.journal.records import Record, shape_fault

_CHUNK = 1 << 16
_TRAILER_ZEROS = 16  # more than a gzip member can end in
_FIRST_BYTES = b'{"event":"run"'
_SEAL = re.compile(rb'"check": ?\d+\}\s*$')


class LogFault(InputError):
    """A line of a log that is damaged, edited or inconsistent."""

    def __init__(self, path: Path, line: int, fault: str) -> None:
        super().__init__(path, line, fault)
        self.path, self.line, self.fault = path, line, fault

    def __str__(self) -> str:
        return f"{self.path}, line {self.line}: {self.fault}."


class NothingLogged(InputError):
    """The writer was stopped before the first line was whole."""


class Line(NamedTuple):
    """One line of a log, parsed."""

    number: int
    record: Record
    intact: bool  # its checksum holds
    format: int  # of the whole log
    end: int | None  # the size of the file up to here, if it can be cut here


class LogReader:
    """Yields whole lines. Afterwards `torn` says whether the file stopped in the middle of one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.torn = False
        self.lines = 0

    def __iter__(self) -> Iterator[Line]:
        try:
            with self.path.open("rb") as file:
                yield from self._records(file)
        except OSError as error:
            raise InputError(f"Cannot read the log {self.path}: {error.strerror}. Check the path.") from error

    def _records(self, file: BinaryIO) -> Iterator[Line]:
        previous, started, text = 0, False, b""
        for self.lines, (text, end) in enumerate(self._split(file), 1):  # noqa: B020
            text = text if started else text.removeprefix(codecs.BOM_UTF8)
            if not text.strip():
                continue
            try:
                record = orjson.loads(text)
            except orjson.JSONDecodeError:
                if not text.endswith(b"\n"):
                    self.torn = True
                    break
                record = None
            if not started:
                self._require_header(record, text)
                chosen = record["format"]
            if fault := shape_fault(record):
                raise LogFault(self.path, self.lines, fault)
            check, started = record.pop("check", None), True
            intact = self._holds(check, record, text, previous)
            previous = check if type(check) is int else 0
            yield Line(self.lines, record, intact, chosen, end)
        if not started:
            if not _FIRST_BYTES.startswith(text[: len(_FIRST_BYTES)].strip().rstrip(b"\0")):
                self._require_header(None, text)
            raise NothingLogged(
                f"{self.path} holds no record: its run stopped before it began. Run it again."
            )

    def _holds(self, check: object, record: dict[str, Any], text: bytes, previous: int) -> bool:
        try:
            return holds(check, record, text, previous)
        except orjson.JSONEncodeError:
            raise LogFault(self.path, self.lines, "it is nested too deeply") from None

    def _require_header(self, record: object, text: bytes) -> None:
        """Tells a damaged log from a file of another kind, and from a log of a later release."""
        if not isinstance(record, dict) or record.get("event") != "run":
            if text.startswith(_FIRST_BYTES) or _SEAL.search(text[-40:]):
                raise LogFault(self.path, self.lines, "the run record is missing or damaged")
            raise InputError(
                f"{self.path} is not a streamsim log: line {self.lines} is no run record. "
                f"Name a file that `streamsim run` or `streamsim decide` wrote."
            )
        if type(found := record.get("format")) is int and found > NEWEST.number:
            content = {key: value for key, value in record.items() if key != "check"}
            if "check" in record and not self._holds(record["check"], content, text, 0):
                raise LogFault(self.path, self.lines, "its checksum fails, so it was changed")
            raise InputError(
                f"{self.path}, line {self.lines}: the log has format {found}, and this "
                f"streamsim reads format {NEWEST.number}. Upgrade streamsim."
            )
        if type(found) is not int or found < 1:
            raise LogFault(self.path, self.lines, f"there is no format {found!r:.80}")

    def _split(self, file: BinaryIO) -> Iterator[tuple[bytes, int | None]]:
        """Each line's bytes, with the file's size up to its end if the file can be cut there."""
        packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        pending, size = bytearray(), 0
        for piece, member_end in self._members(file) if packed else _pieces(file):
            *whole, rest = piece.split(b"\n")
            for number, part in enumerate(whole, 1):
                text = bytes(pending) + part + b"\n"
                pending.clear()
                size += len(text)
                yield text, (member_end if number == len(whole) and not rest else None) if packed else size
            pending += rest
            if len(pending) > limits.LOG_LINE_BYTES:
                raise LogFault(self.path, self.lines + 1, f"it passes {limits.LOG_LINE_BYTES:,} bytes")
        if pending:
            yield bytes(pending), None

    def _members(self, file: BinaryIO) -> Iterator[tuple[bytes, int | None]]:
        """Unpacked pieces. The last of each gzip member comes with the place where that member ends."""
        # A crash can leave zeros at the end of a file. Only those that complete a member are data.
        size, end = file.seek(0, os.SEEK_END), _end_without_zeros(file)
        file.seek(0)
        unpacker, held, inside = zlib.decompressobj(31), b"", False
        while data := file.read(max(min(_CHUNK, end - file.tell()), 0)) or _closing(unpacker, file):
            while data:
                try:
                    piece, inside = unpacker.decompress(data), True
                except zlib.error:
                    yield held, None
                    raise LogFault(self.path, self.lines + 1, "the gzip data is damaged") from None
                if piece:
                    yield held, None
                    held = piece
                data = unpacker.unused_data
                if unpacker.eof:
                    yield held, file.tell() - len(data)
                    unpacker, held, inside = zlib.decompressobj(31), b"", False
        self.torn |= inside or file.tell() < size
        yield held, None


def _end_without_zeros(file: BinaryIO) -> int:
    for first in reversed(range(0, file.seek(0, os.SEEK_END), _CHUNK)):
        file.seek(first)
        if kept := file.read(_CHUNK).rstrip(b"\0"):
            return first + len(kept)
    return 0


def _closing(unpacker: Any, file: BinaryIO) -> bytes:
    """The next few bytes, if they end the member that is being unpacked."""
    place, probe = file.tell(), unpacker.copy()
    data = file.read(_TRAILER_ZEROS)
    with contextlib.suppress(zlib.error):
        probe.decompress(data)
    file.seek(place)
    return file.read(len(data) - len(probe.unused_data)) if probe.eof else b""


def _pieces(file: BinaryIO) -> Iterator[tuple[bytes, None]]:
    while piece := file.read(_CHUNK):
        yield piece, None
