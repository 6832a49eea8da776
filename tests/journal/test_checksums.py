"""A checksum holds whichever library wrote the line, and whichever reads it."""

import json
import zlib
from pathlib import Path

import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

import streamsim
from streamsim.journal.checksums import checksum, holds
from streamsim.journal.reading import LogReader

SAMPLES = sorted((Path(__file__).parents[1] / "samples" / "format-1").glob("exponents-*.jsonl"))
each_spelling = pytest.mark.parametrize("log", SAMPLES, ids=lambda log: log.stem)
TEXT = st.text('ae1+-.:,"\\/ \0\n\x7fé\u2028政😀')
SCALARS = st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.floats(-1e300, 1e300) | TEXT
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(TEXT, inner), max_leaves=8)


def another_library(value, option=None, default=None):
    """It writes 2e-05 for 0.00002, and escapes all but ASCII."""
    return json.dumps(value, separators=(",", ":"), sort_keys=bool(option)).encode()


def intact(content):
    Path("log.jsonl").write_bytes(content)
    return [line.intact for line in LogReader(Path("log.jsonl"))]


def test_the_samples_have_both_spellings():
    assert [(b":1e16" in log.read_bytes(), b":1e+16" in log.read_bytes()) for log in SAMPLES] == [
        (True, False),
        (False, True),
    ]


@each_spelling
def test_an_old_log_replays_and_resumes(log):
    replayed = streamsim.replay(log)
    assert (replayed.fault, replayed.recomputed) == (None, True)
    Path("cut.jsonl").write_bytes(b"".join(log.read_bytes().splitlines(keepends=True)[:-3]))
    assert streamsim.run(log="cut.jsonl", resume=True).policies == replayed.result.policies
    assert streamsim.replay("cut.jsonl").verified


@each_spelling
def test_an_old_log_holds_under_a_spelling_yet_to_come(log, monkeypatch):
    monkeypatch.setattr(orjson, "dumps", another_library)
    assert all(intact(log.read_bytes()))


@each_spelling
def test_an_old_log_holds_after_another_tool_wrote_it_out(log):
    lines = [json.dumps(json.loads(line), sort_keys=True) for line in log.read_bytes().splitlines()]
    assert all(intact("\n".join(lines).encode()))


@each_spelling
@pytest.mark.parametrize(("old", "new"), [(b"2.5e", b"2.6e"), (b"1e-7", b"1e7"), (b"0.00002", b"0.0002")])
def test_a_changed_number_shows(log, old, new):
    assert not intact(log.read_bytes().replace(old, new))[0]


def test_what_looks_like_an_exponent_in_a_name_is_not_respelled():
    record = {"event": "end", "name": 'a\\" 1e16'}
    changed = record | {"name": 'a\\" 1e+16'}
    assert not holds(checksum(record, 0), changed, orjson.dumps(changed), 0)


@given(VALUES)
def test_a_line_holds_in_its_own_spelling(facts):
    record = {"facts": facts, "event": "note"}
    check = zlib.crc32(another_library(record, option=True), 7)
    line = json.dumps(record | {"check": check}).encode()
    assert holds(check, record, line, 7)
    assert not holds(check, record, line, 8)
