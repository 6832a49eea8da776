"""A first run's worker compiles what the run itself would."""

import json
import subprocess
import sys

import pytest
from cli.support import environment

import streamsim
from streamsim.trials import workers

COMPILED_BY = """
import gc, json, sys
import streamsim
from streamsim.compiled.internals import _Entry
from streamsim.trials.compiling_ahead import compile_ahead

compile_ahead() if sys.argv[1] == "ahead" else streamsim.run(trials=2, jobs=1, log=False)
entries = [found for found in gc.get_objects() if type(found) is _Entry]
print(json.dumps([f"{entry.__name__}{types}" for entry in entries for types in entry.signatures]))
"""


def compiled_by(work):
    command = [sys.executable, "-c", COMPILED_BY, work]
    return set(json.loads(subprocess.check_output(command, env=environment())))


@pytest.mark.slow
def test_it_compiles_only_what_a_default_run_calls():
    ahead = compiled_by("ahead")
    assert len(ahead) >= 10
    assert ahead <= compiled_by("run")


@pytest.mark.parametrize(("first", "jobs", "started"), [(True, 2, [True]), (True, 1, []), (False, 2, [])])
def test_only_a_first_run_with_a_spare_core_starts_a_worker_for_it(first, jobs, started, monkeypatch):
    starts = []
    monkeypatch.setattr(workers, "is_first_use", lambda: first)
    monkeypatch.setattr(workers, "cores", lambda jobs: jobs)
    monkeypatch.setattr(workers.Workers, "_start_worker", lambda _, compiling: starts.append(compiling))
    streamsim.run(policies=["li"], trials=1, jobs=jobs, log=False)
    assert starts == started
