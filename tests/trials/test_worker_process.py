"""Workers are fresh interpreters, and the programs that users write must work on them all the same."""

import errno
import importlib
import json
import os
import pickle
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import psutil
import pytest
from cli.support import COARSE, WORKED, environment, finished, written
from trials.support import EAGER_COMMAND, processes_seen, want_workers_at_once, witness

import streamsim
from streamsim import processes
from streamsim.trials import shared_file

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
eager = pytest.mark.usefixtures("eager_workers")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it looks into Linux")

# It has no guard for __main__, and nothing in it is told to hurry the workers.
SCRIPT = """
import os, pathlib, time
import streamsim

print("started")
parent, units = os.getpid(), lambda desk: int(desk.rng.integers(3))

def mine(desk):
    if os.getpid() != parent:
        pathlib.Path("helped").touch()
    if not pathlib.Path("helped").exists():
        time.sleep(0.2)
    print("playing")
    desk.fund((yield desk.next_offer()), units(desk))

objective = streamsim.additive({"a": [1, 2], "b": [2, 3]})
for jobs in (2, 1):
    streamsim.run(objective, policies=[mine], trials=100, jobs=jobs, log=f"{jobs}.gz")
"""
EIGHT_CORES = "int get_nprocs(void) { return 8; }\nint get_nprocs_conf(void) { return 8; }\n"


def assert_same_on_two_cores(source=WORKED, **settings):
    one, two = (streamsim.run(source, trials=12, jobs=jobs, **settings) for jobs in (1, 2))
    assert one.log.read_bytes() == two.log.read_bytes()


@pytest.mark.parametrize(
    "how",
    [
        pytest.param(["script.py"], id="file"),
        pytest.param(["-c", SCRIPT], id="no file, as in a notebook", marks=pytest.mark.slow),
    ],
)
def test_a_script_runs_once_and_keeps_what_its_policy_prints(how):
    written("script.py", SCRIPT)
    done = finished([sys.executable, *how])
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.split() == ["started", *["playing"] * 200]
    assert Path("helped").exists()
    assert Path("1.gz").read_bytes() == Path("2.gz").read_bytes()


@eager
def test_closures_models_and_labels_of_any_kind_reach_the_workers():
    class Person:
        def __init__(self, number):
            self.number = number

        def __str__(self):
            return f"person {self.number}"

    graph = nx.path_graph(map(Person, range(6)))

    def by_degree(desk):
        yield from witness(desk)
        offer = yield desk.next_offer()
        desk.fund(offer, graph.degree[offer.agent])

    model = {"spread": lambda node, sources, rng: rng.integers(3, size=len(sources))}
    assert_same_on_two_cores(graph, policies=[by_degree], model=model, sampling={"precision": 0.1})
    assert processes_seen() == 2


@pytest.mark.slow
@eager
def test_a_module_goes_as_the_script_has_changed_it(monkeypatch):
    written("lib/tuned.py", "UNITS = 1\ndef take(desk):\n    desk.fund((yield desk.next_offer()), UNITS)\n")
    monkeypatch.syspath_prepend("lib")
    tuned = importlib.import_module("tuned")
    monkeypatch.setitem(sys.modules, "tuned", sys.modules.pop("tuned"))
    tuned.UNITS = 2
    assert_same_on_two_cores(policies=[tuned.take, witness])
    assert processes_seen() == 2


@eager
def test_a_worker_that_would_play_differently_is_not_used(monkeypatch):
    monkeypatch.setattr(json, "units", 2, raising=False)

    def patched(desk):
        desk.fund((yield desk.next_offer()), getattr(json, "units", 1))

    with pytest.warns(RuntimeWarning, match="played trial 0 differently"):
        assert_same_on_two_cores(policies=[patched])


@eager
@pytest.mark.parametrize("first", [pytest.param(0, marks=pytest.mark.slow), 5])
def test_a_fault_that_only_a_worker_has_costs_only_time(first):
    parent = os.getpid()

    def homebound(desk):
        if os.getpid() != parent and desk._seat.stream.trial >= first:
            raise LookupError("not here")
        yield from witness(desk)

    with pytest.warns(RuntimeWarning, match="A worker process failed .*not here"):
        assert_same_on_two_cores(policies=[homebound])


