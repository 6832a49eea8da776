"""Each row of cases/CASES.tsv: a small file, the flags for `inspect`, and what must come of it."""

import csv
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from cli.support import answer, call
from network.support import saved

from streamsim.errors import InputError
from streamsim.network import GraphOptions, read_network
from streamsim.scenario.networks import GraphSection

GUESSES = [
    "ends._by_position",
    "ends._by_title",
    "formats._told_format",
    "formats.is_an_adjacency_list",
    "formats.edge_list.layout.find_start",
    "formats.matrix.find_top",
    "formats.matrix.shape._Sample.evident_format",
    "formats.rows.evident_separator",
]
FOLDER = Path(__file__).parent / "cases"
CASES = list(csv.DictReader((FOLDER / "CASES.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.fixture(autouse=True)
def in_the_folder(scratch_folder, monkeypatch):
    monkeypatch.chdir(FOLDER)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["what it is"])
def test_case(case):
    done = call("inspect", "--graph", case["graph"], *case["flags"].split(), "--json")
    outcome, _, detail = case["outcome"].partition(": ")
    if outcome == "tell":
        assert detail in (done.stderr if done.exit_code else " ".join(json.loads(done.stdout)["notes"]))
    elif done.exit_code:
        assert (done.exit_code, outcome.endswith("or ask")) == (2, True), done.stderr
        assert re.search(r"--set '?(graph|arrivals)\.\w+=", done.stderr)
    elif outcome.startswith("order"):
        assert json.loads(done.stdout)["first_agents"] == detail.split()
    else:
        assert json.loads(done.stdout)["graph"] == {"nodes": int(case["nodes"]), "edges": int(case["edges"])}


@pytest.mark.parametrize(
    ("graph", "setting", "edges"),
    [
        ("two-mode-bare.txt", "graph.format=two-mode", 9),
        ("adjacency-even.txt", "graph.format=adjacency", 18),
        ("contacts.tsv", "graph.ends=[2,3]", 6),
        ("all-pairs.csv", 'graph.tie="tie"', 5),
        ("all-pairs.csv", "graph.tie=false", 12),
    ],
)
def test_the_setting_settles_it(graph, setting, edges):
    assert answer("inspect", "--graph", graph, "--set", setting)["graph"]["edges"] == edges


def read_again(path, network, values=None):
    """Under the settings of its reading, which must be JSON and valid keys."""
    section = GraphSection(file=str(path), **json.loads(json.dumps(network.reading)))
    return read_network(path, replace(section.options(), values=values))


@pytest.mark.parametrize("values", [None, "probability", "strength"])
@pytest.mark.parametrize("name", sorted({case["graph"] for case in CASES}))
def test_the_reading_reads_a_file_again_with_no_inference(name, values, monkeypatch):
    try:
        network = read_network(FOLDER / name, GraphOptions(values=values))
    except InputError:
        assert values or name in (
            "all-pairs.csv",
            "names-with-spaces.edgelist",
            "r-missing.csv",
            "two-mode-bare.txt",
        )
        return
    for guess in GUESSES:
        monkeypatch.delattr(f"streamsim.network.{guess}")
    again = read_again(FOLDER / name, network, values)
    assert (again.fingerprint, again.directed) == (network.fingerprint, network.directed)


@pytest.mark.parametrize(
    "text",
    [
        "Our club\n\nann bob\nbob cy\n",
        "5 2\n0 1 0.5\n1 2 0.5\n",
        "5\n2\n0 1\n1 2\n",
        "3 2\nfrom to\n1 2\n2 3\n",
        "7 9\n1 2\n2 3\n",
        "sep=;\n0;1\nann;bob\n",
        ",0,1,2\n0,ann,bob,3\n1,bob,cy,1\n",
        "# target source type\n1 2 Undirected\n2 3 Directed\n",
        "# Undirected graph\n# Edges: 2\n1 2\n2 3\n",
        "Roads\nfrom,to,length\n,,km\na,b,3\nb,c,4\n",
        "a -- b\nb -- c\n",
        "b <- a\nc <- b\n",
        "Who asks whom\n;a;b\na;;0,5\nb;1;\n",
        "id,e1,e2,e3\n1,1,0,0\n2,0,1,1\n3,0,0,1\n4,1,0,0\n",
        'Date,From,To\n2024-01-01,a,"b; c"\n2024-01-02,b,c\n',
        "a: b, c\nb:\nc: a\n",
        "Id,Label\n1,Ann\n2,Bob\n",
        "Zoë,René\n".encode("cp1252"),
    ],
)
def test_the_reading_covers_titles_count_lines_and_the_like(text, tmp_path):
    network = read_network(path := saved(text, tmp_path / "network"))
    assert read_again(path, network).fingerprint == network.fingerprint


def test_inspect_shows_what_was_understood():
    arrivals = "arrivals.file=arrivals-spaced-zone.csv"
    assert "a at 2024-01-05T08:00:00Z" in call("inspect", "--graph", "abc.csv", "--set", arrivals).stdout
    turned = [
        "--graph",
        "matrix-labelled.csv",
        "--set",
        "model.probability=file",
        "--set",
        "graph.reverse=true",
    ]
    assert "ben -> ada, value 0.5" in call("inspect", *turned).stdout
    assert "Warning: influence runs from 'follower'" in call("inspect", "--graph", "follows.csv").stdout
