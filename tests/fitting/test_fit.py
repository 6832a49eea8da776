"""`fit` as users meet it: its tables, its files, its result as a source, and its page."""

import csv
import json
import random
from datetime import UTC, datetime
from pathlib import Path

import networkx as nx
import pandas as pd
import polars as pl
import pyarrow
import pytest
from fitting.invented import invent
from typer.testing import CliRunner

import streamsim
from streamsim import InputError
from streamsim.cli.app import app
from streamsim.scenario.files import Files
from streamsim.scenario.loading import load
from streamsim.scenario.resolving import resolve_cells

NETWORK, ROWS = invent(1, nodes=100, items=30, kind="hubs", mean=0.06)
TIES = [(int(u), int(v)) for u, v in zip(NETWORK.sources(), NETWORK.targets, strict=True)]
TITLES = ["user", "item", "time"]
QUICK = {"sampling": {"precision": 0.1}, "jobs": 1}
AWKWARD = [
    "=1+1",
    "'=x",
    "-5",
    "@ann",
    "#tag",
    'say "hi"',
    "a,b",
    "a;b",
    "007",
    "1.0",
    "NA",
    "é 李",
    "<b>x</b>",
]
AWKWARD += ["source", "Total", "% y", "{z}", "a\tb", "a\u200cb"]


def write(name, header, rows, **dialect):
    with open(name, "w", encoding="utf-8", newline="") as file:
        csv.writer(file, **dialect).writerows([header, *rows] if header else rows)
    return name


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def network_of(source):
    return Files().network(load(source, {}))


def edges_of(network):
    ends = ([network.names[node] for node in nodes] for nodes in (network.sources(), network.targets))
    values = [None] * network.edges if network.values is None else network.values
    return dict(zip(zip(*ends, strict=True), values, strict=True))


@pytest.fixture(scope="module")
def fit():
    return streamsim.fit(TIES, actions=ROWS)


@pytest.fixture
def files():
    ties, actions = write("ties.csv", ["source", "target"], TIES), write("shares.csv", TITLES, ROWS)
    return ["--graph", ties, "--actions", actions]


def dated(time):
    return datetime.fromtimestamp(time, UTC)


FRAME = pd.DataFrame(ROWS, columns=TITLES)
TABLES = {
    "no header": lambda: write("a.txt", None, ROWS, delimiter=" "),
    "shuffled": lambda: write("a.csv", TITLES, random.Random(1).sample(ROWS, len(ROWS))),
    "repeats": lambda: write("a.csv", TITLES, ROWS + [(u, i, t + 1) for u, i, t in ROWS[:9]]),
    "other titles": lambda: write("a.csv", ["when", "thing", "who"], [(dated(t), i, u) for u, i, t in ROWS]),
    "milliseconds": lambda: [(u, i, 1000 * t) for u, i, t in ROWS],
    "date and time": lambda: write(
        "a.csv",
        ["user_id", "post_id", "date", "time", "likes"],
        [(u, i, dated(t).date(), dated(t).time(), 1) for u, i, t in ROWS],
    ),
    "stated": lambda: {
        "file": write("a.csv", ["n", "c", "b", "a"], [(0, t, i, u) for u, i, t in ROWS]),
        "columns": ["a", 3, "c"],
    },
    "no header, time first": lambda: write("a.csv", None, [(dated(t), u, i) for u, i, t in ROWS]),
    "no header, time second": lambda: write("a.csv", None, [(u, t, i) for u, i, t in ROWS]),
    "no header, time in words": lambda: [(u, i, dated(t).strftime("%d %b %Y %X")) for u, i, t in ROWS],
    "spaces in the time": lambda: (
        Path("a.txt").write_text("".join(f"{u} {i} {dated(t):%F %T}\n" for u, i, t in ROWS)) and "a.txt"
    ),
    "ratings": lambda: write("a.txt", None, [(u, i, 1 + u % 5, t) for u, i, t in ROWS], delimiter="\t"),
    "time left over": lambda: write("a.csv", ["z", "sku", "customer"], [(t, i, u) for u, i, t in ROWS]),
    "time format": lambda: {
        "file": [(i, dated(t).strftime("%j|%S|%M|%H|%Y"), u) for u, i, t in ROWS],
        "columns": [3, 1, 2],
        "time_format": "%j|%S|%M|%H|%Y",
    },
    "zones": lambda: {
        "file": [
            (u, i, f"{dated(t + 3600 * (u % 2)):%F %T} {'XST' if u % 2 else 'UTC'}") for u, i, t in ROWS
        ],
        "zones": {"XST": "+01:00"},
    },
    "pandas, stated": lambda: {"file": FRAME.set_axis([*"bac"], axis=1), "columns": ["b", "a", "c"]},
    "pandas": lambda: FRAME.assign(time=pd.to_datetime(FRAME.time, unit="s")).sample(frac=1, random_state=1),
    "pandas, untitled": lambda: pd.DataFrame(ROWS),
    "pandas, indexed": lambda: FRAME.set_index("user"),
    "polars": lambda: pl.DataFrame(ROWS, TITLES, orient="row").with_columns(pl.from_epoch("time")),
    "pyarrow": lambda: pyarrow.Table.from_pandas(FRAME),
    "parquet": lambda: FRAME.to_parquet("a.parquet") or "a.parquet",
    "array": FRAME.to_numpy,
}


