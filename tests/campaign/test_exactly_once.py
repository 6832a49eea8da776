"""The ways in which an ordinary day could pay someone twice, or not at all."""

import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import networkx as nx
import pytest
from campaign.support import DATES, DECIDE, RESUME, SAMPLES, on, sent, times
from verify.support import records_in, saved

from streamsim import Campaign, InputError, replay, status
from streamsim.policies import BUILT_IN


def with_ids(events):
    return [event | {"id": f"order-{number}"} for number, event in enumerate(events)]


def started(**terms):
    return Campaign("edges.csv", **{"policy": "first-come", "log": "log", "jobs": 1, **terms})


@pytest.mark.parametrize("keyed", [list, with_ids])
@pytest.mark.parametrize("earlier", [[], [on(2, "ann", cost=3)]])
def test_a_cancellation_that_ended_a_day_too_early_stays_refused(earlier, keyed):
    *monday, bo, cy = keyed([*earlier, {"cancel": "bo"}, on(3, "bo", cost=2), on(4, "cy", cost=2)])
    assert "has not come" in sent(monday)[-1]["error"]
    assert sent([bo], RESUME)[0]["paid"] == 4
    *_, refusal, repeat, _ = sent([*monday, bo, cy], RESUME)
    assert ("has not come" in refusal["error"], refusal["repeat"], repeat["repeat"]) == (True, True, True)
    assert (status("log").paid["bo"], status("log").cancelled, replay("log").fault) == (4, [], None)


def test_the_same_cancellation_is_honoured_once_she_has_come():
    sent([on(2, "ann"), {"cancel": "bo"}, on(3, "bo")])
    assert sent([{"cancel": "bo"}], RESUME)[0]["refund"] == 2


def test_a_line_that_only_looked_like_the_start_of_a_resend_is_logged():
    monday, tuesday = [{"cancel": "bo"}, on(2, "bo")], [{"cancel": "bo"}, on(3, "cy")]
    sent(monday)
    assert "repeat it" in sent(tuesday, RESUME)[0]["error"]
    assert ["error" in answer for answer in sent(monday + tuesday, RESUME)] == [True, False, True, False]


def test_an_old_budget_can_be_meant_anew_and_a_resend_undoes_no_later_one():
    lines = [{"budget": 20}, on(2, "ann"), {"budget": 30}]
    sent(lines)
    assert sent(lines[:1], RESUME) == [{"left": 18}]
    sent([{"budget": 40, "id": 1}], RESUME)
    sent([*lines, *lines[:1], {"budget": 40, "id": 1}], RESUME)
    assert status("log").budget == 40


def test_whoever_backed_out_gets_nothing_when_she_comes_again():
    first, _ = sent([on(2, "ann"), {"cancel": "ann"}])
    (later,) = sent([on(5, "ann")], RESUME)
    assert (later["units"], later["paid"], later["why"]) == (0, 0, "she backed out")
    assert sent([on(2, "ann")], RESUME) == [first | {"repeat": True}]


