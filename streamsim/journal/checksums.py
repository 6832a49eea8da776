"""The checksum on each line of a log: a CRC-32 of its other fields, as compact JSON with sorted keys.

JSON has several spellings of one value, and libraries change theirs. So a checksum holds if it is right for
the spelling in the line itself, whichever library reads it. It shows edits and damage; it is no signature.
"""

import json
import re
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import orjson

# Each of these starts a new chain of checksums, so that a trial can be rendered on any worker.
CHAIN_STARTS = frozenset({"run", "cell", "optimum", "trial", "stopped", "end"})

_STRING = re.compile(r'"(?>(?:[^"\\]++|\\.)*)"')
_STRING_OR_EXPONENT = re.compile(rf"({_STRING.pattern})|e\+?(?=\d)")
_EXPONENT_MARKS = ("e", "e+")  # orjson writes 1e16 before its version 3.11.7, and 1e+16 since


def checksum(record: Mapping[str, Any], previous: int) -> int:
    """The checksum of a record that orjson is about to write. `previous` is that of the line before."""
    start = 0 if record["event"] in CHAIN_STARTS else previous
    return zlib.crc32(orjson.dumps(record, option=orjson.OPT_SORT_KEYS), start)


def holds(check: object, record: Mapping[str, Any], line: bytes, previous: int) -> bool:
    """Whether `check` is the checksum of `record`, which is all else that was read from `line`."""
    if checksum(record, previous) == check:
        return True
    start = 0 if record["event"] in CHAIN_STARTS else previous
    spellings = _other_spellings(record, line) if type(check) is int else ()
    return any(zlib.crc32(text.encode(), start) == check for text in spellings)


def _other_spellings(record: Mapping[str, Any], line: bytes) -> Iterator[str]:
    """Other JSON texts of the record: with the line's own literals, and with each orjson's exponents."""
    quoted_twice = _STRING.sub(lambda string: json.dumps(string[0]), line.decode())
    literals = json.loads(quoted_twice, parse_float=str, parse_int=str)
    yield _joined({key: value for key, value in literals.items() if json.loads(key) != "check"})
    compact = orjson.dumps(record, option=orjson.OPT_SORT_KEYS).decode()
    for mark in _EXPONENT_MARKS:
        yield _with_exponents(compact, mark)


def _joined(literals: object) -> str:
    """Compact JSON with sorted keys, of a value whose strings and numbers are held as their source text."""
    if isinstance(literals, dict):
        members = [f"{key}:{_joined(literals[key])}" for key in sorted(literals, key=json.loads)]
        return "{" + ",".join(members) + "}"
    if isinstance(literals, list):
        return "[" + ",".join(map(_joined, literals)) + "]"
    return literals if isinstance(literals, str) else json.dumps(literals)


def _with_exponents(text: str, mark: str) -> str:
    return _STRING_OR_EXPONENT.sub(lambda found: found[1] or mark, text)
