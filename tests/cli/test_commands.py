"""Each command's flags and JSON keys."""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from cli.support import COARSE, SCENARIOS, TAKER, WORKED, answer, call, records, refusal, written

DESIGN = """
budget = 100
trials = 200
seed = 1
policies = ["li", "secretary", "combined", { name = "li", label = "strict", alpha = 0.8 }]

[graph]
file = "edges.csv"
nodes = "nodes.csv"
directed = true

[model]
spread = "ic"
probability = "weighted-cascade"
tries = [1, 2, 3, 4, 5]

[agents]
capacity = 5
file = "agents.csv"

[delays]
distribution = "exponential"
mean = 0.05
timing = "after"

[[players]]
name = "red"
budget = 50
policy = "combined"

[sweep]
budget = [20, 100, 500]
"model.spread" = ["ic", "lt"]
"""


def test_run_without_arguments_plays_the_built_in_example():
    result = answer("run", "--trials", 3, *COARSE)
    assert result["graph"] == {"nodes": 77, "edges": 508}
    assert (result["agents"], result["budget"], result["trials"]) == (77, 10, 3)
    assert list(result["policies"]) == ["li", "secretary", "combined", "paced"]
    assert Path(result["log"]).parent == Path("logs")
    assert answer("run", "--trials", 1, *COARSE)["log"] != result["log"]


def test_run_gives_the_worked_example():
    result = answer("run", WORKED, "--trials", 1500, "--detail", "compact")
    assert (result["optimum"]["value"], result["optimum"]["upper"]) == (10, 10)
    assert result["optimum"]["method"] == "exact"
    for label, truth in {"li": 583 / 120, "secretary": 229 / 60, "combined": 4289 / 960}.items():
        score = result["policies"][label]
        assert score["value"] == pytest.approx(truth, abs=3.5 * score["stderr"])
        assert score["ratio_low"] < score["ratio"] == score["value"] / 10 < score["ratio_high"]
        assert 0 < score["spent"] <= 4


def test_the_table_shows_what_the_json_holds():
    score = answer("run", WORKED, "--trials", 20)["policies"]["combined"]
    table = call("run", WORKED, "--trials", 20).stdout
    (row,) = [line for line in table.splitlines() if line.startswith("combined") and "±" in line]
    assert f"{score['ratio']:.3f}  {score['ratio_low']:.3f} to {score['ratio_high']:.3f}" in row
    assert row.endswith("0.0245")
    assert "Offline optimum: 10.00 (exact)" in table


def test_the_documented_scenario_works_as_written():
    written("study/edges.csv", "source,target\na,b\nb,c\nc,d\n")
    written("study/nodes.csv", "id,weight\na,2\nalone,5\n")
    written("study/agents.csv", "agent,capacity\na,2\nalone,1\n")
    done = call("run", written("study/all.toml", DESIGN), "--trials", 3, *COARSE, "--json")
    cells = json.loads(done.stdout)["cells"]
    assert [tuple(cell["settings"].values()) for cell in cells] == [
        (budget, spread) for budget in (20, 100, 500) for spread in ("ic", "lt")
    ]
    for cell in cells:
        assert (cell["graph"], cell["agents"], cell["budget"]) == ({"nodes": 5, "edges": 3}, 2, 50)
        assert cell["optimum"]["value"] == pytest.approx(10)
        assert cell["players"]["red"].keys() >= {"value", "stderr", "spent"}
        assert cell["welfare"] == cell["players"]["red"]["value"]
    assert "budget has no effect" in done.stderr


@pytest.mark.parametrize("detail", ["full", "compact"])
def test_detail_changes_the_lines_but_every_decision_is_logged_once(detail):
    log = records(answer("run", WORKED, "--trials", 4, "--detail", detail)["log"])
    decided = sum(r.get("count", 1) for r in log if r["event"] in ("decision", "passed"))
    assert decided == 4 * 3 * 5
    assert any(r["event"] == "passed" for r in log) == (detail == "compact")
    assert [log[0]["event"], log[1]["event"], log[-1]["event"]] == ["run", "optimum", "end"]


def test_what_a_policy_prints_stays_out_of_the_json():
    written("loud.py", "print('loading')\ndef loud(desk):\n    print('deciding')\n    yield desk.watch()\n")
    done = call("run", WORKED, "--trials", 1, "--policy", "loud.py:loud", "--json")
    assert list(json.loads(done.stdout)["policies"]) == ["loud"]
    assert "loading\n" in done.stderr
    assert "deciding\n" in done.stderr


def test_policy_options_on_the_command_line():
    dear = '{name="threshold", label="dear", price=100}'
    scores = answer("run", WORKED, "--trials", 2, "--policy", dear, "--policy", "first-come")["policies"]
    assert (scores["dear"]["spent"], scores["first-come"]["spent"]) == (0, 4)


def test_recorded_arrivals():
    written("came.csv", "agent,time\na,2024-03-02 10:00\nc,2024-03-01 09:00\n")
    written("own.py", TAKER)
    policies = ["--policy", "own.py:take", "--policy", "first-come", "--policy", "combined"]
    result = answer("run", WORKED, "--trials", 2, "--arrivals", "came.csv", *policies)
    assert (result["agents"], result["optimum"]["value"]) == (2, 10)
    first = result["policies"]["first-come"]  # c takes 3 units, and a the last
    assert (first["value"], first["ratio_low"], first["ratio_high"]) == (6, 0.6, 0.6)
    assert result["policies"]["combined"]["guarantee"] is None
    assert any("guarantee does not apply" in note for note in result["notes"])


