"""A small campaign on the command line."""

import json
from pathlib import Path

from verify.support import command, records_in

EDGES = "source,target\nann,bo\nann,cy\nbo,cy\ncy,dee\n=eve,ann\n"
DATES = ["--from", "2031-01-01", "--until", "2031-01-11"]
DECIDE = ["decide", "--graph", "edges.csv", "--budget", "10", "--set", "agents.capacity=2", "--log", "log"]
RESUME = ["decide", "--log", "log", "--resume"]
SAMPLES = Path(__file__).parents[1] / "samples"


def sent(events, words=(*DECIDE, *DATES, "--policy", "first-come")):
    lines = "\n".join(event if isinstance(event, str) else json.dumps(event) for event in events)
    done = command(*words, "--events", input=lines)
    assert done.exit_code == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def on(day, agent, **more):
    return {"agent": agent, "time": f"2031-01-{day:02}T00:00:00Z", **more}


def times(log="log"):
    return [record["time"] for record in records_in(log) if record["event"] == "decision"]
