"""What a trial costs, beside bare SimPy, and what whole runs cost.

Arguments choose parts: trials, release, runs.

The targets: three policies and their log cost no more than bare SimPy; a `paced` trial takes 0.7 of the
release's time; a run fits 1 GB; and its report takes 10 s and 3 MB.
"""

import json
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import simpy
from common import MAIN, Rows, command, experiment, print_tables, quickest, scenario
from release import RELEASE, Checkout, checkouts, taking_turns

from streamsim.journal.writing import LogFile
from streamsim.policies import BUILT_IN
from streamsim.trials.experiment import Experiment

TRIALS = 20
PAPERS = ["li", "secretary", "combined"]
# The release runs this too. It times from one trial's start to the next.
TIMED_TRIALS = """
import functools, json, statistics, sys, time, streamsim
from streamsim.policies import BUILT_IN

name, settings = sys.argv[1], json.loads(sys.argv[2])
starts, policy = [], BUILT_IN[name]

@functools.wraps(policy)
def timed(desk):
    starts.append(time.process_time())
    return policy(desk)

BUILT_IN[name] = timed
result = streamsim.run(policies=[name], trials=21, jobs=1, detail="compact", **settings)
seconds = statistics.median(later - start for start, later in zip(starts, starts[1:]))
lines = map(json.loads, result.log.read_text().splitlines())
funded = [[r["trial"], r["agent"], r["units"]] for r in lines if r["event"] == "decision"]
print(json.dumps([seconds, funded]))
"""


def bare_simpy(times: list[float]) -> None:
    """Deliver each arrival to three processes that do nothing."""
    env = simpy.Environment()
    arrival = env.event()

    def stream():
        nonlocal arrival
        for time in times:
            yield env.timeout(time - env.now)
            came, arrival = arrival, env.event()
            came.succeed()

    def idle():
        while True:
            yield arrival

    for process in (idle, idle, idle, stream):
        env.process(process())
    env.run()


def trials() -> Rows:
    played = experiment(scenario("NetHEPT", MAIN))
    traffic, decider = played.problem.traffic, played.samples.decider
    streams = [traffic.arrivals(trial, decider).times.tolist() for trial in range(1, TRIALS + 1)]
    with tempfile.TemporaryDirectory() as folder, LogFile.create(Path(folder) / "log.jsonl") as log:

        def ours(names: list[str]) -> None:
            rivals = Experiment(played.samples, {name: BUILT_IN[name] for name in names}, full=False)
            for trial in range(1, TRIALS + 1):
                log.append(rivals.play(trial).lines)

        rivals = [
            lambda: list(map(bare_simpy, streams)),
            *(partial(ours, n) for n in (PAPERS, ["li"], ["paced"])),
        ]
        bare, three, li, paced = (1000 * time / TRIALS for time in quickest(*rivals))
    yield "three policies and the log, over bare SimPy", _over(three, bare)
    yield "a `paced` trial over an `li` trial", _over(paced, li)


def _over(milliseconds: float, others: float) -> str:
    return f"{milliseconds:.1f} ms / {others:.1f} ms = {milliseconds / others:.2f}"


def trial_seconds(
    checkout: Checkout, policy: str, settings: dict[str, Any], decisions: set[str] | None = None
) -> float:
    """The median, in processor time. What was funded is added to `decisions`."""
    seconds, funded = checkout.script(TIMED_TRIALS, policy, json.dumps(settings))
    if decisions is not None:
        decisions.add(json.dumps(funded))
    return seconds


def against_release() -> Rows:
    decisions: set[str] = set()
    with checkouts() as both:
        rivals = (partial(trial_seconds, one, "paced", scenario("NetHEPT", MAIN), decisions) for one in both)
        old, new = taking_turns(*rivals)
    assert len(decisions) == 1, "the decisions differ"
    yield (
        f"a `paced` trial over {RELEASE}'s, with the same decisions (target 0.7)",
        _over(1000 * new, 1000 * old),
    )


def runs() -> Rows:
    command("run", {})  # compile
    yield "the built-in example, compiled", f"{command('run', {}).seconds:.1f} s"
    with tempfile.TemporaryDirectory() as empty:
        log, page = Path(empty) / "run.jsonl", Path(empty) / "run.html"
        main = command("run", scenario("NetHEPT", MAIN), f"--log={log}")
        yield "200 trials of the four default policies", f"{main.seconds:.1f} s, {main.gigabytes:.2f} GB"
        report = command("report", {}, str(log), f"--out={page}")
        yield "their report", f"{report.seconds:.1f} s, {page.stat().st_size / 1e6:.2f} MB"


if __name__ == "__main__":
    header = "what | measured"
    print_tables(trials=(header, trials), release=(header, against_release), runs=(header, runs))
