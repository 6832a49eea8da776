"""What a type checker tells a user about her script."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from streamsim.scenario.keys import Scenario
from streamsim.scenario.keywords import ScenarioKeywords

RIGHT = """
import streamsim

def mine(desk: streamsim.Desk) -> streamsim.Process:
    while offer := (yield desk.next_offer()):
        desk.fund(offer, offer.most)

result = streamsim.run(policies=[mine, "li"], budget=3)
ratio: float = result.policies["li"].ratio
cells: list[streamsim.Result] = streamsim.run("sweep.toml").cells
again: float = streamsim.replay(result.log).result.optimum.value
"""


@pytest.mark.slow
def test_slips_are_caught_and_a_right_script_needs_no_cast():
    Path("right.py").write_text(RIGHT)
    Path("wrong.py").write_text(
        RIGHT.replace(".most", ".mots")
        .replace("result.policies", "result.polices")
        .replace("budget", "budgett")
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "right.py", "wrong.py"]
    paths = {"MYPYPATH": str(Path(__file__).parents[1])}
    said = subprocess.run(command, env=os.environ | paths, capture_output=True, text=True).stdout
    errors = [line for line in said.splitlines() if ": error:" in line]
    assert [line.partition(":")[0] for line in errors] == ["wrong.py"] * 3, said
    assert '"mots"' in errors[0]
    assert '"budgett"' in errors[1]
    assert '"polices"' in errors[2]


def test_the_typed_settings_are_the_scenarios_keys():
    assert ScenarioKeywords.__annotations__.keys() == Scenario.model_fields.keys() - {"actions"}
