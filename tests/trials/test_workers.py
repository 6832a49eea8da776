"""Several cores, and runs that are killed or run out of disk."""

import gc
import json
import os
import shlex
import signal
import sys
import tracemalloc
from pathlib import Path

import psutil
import pytest
from cli.support import (
    COMMAND,
    PATIENCE,
    WORKED,
    answer,
    environment,
    finished,
    process,
    records,
    refusal,
    wait_for,
    written,
)
from trials.support import EAGER_COMMAND, processes_seen, witness

import streamsim

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="signals and limits differ elsewhere")

KARATE = {"graph": {"builtin": "karate_club"}, "budget": 4, "sampling": {"precision": 0.05}}
ARRIVALS = [{"turnout": 0.5}, {"pattern": "best-first", "shuffle": 0.5}, {"order": [3, 33, 0, 12]}]
# It stalls in the trial that the file `stall` names.
STALLING = """
import os, pathlib, time

def stalling(desk):
    stall = pathlib.Path("stall")
    while stall.exists() and desk._seat.stream.trial == int(stall.read_text()):
        pathlib.Path(f"stalled-{os.getpid()}").touch()
        time.sleep(0.02)
    desk.fund((yield desk.next_offer()), 1)
"""


@streamsim.informed
def informed_witness(desk):
    desk.note(pool=len(desk.pool))
    yield from witness(desk)


@pytest.mark.usefixtures("eager_workers")
@pytest.mark.parametrize(
    "settings",
    [
        {"policies": [witness, "li", "secretary", "combined", "paced", "resolve"]},
        {"players": [{"name": "a", "policy": witness}, {"name": "b"}], "delays": {"timing": "live"}},
        {
            "policies": [witness, "li", informed_witness],
            "agents": {"cost": 0.75},
            "sweep": {"arrivals": ARRIVALS},
        },
    ],
    ids=["policies", "players", "a sweep of arrivals"],
)
def test_any_number_of_cores_gives_the_same_log(settings, monkeypatch):
    monkeypatch.delattr(os, "fork")
    many = 3 if "sweep" in settings else 2
    results = [
        streamsim.run(KARATE, trials=14, jobs=jobs, log=f"{jobs}.gz", **settings) for jobs in (1, many)
    ]
    assert results[0].rows() == results[1].rows()
    assert Path("1.gz").read_bytes() == Path(f"{many}.gz").read_bytes()
    assert 1 < processes_seen() <= many


@pytest.mark.usefixtures("eager_workers")
def test_a_worker_that_dies_costs_only_time():
    parent = os.getpid()

    def fragile(desk):
        if os.getpid() != parent and desk._seat.stream.trial == 7:
            Path("died").touch()
            os._exit(1)
        yield from witness(desk)

    with pytest.warns(RuntimeWarning, match="A worker process died"):
        one, two = (streamsim.run(WORKED, trials=20, jobs=jobs, policies=[fragile]) for jobs in (1, 2))
    assert Path("died").exists()
    assert one.log.read_bytes() == two.log.read_bytes()


@pytest.mark.usefixtures("eager_workers")
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_policy_that_fails_on_a_worker_stops_the_log_at_the_same_trial():
    def unlucky(desk):
        yield desk.watch()
        assert desk.seen[:2] != ["e", "d"]

    for jobs in (1, 2):
        with pytest.raises(streamsim.InputError, match="'unlucky' failed in trial"):
            streamsim.run(WORKED, trials=200, jobs=jobs, policies=[unlucky], log=f"{jobs}.jsonl")
    assert sum(record["event"] == "trial" for record in records("1.jsonl")) > 2
    assert Path("1.jsonl").read_bytes() == Path("2.jsonl").read_bytes()


def as_foreground_job():
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # tests run in a shell's background inherit it ignored


def is_gone(worker):
    try:
        return not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("log", "jobs", "kills"),
    [
        ("my run.jsonl", 1, {0: signal.SIGKILL, 9: signal.SIGTERM}),
        ("run.jsonl.gz", 2, {9: signal.SIGKILL, 24: signal.SIGINT}),
    ],
)
def test_a_run_killed_again_and_again_ends_like_an_unbroken_one(log, jobs, kills):
    written("own.py", STALLING)
    run = [
        "run",
        WORKED,
        "--trials",
        40,
        "--policy",
        "combined",
        "--policy",
        "own.py:stalling",
        "--jobs",
        jobs,
    ]
    unbroken = answer(*run, "--log", f"whole-{log}")
    (temporary := Path("temporary").resolve()).mkdir()
    for trial, sign in kills.items():
        written("stall", str(trial))
        command = [*EAGER_COMMAND, *run, "--resume", "--log", log]
        with process(command, preexec_fn=as_foreground_job, env=environment(TMPDIR=str(temporary))) as child:
            stalled = wait_for(lambda: next(Path().glob("stalled-*"), None))
            assert (stalled.name != f"stalled-{child.pid}") == (jobs > 1)
            assert "Another process is writing" in refusal(*run, "--resume", "--log", log)
            workers = psutil.Process(child.pid).children()
            (os.killpg if sign == signal.SIGINT else os.kill)(child.pid, sign)  # as a terminal does
            _, said = child.communicate(timeout=PATIENCE)
        wait_for(lambda workers=workers: all(map(is_gone, workers)))
        stalled.unlink()
        assert not list(temporary.iterdir())
        assert child.returncode == (-sign if sign == signal.SIGKILL else 130)
        assert "Traceback" not in said
    Path("stall").unlink()
    advice = shlex.split(said.partition("Go on with: streamsim ")[2])
    assert answer(*advice) == unbroken | {"log": log}
    assert Path(log).read_bytes() == Path(f"whole-{log}").read_bytes()


@pytest.mark.parametrize("log", ["run.jsonl", pytest.param("run.jsonl.gz", marks=pytest.mark.slow)])
def test_a_full_disk_keeps_every_finished_trial(log):
    import resource

    run = "run", WORKED, "--trials", 30
    unbroken = answer(*run, "--log", f"whole-{log}")
    whole = Path(f"whole-{log}").read_bytes()
    room = len(whole) // 2
    full = finished(
        [*COMMAND, *run, "--log", log],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert full.returncode == 2
    assert "Free some space" in full.stderr
    assert "Traceback" not in full.stderr
    assert Path(log).read_bytes()[: room * 4 // 5] == whole[: room * 4 // 5]
    assert answer("run", "--resume", "--log", log) == unbroken | {"log": log}
    assert Path(log).read_bytes() == whole


def test_a_reader_that_leaves_early_gets_no_traceback():
    with process([*COMMAND, "run", WORKED, "--trials", 2, "--log", "run.jsonl"]) as child:
        child.stdout.close()
        assert "Error" not in child.stderr.read()
    assert json.loads(Path("run.jsonl").read_text().splitlines()[-1])["event"] == "end"


@pytest.mark.slow
@pytest.mark.parametrize("resume", [False, True])
def test_memory_does_not_grow_with_the_trials(resume):
    def peak(trials):
        settings = {"trials": trials, "jobs": 1, "policies": "first-come", "log": f"{trials}.jsonl"}
        if resume:
            streamsim.run(WORKED, **settings)
        gc.collect()
        tracemalloc.start()
        try:
            streamsim.run(WORKED, resume=resume, **settings)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    few, many = peak(50), peak(300)
    assert many - few < (Path("300.jsonl").stat().st_size - Path("50.jsonl").stat().st_size) / 4
