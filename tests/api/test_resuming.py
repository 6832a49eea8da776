"""Logs cut anywhere resume to the result and the bytes of an unbroken run."""

import gzip
import random
from pathlib import Path

import pytest
from cli.support import TAKER, WORKED, answer, records, refusal, written

import streamsim
from streamsim.api import run as running
from streamsim.journal.writing import LogFile
from streamsim.trials.experiment import Experiment

PLAYERS = {"players": [{"name": "red"}, {"name": "blue", "budget": 2}], "delays": {"timing": "live"}}
KINDS = {
    "exact": {},
    "sampled": {"model": {"spread": "ic"}, "sampling": {"precision": 0.1}, "detail": "compact"},
    "players": PLAYERS,
    "sweep": {"sweep": {"budget": [1, 4], "agents.names": [["a", "b"], ["c"]]}, "detail": "compact"},
    "swept players": PLAYERS | {"sweep": {"players.0.budget": [1, 3]}},
}


@pytest.mark.parametrize(
    ("kind", "name"),
    [*((kind, "run.jsonl") for kind in KINDS), ("exact", "run.jsonl.gz"), ("sweep", "run.jsonl.gz")],
)
def test_a_log_cut_anywhere_resumes(kind, name):
    log, settings = Path(name), KINDS[kind] | {"trials": 3, "jobs": 1}
    settings |= {} if "players" in settings else {"policies": ["li", "combined"]}
    unbroken = streamsim.run(WORKED, log=log, **settings).to_dict()
    whole, rng = log.read_bytes(), random.Random(kind)
    marks = b"\x1f\x8b\x08" if name.endswith("gz") else b'{"event"'
    starts = [place for place in range(1, len(whole)) if whole.startswith(marks, place)]
    seams = [
        start + step for start in {*starts[:3], *rng.sample(starts, 3), starts[-1]} for step in (-1, 0, 1)
    ]
    for size in (0, 1, 2, len(whole) - 1, len(whole), *seams, *rng.sample(range(len(whole)), 4)):
        log.write_bytes(whole[:size])
        if size >= starts[0] and size % 2:
            resumed = streamsim.run(log=log, resume=True, jobs=1)
        else:
            resumed = streamsim.run(WORKED, log=log, resume=True, **settings)
        assert resumed.to_dict() == unbroken, size
        assert log.read_bytes() == whole, size


def halved(name, *arguments):
    """Leaves the first two thirds of a run's log, and gives the whole."""
    answer("run", *arguments, "--trials", 12, "--log", name)
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: len(whole) * 2 // 3])
    return whole


@pytest.mark.parametrize("name", ["run.jsonl", "run.jsonl.gz"])
def test_finished_trials_are_not_played_again(name, monkeypatch):
    halved(name, WORKED)
    played, play = [], Experiment.play
    monkeypatch.setattr(Experiment, "play", lambda self, trial: played.append(trial) or play(self, trial))
    answer("run", "--resume", "--log", name, "--jobs", 1)
    assert played == list(range(played[0], 12))
    assert 6 <= played[0] <= 8


def test_an_interrupted_python_call_says_how_to_go_on():
    turns = []

    def impatient(desk):
        turns.append(desk)
        if len(turns) == 3:
            raise KeyboardInterrupt
        yield desk.watch()

    call = {"trials": 5, "policies": [impatient], "jobs": 1, "log": "run.jsonl"}
    with pytest.raises(KeyboardInterrupt) as stop:
        streamsim.run(WORKED, **call)
    assert "log='run.jsonl' and resume=True" in stop.value.__notes__[-1]
    assert streamsim.run(WORKED, resume=True, **call).trials == 5
    assert len(turns) == 5 + 1


def test_zeros_left_by_a_crash_are_dropped():
    whole = halved("run.jsonl", WORKED)
    with open("run.jsonl", "ab") as log:
        log.write(bytes(5000))
    answer("run", "--resume", "--log", "run.jsonl")
    assert Path("run.jsonl").read_bytes() == whole


