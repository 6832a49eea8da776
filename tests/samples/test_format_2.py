"""Files that release 0.2.0 wrote, from generated inputs. Never write them again."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from streamsim import Campaign, audit, replay, run, status, write_report

FORMAT_2 = Path(__file__).parent / "format-2"
VALUES = {
    "backtest": [4.62, 12.44, 13.69, 8.69, 13.37, 13.56],
    "priced": [24.37, 20.98, 0, 20.98, 21.91, 17.33, 25.77, 0, 29.09, 29.48, 16.47, 22.71, 19.59, 25.17],
    "patterns": [27.23, 31.68, 29.55, 31.01],
    "instances": [56.36, 77.73, 58.56, 88.11],
    "weighted": [78538.25, 100225.84],
    "players": [20.5, 6.5],
}


def values(result):
    return [round(row["value"], 2) for row in result.rows()]


@pytest.mark.parametrize("name", VALUES)
def test_a_log_verifies_and_reports(name):
    log = FORMAT_2 / f"{name}.jsonl.gz"
    replayed = replay(log)
    assert (replayed.fault, replayed.recomputed, replayed.unchecked) == (None, True, [])
    assert values(replayed.result) == VALUES[name]
    assert audit(log).passed
    write_report(log, "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert all(row["policy"] in page for row in replayed.result.rows())


def test_the_scenario_runs_as_it_did():
    """But for `planned`, whose rule has changed."""
    rows = run(FORMAT_2 / "scenario.toml", log=False).rows()
    for row, before in zip(rows, VALUES["backtest"], strict=True):
        assert round(row["value"], 2) == pytest.approx(before, rel=0.1 if row["policy"] == "planned" else 0)


@pytest.mark.parametrize("name", ["priced", "patterns", "players"])
def test_an_unfinished_run_resumes(name):
    lines = gzip.decompress((FORMAT_2 / f"{name}.jsonl.gz").read_bytes()).splitlines(keepends=True)
    last_trial = max(n for n, line in enumerate(lines) if json.loads(line)["event"] == "trial")
    Path("log.jsonl").write_bytes(b"".join(lines[: last_trial + 2]))
    assert values(run(log="log.jsonl", resume=True)) == VALUES[name]


def test_the_campaign_resumes_without_its_files():
    log = shutil.copyfile(FORMAT_2 / "campaign.jsonl", "log.jsonl")
    standing = status(log)
    assert (standing.budget, standing.left, standing.cancelled) == (75, 35.52, ["p00"])
    assert standing.paid == {"p12": 6.51, "p03": 9.99, "p02": 22.98}
    days = {"p05": 14, "p07": 16, "p09": 18, "p04": 20, "p15": 22, "p06": 24}
    with Campaign(log=log, resume=True) as campaign:
        paid = [campaign.decide(agent, time=f"2027-01-{day}T09:30:00Z").paid for agent, day in days.items()]
    assert paid == [9.61, 7.43, 0, 8.79, 0, 0]
    assert replay(log).verified


@pytest.mark.parametrize("name", ["every-policy", "every-policy-priced"])
def test_every_built_in_policy_decides_as_it_did(name):
    replayed = replay(FORMAT_2 / f"{name}.jsonl.gz")
    assert (replayed.fault, replayed.recomputed, replayed.unchecked) == (None, True, [])


@pytest.mark.parametrize("name", ["open-planned.jsonl", "open-dual-descent.jsonl"])
def test_an_open_campaign_goes_on_as_it_would_have(name):
    """decided-next.json holds what the release went on to decide."""
    expected = json.loads((FORMAT_2 / "decided-next.json").read_text(encoding="utf-8"))[name]
    with Campaign(log=shutil.copyfile(FORMAT_2 / name, "log.jsonl"), resume=True) as campaign:
        assert [[who, time, campaign.decide(who, time=time).units] for who, time, _ in expected] == expected
    assert replay("log.jsonl").verified
