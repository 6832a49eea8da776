"""The scripts, scenarios and doc examples of each release run as they were written."""

import re
import runpy
import subprocess
from pathlib import Path

import pytest
from promises.surface import RELEASES, environment

import streamsim

BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def each(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parents[1].name}-{path.name}")


@each("scenarios/*.py")
def test_a_script_runs(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert re.search(r"95% interval|\\toprule", capsys.readouterr().out)


@each("scenarios/*.toml")
def test_a_scenario_runs_and_replays(path):
    result = streamsim.run(path, trials=2, sampling={"precision": 0.05})
    assert all(row["optimum"] > 0 for row in result.rows())
    assert streamsim.replay(result).verified


@each("examples/*.txt")
def test_the_examples_of_a_page_run(path):
    blocks = BLOCK.findall(path.read_text(encoding="utf-8"))
    assert blocks
    for language, file, code in blocks:
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, path.name, "exec"), {"__name__": "example"})
        else:
            done = subprocess.run(["sh", "-ec", code], env=environment(), capture_output=True, text=True)
            assert done.returncode == 0, code + done.stdout + done.stderr