def test_a_run_with_own_code_resumes_once_the_code_is_named():
    written("own.py", TAKER + "other = take\n")
    whole = halved("run.jsonl", WORKED, "--policy", "li", "--policy", "own.py:take")
    resume = "run", "--resume", "--log", "run.jsonl"
    assert "add --policy own.py:take" in refusal(*resume)
    assert "another scenario" in refusal(*resume, "--policy", "own.py:other")
    answer(*resume, "--policy", "own.py:take")
    assert Path("run.jsonl").read_bytes() == whole


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (["--budget", 3], "budget is 10 there and 3 here"),
        (["--seed", 2], "seed"),
        (["--policy", "li"], "policies"),
        (["--detail", "compact"], "detail"),
        (["--set", "sweep.budget=[10]"], "sweep"),
        (["--graph", "other.txt"], "the network is not the one"),
        (["--set", "agents.file=other.csv"], "list of agents"),
    ],
)
def test_a_log_from_another_scenario_is_left_untouched(change, words):
    files = {"e.txt": "a b 0\n", "other.txt": "a b 1\n", "a.csv": "agent\na\n", "other.csv": "agent\nb\n"}
    for name, text in files.items():
        written(name, text)
    scenario = written(
        "s.toml", "graph.file='e.txt'\nagents.file='a.csv'\nmodel.spread='fixed'\npolicies='random'"
    )
    halved("run.jsonl", scenario)
    before = Path("run.jsonl").read_bytes()
    assert words in refusal("run", scenario, "--trials", 12, *change, "--resume", "--log", "run.jsonl")
    assert Path("run.jsonl").read_bytes() == before


def test_a_moved_network_is_the_same_scenario():
    model = "--set", "model.spread=fixed", "--policy", "li"
    whole = halved("run.jsonl", "--graph", written("e.txt", "a b 0\n"), *model)
    answer(
        "run",
        "--graph",
        Path("e.txt").rename("moved.txt"),
        *model,
        "--trials",
        12,
        "--resume",
        "--log",
        "run.jsonl",
    )
    assert Path("run.jsonl").read_bytes() == whole


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text.replace(b'"spent":4', b'"spent":3', 1), "was changed"),
        (gzip.compress, "Unpack it with gunzip"),
        (lambda text: b"".join((lines := text.splitlines(True))[:2] + lines[2 + 30 :]), "line 3"),
    ],
)
def test_a_spoiled_log_is_left_untouched(spoil, words):
    spoiled = spoil(halved("run.jsonl", WORKED))
    Path("run.jsonl").write_bytes(spoiled)
    assert words in refusal("run", "--resume", "--log", "run.jsonl")
    assert Path("run.jsonl").read_bytes() == spoiled


@pytest.mark.parametrize("edit", ["drop", "repeat"])
def test_a_log_with_trials_out_of_order_is_refused(edit):
    lines = halved("run.jsonl", WORKED).splitlines(True)
    first, second = [n for n, line in enumerate(lines) if line.startswith(b'{"event":"trial"')][:2]
    kept = lines[:first] + lines[first:second] * (2 if edit == "repeat" else 0) + lines[second:-1]
    Path("run.jsonl").write_bytes(b"".join(kept))
    assert "Remove the lines from there on" in refusal("run", "--resume", "--log", "run.jsonl")


def test_a_log_that_is_being_written_is_refused():
    halved("run.jsonl", WORKED)
    before = Path("run.jsonl").read_bytes()
    with LogFile.reopen(Path("run.jsonl")):
        assert "Another process is writing" in refusal("run", "--resume", "--log", "run.jsonl")
    assert Path("run.jsonl").read_bytes() == before


def test_the_default_detail_counts_the_decisions_of_every_cell(monkeypatch):
    sweep = {"agents.names": [["a"], ["a", "b", "c"]]}
    for most, detail in ((2 * 3 * 4, "full"), (2 * 3 * 4 - 1, "compact")):
        monkeypatch.setattr(running, "FULL_DECISIONS", most)
        log = streamsim.run(WORKED, trials=2, sweep=sweep).log
        assert {record["detail"] for record in records(log) if "detail" in record} == {detail}
