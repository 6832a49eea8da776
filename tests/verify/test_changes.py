"""Any change to a log is caught, at its line."""

import gzip
import json

import pytest
from simulation.support import WORKED
from verify.support import KINDS, at, command, places, records_in, replaced, saved, write_log

from streamsim import InputError, replay, run


def edits(records):
    """Each kind of value on each kind of line, changed to another of its type: line, path and log."""
    last_of_each = {
        (record["event"], bool(record.get("units")), path): place
        for place, record in enumerate(records)
        for path in places(record)
    }
    for (*_, path), place in last_of_each.items():
        value = at(records[place], path)
        if not isinstance(value, dict | list):
            other = (
                not value
                if isinstance(value, bool)
                else value + "x"
                if isinstance(value, str)
                else (value or 0) + 1
            )
            yield place + 1, path, replaced(records, (place, *path), other)


def wrong_line(records, sealed):
    return replay(saved(records, sealed), jobs=1).line


@pytest.mark.parametrize("kind", ["compact", "decide"])
def test_an_edit_of_any_field_names_its_line(kind):
    changes = edits(records_in(write_log(kind)))
    assert not [(number, path) for number, path, log in changes if wrong_line(log, False) != number]


@pytest.mark.parametrize("kind", KINDS)
def test_an_edit_under_fresh_checksums_names_its_line(kind):
    # These say how the log was made, so with another value it is an honest log of another run.
    premises = ("check", "versions", "notes", "scenario", "format", "expect", "finished")
    records = records_in(write_log(kind))
    assert wrong_line(records, True) is None
    changes = (change for change in edits(records) if change[1][0] not in premises)
    assert not [(number, path) for number, path, log in changes if wrong_line(log, True) != number]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("budget",), 5),
        (("seed",), 2),
        (("trials",), 1),
        (("trials",), 3),
        (("agents", "capacity"), 2),
        (("agents", "names", 0), "p"),
        (("graph", "edges", 0, 2), 2),
        (("model", "spread"), "lt"),
        (("policies", 0, "name"), "resolve"),
        (("policies", 0, "name"), "nothing"),
        (("policies", 0, "alpha"), 0.5),
        (("policies", 0, "alpha"), "high"),
        (("policies", 1), ...),
    ],
)
def test_another_scenario_does_not_fit_the_same_decisions(path, value):
    header, *rest = records_in(write_log("plain"))
    assert wrong_line([replaced(header, ("scenario", *path), value), *rest], True)


def test_a_cell_must_be_the_one_that_the_sweep_gives():
    records = records_in(write_log("sweep"))
    assert wrong_line(replaced(records, (0, "scenario", "sweep", "budget", 0), 3), True) == 2
    assert wrong_line(replaced(records, (1, "scenario", "solve", "steps"), 3), True) == 2


@pytest.mark.parametrize(
    ("kind", "sealed"),
    [("compact", False), *((kind, True) for kind in ("compact", "sweep", "players", "decide"))],
)
def test_a_deleted_repeated_or_swapped_line_is_named(kind, sealed):
    records, missed = records_in(write_log(kind)), []
    for place, record in enumerate(records):
        before, after = records[:place], records[place + 1 :]
        changes = {"repeated": ([*before, record, record, *after], place + 2)}
        if after:
            changes["deleted"] = [*before, *after], place + 1
            changes["swapped"] = [*before, after[0], record, *after[1:]], place + 1
        for name, (changed, number) in changes.items():
            if (line := wrong_line(changed, sealed)) != number:
                missed.append((name, record["event"], number, line))
    assert not missed


@pytest.mark.parametrize("kind", ["compact", "sweep"])
def test_a_cut_names_the_first_line_that_is_not_whole(kind):
    log = write_log(kind)
    whole = log.read_bytes()
    ends = [place + 1 for place, byte in enumerate(whole) if byte == 10]
    for size in [5, *ends[:-1], *(end - 9 for end in ends)]:
        log.write_bytes(whole[:size])
        assert replay(log, jobs=1).line == whole[:size].count(b"\n") + 1


def test_a_cut_or_damaged_gzip_log_is_not_verified():
    log = write_log("plain", "log.jsonl.gz")
    whole = log.read_bytes()
    for size in [*range(20, len(whole), 53), *range(len(whole) - 9, len(whole))]:
        log.write_bytes(whole[:size])
        assert not replay(log, jobs=1).verified
    log.write_bytes(whole[:-8] + bytes(4) + whole[-4:])
    assert "damaged" in replay(log).fault
    log.write_bytes(gzip.compress(gzip.decompress(whole)))
    assert replay(log).verified


def test_the_command_exits_1_and_names_the_line_and_the_rule():
    records = records_in(write_log("plain"))
    place = next(n for n, record in enumerate(records) if record.get("units"))
    changed = saved(replaced(records, (place, "units"), 9), sealed=True)
    as_text, as_json = command("replay", changed), command("replay", changed, "--json")
    assert (as_text.exit_code, as_json.exit_code) == (1, 1)
    assert f"line {place + 1}:" in as_text.stdout
    assert "capacity is 3" in as_text.stdout
    assert json.loads(as_json.stdout)["verified"] is False


def test_a_feasible_decision_that_the_rule_does_not_give_is_caught():
    log = run(log="log.jsonl", trials=3, policies=[{"name": "first-come", "label": "li"}], **WORKED).log
    result = replay(saved(replaced(records_in(log), (0, "scenario", "policies", 0, "name"), "li"), True))
    assert result.line == 4
    assert "the rule of 'li'" in result.fault


def test_another_best_allocation_is_accepted_and_a_worse_one_is_not():
    graph = {"edges": [["a", "x", 0], ["b", "y", 0], ["c", "z", 2]]}
    log = run(log="log.jsonl", budget=1, trials=1, graph=graph, model={"spread": "fixed"}, policies="li").log
    records = records_in(log)
    (other,) = {"a", "b"} - records[1]["allocation"].keys()
    tie = replay(saved(replaced(records, (1, "allocation"), {other: 1}), True))
    assert tie.verified
    assert "ended elsewhere" in tie.notes[0]
    records[1] |= {"allocation": {"c": 1}, "value": 1.0, "upper": 1.0, "beta": 2.0}
    assert wrong_line(records, True) == 2


def test_a_later_format_asks_for_an_upgrade():
    with pytest.raises(InputError, match="Upgrade"):
        replay(saved(replaced(records_in(write_log("plain")), (0, "format"), 4), sealed=True))