@pytest.mark.parametrize("kind", TABLES)
def test_every_form_of_the_table_gives_the_same_fit(fit, kind):
    other = streamsim.fit(TIES, actions=TABLES[kind]())
    assert other.to_dict() | {"notes": []} == fit.to_dict() | {"notes": []}


def test_names_tell_the_users_from_the_items(fit):
    ties, rows = [(f"u{u}", f"u{v}") for u, v in TIES], [(i, f"u{u}", t) for u, i, t in ROWS]
    assert streamsim.fit(ties, actions=rows).mean_probability == pytest.approx(fit.mean_probability, rel=0.01)


@pytest.mark.parametrize("stray", [200_000_000, 4_000_000_000])
def test_a_stray_date_does_not_stretch_the_delay(fit, stray):
    other = streamsim.fit(TIES, actions=[*ROWS, (99, "stray", stray)])
    assert other.mean_delay == pytest.approx(fit.mean_delay, rel=0.1)


def test_users_who_are_not_in_the_network_are_counted_and_noted(fit):
    other = streamsim.fit(TIES, actions=[*ROWS, ("zoe", 0, ROWS[3][2]), ("yan", "new", ROWS[3][2])])
    assert (other.users, other.items, other.graph) == (fit.users + 2, fit.items + 1, fit.graph)
    assert any("lacks 2 users" in note for note in other.notes)


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        (None, "--actions"),
        (ROWS[:20], "too small"),
        ([(user, item, 5) for user, item, _ in ROWS], "0 actions later"),
        ([row[:2] for row in ROWS], "fewer than 3 columns"),
        ([(f"x{user}", item, time) for user, item, time in ROWS], "no user is in the network"),
        ([*ROWS, (1, None, 5)], "The table of actions, line .*the item is missing"),
        ([*ROWS, (1, 1, "soon")], "'soon' is not a time"),
        (FRAME.assign(a=1).rename(columns={"item": "b"}), "which column is which"),
        ([*ROWS, (1, 1, None)], "the time is missing. Give one"),
        ([(u, i, 3, t % 10**6) for u, i, t in ROWS], "which column is which. The columns are 1 .* the item"),
        (FRAME[:0], "no action with a time"),
        (7, "no table of actions"),
        ({"file": "a.csv", "holdout": 1}, "holdout must be below 1"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_bad_actions_are_refused(actions, message):
    with pytest.raises(InputError, match=message):
        streamsim.fit(TIES, actions=actions)


def test_the_command_prints_the_contract_and_saves_a_scenario(fit, files):
    done = invoke("fit", *files, "--out", "out/fitted.toml", "--json")
    assert json.loads(done.stdout) | {"notes": []} == fit.to_dict() | {"notes": []}
    assert fit.to_dict().keys() == {
        *("actions", "items", "users", "graph", "notes", "mean_probability", "mean_delay"),
        *("social_share", "held_out", "shuffled", "evidence"),
    }
    table = pd.read_csv("out/fitted.csv")
    assert list(table) == ["source", "target", "probability", "low", "high", "delay", "exposures"]
    assert (table.probability.mean(), table.delay.mean()) == pytest.approx(
        (fit.mean_probability, fit.mean_delay)
    )
    assert ((table.low < table.probability) & (table.probability < table.high)).all()
    when = {(user, item): time for user, item, time in ROWS}
    assert table.exposures.tolist() == [
        sum(when.get((v, item), 1e99) > time for user, item, time in ROWS if user == u) for u, v in TIES
    ]
    assert network_of("out/fitted.toml").fingerprint == network_of(fit).fingerprint


@pytest.mark.parametrize("name", ["fitted.toml", "fitted.csv", "fit.html"])
def test_no_file_is_overwritten(files, name):
    Path(name).write_text("mine")
    done = invoke("fit", *files, "--out", "fitted.toml", "--report", "fit.html")
    assert (done.exit_code, Path(name).read_text()) == (2, "mine")
    assert [path.name for path in Path().glob("fit*")] == [name]


def test_awkward_names_lone_nodes_and_weights_survive_and_stay_text():
    names = dict(enumerate(sorted(AWKWARD, key=lambda name: name[0] != "<")))  # node 0 is a hub
    graph = nx.relabel_nodes(nx.DiGraph(TIES), names)
    graph.add_nodes_from(["+alone", "alone"])
    rows = [(names.get(user, user), item, time) for user, item, time in ROWS]
    fit = streamsim.fit(graph, actions=rows, **{"graph.weights": {"=1+1": 2.5, "alone": 0}})
    assert not any("lacks" in note for note in fit.notes)
    fit.save("f.toml")
    saved = network_of("f.toml")
    assert (saved.names, saved.fingerprint) == (network_of(fit).names, network_of(fit).fingerprint)
    assert (saved.nodes, saved.weights.sum()) == (102, 102.5)
    for name in ("f.csv", "f-nodes.csv"):
        cells = [cell for row in csv.reader(Path(name).read_text("utf-8-sig").splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    page = streamsim.write_report(fit, "f.html").read_text("utf-8")
    assert ("<b>x" in page, "&lt;b&gt;x" in page) == (False, True)


def test_the_saved_scenario_keeps_the_other_settings_and_their_files(files):
    write("agents.csv", ["agent", "cost"], [(1, 2), (2, 3), (3, 1)])
    Path("s.toml").write_text(
        'budget = 4\npolicies = ["li"]\n[graph]\nfile = "ties.csv"\n[model]\nprobability = 0.5\ntries = [2]\n'
        '[agents]\nfile = "agents.csv"\ncost = "file"\n[actions]\nfile = "shares.csv"\n'
        '[sweep]\nbudget = [3, 4]\n"model.probability" = [0.1, 0.2]\n'
    )
    assert "does not go through model.probability" in invoke("fit", "s.toml", "--out", "a/b/f.toml").stdout
    scenario = load("a/b/f.toml", {}).scenario
    assert (scenario.budget, scenario.model.tries, scenario.sweep) == (4, [2], {"budget": [3, 4]})
    assert (scenario.model.probability, streamsim.inspect("a/b/f.toml").agents) == ("file", 3)
    assert "Only fit reads [actions]" in invoke("inspect", "s.toml").stderr
    assert "actions" not in streamsim.inspect("s.toml").scenario


SPELLINGS = {
    "unix": (int, {}),
    "dates": (lambda time: f"{dated(time):%F %T}", {}),
    "own format": (lambda time: f"{dated(time):%j|%H|%Y}", {"time_format": "%j|%H|%Y", "columns": [1, 3]}),
    "days": (lambda time: round((time - ROWS[0][2]) / 86_400, 2), {"columns": [1, 3]}),
}


@pytest.mark.parametrize("kind", SPELLINGS)
def test_a_fit_of_a_message_log_walks_forward_on_the_same_ties_as_the_log(kind):
    (spelled, reading), rng = SPELLINGS[kind], random.Random(1)
    names = {0: "@ann"}  # which is saved with a guard in front
    sent = [(*rng.choice(TIES), spelled(ROWS[0][2] + 3600 * rng.randrange(5000))) for _ in range(400)]
    write("log.csv", ["from", "to", "when"], [(names.get(u, u), names.get(v, v), t) for u, v, t in sent])
    arrivals = {"file": "log.csv", "windows": 3, "walk_forward": True, **reading}
    graph = {"file": "log.csv", "directed": False, "reverse": True, "weights": {"@ann": 2}}
    rows = [(names.get(user, user), item, time) for user, item, time in ROWS]
    fit = streamsim.fit(graph=graph, actions=rows, **({"arrivals": arrivals} if reading else {}))
    fit.save("f.toml")
    own = resolve_cells(load("f.toml", {} if reading else {"arrivals": arrivals}))
    plain = resolve_cells(load(None, {"graph": graph, "arrivals": arrivals}))
    whole = edges_of(network_of(fit))
    for ours, theirs in zip(own[1:], plain[1:], strict=True):
        assert ours.known.names == theirs.known.names
        assert edges_of(ours.known) == {edge: whole[edge] for edge in edges_of(theirs.known)}
        assert edges_of(ours.truth.network).keys() == edges_of(theirs.truth.network).keys()
        assert sum("knowledge of later actions" in note for note in ours.notes) == 1
    assert own[1].known.edges < own[2].known.edges < len(whole)
    with pytest.raises(InputError, match="run the saved fit"):
        streamsim.run(fit, arrivals=arrivals)


def test_a_scenario_says_whether_it_is_fitted_and_on_what_evidence(fit, files):
    fit.save("f.toml")
    for source in (fit, "f.toml"):
        scenario = load(source, {}).scenario
        assert (scenario.fitted, scenario.graph.evidence) == (True, fit.evidence)
        assert not load(source, {"model.probability": 0.1}).scenario.fitted
        assert not load(source, {"graph.file": "ties.csv"}).scenario.fitted


def test_a_fit_is_a_source_like_its_saved_scenario(fit):
    fit.save("f.toml")
    players = [{"name": "red", "budget": 2}, {"name": "blue", "budget": 2}]
    own, saved = (streamsim.run(source, players=players, trials=3, **QUICK) for source in (fit, "f.toml"))
    assert own.welfare == saved.welfare
    assert streamsim.replay(own.log, graph=fit, jobs=1).recomputed
    with pytest.warns(RuntimeWarning, match="outlasts the stream"):
        streamsim.inspect(fit, players=players, delays={"timing": "live"})
    with pytest.raises(InputError, match="Save the fit"):
        streamsim.solve(fit, truth={"graph": {"column": "low"}})
    with streamsim.Campaign(fit, log="live.jsonl", policy="first-come", expect=5, **QUICK) as campaign:
        campaign.decide(3)
    assert streamsim.replay("live.jsonl", jobs=1).verified


def test_the_log_of_a_run_on_a_large_fit_replays_by_itself():
    fit = streamsim.fit([*TIES, *((0, node) for node in range(100, 500))], actions=ROWS)
    replay = streamsim.replay(streamsim.run(fit, trials=2, policies=["li"], **QUICK).log, jobs=1)
    assert (replay.verified, replay.unchecked) == (True, [])


@pytest.mark.parametrize("saved", [False, True])
def test_the_delay_is_a_setting_like_any_other(fit, saved):
    source = fit.save("f.toml") or "f.toml" if saved else fit
    bids = {"allocation": {"red": {0: 2}, "blue": {1: 2}}, "runs": 50, "jobs": 1}
    assert load(source, {}).scenario.delays.mean == fit.mean_delay
    players = [{"name": "red", "budget": 9, "policy": "first-come"}]
    race = streamsim.run(source, players=players, trials=1, delays={"mean": 1e-3}, **QUICK).trial(0)
    assert 1 < race.activations[-1].time < 2
    truth = {"graph": write("true.csv", ["source", "target", "probability"], [(*e, 0) for e in TIES])}
    assert streamsim.spread(source, truth=truth, **bids).value == 2


def test_a_true_network_is_kept_with_a_note_that_its_defaults_change(files):
    fit = streamsim.fit(TIES, actions=ROWS, truth={"graph": "ties.csv", "model": {"probability": 0}})
    assert any(note.startswith("truth.graph now takes") for note in fit.notes)
    fit.save("f.toml")
    assert streamsim.spread("f.toml", allocation={0: 1}, runs=10, jobs=1).value == 1


def test_a_live_race_keeps_its_own_delays():
    fit = streamsim.fit(TIES, actions=ROWS, delays={"timing": "live", "mean": 0.2})
    fit.save("f.toml")
    assert (network_of("f.toml").delays, load("f.toml", {}).scenario.delays.mean) == (None, 0.2)


def test_the_page_gives_the_verdict_and_the_limits(fit):
    page = streamsim.write_report(fit, "fit.html").read_text("utf-8")
    for part in (
        str(fit).splitlines()[0],
        "no experiment",
        "what money buys",
        "most influential",
        "Observed",
    ):
        assert part in page
    with pytest.raises(InputError, match=r"\.html"):
        streamsim.write_report(fit, "fit.pdf")


def test_the_example_shows_its_influence():
    folder = Path(__file__).parents[2] / "scenarios"
    files = ["--graph", folder / "generated_friends.csv", "--actions", folder / "generated_shares.csv"]
    answer = json.loads(invoke("fit", *files, "--undirected", "--json").stdout)
    assert (answer["evidence"], answer["mean_probability"]) == (True, pytest.approx(0.08, rel=0.15))


def test_a_policy_from_python_stays_with_the_fit_and_is_not_saved():
    def idle(desk):
        yield from ()

    fit = streamsim.fit(TIES, actions=ROWS, policies=[idle], budget=3)
    assert list(streamsim.run(fit, trials=1, log=False, **QUICK).policies) == ["idle"]
    with pytest.warns(RuntimeWarning, match="Python object in policies"):
        fit.save("f.toml")
    assert streamsim.inspect("f.toml").scenario["budget"] == 3
