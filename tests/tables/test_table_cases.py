"""Each row of cases/CASES.tsv: the flags for `inspect`, and what must come of them."""

import csv
import json
import re
from pathlib import Path

import pytest
from cli.support import call

FOLDER = Path(__file__).parent / "cases"
CASES = list(csv.DictReader((FOLDER / "CASES.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["what it is"])
def test_case(case, scratch_folder, monkeypatch):
    monkeypatch.chdir(FOLDER)
    command = ["inspect", *case["flags"].split(), "--json"]
    done = call(*command)
    outcome, _, expected = case["outcome"].partition(": ")
    if outcome == "tell" and done.exit_code:
        assert done.exit_code == 2
        assert expected in done.stderr.lower() or "a refusal will do" in case["what it is"]
        return
    if done.exit_code and outcome.endswith("or ask"):
        done = call(*command, "--set", re.search(r"--set '?([\w.]+=(?:\[.*?\]|[^' ]*\w))", done.stderr)[1])
    assert done.exit_code == 0, done.stderr
    read = json.loads(done.stdout)
    if outcome == "tell":
        assert any(note.startswith("Check this:") and expected in note.lower() for note in read["notes"])
    else:
        found = {
            "counts": read["graph"].values(),
            "order": read["first_agents"],
            "prices": read.get("prices"),
        }
        assert list(map(str, found[outcome.split()[0]])) == expected.split()
