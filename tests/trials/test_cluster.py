"""A real Dask scheduler and workers, on loopback."""

import contextlib
import json
import socket
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from cli.support import (
    COARSE,
    COMMAND,
    PATIENCE,
    WORKED,
    answer,
    process,
    refusal,
    wait_for,
    written,
)

import streamsim

distributed = pytest.importorskip("distributed")

DASK = [sys.executable, "-m", "dask"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
# From its sixth trial on, a worker stalls for as long as its folder holds `stall`.
POLICY = """
import pathlib, time
from cluster_helper import wanted

def own(desk):
    with open("count", "a") as count:
        count.write(".")
    while pathlib.Path("stall").exists() and pathlib.Path("count").stat().st_size > 5:
        pathlib.Path("stalled").touch()
        time.sleep(0.02)
    desk.fund((yield desk.next_offer()), wanted(desk))
"""
HELPER = "def wanted(desk):\n    return int(desk.rng.integers(3))\n"


@contextlib.contextmanager
def cluster(folder, count):
    """Its address, scheduler and workers. Each worker has an empty folder of its own."""
    listen = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card = folder / "scheduler.json"

    def address():
        with contextlib.suppress(OSError, ValueError):
            return json.loads(card.read_text())["address"]

    with contextlib.ExitStack() as stack:
        start = [*DASK, "scheduler", *listen, "--port", 0, "--scheduler-file", card]
        scheduler = stack.enter_context(process(start, cwd=folder, **QUIET))
        where, workers = wait_for(address), []
        for number in range(count):
            (home := folder / f"worker-{number}").mkdir()
            start = [
                *DASK,
                "worker",
                where,
                *listen,
                "--nthreads",
                1,
                "--no-nanny",
                "--local-directory",
                home,
            ]
            workers.append(stack.enter_context(process(start, cwd=home, **QUIET)))
        with distributed.Client(where, timeout=PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=PATIENCE)
        yield where, scheduler, workers


@pytest.mark.slow
def test_lost_workers_cost_only_time_and_a_lost_scheduler_no_finished_trial(tmp_path):
    written("own.py", POLICY)
    written("cluster_helper.py", HELPER)
    edges = written("edges.txt", "".join(f"{u} {v}\n" for u, v in nx.karate_club_graph().edges))
    run = ["run", "--graph", edges, *COARSE, "--trials", 40, "--set", "sweep.budget=[2, 5]"]
    run += ["--policy", "combined", "--policy", "own.py:own"]
    alone = answer(*run, "--jobs", 1, "--log", "alone.jsonl")

    with cluster(tmp_path, 2) as (address, scheduler, workers):
        stalls = [written(f"worker-{number}/stall", "") for number in (0, 1)]
        with process([*COMMAND, *run, "--scheduler", address, "--log", "shared.jsonl", "--json"]) as child:
            lost = int(wait_for(lambda: next(Path().glob("worker-*/stalled"), None)).parent.name[-1])
            edges.rename("hidden.txt")
            workers[lost].kill()
            stalls[1 - lost].unlink()
            out, said = child.communicate(timeout=PATIENCE)
        assert child.returncode == 0, said
        assert json.loads(out.replace("shared.jsonl", "alone.jsonl")) == alone
        assert Path("shared.jsonl").read_bytes() == Path("alone.jsonl").read_bytes()

        def levels(node, sources, rng):
            return rng.integers(3, size=len(sources))

        def failing(desk):
            yield desk.next_offer()
            raise KeyError("mine")

        race = {
            "players": [{"name": "a"}, {"name": "b"}],
            "model": {"spread": levels},
            "sampling": {"precision": 0.1},
        }
        objective = streamsim.lattice_function(lambda units: min(sum(units.values()), 3), {"a": 2, "b": 2})
        priced = {"policies": ["li"], "agents": {"cost": 0.75}, "arrivals": {"turnout": 0.5}}
        visits = written("visits.csv", "agent,time\nb,1\na,2\nc,6\nb,7\nd,9\n")
        backtest = {"policies": ["li", "planned"], "arrivals": {"file": visits, "windows": 2}}
        cases = (nx.grid_2d_graph(2, 3), race), (objective, {}), (WORKED, priced), (WORKED, backtest)
        for source, settings in cases:
            here, there = (streamsim.run(source, trials=5, scheduler=s, **settings) for s in (None, address))
            assert here.log.read_bytes() == there.log.read_bytes()
        with pytest.raises(streamsim.InputError, match="'failing' failed in trial 0"):
            streamsim.run(WORKED, scheduler=address, policies=[failing])

        Path("hidden.txt").rename(edges)
        home = stalls[1 - lost].parent
        for name in ("count", "stalled"):
            (home / name).unlink(missing_ok=True)
        (home / "stall").touch()
        with process([*COMMAND, *run, "--scheduler", address, "--log", "cut.jsonl"]) as child:
            wait_for((home / "stalled").exists)
            scheduler.kill()
            _, said = child.communicate(timeout=PATIENCE)
        assert child.returncode == 2
        assert "use --resume" in said
        assert "Traceback" not in said
    answer(*run, "--jobs", 1, "--resume", "--log", "cut.jsonl")
    assert Path("cut.jsonl").read_bytes() == Path("alone.jsonl").read_bytes()


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_an_unreachable_scheduler_is_a_clear_error(listening, monkeypatch):
    monkeypatch.setattr("streamsim.trials.cluster._ANSWER_SECONDS", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listening:
            own.listen()
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        said = refusal("run", WORKED, "--scheduler", address, "--log", "run.jsonl")
    assert said.startswith(f"Error: No Dask scheduler answers at {address}")
    assert not Path("run.jsonl").exists()
