"""Scenario files as people save them, and what overrides what."""

import copy
import datetime
import json
import random
from pathlib import Path

import pytest
from cli.support import WORKED, answer, call, written

import streamsim

CLEAN = """# Café
budget = 4
policies = ["li", { name = "li", label = "sévère", alpha = 0.8 }]

[graph]
file = "data/edges.txt"

[model]
probability = 0.25
"""
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "capitals": CLEAN.replace("budget", "Budget").replace("[graph]\nfile", "[Graph]\nFILE").encode(),
    "curly quotes": CLEAN.replace('"li"', "“li”").encode(),
    "no-break spaces": CLEAN.replace(" = ", "\xa0=\xa0").encode(),
    "decimal comma": CLEAN.replace("0.25", "0,25").encode(),
    "backslash": CLEAN.replace("data/", "data\\").encode(),
    "whole float": CLEAN.replace("= 4", "= 4.0").encode(),
}


def resolved(*arguments):
    return answer("inspect", *arguments)["scenario"]


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_read_like_the_clean_file(form):
    written("data/edges.txt", "a b\n")
    Path("saved.toml").write_bytes(FORMS[form])
    assert resolved("saved.toml") == resolved(written("clean.toml", CLEAN))


@pytest.mark.parametrize("name", ["new", "ties", "raw"])
def test_a_windows_path_is_not_read_as_escapes(name):
    written(f"data/{name}.txt", "a b\n")
    scenario = written("windows.toml", f'[graph]\nfile = "data\\{name}.txt"\n')
    assert answer("inspect", scenario)["graph"] == {"nodes": 2, "edges": 1}


def test_an_empty_file_is_pointed_out():
    assert "empty.toml sets nothing" in call("inspect", written("empty.toml", "# nothing\n")).stderr


@pytest.mark.parametrize(
    "text",
    ["graph.file = 'e.txt'", "[sweep]\n'graph.file' = ['e.txt']", "[sweep]\ngraph = [{file = 'e.txt'}]"],
)
def test_paths_are_relative_to_where_they_are_written(text):
    written("study/e.txt", "a b\n")
    written("e.txt", "a b\nb c\n")
    scenario = written("study/s.toml", text)
    assert answer("inspect", scenario)["graph"]["edges"] == 1
    assert answer("inspect", scenario, "--graph", "e.txt")["graph"]["edges"] == 2
    assert answer("inspect", scenario, "--set", "graph.file=e.txt")["graph"]["edges"] == 2


def test_flags_win_over_set_and_set_over_the_file():
    assert resolved(WORKED)["budget"] == 4
    assert resolved(WORKED, "--set", "budget=5", "--set", "budget=6")["budget"] == 6
    assert resolved(WORKED, "--budget", 0, "--set", "budget=5")["budget"] == 0
    assert resolved(WORKED, "--seed", 0, "--set", "seed=5")["seed"] == 0
    assert resolved(WORKED, "--set", "agents={share=0.5}")["agents"] == {"capacity": 3, "share": 0.5}


def test_another_network_replaces_a_generator_and_its_arguments():
    scenario = written("s.toml", "[graph]\ngenerator = 'path'\nn = 9\n")
    assert answer("inspect", scenario, "--set", "graph.n=3")["graph"]["nodes"] == 3
    assert answer("inspect", scenario, "--graph", written("e.txt", "a b\n"))["graph"]["nodes"] == 2


def test_a_setting_takes_its_key_out_of_the_sweep():
    scenario = written("s.toml", WORKED.read_text() + "[sweep]\nbudget = [1, 2]\nagents.capacity = [1, 2]\n")
    run = "run", scenario, "--trials", 1
    cells = answer(*run, "--budget", 3)["cells"]
    assert [(c["budget"], c["settings"]) for c in cells] == [(3, {"agents.capacity": k}) for k in (1, 2)]
    assert answer(*run, "--set", "sweep={}")["budget"] == 4
    solved = call("solve", scenario, "--json")
    assert json.loads(solved.stdout)["value"] == 10
    assert "Only run goes through a [sweep]" in solved.stderr