@eager
def test_a_policy_that_cannot_be_pickled_runs_on_one_core():
    lock = threading.Lock()

    def locking(desk):
        with lock:
            yield from witness(desk)

    with pytest.warns(RuntimeWarning, match="cannot go to other processes.*one core") as said:
        assert_same_on_two_cores(policies=[locking], sweep={"budget": [2, 3]})
    assert (len(said), processes_seen()) == (1, 1)


@eager
def test_no_room_for_the_shared_file_costs_only_time(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(shared_file.SharedFile, "write", full)
    with pytest.warns(RuntimeWarning, match="No space left.*one core"):
        assert_same_on_two_cores()


def test_a_run_does_not_wait_for_a_worker_to_start(monkeypatch):
    want_workers_at_once(monkeypatch.setattr)
    monkeypatch.setattr(processes, "_START", "import time; time.sleep(1000)")
    before = psutil.Process().children()
    assert_same_on_two_cores(sweep={"budget": [2, 3]})
    assert psutil.Process().children() == before


@eager
def test_the_cells_of_a_sweep_share_one_worker_and_so_do_those_of_its_replay():
    sweep = streamsim.run(WORKED, policies=[witness], trials=8, jobs=2, sweep={"budget": [2, 3, 4, 5]})
    assert processes_seen() == 2
    assert streamsim.replay(sweep, [witness], jobs=2).verified
    assert processes_seen() == 3


@pytest.mark.slow
@eager
@on_linux
def test_workers_read_the_samples_in_shared_pages():
    parent = os.getpid()

    def measuring(desk):
        yield desk.watch()
        if os.getpid() != parent:
            sets = desk._seat.objective.index.sets
            sets.sum()
            for pages in psutil.Process().memory_maps(grouped=False):
                start, end = (int(address, 16) for address in pages.addr.split("-"))
                if start <= sets.ctypes.data < end:
                    Path("measured").write_text(json.dumps([pages.rss >= sets.nbytes, pages.anonymous]))

    assert_same_on_two_cores(None, policies=["paced", "li", measuring], sampling={"precision": 0.02})
    assert json.loads(Path("measured").read_text()) == [True, 0]


def test_arrays_come_out_of_the_shared_file_as_they_went_in():
    file = shared_file.SharedFile()
    for size in (5000, 3, 70_000):
        frozen = np.arange(size, dtype=np.uint16)
        frozen.flags.writeable = False
        arrays, buffers = [frozen, np.asfortranarray(np.random.default_rng(1).random((size, 3)))], []
        stream = pickle.dumps(arrays, 5, buffer_callback=buffers.append)
        places = file.write([memoryview(stream), *(buffer.raw() for buffer in buffers)])
        for sent, got in zip(arrays, shared_file.unpickled(file.address, places), strict=True):
            assert np.array_equal(sent, got)
            assert (got.flags.writeable, got.flags.aligned) == (sent.flags.writeable, True)
    file.close()


@pytest.mark.slow
@eager
def test_samples_that_move_into_the_shared_file_outlast_the_later_cells(monkeypatch):
    monkeypatch.setattr(shared_file, "_MOVED_BYTES", 5000)
    move_in, moved = shared_file.SharedFile.move_in, []

    def noting(file, array):
        moved.append((array, move_in(file, array)))
        return moved[-1][1]

    monkeypatch.setattr(shared_file.SharedFile, "move_in", noting)
    sweep = {"model.probability": [0.1, 0.2], "budget": [3, 2]}
    assert_same_on_two_cores(None, policies=["li", witness], sampling={"precision": 0.05}, sweep=sweep)
    assert sum(copy is not array for array, copy in moved) == 2
    assert all(np.array_equal(array, copy) for array, copy in moved)
    assert processes_seen() == 2


@on_linux
@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler")
def test_workers_solve_exactly_after_highs_has_started_its_threads():
    """HiGHS starts none on two cores. A forked worker would wait for them for ever."""
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "eight.so", written("eight.c", EIGHT_CORES)], check=True)
    eight_cores = environment(LD_PRELOAD=str(Path("eight.so").resolve()))
    run = [
        "run",
        *COARSE,
        "--trials",
        6,
        "--policy",
        '{name="li", exact=true}',
        "--set",
        "solve.method=exact",
    ]
    for jobs in (1, 2):
        done = finished([*EAGER_COMMAND, *run, "--jobs", jobs, "--log", f"{jobs}.jsonl"], env=eight_cores)
        assert done.returncode == 0, done.stderr
        assert "worker" not in done.stderr
    assert Path("1.jsonl").read_bytes() == Path("2.jsonl").read_bytes()
