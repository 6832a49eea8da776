"""The scripts, scenarios and doc examples of each release run as they were written."""

import re
import runpy

import pytest
from examples import BLOCK, printed_by
from promises.surface import RELEASES

import streamsim

pytestmark = pytest.mark.slow  # each runs with the hundreds of trials that it was written with


def each(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parents[1].name}-{path.name}")


@each("scenarios/*.py")
def test_a_script_runs(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert re.search(r"95% interval|\\toprule", capsys.readouterr().out)


@each("scenarios/*.toml")
def test_a_scenario_runs_and_replays(path):
    result = streamsim.run(path, trials=2, sampling={"precision": 0.015})
    assert all(row["optimum"] > 0 for row in result.rows())
    assert streamsim.replay(result).verified


@each("examples/*.txt")
def test_the_examples_of_a_page_run(path):
    blocks = BLOCK.findall(path.read_text(encoding="utf-8"))
    assert blocks
    for block in blocks:
        printed_by(block, path.name)
