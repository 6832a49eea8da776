"""The files in scenarios/, and the main job on a real network."""

import runpy

import pytest
from cli.support import SCENARIOS, answer

import streamsim


@pytest.mark.parametrize("scenario", sorted(SCENARIOS.glob("*.toml")), ids=lambda path: path.name)
def test_every_scenario_runs_and_replays(scenario):
    """A coarser sample would be slower, as it is small enough for HiGHS to be tried."""
    result = answer("run", scenario, "--trials", 2, "--set", "sampling.precision=0.015")
    assert all(cell["optimum"]["value"] > 0 for cell in result.get("cells", [result]))
    assert answer("replay", result["log"])["verified"] is True


LONG = ("paper_table", "train_agent")
SCRIPTS = [
    pytest.param(path, id=path.name, marks=[pytest.mark.slow] if path.stem in LONG else [])
    for path in sorted(SCENARIOS.glob("*.py"))
    if path.stem != "generate_tables"  # test_docs.py checks what it writes
]


@pytest.mark.parametrize("script", SCRIPTS)
def test_every_script_runs(script, capsys, monkeypatch):
    """With two trials. tests/promises runs the released ones in full."""
    run = streamsim.run
    monkeypatch.setattr(streamsim, "run", lambda *source, **keys: run(*source, **keys | {"trials": 2}))
    runpy.run_path(str(script), run_name="__main__")
    assert "95% interval" in capsys.readouterr().out


def test_nethept_gives_the_known_values(data):
    network = ["--graph", data / "NetHEPT.txt", "--set", 'model.probability="file"']
    result = answer(
        "run", *network, "--budget", 100, "--trials", 60, "--policy", "li", "--policy", "secretary"
    )
    assert result["graph"] == {"nodes": 15_233, "edges": 32_213}
    assert result["optimum"]["value"] == pytest.approx(2235, rel=0.01)
    assert result["optimum"]["value"] / result["optimum"]["upper"] >= 0.96
    assert result["policies"]["li"]["ratio"] == pytest.approx(0.430, abs=0.02)
    assert result["policies"]["secretary"]["ratio"] == pytest.approx(0.036, abs=0.02)
    replayed = answer("replay", result["log"])
    assert replayed["verified"] is True
    assert replayed["policies"] == result["policies"]
