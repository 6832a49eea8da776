"""The command, called in this process or as a process of its own."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

from typer.testing import CliRunner

import streamsim
from streamsim.cli.app import app

CHECKOUT = Path(__file__).parents[2]
SCENARIOS = CHECKOUT / "scenarios"
WORKED = SCENARIOS / "worked_example.toml"
COMMAND = [sys.executable, "-m", "streamsim"]
COARSE = ["--set", "sampling.precision=0.05"]
PATIENCE = 240  # seconds, enough to compile on a loaded machine

TAKER = """
def take(desk, units=1):
    while offer := (yield desk.next_offer()):
        desk.fund(offer, min(units, offer.most))
"""


def call(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def answer(*arguments):
    """The one object that `--json` prints."""
    done = call(*arguments, "--json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def refusal(*arguments):
    """The one line that bad input gets."""
    done = call(*arguments)
    assert (done.exit_code, done.stdout) == (2, ""), done.stderr
    (message,) = [line for line in done.stderr.splitlines() if line.startswith("Error: ")]
    assert done.stderr.endswith(message + "\n")
    return message


def written(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def records(log):
    return [json.loads(line) for line in Path(log).read_bytes().splitlines()]


def environment(**more):
    """For a child that imports the same streamsim as the tests."""
    return os.environ | {"PYTHONPATH": str(Path(streamsim.__file__).parents[1])} | more


@contextlib.contextmanager
def process(command, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": environment()} | options
    with subprocess.Popen([str(part) for part in command], text=True, **options) as child:
        try:
            yield child
        finally:
            child.kill()


def finished(command, **options):
    with process(command, **options) as child:
        out, err = child.communicate(timeout=PATIENCE)
    return subprocess.CompletedProcess(command, child.returncode, out, err)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found
