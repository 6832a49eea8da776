"""A release, taken from git history, to run beside today's code.

with checkouts() as (old, new):
    before, after = taking_turns(lambda: old.script(TIMED_TRIAL), lambda: new.script(TIMED_TRIAL))
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

RELEASE = "2ba7db9"  # 0.2.0
PROJECT = Path(__file__).resolve().parents[1]


class Finished(NamedTuple):
    seconds: float
    cpu_seconds: float
    output: str


@dataclass(frozen=True)
class Checkout:
    """A folder that holds the package. Whatever runs on it gets a fresh process and an empty folder."""

    folder: Path

    def python(self, *arguments: str, **environment: str) -> Finished:
        variables = os.environ | {"PYTHONPATH": str(self.folder)} | environment
        with tempfile.TemporaryDirectory() as empty:
            start, cpu_start = time.perf_counter(), _cpu_seconds_of_children()
            done = subprocess.run(
                [sys.executable, *arguments], cwd=empty, env=variables, capture_output=True, text=True
            )
            seconds, cpu_seconds = time.perf_counter() - start, _cpu_seconds_of_children() - cpu_start
        if done.returncode:
            sys.exit(f"Failed in {self.folder}:\n{done.stderr}")
        return Finished(seconds, cpu_seconds, done.stdout)

    def command(self, *arguments: str, **environment: str) -> Finished:
        """A whole command, such as `command("solve", "--json")`."""
        return self.python("-m", "streamsim", *arguments, **environment)

    def script(self, code: str, *arguments: str, **environment: str) -> Any:
        """Run `code`, and return the JSON on the last line that it prints."""
        return json.loads(self.python("-c", code, *arguments, **environment).output.splitlines()[-1])


@contextmanager
def checkouts(release: str = RELEASE) -> Iterator[tuple[Checkout, Checkout]]:
    """The release, in a temporary folder, and the working tree."""
    archive = subprocess.run(["git", "archive", release, "streamsim"], cwd=PROJECT, capture_output=True)
    if archive.returncode:
        sys.exit(f"Run this in a clone whose history holds {release}. Git says: {archive.stderr.decode()}")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Checkout(Path(folder)), Checkout(PROJECT)


def taking_turns(*rivals: Callable[[], float], turns: int = 5) -> list[float]:
    """The least of the seconds that each rival reports, so a first turn that compiles does not count."""
    rounds = [[rival() for rival in rivals] for _ in range(turns)]
    return [min(times) for times in zip(*rounds, strict=True)]


def _cpu_seconds_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system