def test_a_policy_picked_by_its_label_keeps_its_options():
    scenario = written("s.toml", "policies = ['li', {name='li', label='strict', alpha=0.8}]")
    assert resolved(scenario, "--set", "policies=strict")["policies"] == [
        {"name": "li", "label": "strict", "alpha": 0.8}
    ]
    assert resolved(scenario, "--set", "policies.0.alpha=0.1")["policies"][0]["alpha"] == 0.1


VALID = {
    "budget": 3,
    "seed": 1,
    "policies": ["combined", {"name": "li", "label": "strict", "alpha": 0.8, "exact": True}],
    "graph": {"edges": [["a", "b", 1], ["b", "c", 0]], "weights": {"a": 2}, "directed": True},
    "model": {"spread": "ic", "probability": "file", "tries": [1, 2]},
    "agents": {"capacity": 2, "names": ["a", "b"], "capacities": {"a": 1}},
    "arrivals": {"order": ["b", "a"]},
    "delays": {"distribution": "weibull", "mean": 0.1, "shape": 2, "timing": "live"},
    "players": [{"name": "red", "budget": 2, "capacity": 1, "policy": "li"}, {"name": "blue"}],
    "solve": {"method": "greedy", "steps": 5, "seconds": 100},
    "sweep": {"seed": [2], "agents.capacity": [1]},
}
STRANGE = [
    *(None, True, 0, 1, -1, 0.5, 7, 2**63, -(2**63), 10**400, 1e300, 1e-300, float("nan"), float("inf")),
    *(
        "",
        "a",
        "lt",
        "fixed",
        "python",
        "python:f",
        "own.py:f",
        "\0",
        "\udcff",
        "0.5",
        datetime.date(2024, 1, 1),
    ),
    *([], [[]], [None], [0], ["a"], [{}], [["a", "a"]], {}, {"a": 1}, {1: 2}, {"name": "li"}, {"file": "no"}),
]
KEYS = ["file", "nodes", "generator", "column", "share", "python", "format", "label", "name", "", "a.b", 5]


def places(tree):
    for key in list(tree) if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from places(tree[key])


def mutated(rng):
    scenario = copy.deepcopy(VALID)
    for key in rng.sample(["arrivals", "players", "sweep"], rng.randint(0, 3)):
        del scenario[key]
    for _ in range(rng.randint(1, 2)):
        table, key = rng.choice(list(places(scenario)))
        if rng.random() < 0.15:
            del table[key]
        else:
            key = rng.choice(KEYS) if isinstance(table, dict) and rng.random() < 0.2 else key
            table[key] = copy.deepcopy(rng.choice(STRANGE))
    return scenario


@pytest.mark.filterwarnings("ignore:The mean delay outlasts")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(2))
def test_any_mutated_scenario_gives_a_result_or_an_input_error(seed):
    rng, results = random.Random(seed), 0
    for _ in range(150):
        scenario = mutated(rng)
        try:
            result = streamsim.run(scenario, trials=2, sampling={"precision": 0.2}, jobs=1)
        except streamsim.InputError:
            continue
        except Exception as error:
            error.add_note(ascii(scenario))
            raise
        results += 1
        json.dumps(result.to_dict(), allow_nan=False)
        assert str(streamsim.run(resume=True, log=result.log)) == str(result)
    assert results > 10


@pytest.mark.parametrize(
    ("settings", "joins"),
    [
        ({}, False),
        ({"arrivals": {"pattern": "best-first"}}, False),
        ({"arrivals": {"turnout": 0.5}}, True),
        ({"arrivals": {"order": ["Valjean"]}}, True),
        ({"agents": {"cost": 2}}, True),
        ({"sweep": {"arrivals.turnout": [0.2, 0.4]}}, True),
    ],
)
def test_planned_joins_the_default_policies_outside_the_papers_setting(settings, joins):
    labels = [entry["label"] for entry in streamsim.inspect(**settings).scenario["policies"]]
    assert labels == ["li", "secretary", "combined", "paced", *["planned"] * joins]


def test_an_option_of_a_default_policy_is_set_by_its_label():
    scenario = streamsim.inspect(**{"policies.li.alpha": 0.3, "agents.cost": 2}).scenario
    assert [(entry["label"], entry.get("alpha")) for entry in scenario["policies"]][::4] == [
        ("li", 0.3),
        ("planned", None),
    ]
