"""Each window is decided on the ties formed before it, and scored on those formed by its end."""

import json
import random
from pathlib import Path

import pytest
from verify.support import command, records_in

import streamsim
from streamsim import InputError

MESSAGES = """sender,receiver,day
ann,bo,1
ann,cy,2
bo,cy,3
ann,di,11
eve,ann,12
eve,fay,13
eve,gus,35
gus,hal,36
"""
POLICIES = ["planned", "followers", "paced", "li", "random"]


def walk(ties="messages.csv", arrivals=None, **settings):
    span = {
        "file": "messages.csv",
        "columns": [1, 3],
        "start": 0,
        "end": 40,
        "windows": 4,
        "walk_forward": True,
    }
    settings = {"trials": 1, "jobs": 1, "budget": 3, "sampling": {"precision": 0.05}, **settings}
    return streamsim.run(ties, arrivals=span | (arrivals or {}), **settings)


def lines_of(result, window, *events):
    records, inside = [], False
    for record in records_in(result.log):
        inside = record["settings"]["window"] == window if record["event"] == "cell" else inside
        if inside and record["event"] in events:
            records.append({key: value for key, value in record.items() if key != "check"})
    assert records
    return records


def random_rows(rng, first, last, count=40, people=25):
    names = [rng.choice([str(number), f"p{number}"]) for number in range(people)]
    return [(*rng.sample(names, 2), rng.randrange(first, last)) for _ in range(count)]


