"""A campaign on the calendar, whose terms change while it runs."""

import csv
import json
import shutil
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import networkx as nx
import pytest
from campaign.support import DATES, DECIDE, EDGES, RESUME, SAMPLES, on, sent, times
from verify.support import command, records_in, saved

import streamsim
from streamsim import Campaign, InputError, replay, status
from streamsim.policies import BUILT_IN

FORMAT_1 = SAMPLES / "format-1"


def test_quotes_cancellations_and_a_top_up():
    events = [
        on(2, "ann", cost=4.25),
        on(3, "bo", cost="$1.50"),
        on(4, "cy"),
        {"cancel": "ann"},
        on(5, "ann"),
    ]
    events += [on(5, "dee", cost=4), {"budget": 12.5}, on(6, "=eve", cost=3), {"close": True}]
    assert [(a.get("units"), a.get("paid", a.get("refund")), a["left"]) for a in sent(events)] == [
        (2, 8.5, 1.5),
        (1, 1.5, 0),
        (0, 0, 0),
        (None, 8.5, 8.5),
        (0, 0, 8.5),
        (2, 8, 0.5),
        (None, None, 3),
        (1, 3, 0),
        (None, None, 0),
    ]
    now = json.loads(command("status", "log", "--json", "--out", "pay.csv").stdout)
    assert [now[key] for key in ("open", "budget", "left", "arrived")] == [False, 12.5, 0, 5]
    assert now["funded"] == {"bo": 1, "dee": 2, "=eve": 1}
    reach = streamsim.spread("edges.csv", allocation=now["funded"])
    assert now["value"] == pytest.approx(reach.value, abs=0.05)
    rows = list(csv.reader(Path("pay.csv").read_text().splitlines()))
    assert rows == [["agent", "units", "paid"], ["bo", "1", "1.5"], ["dee", "2", "8"], ["'=eve", "1", "3"]]
    replayed = replay("log")
    assert (replayed.fault, replayed.result.budget) == (None, 12.5)
    assert replayed.result.policies["first-come"].value == now["value"]
    assert "ann" not in replayed.result.optimum.allocation
    assert "closed for good" in sent([{"budget": 50}], RESUME)[0]["error"]


def test_a_new_deadline_stretches_what_remains_of_the_clock():
    sent([on(3, "ann"), on(6, "bo"), {"until": "2031-01-26"}, on(16, "cy"), on(26, "dee")])
    assert times() == pytest.approx([0.2, 0.5, 0.75, 1], abs=1e-9)
    assert times()[-1] < 1


def test_a_new_count_does_the_same():
    events = [
        {"agent": "ann"},
        {"expect": 5},
        {"agent": "bo"},
        {"agent": "cy"},
        {"expect": 1},
        {"agent": "dee"},
    ]
    sent(events, [*DECIDE, "--expect", "2", "--policy", "first-come"])
    assert times() == [0.25, 0.5 + 0.5 / 8, 0.5 + 1.5 / 8, 0.5 + 1.5 / 8]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"agent": "bo"', "not JSON"),
        ('["bo"]', "no JSON object"),
        ('{"budget": 9, "budget": 20}', "twice"),
        ({"agent": "dea"}, "Did you mean 'dee'"),
        ({"agent": "bo", "cots": 3}, "Did you mean 'cost'"),
        ({"agent": None}, "name of an agent"),
        ({"budget": 20, "expect": 3}, "holds one of"),
        ({"agent": "bo", "again": 1}, "true or false"),
        ({"cancel": "ann", "again": True}, "holds one of"),
        ({"agent": "bo", "id": ""}, "id must be"),
        ({"agent": "bo", "id": [1]}, "id must be"),
        ('{"agent": "bo", "id": "\\ud800"}', "id must be"),
        ('{"agent": "\\ud800"}', "no node"),
        ('{"agent": "bo", "cost": "\\ud800"}', "cost"),
        ({"block": "ann"}, "cancel"),
        ({"block": "nobody"}, "no node"),
        ({"agent": "ann", "again": True}, "funded already"),
        (on(12, "bo"), "past the deadline"),
        ({"agent": "bo", "time": "soon"}, "no time"),
        (on(4, "bo", cost=-1), "0 or more"),
        (on(4, "bo", cost=0.0000001), "six decimals"),
        ('{"budget": NaN}', "no amount"),
        ({"budget": 1.99}, "2 is spent"),
        ({"until": "2031-01-02"}, "cannot be before"),
        ({"expect": 2.5}, "how many agents"),
        ({"cancel": "bo"}, "has not come"),
        ({"close": False}, "only be true"),
    ],
)
def test_a_bad_line_gets_an_error_and_changes_nothing(line, words):
    _, refusal, after = sent([on(3, "ann"), line, on(4, "cy")])
    assert words in refusal["error"]
    assert (after["units"], after["left"], times()) == (2, 6, pytest.approx([0.2, 0.3]))
    assert replay("log").verified


