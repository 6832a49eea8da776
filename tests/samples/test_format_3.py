"""Files that release 0.3.0 wrote, from generated inputs. Never write them again.

expected.json holds the release's own results, and what its campaign went on to answer.
"""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from streamsim import Campaign, replay, run, status, write_report

FORMAT_3 = Path(__file__).parent / "format-3"
EXPECTED = json.loads((FORMAT_3 / "expected.json").read_text(encoding="utf-8"))
VALUES = EXPECTED["values"]


def values(result):
    return [round(row["value"], 2) for row in result.rows()]


@pytest.mark.parametrize("name", VALUES)
def test_a_log_verifies_with_every_rule_checked(name):
    replayed = replay(FORMAT_3 / f"{name}.jsonl.gz")
    assert (replayed.fault, replayed.recomputed, replayed.unchecked) == (None, True, [])
    assert values(replayed.result) == VALUES[name]


def test_a_log_reports():
    write_report(FORMAT_3 / "walk-forward.jsonl.gz", "page.html")
    assert "followers" in Path("page.html").read_text(encoding="utf-8")


def test_the_scenario_runs_as_it_did():
    assert values(run(FORMAT_3 / "scenario.toml", log=False)) == VALUES["walk-forward"]


@pytest.mark.parametrize("name", ["truth", "players"])
def test_a_run_cut_within_its_last_trial_resumes(name):
    text = gzip.decompress((FORMAT_3 / f"{name}.jsonl.gz").read_bytes())
    Path("log.jsonl").write_bytes(text[: text.rindex(b'"outcome"')])
    assert values(run(log="log.jsonl", resume=True)) == VALUES[name]


def test_the_refreshed_campaign_goes_on_without_its_files():
    log = shutil.copyfile(FORMAT_3 / "campaign.jsonl", "log.jsonl")
    assert status(log).paid == EXPECTED["paid"]
    with Campaign(log=log, resume=True) as campaign:
        for line, answer in EXPECTED["answered next"]:
            assert campaign.answer(line).items() >= answer.items()
    assert replay(log).verified
