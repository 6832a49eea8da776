"""A live campaign: the time of an answer, of resuming, of `status`, of the server and of a refresh.

The targets are a median answer under 1 ms without the disk sync, 50 ms at the 99th percentile for `planned`,
10 s to resume 10,000 events, 2 s for `status`, 500 synced events a second,
and 10 s to refresh Slashdot.
"""

import gzip
import http.client
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timedelta
from functools import partial
from itertools import starmap
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
from common import MAIN, network_file, print_tables, scenario, seconds

import streamsim
from streamsim.network import read_network

EVENTS = 10_000
CLIENTS = 8


def answers(policy: str, synced: bool) -> tuple[object, ...]:
    names = list(read_network(network_file("NetHEPT")).names)
    random.Random(1).shuffle(names)
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("os.fsync", os.fsync if synced else lambda _: None),
        streamsim.Campaign(
            policy=policy, expect=len(names), log=f"{folder}/log", **scenario("NetHEPT", MAIN)
        ) as live,
    ):
        times = [1000 * seconds(partial(live.decide, name)) for name in names]
    quantiles = np.quantile(times, [0.5, 0.99, 1])
    return f"`{policy}`", "yes" if synced else "no", *(f"{taken:.3g} ms" for taken in quantiles)


def resumed(policy: str) -> tuple[object, ...]:
    """Whole commands. Every fourth arrival quotes a price, some back out, and the budget is raised twice."""
    rng, start = random.Random(1), datetime(2031, 1, 1)
    names = rng.sample(list(read_network(network_file("NetHEPT")).names), EVENTS)
    clock = {"start": start, "until": start + timedelta(minutes=EVENTS), "expect": EVENTS}
    with tempfile.TemporaryDirectory() as folder:
        log = f"{folder}/log"
        with (
            mock.patch("os.fsync"),
            streamsim.Campaign(policy=policy, log=log, **clock, **scenario("NetHEPT", MAIN)) as live,
        ):
            for minute, name in enumerate(names):
                quote = None if minute % 4 else rng.randrange(50, 200) / 100
                if live.decide(name, start + timedelta(minutes=minute), quote).units and rng.random() < 0.1:
                    live.cancel(name)
                if minute in (3_000, 7_000):
                    live.set_budget(100 + minute // 100)
        times = [
            seconds(partial(_command, *words, log)) for words in (["decide", "--resume", "--log"], ["status"])
        ]
    return f"`{policy}`", *(f"{taken:.1f} s" for taken in times)


def served(policy: str) -> tuple[object, ...]:
    """Clients with a connection each send arrivals with ids. The server is started here, on loopback."""

    def client(own: list[str]) -> None:
        with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
            for name in own:
                connection.request("POST", "/events", json.dumps({"agent": name, "id": name}), headers)
                if "units" not in (answer := json.load(connection.getresponse())):
                    raise RuntimeError(answer)

    names = random.Random(1).sample(list(read_network(network_file("NetHEPT")).names), EVENTS)
    flags = [f"--set={key}={json.dumps(value)}" for key, value in scenario("NetHEPT", MAIN).items()]
    flags += ["--policy", policy, "--expect", str(EVENTS), "--log", "log", "--port", "0", "--json"]
    words, environment = [sys.executable, "-m", "streamsim", "serve", *flags], {"STREAMSIM_TOKEN": ""}
    with (
        tempfile.TemporaryDirectory() as folder,
        psutil.Popen(words, cwd=folder, env=os.environ | environment, stdout=subprocess.PIPE) as server,
        ThreadPoolExecutor(CLIENTS) as threads,
    ):
        try:
            ready = json.loads(server.stdout.readline())
            port, headers = (
                int(ready["url"].rpartition(":")[2]),
                {"Authorization": f"Bearer {ready['token']}"},
            )
            before = sum(server.cpu_times()[:2])
            taken = seconds(lambda: list(threads.map(client, (names[n::CLIENTS] for n in range(CLIENTS)))))
            used = sum(server.cpu_times()[:2]) - before
        finally:
            server.terminate()
    return f"`{policy}`", f"{EVENTS / taken:,.0f}", f"{1000 * used / EVENTS:.2f} ms"


def refreshed(policy: str) -> tuple[object, ...]:
    """The campaign starts on nine tenths of Slashdot's rows, and takes in the rest after 2,000 arrivals."""
    rows = gzip.decompress(network_file("soc-Slashdot0902", ".txt.gz").read_bytes()).splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as folder:
        edges = Path(folder, "edges.txt")
        edges.write_bytes(b"".join(rows[: len(rows) * 9 // 10]))
        names = random.Random(1).sample(list(read_network(edges).names), 2_000)
        with streamsim.Campaign(edges, policy=policy, expect=4_000, budget=100, log=f"{folder}/log") as live:
            for name in names:
                live.decide(name)
            edges.write_bytes(b"".join(rows))
            before = time.process_time()
            taken = seconds(live.refresh)
            return f"`{policy}`", f"{taken:.1f} s", f"{time.process_time() - before:.1f} s"


def _command(*words: str) -> None:
    subprocess.run([sys.executable, "-m", "streamsim", *words], input=b"", capture_output=True, check=True)


if __name__ == "__main__":
    cases = ("li", False), ("paced", False), ("paced", True), ("planned", True)
    policies = ("paced", "planned")
    print_tables(
        answers=("policy | disk sync | median | 99th percentile | slowest", lambda: starmap(answers, cases)),
        resume=("policy | resume | status", lambda: map(resumed, policies)),
        server=("policy | events a second | server's CPU time for each", lambda: map(served, policies)),
        refresh=("policy | refresh | CPU time", lambda: map(refreshed, policies)),
    )