def test_a_campaign_is_open_until_its_deadline_and_times_default_to_now():
    tomorrow = datetime.now(UTC) + timedelta(days=1)
    with Campaign("edges.csv", policy="first-come", until=tomorrow, log="log") as campaign:
        assert campaign.decide("ann").units == 5
        assert (status("log").open, status("log").funded) == (True, {"ann": 5})  # while the log is held
    assert (status("log").open, 0 <= times()[0] < 0.01) == (True, True)
    Campaign(
        "edges.csv", policy="first-come", start=date(2020, 1, 1), until=date(2020, 2, 1), log="past"
    ).close()
    assert not status("past").open
    assert "over since 2020-02-01" in str(status("past"))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--policy", "li"], "--until DATE"),
        (["--policy", "li", "--until", "2020-01-01"], "later --until"),
        (["--policy", "li", "--until", "March"], "no time"),
        (["--policy", "secretary", *DATES], "--expect"),
        (DATES, "--policy planned"),
    ],
)
def test_a_campaign_without_a_clock_that_suits_it_is_refused(flags, words):
    done = command(*DECIDE, *flags, input="")
    assert (done.exit_code, words in done.stderr, Path("log").exists()) == (2, True, False), done.stderr


def test_a_repeat_is_pointed_out_and_too_high_a_count_is_noted():
    done = command(*DECIDE, "--policy", "first-come", "--expect", 9, input="ann\nann\nann")
    assert done.stdout == "ann\t2\t8\n" * 3
    assert done.stderr.count("do not pay her again") == 2
    assert "only 5 agents" in done.stderr


@pytest.mark.parametrize("policy", BUILT_IN)
def test_every_policy_goes_on_after_a_refund_and_a_top_up(policy):
    worths = streamsim.additive({n: [1 + n % 7, 2 + n % 7] for n in range(60)})
    if policy == "followers":
        worths = nx.star_graph(59)
    with Campaign(worths, policy=policy, expect=60, budget=2, log="log") as campaign:
        for agent in range(60):
            decision = campaign.decide(agent, cost=0.5 if agent % 5 == 0 else None)
            if agent == 40:
                campaign.set_budget(30)
            if decision.units and agent < 45:
                campaign.cancel(agent)
    assert status("log").funded or policy in ("secretary", "combined")
    assert replay("log", graph=worths).fault is None
    assert replay("log").fault is None


def test_a_top_up_lifts_capacities_that_the_budget_had_cut():
    with Campaign("edges.csv", policy="first-come", expect=5, budget=1, log="log") as campaign:
        assert campaign.decide("ann").units == 1
        assert campaign.set_budget(20) == 19
        assert campaign.decide("bo").units == 5


@pytest.mark.parametrize(("event", "field"), [("cancel", "refund"), ("cancel", "left"), ("terms", "left")])
def test_replay_checks_the_books_from_the_log_alone(event, field):
    with Campaign(streamsim.additive({"a": 1, "b": 2}), policy="first-come", expect=2, log="log") as campaign:
        campaign.decide("a", cost=2.5)
        campaign.cancel("a")
        campaign.set_budget(7)
    records = records_in("log")
    line = next(number for number, record in enumerate(records) if record["event"] == event)
    records[line][field] += 0.25
    assert replay(saved(records, sealed=True)).line == line + 1