def test_inspect_says_how_the_input_was_read():
    written("edges.txt", "a b\nb c\nc c\n")
    result = answer("inspect", "--graph", "edges.txt")
    assert (result["graph"], result["agents"]) == ({"nodes": 3, "edges": 2}, 3)
    assert any("self-loop" in note for note in result["notes"])
    assert "3 nodes, 4 edges (undirected" in call("inspect", "--graph", "edges.txt", "--undirected").stdout
    assert not Path("logs").exists()


@pytest.mark.parametrize("method", ["auto", "greedy", "enumerate", "exact"])
def test_solve_saves_what_spread_reads(method):
    result = answer("solve", WORKED, "--method", method, "--seconds", 100, "--out", "new/best.csv")
    assert result["allocation"] == {"a": 3, "c": 1}
    assert result["value"] == 10 <= result["upper"]
    assert method in ("auto", result["method"])
    reach = answer("spread", WORKED, "--allocation", "new/best.csv", "--runs", 7)
    assert (reach["value"], reach["stderr"], reach["runs"], reach["players"]) == (10, 0, 7, {})


def test_precision_tightens_the_certificate():
    loose, tight = (answer("solve", "--budget", 2, "--precision", precision) for precision in (0.05, 0.01))
    assert tight["sets"] > 10 * loose["sets"]
    assert tight["stderr"] < 0.01 * tight["value"]
    assert tight["value"] / tight["upper"] > loose["value"] / loose["upper"]


def test_spread_races_players():
    written("paths.txt", "a m 0\nm x 0\nb x 0\n")
    written("bids.csv", "agent,units,player\na,1,far\nb,1,near\n")
    result = answer(
        "spread", "--graph", "paths.txt", "--set", "model.spread=fixed", "--allocation", "bids.csv"
    )
    assert result["value"] == 4
    for name, truth in (("far", 2.25), ("near", 1.75)):
        assert result["players"][name]["value"] == pytest.approx(truth, abs=0.02)
        assert 0 < result["players"][name]["stderr"] < 0.005


def test_a_solved_profile_is_raced_by_spread():
    solved = answer("solve", SCENARIOS / "star.toml", "--out", "profile.csv")
    raced = answer("spread", SCENARIOS / "star.toml", "--allocation", "profile.csv", "--runs", 5)
    assert solved["value"] == raced["value"] == 6
    assert sorted(payoff["value"] for payoff in raced["players"].values()) == [1, 1, 4]


def test_game_on_the_star():
    result = answer("game", SCENARIOS / "star.toml")
    assert result.keys() >= {"profile", "payoffs", "welfare", "regret", "optimum"}
    assert result["anarchy"]["ratio"] == pytest.approx(1.5)
    assert result["anarchy"]["exhaustive"] is True
    assert "[[players]]" in refusal("game", WORKED)


def test_reports_come_from_run_and_from_logs():
    answer("run", WORKED, "--trials", 2, "--log", "one.jsonl.gz", "--report", "direct.csv")
    assert answer("report", "one.jsonl.gz", "--out", "later.csv") == {"report": "later.csv"}
    assert Path("direct.csv").read_bytes() == Path("later.csv").read_bytes()
    with open("later.csv", encoding="utf-8-sig") as table:
        assert len(list(csv.DictReader(table))) == 2 * 3


ODD = ["[red]", "=1+1", "<script>alert(1)</script>", "$x_1$", "\x1b[2Jgone", 'a,"b"', "政策", "007", "-1"]


def test_odd_names_stay_plain_text():
    weights = ", ".join(f"{json.dumps(name)} = 1" for name in ODD)
    labels = ", ".join(f'{{name = "li", label = {json.dumps(name)}}}' for name in ODD)
    text = f"budget = 9\ntrials = 2\npolicies = [{labels}]\ngraph = {{edges = [], weights = {{{weights}}}}}\n"
    scenario = written("odd.toml", text + 'model.spread = "fixed"\n')
    for shown in (call("run", scenario).stdout, call("solve", scenario, "--out", "best.csv").stdout):
        assert all(name.replace("\x1b", "\\x1b") in shown for name in ODD)
        assert not re.search("[\x00-\x09\x0b-\x1f]", shown)
    with open("best.csv", encoding="utf-8-sig") as table:
        assert "'=1+1" in [row["agent"] for row in csv.DictReader(table)]
    assert answer("spread", scenario, "--allocation", "best.csv", "--runs", 2)["value"] == len(ODD)
    assert "\x1b" not in refusal("run", "--graph", "\x1b[2J.txt")


def test_inspect_shows_prices_and_takes_arrivals():
    log = written(
        "log.csv", "sender,receiver,time\nbo,ann,1700000500\nann,bo,1700000000\nann,cy,1700000900\n"
    )
    seen = answer(
        "inspect", "--graph", log, "--arrivals", log, "--set", "agents.cost={base=2, per_edge=0.25}"
    )
    assert seen["prices"] == [2.25, 2.5]
    assert [arrival["agent"] for arrival in seen["first_arrivals"]] == ["ann", "bo"]


@pytest.mark.slow
def test_a_fresh_run_imports_nothing_that_serves_old_formats():
    program = (
        "import sys, streamsim; streamsim.run(trials=1, jobs=1, sampling={'precision': 0.2}); "
        "print([name for name in sys.modules if name.endswith(('.legacy', '.restoring', '.resolving'))])"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "['streamsim.scenario.resolving']"