def test_threads_share_a_campaign():
    graph = nx.gnm_random_graph(200, 400, seed=1)
    terms = {"policy": "paced", "expect": 200, "budget": 40, "sampling": {"precision": 0.05}, "jobs": 1}
    with Campaign(graph, log="log", **terms) as campaign, ThreadPoolExecutor(4) as threads:
        decisions = list(threads.map(lambda n: campaign.decide(n // 2, id=n // 2), range(400)))
    assert decisions[::2] == decisions[1::2]
    assert sum(decision.repeat for decision in decisions) == 200
    assert status("log").paid == {str(it.agent): it.paid for it in decisions if it.paid} != {}
    Campaign(graph, log="log", resume=True, **terms).close()


@pytest.mark.parametrize("agent", ["ann", "bo"])
@pytest.mark.parametrize(
    "accident",
    [
        lambda: os.replace(shutil.copy("log", "copy"), "log"),
        lambda: os.rename("log", "moved"),
        lambda: os.remove("log"),
        lambda: os.truncate("log", 100),
    ],
)
def test_nothing_is_answered_once_the_log_is_not_in_place(accident, agent):
    with started(expect=5) as campaign:
        campaign.decide("ann")
        accident()
        with pytest.raises(InputError, match="has stopped"):
            campaign.decide(agent)
    assert not any(b'"agent":"bo"' in path.read_bytes() for path in Path().iterdir())


def test_a_change_of_folder_does_not_move_the_log(monkeypatch, tmp_path_factory):
    with started(expect=5) as campaign:
        monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
        assert campaign.decide("ann").units == 5


def test_a_time_far_ahead_of_the_wall_clock_is_refused_also_after_a_resume():
    now = datetime.now(UTC)
    started(until=now + timedelta(days=60)).close()
    with started(resume=True) as campaign:
        with pytest.raises(InputError, match="more than a day ahead"):
            campaign.decide("ann", time=now + timedelta(days=30))
        assert campaign.decide("ann", time=now + timedelta(hours=1)).units == 5
    assert times() == pytest.approx([1 / 24 / 60], rel=0.01)
    with started(start=now, until=now + timedelta(days=60), log="rehearsal") as campaign:
        assert campaign.decide("ann", time=now + timedelta(days=30)).units == 5


def test_a_late_event_is_decided_at_the_present_time():
    events = [on(3, "ann"), {"agent": "bo", "time": "2031-01-02T23:59:59Z"}, on(4, "cy")]
    answers = sent(events)
    assert ([answer["units"] for answer in answers], times()) == ([2, 2, 2], pytest.approx([0.2, 0.2, 0.3]))
    assert sent(events, RESUME) == [answer | {"repeat": True} for answer in answers]
    assert replay("log").fault is None


def test_a_ledger_by_id_pays_once_when_the_first_answer_was_lost():
    events = with_ids([on(2, "ann"), on(3, "ann"), on(3, "bo"), {"cancel": "bo"}, {"cancel": "bo"}])
    sent(events[:1])  # the answer never reaches the ledger
    ledger = {}
    for event, answer in zip(events * 2, sent(events * 2, RESUME), strict=True):
        ledger.setdefault(event["id"], answer.get("paid", 0) - answer.get("refund", 0))
    assert list(ledger.values()) == [2, 0, 2, -2, 0]


def test_each_id_has_one_answer_and_one_line():
    lines = [on(2, "ann"), on(2, "zed"), on(2, "bo", cost=-1), {"budget": 1}, {"budget": 10}, {"budget": 12}]
    lines += [{"block": "cy"}, {"block": "cy"}, {"cancel": "ann"}, {"until": "2031-02-01"}, {"close": True}]
    events = with_ids([*lines, {"close": True}, on(3, "dee")])
    answers = sent(events)
    assert not any(answer["repeat"] for answer in answers)
    before = Path("log").read_bytes()
    assert sent(events[::-1], RESUME) == [answer | {"repeat": True} for answer in answers[::-1]]
    assert Path("log").read_bytes() == before
    others = sent([on(5, "dee") | {"id": event["id"]} for event in events], RESUME)
    assert all("belongs to another line" in answer["error"] for answer in others)
    assert replay("log").fault is None


def test_a_lower_quote_counts_with_again_and_says_so_without():
    events = [on(2, "ann", cost=11), on(3, "ann", cost=4), on(4, "ann", cost=4, again=True)]
    dear, ignored, funded = answers = sent(events)
    assert dear["why"].startswith("too dear (1 unit would add")
    assert dear["why"].endswith("for 11, against 10 left to spend)")
    assert (ignored["units"], 'quote of 4 is ignored, as it lacks "again"' in ignored["why"]) == (0, True)
    assert (funded["paid"], funded["repeat"]) == (8, False)
    assert sent(events, RESUME)[::2] == [answer | {"repeat": True} for answer in answers[::2]]
    assert (status("log").arrived, status("log").paid, replay("log").fault) == (1, {"ann": 8}, None)


def test_a_second_offer_uses_up_none_of_those_expected():
    events = [
        {"agent": "ann", "cost": 11},
        *[{"agent": "ann", "cost": 11, "again": True}] * 6,
        {"agent": "bo"},
    ]
    sent(events, [*DECIDE, "--expect", 4, "--policy", "first-come"])
    assert times() == [0.125] * 7 + [0.375]


def test_nobody_who_is_blocked_is_funded():
    events = [{"block": "ann"}, on(2, "ann"), on(2, "bo", cost=11), {"block": "bo"}, on(3, "bo", again=True)]
    answers = sent([*events, on(3, "cy")])
    assert [(answers[n]["units"], answers[n]["why"]) for n in (1, 4)] == [(0, "blocked")] * 2
    assert (status("log").funded, status("log").blocked) == ({"cy": 2}, ["ann", "bo"])
    assert list(replay("log").result.optimum.allocation) == ["cy"]


@pytest.mark.parametrize("policy", BUILT_IN)
def test_every_why_has_its_figures(policy):
    answers = sent([on(day, agent) for day, agent in [(2, "bo"), (5, "cy"), (9, "ann")]], _flags(policy))
    assert all(" would add " in it["why"] and ", against " in it["why"] for it in answers), answers


def _flags(policy):
    return [*DECIDE, *DATES, "--expect", 3, "--policy", policy, "--set", "sampling.precision=0.05"]


@pytest.mark.parametrize(
    ("change", "words"),
    [({"id": "order-0"}, "second answer"), ({"agent": "ann", "again": True}, "funded already")],
)
def test_replay_finds_a_double_payment(change, words):
    sent(with_ids([on(2, "ann"), on(3, "bo")]))
    records = [it | change if it.get("agent") == "bo" else it for it in records_in("log")]
    assert words in replay(saved(records, sealed=True)).fault


@pytest.mark.parametrize("sample", ["format-1/open-li.jsonl", "format-2/campaign.jsonl"])
def test_an_old_format_refuses_what_it_cannot_hold(sample):
    shutil.copyfile(SAMPLES / sample, "log")
    agent = next(record["agent"] for record in records_in("log") if record["event"] == "decision")
    with Campaign(log="log", resume=True) as campaign:
        before = Path("log").read_bytes()
        for line in ({"agent": agent, "id": 1}, {"agent": agent, "again": True}, {"block": agent}):
            assert "which cannot hold" in campaign.answer(json.dumps(line))["error"]
        with pytest.raises(InputError, match="cannot hold a refresh"):
            campaign.refresh()
        assert Path("log").read_bytes() == before


def test_a_campaign_of_format_2_logs_its_refusals_and_takes_late_events():
    shutil.copyfile(SAMPLES / "format-2" / "campaign.jsonl", "log")
    last, cancel = {"agent": "p02"}, {"cancel": "p05"}
    assert "error" in sent([last, cancel], RESUME)[1]
    late = {"agent": "p05", "time": "2027-01-03"}
    assert "units" in sent([late], RESUME)[0]
    assert ["error" in answer for answer in sent([last, cancel, late], RESUME)] == [False, True, False]
    assert (status("log").cancelled, replay("log").fault) == (["p00"], None)


def test_a_refusal_that_release_2_did_not_log_stays_refused_in_a_resend():
    shutil.copyfile(SAMPLES / "format-2" / "campaign.jsonl", "log")
    last, cancel = {"agent": "p02", "time": "2027-01-12T09:30:00Z"}, {"cancel": "p05"}
    later = {"agent": "p05", "time": "2027-01-13"}
    sent([last, later], RESUME)
    assert ["error" in answer for answer in sent([last, cancel, later], RESUME)] == [False, True, False]
    assert status("log").cancelled == ["p00"]
    assert ["refund" in answer for answer in sent([last, cancel, cancel], RESUME)] == [False, False, True]


def test_an_old_format_gives_no_advice_that_it_would_refuse():
    shutil.copyfile(SAMPLES / "format-2" / "campaign.jsonl", "log")
    passed = next(it["agent"] for it in records_in("log") if it["event"] == "decision" and not it["units"])
    ignored, unknown = sent([{"agent": passed, "cost": 0.125}, {"agent": "nobody"}], RESUME)
    assert ignored["why"].endswith("is ignored, as her decision is final")
    assert "--refresh" not in unknown["error"]


def test_whoever_costs_more_than_is_left_is_set_against_that():
    flags = [*DECIDE, *DATES, "--policy", '{name="threshold", price=0.01}']
    (answer,) = sent([on(2, "ann", cost=11)], flags)
    assert (answer["why"][:8], answer["why"].endswith("against 10 left to spend)")) == ("too dear", True)


def test_an_id_is_one_whatever_its_type_and_a_line_may_be_bytes():
    with started(expect=5) as campaign:
        answers = [campaign.answer({"agent": "ann", "id": key}) for key in (7, 7.0, "7")]
        assert answers[1:] == [answers[0] | {"repeat": True}] * 2
        assert campaign.answer(b'{"agent": "bo"}')["units"] == 5
        assert all("error" in campaign.answer(line) for line in (b"\xff", ["cy"], None))