@pytest.mark.parametrize("copy", ["whole", "packed", "beside"])
def test_a_campaign_outlives_its_inputs(copy, monkeypatch):
    if copy != "whole":
        monkeypatch.setattr("streamsim.scenario.copies._DRAWN_NODES", 0)
        monkeypatch.setattr("streamsim.scenario.copies.PACKED_SIZE", 100 * (copy == "packed"))
    Path("fees.csv").write_text("agent,fee\nann,1.5\nbo,2\ncy,0.25\ndee,1\n")
    priced = ["--set", "agents.file=fees.csv", "--set", "agents.cost=file"]
    start = [*DECIDE, *DATES, "--policy", "first-come", *priced]
    sent([on(2, "ann")], start)
    assert Path("log.network.npz").exists() == (copy == "beside")
    Path("edges.csv").write_text(EDGES + "dee,zed\n")
    Path("fees.csv").write_text("agent,fee\nann,9\nbo,9\n")
    done = command(*start, "--resume", "--events", input=json.dumps(on(3, "bo")))
    assert json.loads(done.stdout)["paid"] == 4
    assert done.stderr.count("has changed") == 2
    assert replay("log").recomputed
    Path("moved.csv").write_text(EDGES)
    Path("edges.csv").unlink()
    Path("fees.csv").unlink()
    done = command(*RESUME, "--graph", "moved.csv", "--events", input=json.dumps(on(4, "cy")))
    assert (json.loads(done.stdout)["left"], "The network" in done.stderr) == (2.5, False)
    assert sent([on(5, "dee")], RESUME)[0]["left"] == 0.5
    replayed = replay("log")
    assert (replayed.fault, replayed.recomputed) == (None, True)


def test_a_campaign_of_format_1_takes_arrivals_and_refuses_the_rest():
    shutil.copyfile(FORMAT_1 / "decide.jsonl", "log")
    repeat, refusal = sent([{"agent": "a"}, {"budget": 9}], RESUME)
    assert (repeat["units"], repeat["paid"], repeat["repeat"]) == (3, 3, True)
    assert "format 1" in refusal["error"]
    assert (status("log").funded, status("log").value) == ({"a": 3, "c": 1}, 10)
    assert Path("log").read_bytes() == (FORMAT_1 / "decide.jsonl").read_bytes()


def test_status_refuses_a_run_and_keeps_the_log():
    with pytest.raises(InputError, match="not of a campaign"):
        status(streamsim.run(trials=1, policies=["li"]).log)
    sent([on(2, "ann")])
    assert command("status", "log", "--out", "log").exit_code == 2
    assert status("log").arrived == 1


@pytest.mark.parametrize("refused", [{"cancel": "bo"}, {"budget": 1}])
def test_a_line_refused_at_the_start_of_a_later_day_stays_refused_when_all_is_sent_again(refused):
    monday, tuesday = [on(2, "ann")], [refused, on(3, "bo"), {"cancel": "ann"}]
    sent(monday)
    assert "error" in sent(tuesday, RESUME)[0]
    before = status("log").to_dict()
    assert "error" in sent(monday + tuesday, RESUME)[1]
    assert status("log").to_dict() == before


def test_times_may_be_unix_seconds_as_text_or_end_in_utc():
    sent([{"agent": "ann", "time": "1925078400"}, {"agent": "bo", "time": "2031-01-06 00:00:00 UTC"}])
    assert times() == pytest.approx([0.1, 0.5])


def test_a_resume_takes_the_same_flags_and_says_how_to_change_a_term():
    sent([on(2, "ann")])
    assert sent([on(3, "bo")], [*RESUME, "--budget", "10"])[0]["units"] == 2
    changed = command(*RESUME, "--budget", "20", input="")
    assert changed.exit_code == 2
    assert "a line of --events" in changed.stderr


def test_whom_to_pay_is_never_saved_over_the_network():
    sent([on(2, "ann")])
    assert command("status", "log", "--out", "edges.csv").exit_code == 2
    assert Path("edges.csv").read_text() == EDGES


def test_a_real_kill_and_everything_sent_again():
    events = [{"cancel": "bo"}, on(2, "ann", cost=3), {"budget": 2}, on(3, "bo"), {"cancel": "ann"}]
    events += [{"until": "2031-02-01"}, on(20, "cy", cost=4), {"budget": 11}, on(21, "dee")]
    words = [*DECIDE, *DATES, "--policy", "first-come"]
    unbroken = sent(events, [*words, "--log", "unbroken"])
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "streamsim", *words, "--events"], **pipes) as process:
        try:
            for event, expected in zip(events[:6], unbroken, strict=False):
                print(json.dumps(event), file=process.stdin, flush=True)
                assert json.loads(process.stdout.readline()) == expected
            assert json.loads(command("status", "log", "--json").stdout)["funded"] == {"bo": 2}
        finally:
            process.kill()
    again = sent(events, RESUME)
    assert ["error" in answer for answer in again] == ["error" in answer for answer in unbroken]
    assert again[6:] == unbroken[6:]
    assert Path("log").read_bytes() == Path("unbroken").read_bytes()
