"""HiGHS keeps off standard output, and a long solve or race stops when asked, leaving nothing running."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from streamsim import processes, solve
from streamsim.errors import InputError
from streamsim.offline import highs
from streamsim.offline.highs import Program, minimise

NOISY = Path(__file__).parent / "cases" / "noisy-solver.toml"
PATIENCE = 20  # seconds; the work that is stopped would take hours

HARD_SOLVE = """
import random, streamsim
from streamsim.offline.exact import by_program
by_program(streamsim.additive({"a": 1, "b": 2}), 1)
rng = random.Random(0)
hard = streamsim.coverage({agent: rng.sample(range(2000), 60) for agent in range(600)})
print("started", flush=True)
by_program(hard, 40)
"""
LONG_RACE = """
import networkx, streamsim
players = [{"name": "red"}, {"name": "blue"}]
def race(runs):
    game = streamsim.game_of(networkx.karate_club_graph(), budget=1, players=players, game={"runs": runs})
    return lambda: game.payoffs({"red": {0: 1}, "blue": {33: 1}})
race(32)()
long = race(100_000_000)
print("started", flush=True)
long()
"""


def largest_whole_number_within(limit):
    return minimise(Program(np.array([-1.0]), np.array([True]), np.inf, np.eye(1), 0, limit)).x[0]


def running_in_session(session):
    found = []
    for file in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, its_session = file.read_text().rpartition(")")[2].split()[:4]
        except OSError:
            continue
        if int(its_session) == session and state != "Z":
            found.append(file.parent.name)
    return found


@pytest.mark.slow
def test_the_noisy_case_prints_json_alone():
    command = [sys.executable, "-m", "streamsim", "solve", str(NOISY), "--json"]
    done = subprocess.run(command, capture_output=True, check=True)
    assert json.loads(done.stdout)["value"] == 1626


def test_the_noisy_case_prints_nothing_from_python(capfd, monkeypatch):
    monkeypatch.setattr(highs, "_idle", [])  # so that the process starts while output is captured
    assert solve(NOISY).value == 1626
    highs._end_all()
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    ("script", "stop"),
    [
        pytest.param(HARD_SOLVE, signal.SIGINT, id="solve, Ctrl-C"),
        pytest.param(HARD_SOLVE, signal.SIGTERM, id="solve, SIGTERM", marks=pytest.mark.slow),
        pytest.param(LONG_RACE, signal.SIGINT, id="race, Ctrl-C", marks=pytest.mark.slow),
    ],
)
def test_a_signal_stops_long_work_and_leaves_nothing_running(script, stop):
    heeding = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", heeding + script], start_new_session=True, **pipes) as child:
        try:
            assert child.stdout.readline() == b"started\n"
            time.sleep(1)
            child.send_signal(stop)
            assert child.wait(PATIENCE) == -stop
            end = time.monotonic() + PATIENCE
            while running_in_session(child.pid) and time.monotonic() < end:
                time.sleep(0.05)
            assert not running_in_session(child.pid)
        finally:
            if running_in_session(child.pid):
                os.killpg(child.pid, signal.SIGKILL)


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(largest_whole_number_within, np.arange(12) + 0.5)) == list(range(12))


@pytest.mark.slow
def test_a_process_that_died_while_idle_is_replaced():
    largest_whole_number_within(1)
    for process in highs._idle:
        process.close()
    assert largest_whole_number_within(2.5) == 2


def test_a_process_that_dies_at_work_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(highs, "_idle", [])
    monkeypatch.setattr(processes, "_START", "")
    with pytest.raises(InputError, match="ended without an answer"):
        largest_whole_number_within(1)


def test_an_error_in_the_solver_reaches_the_caller():
    with pytest.raises(ValueError, match="finite"):
        minimise(Program(np.array([np.nan]), np.array([True]), 1, np.eye(1), 0, 1))
    assert largest_whole_number_within(3.5) == 3
