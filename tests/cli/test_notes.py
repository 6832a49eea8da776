"""The line on assumed probabilities, and notes that windows share."""

import json

import networkx as nx
import pytest
from cli.support import COARSE, call, written
from examples import command_output

import streamsim

TINY = ["--set", "graph.edges=[[1,2,0.5],[2,3,0.5],[1,3,1]]", "--budget", 1, "--jobs", 1, *COARSE]
ONCE = ["run", "--trials", 1, "--policy", "first-come"]
COMMANDS = {
    "run": ONCE,
    "sweep": [*ONCE, "--set", "sweep.seed=[1,2]"],
    "backtest": [*ONCE, "--arrivals", "visits.csv", "--windows", 2],
    "solve": ["solve"],
    "spread": ["spread", "--allocation", "plan.csv", "--runs", 20],
    "game": ["game", "--set", 'players=[{name="red"},{name="blue"}]', "--set", "game.runs=20"],
}


def assumed_in(text):
    return [line for line in text.splitlines() if "assumed" in line and "streamsim fit" in line]


@pytest.mark.parametrize("words", COMMANDS.values(), ids=COMMANDS)
def test_a_reach_on_assumed_probabilities_says_so_once(words):
    written("visits.csv", "agent,time\n1,0\n2,5\n3,9\n")
    written("plan.csv", "agent,units\n1,1\n")
    assert len(assumed_in(call(*words, *TINY).stdout)) == 1
    as_json = call(*words, *TINY, "--json")
    assert "assumed" not in str(json.loads(as_json.stdout))
    assert len(assumed_in(as_json.stderr)) == 1
    given = call(*words, *TINY, "--set", "model.probability=file")
    assert (given.exit_code, assumed_in(given.output)) == (0, [])


@pytest.mark.parametrize(
    ("settings", "assumed"),
    [
        ({"model": {"probability": "trivalency"}}, True),
        ({"model": {"probability": 0.2}}, False),
        ({"model": {"probability": "share"}}, False),
        ({"model": {"spread": "fixed"}}, False),
        ({"truth": {"model": {"probability": 0.2}}}, False),
        ({"model": {"probability": 0.2}, "truth": {"model": {"probability": "weighted-cascade"}}}, True),
    ],
)
def test_the_line_goes_by_the_world_that_scores(settings, assumed):
    graph = {"edges": [[1, 2, 1], [2, 3, 1]]}
    result = streamsim.run(graph=graph, trials=1, policies=["li"], jobs=1, log=False, **settings)
    assert len(assumed_in(str(result))) == assumed


def test_an_objective_of_ones_own_assumes_nothing():
    objective = streamsim.additive({"ann": 1, "bo": 2})
    assert assumed_in(str(streamsim.solve(objective, budget=1))) == []


def test_a_campaign_keeps_its_protocol_and_its_status_says_so():
    words = ["decide", "--log", "live.jsonl", "--policy", "first-come", "--expect", 3, *TINY]
    assert command_output(list(map(str, words)), b"1\n") == "1\t1\t0\n"
    assert len(assumed_in(call("status", "live.jsonl").stdout)) == 1


def test_a_note_whose_count_differs_by_window_is_given_once():
    nx.write_edgelist(nx.path_graph(9), "ties.txt", data=False)
    rows = [(0, 0), (1, 1), (0, 10), (1, 11), (2, 12), (3, 13), (0, 20), (1, 29), (2, 30)]
    written("visits.csv", "agent,time\n" + "".join(f"{agent},{time}\n" for agent, time in rows))
    flags = ["--set", "agents.names=[0]", "--set", "arrivals.unknown=admit", "--windows", 3, *COARSE]
    done = call(*ONCE, "--graph", "ties.txt", "--arrivals", "visits.csv", "--jobs", 1, *flags)
    (skipped,) = [line for line in done.stderr.splitlines() if line.startswith("Skipped")]
    assert skipped.startswith("Skipped the arrivals of 1 to 3 nodes outside the agents.")


def test_a_campaign_on_a_fit_without_evidence_says_so_beside_its_protocol():
    fitted = [*TINY, "--set", "model.probability=file", "--set", "graph.evidence=false"]
    done = call("decide", "--log", "live.jsonl", "--policy", "first-come", "--expect", 3, *fitted)
    assert (done.stdout, done.stderr.count("no evidence of influence")) == ("", 1)
    assert "no evidence of influence" in call("status", "live.jsonl").stdout