def write(name, rows):
    Path(name).write_text("sender,receiver,day\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


@pytest.fixture(autouse=True)
def messages(scratch_folder):
    Path("messages.csv").write_text(MESSAGES)


def test_a_small_log_worked_by_hand():
    told = []

    @streamsim.informed
    def one_each(desk):
        told.append((desk.agent_count, desk.pool))
        while offer := (yield desk.next_offer()):
            desk.fund(offer, 1)

    second, fourth = walk(policies=[one_each], model={"probability": 1}).cells
    assert told == [(2, ["ann", "bo", "cy"]), (2, ["ann", "bo", "cy", "di", "eve", "fay"])]
    assert [(cell.settings, cell.strangers) for cell in (second, fourth)] == [
        ({"window": 2}, 1),
        ({"window": 4}, 1),
    ]
    scores = [cell.policies["one_each"] for cell in (second, fourth)]
    assert [figure for it in scores for figure in (it.promised, it.value)] == pytest.approx([4, 6, 7, 8])
    assert (second.optimum.value, fourth.optimum.value) == pytest.approx((6, 8))


@pytest.mark.parametrize("seed", range(4))
def test_no_later_row_changes_a_window(seed):
    rng = random.Random(seed)
    early = random_rows(rng, 0, 20)
    rule = [
        {},
        {"agents": {"cost": {"base": 0.5, "per_edge": 0.25}}},
        {"model": {"probability": "share"}},
        {"model": {"probability": "trivalency"}},
    ]
    seen = []
    for later in ([], random_rows(rng, 20, 40, people=40)):
        write("messages.csv", later[::2] + early + later[1::2])
        result = walk(policies=POLICIES, **rule[seed])
        seen.append(lines_of(result, 2, "optimum", "decision", "note", "outcome"))
    assert seen[0] == seen[1]


@pytest.mark.parametrize("seed", range(4))
def test_no_tie_formed_within_a_window_changes_a_decision_in_it(seed):
    rng = random.Random(seed)
    past = random_rows(rng, 0, 10)
    write("messages.csv", past + random_rows(rng, 10, 20, people=35))
    decisions, values = [], []
    for _ in range(2):
        write("ties.csv", past + random_rows(rng, 10, 20, people=45))
        result = walk("ties.csv", graph={"time": "day"}, policies=POLICIES)
        decisions.append(lines_of(result, 2, "decision", "note"))
        values.append([score.value for score in result.cells[0].policies.values()])
    assert decisions[0] == decisions[1]
    assert values[0] != values[1]


def test_it_sweeps_resumes_replays_and_reports():
    write("messages.csv", random_rows(random.Random(1), 0, 40, 90, 40))
    sweep = {"truth.model.probability": [0.05, 0.5]}
    result = walk(policies=["planned", "paced"], trials=2, sweep=sweep, log="log.jsonl")
    assert [one.cells for one in result.overall] == [3, 3]
    lines = Path("log.jsonl").read_bytes().splitlines(keepends=True)
    Path("cut.jsonl").write_bytes(b"".join(lines[: len(lines) // 3]))
    assert streamsim.run(log="cut.jsonl", resume=True, jobs=1).rows() == result.rows()
    assert Path("cut.jsonl").read_bytes() == Path("log.jsonl").read_bytes()
    streamsim.write_report(result, "page.html")
    for _ in ("from the file", "from the log's copies"):
        replayed = streamsim.replay("cut.jsonl", jobs=1)
        assert (replayed.fault, replayed.recomputed, replayed.result.rows()) == (None, True, result.rows())
        Path("messages.csv").unlink(missing_ok=True)


def test_players_race_on_the_ties_formed_by_the_end():
    players = [{"name": "red", "policy": "first-come"}, {"name": "blue", "policy": "followers"}]
    result = walk(players=players, model={"probability": 1}, agents={"capacity": 1})
    assert [cell.welfare.value for cell in result.cells] == [6, 8]
    assert "won through eve" in streamsim.write_report(result, "page.html").read_text(encoding="utf-8")
    assert streamsim.replay(result).verified


def test_listed_agents_keep_their_prices_and_join_the_pool_once_they_are_known():
    Path("fees.csv").write_text("agent,fee\nann,2\nbo,1\neve,0.5\ngus,0.25\nnever tied,9\n")
    result = walk(policies=["first-come"], agents={"file": "fees.csv", "cost": "file", "capacity": 1})
    assert [(r["agent"], r["paid"]) for r in lines_of(result, 2, "decision")] == [("ann", 2), ("eve", 0.5)]
    assert [heading["pool"]["agents"] for heading in lines_of(result, 2, "cell")] == [["ann", "bo"]]
    assert streamsim.replay(result).verified


def test_a_weight_counts_once_its_node_is_in_the_network():
    settings = {"graph": {"weights": {"hal": 10}}, "model": {"probability": 1}, "agents": {"capacity": 1}}
    scores = [cell.policies["first-come"] for cell in walk(policies=["first-come"], **settings).cells]
    assert [it for score in scores for it in (score.promised, score.value)] == pytest.approx([4, 6, 7, 17])


def test_strangers_can_be_skipped():
    result = walk(arrivals={"unknown": "skip"}, policies=["first-come"])
    assert [(cell.agents, cell.strangers) for cell in result.cells] == [(1, 0), (1, 0)]
    assert streamsim.replay(result).verified


def test_skipping_those_who_are_not_listed_keeps_a_listed_stranger():
    result = walk(
        arrivals={"unknown": "skip"}, agents={"names": ["ann", "eve", "evee"]}, policies=["first-come"]
    )
    assert [(cell.agents, cell.strangers) for cell in result.cells] == [(2, 1), (1, 0)]
    assert any("in no network and no arrivals so far: evee" in note for note in result.notes)


def test_ties_with_dates_meet_arrivals_in_unix_time():
    Path("ties.csv").write_text("source,target,day\na,b,2024-01-01\nb,c,2024-01-03\n")
    Path("came.csv").write_text("agent,time\na,1704067200\nb,1704326400\n")
    span = {"file": "came.csv", "windows": 2, "walk_forward": True}
    found = streamsim.inspect("ties.csv", graph={"time": "day"}, arrivals=span)
    assert (found.graph["edges"], found.truth["graph"]["edges"]) == (1, 2)
    with pytest.raises(InputError, match=r"ties\.csv are of another kind than those in .*messages\.csv"):
        walk("ties.csv", graph={"time": "day"})


def test_the_flag_and_the_note_on_seeing_the_future():
    words = [
        "run",
        "--graph",
        "messages.csv",
        "--arrivals",
        "messages.csv",
        "--windows",
        3,
        "--trials",
        1,
        "--json",
    ]
    plain, walking = (json.loads(command(*words, *flag).stdout) for flag in ([], ["--walk-forward"]))
    assert any("sees the future" in note and "--walk-forward" in note for note in plain["notes"])
    assert not any("sees the future" in note for note in walking["notes"])
    assert [cell["strangers"] for cell in walking["cells"]] == [0, 1]


@pytest.mark.parametrize(
    ("settings", "refusal"),
    [
        ({"arrivals": {"windows": 1}}, "two windows"),
        ({"ties": None}, "name their column in graph.time"),
        ({"agents": {"share": 0.5}}, "not yet known"),
        ({"arrivals": {"end": 10, "windows": 2}}, "nothing to play"),
    ],
)
def test_what_cannot_walk_forward_says_why(settings, refusal):
    with pytest.raises(InputError, match=refusal):
        walk(**settings)


def test_planned_keeps_money_for_strangers_before_the_first_has_come():
    """One unit on the hub reaches nearly all who are known, so further ones add far less than a stranger."""
    past = [f"{ends},{n}" for n in range(1, 13) for ends in (f"hub,old{n}", f"old{n},hub")]
    newcomers = [f"new{n},hub,{110 + 8 * n}" for n in range(10)]
    Path("log.csv").write_text("\n".join(["from,to,time", *past, "hub,old1,101", "old2,hub,102", *newcomers]))
    arrivals = {"file": "log.csv", "end": 200, "windows": 2}
    settings = {"budget": 6, "model": {"probability": 0.9}, "sampling": {"precision": 0.01}, "trials": 3}
    (window,) = walk("log.csv", arrivals, policies=["planned"], **settings).cells
    for trial in range(3):
        funded = window.trial(trial).allocations["planned"]
        assert sum(name.startswith("new") for name in funded) >= 4
