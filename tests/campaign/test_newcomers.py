"""Strangers who are admitted, and a refresh of the network, the prices or the model."""

import json
import random
from pathlib import Path

import networkx as nx
import pytest
from campaign.support import DATES, DECIDE, EDGES, RESUME, on, sent
from verify.support import command

import streamsim
from streamsim import Campaign, InputError, replay, status
from streamsim.policies import BUILT_IN

FIRST_COME = [*DECIDE, *DATES, "--policy", "first-come"]
ADMIT = ["--set", "arrivals.unknown=admit"]
PRICED = ["--set", "agents.file=fees.csv", "--set", "agents.cost=file"]
REFRESH = [*RESUME, "--refresh"]
ORDER = [f"a{agent}" for agent in random.Random(5).sample(range(60), 60)]


def stars(leaves):
    """A scenario in which each agent is worth exactly 1 and her leaves."""
    edges = [[agent, f"{agent}-{leaf}", 1] for agent, count in leaves.items() for leaf in range(count)]
    agents = {"names": list(leaves), "capacity": 1}
    return {"graph": {"edges": edges}, "model": {"spread": "fixed"}, "agents": agents}


def leaves(agents, times=1):
    return {agent: times * (1 + int(agent[1:]) // 6) for agent in agents}


def verified(log="log", **given):
    replayed = replay(log, jobs=1, **given)
    return (replayed.fault, replayed.recomputed) == (None, True)


@pytest.mark.parametrize("earlier", [[], [on(2, "ann")]])
def test_a_newcomer_joins_once_she_is_in_the_files(earlier):
    assert "--refresh" in sent([*earlier, on(3, "dean")])[-1]["error"]
    Path("edges.csv").write_text(EDGES + "dean,ann\n")
    (refusal,) = sent([on(4, "dean")], RESUME)
    assert ("--refresh" in refusal["error"], "dee" in refusal["error"]) == (True, False)
    assert sent([on(3, "dean")], REFRESH)[0]["units"] == 2
    assert verified()


@pytest.mark.parametrize("copy", ["whole", "packed", "beside"])
def test_what_was_paid_stays_paid_and_the_log_holds_every_world(copy, monkeypatch):
    if copy != "whole":
        monkeypatch.setattr("streamsim.scenario.copies._DRAWN_NODES", 0)
        monkeypatch.setattr("streamsim.scenario.copies.PACKED_SIZE", 100 * (copy == "packed"))
    Path("fees.csv").write_text("agent,fee,capacity\nann,1,2\nbo,0.5,2\ncy,1,2\ndee,9,2\n")
    sent([on(2, "ann"), on(2, "bo"), on(2, "dee"), on(2, "cy", cost=0.25)], [*FIRST_COME, *PRICED])
    Path("edges.csv").write_text("source,target\nbo,cy\ncy,dee\nzed,cy\n")  # ann has left
    Path("fees.csv").write_text("agent,fee,capacity\ncy,3,1\ndee,0.75,2\nzed,2,1\n")  # and bo is no agent
    assert [it["paid"] for it in sent([on(3, "zed"), on(3, "dee", again=True)], REFRESH)] == [2, 1.5]
    now = status("log")
    assert (now.paid, now.refreshes) == ({"ann": 2, "bo": 1, "cy": 0.5, "zed": 2, "dee": 1.5}, 1)
    assert now.value == pytest.approx(5)  # all four nodes, and ann alone
    Path("edges.csv").write_text("source,target\nzed,yan\n")
    Path("fees.csv").write_text("agent,fee\nzed,1\nyan,1\n")
    assert sent([{"cancel": "bo"}], REFRESH)[0]["refund"] == 1
    Path("edges.csv").unlink()
    Path("fees.csv").unlink()
    repeat, refund, paid = sent([on(2, "ann"), {"cancel": "ann"}, on(4, "yan")], RESUME)
    assert (repeat["paid"], refund["refund"], paid["paid"]) == (2, 2, 2)
    assert verified()
    assert replay("log").result.policies["first-come"].value == status("log").value


def test_a_refresh_takes_in_the_model_but_not_the_budget():
    Path("c.toml").write_text('graph.file = "edges.csv"\nmodel.probability = 0\n')
    flags = ["decide", "c.toml", *DATES, "--policy", "first-come", "--log", "log"]
    sent([on(2, "ann")], flags)
    assert status("log").value == pytest.approx(1)
    Path("c.toml").write_text('graph.file = "edges.csv"\nmodel.probability = 1\n')
    before = Path("log").read_bytes()
    assert "budget is 10" in command(*flags, "--resume", "--refresh", "--budget", 20, input="").stderr
    assert "add --refresh" in command(*flags, "--resume", input="").stderr
    assert "Add --resume" in command(*flags, "--refresh", input="").stderr
    assert Path("log").read_bytes() == before
    for _ in range(2):
        sent([], [*flags, "--resume", "--refresh"])
    assert (status("log").value, status("log").refreshes) == (pytest.approx(4), 1)
    assert verified()
    with pytest.raises(InputError, match="refreshed"):
        replay("log", policies=["li"])


def test_a_refresh_that_fails_changes_nothing():
    with Campaign("edges.csv", policy="first-come", expect=5, log="log", jobs=1) as campaign:
        with pytest.raises(InputError, match="missing"):
            campaign.refresh("missing.csv")
        assert campaign.decide("ann").units == 5
    with Campaign(streamsim.additive({"a": 1}), policy="first-come", expect=1, log="other") as campaign:
        with pytest.raises(InputError, match="objective"):
            campaign.refresh()
        assert campaign.decide("a").units == 1


def test_python_graphs_keep_their_labels_and_the_first_call_resumes():
    terms = {"policy": "first-come", "expect": 4, "log": "log", "model": {"probability": 1}, "jobs": 1}
    terms |= {"agents": {"capacity": 1}}
    with Campaign(nx.path_graph(3), **terms) as campaign:
        campaign.decide(0)
        campaign.refresh(nx.path_graph(5), id="monday")
        assert (campaign.decide(4).agent, status("log").value) == (4, pytest.approx(5))
        campaign.refresh({"model": {"probability": 0}})
    with Campaign(nx.path_graph(3), resume=True, **terms) as campaign:
        campaign.refresh(nx.path_graph(9), id="monday")
        assert campaign.decide(3).units == 1
    assert (status("log").refreshes, status("log").value) == (2, pytest.approx(3))
    assert verified()


def test_a_dict_changes_only_its_keys_and_no_source_is_ignored():
    Path("fees.csv").write_text("agent,fee\nann,3\nbo,2\n")
    terms = {"policy": "first-come", "expect": 2, "budget": 30, "log": "log", "model": {"probability": 0}}
    with Campaign("edges.csv", agents={"file": "fees.csv", "cost": "file"}, **terms) as campaign:
        campaign.refresh({"agents": {"capacity": 1}})
        assert campaign.decide("ann").paid == 3
        with pytest.raises(InputError, match="budget is 30"):
            campaign.refresh({"budget": 5})
        Path("c.toml").write_text('budget = 5\nmodel.probability = "weighted-cascade"\n')  # the default
        with pytest.warns(RuntimeWarning, match="set_budget"):
            assert campaign.refresh("c.toml") == 27
    assert (status("log").refreshes, status("log").value > 2, verified()) == (2, True, True)


def test_a_refresh_says_so_and_gives_no_notes_on_the_old_files():
    sent([], FIRST_COME)
    Path("edges.csv").write_text(EDGES + "dean,ann\n")
    notes = command(*REFRESH, "--set", "model.probability=1", input="").stderr
    assert ("Refreshed: 6 nodes and 6 edges" in notes, "own copy" in notes) == (True, False)


def test_a_space_makes_no_stranger_of_someone_who_is_known():
    events = [on(2, "ann"), on(3, "ann "), on(3, "\xa0ann"), on(3, " "), {"block": "bo "}]
    assert all("space" in answer["error"] for answer in sent(events, [*FIRST_COME, *ADMIT])[1:])
    assert status("log").paid == {"ann": 2}


def test_a_log_with_a_refresh_resumes_from_any_cut():
    def day(resume):
        with Campaign(policy="li", expect=6, budget=3, log="log", resume=resume, **old) as campaign:
            early = [campaign.decide(agent) for agent in ORDER[:4]]
            campaign.refresh(stars(leaves(ORDER[2:6], times=2)), id=1)
            return early + [campaign.decide(agent) for agent in ORDER[4:6]]

    old = stars(leaves(ORDER[:5]))
    unbroken, whole = day(False), Path("log").read_bytes()
    for end in (place for place, byte in enumerate(whole) if byte == 10):
        Path("log").write_bytes(whole[: end + 5])
        assert (day(True), Path("log").read_bytes()) == (unbroken, whole)


@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_policy_goes_on_as_if_it_had_always_known_the_new_world(policy):
    """A node that nobody reaches changes no gain, and so should change no decision."""

    def decisions(log, refreshing):
        with Campaign(policy=policy, expect=60, budget=9, log=log, jobs=1, **world) as campaign:
            early = [campaign.decide(agent).units for agent in ORDER[:35]]
            if refreshing:
                campaign.refresh({"graph": {"edges": [*world["graph"]["edges"], ["x", "y", 1]]}})
            return early + [campaign.decide(agent).units for agent in ORDER[35:]]

    world = stars(leaves(ORDER))
    refreshed, unbroken = decisions("log", True), decisions("unbroken", False)
    earned = [
        sum(units * leaves(ORDER)[who] for who, units in zip(ORDER, it, strict=True))
        for it in (refreshed, unbroken)
    ]
    assert refreshed == unbroken or earned[0] >= 0.85 * earned[1]  # the news of it may move a review


def test_li_sets_its_price_in_the_new_world():
    with Campaign(policy="li", expect=60, budget=9, log="log", **stars(leaves(ORDER, times=20))) as campaign:
        assert not any(campaign.decide(agent).units for agent in ORDER[:30])
        campaign.decide(ORDER[30])
        campaign.refresh(stars(leaves(ORDER)))  # nobody is worth the old price now
        assert sum(campaign.decide(agent).units for agent in ORDER[31:]) >= 8


@pytest.mark.parametrize("policy", BUILT_IN)
def test_every_policy_takes_strangers_second_offers_blocks_and_a_refresh(policy, monkeypatch):
    monkeypatch.setattr("streamsim.campaign.live._LEAST_SPARE", 2)
    terms = {"policy": policy, "expect": 70, "budget": 12, "arrivals": {"unknown": "admit"}, "jobs": 1}
    terms |= {"solve": {"method": "greedy"}, **stars(leaves(ORDER[:45]))}
    events = []
    for number, agent in enumerate(ORDER):
        events += [{"agent": agent, "cost": 50}] * 4 if number % 4 == 0 else []
        events += [{"block": agent}] * (number % 13 == 0) + [{"agent": f"new {number}"}] * (number % 5 == 0)
        events += [{"agent": agent, "again": number % 4 == 0}]

    def answers(log, restarting):
        with Campaign(log=log, **terms) as campaign:
            early = list(map(campaign.answer, events[:70]))
            campaign.refresh(stars(leaves(ORDER[10:], times=2)))
            if not restarting:
                return early + list(map(campaign.answer, events[70:]))
        with Campaign(log=log, resume=True) as campaign:
            return early + list(map(campaign.answer, events[70:]))

    assert (given := answers("log", True)) == answers("unbroken", False)
    assert not [answer for answer in given if "error" in answer]
    now = status("log")
    assert (now.strangers, now.arrived, set(now.blocked) & set(now.funded)) == (12, 72, set())
    assert now.funded or policy in ("secretary", "combined")
    assert verified()


def test_a_stranger_is_worth_herself_and_is_not_in_the_pool():
    @streamsim.informed
    def outsiders(desk):
        while offer := (yield desk.next_offer()):
            desk.fund(offer, int(offer.agent not in desk.pool and desk.gains(offer.agent)[1] > 0.99))

    terms = {"expect": 50, "budget": 50, "arrivals": {"unknown": "admit"}, "jobs": 1}
    with Campaign("edges.csv", policy=outsiders, log="log", **terms) as campaign:
        assert [campaign.decide(name).units for name in ["ann", *map(str, range(40))]] == [0] + [1] * 40
    assert (status("log").value, status("log").strangers) == (pytest.approx(40), 40)
    assert verified(policies=[outsiders])
    assert replay("log", policies=["first-come"], jobs=1).result.policies["first-come"].spent == 50


def test_a_stranger_needs_a_price_and_json_is_no_name():
    Path("fees.csv").write_text("agent,fee\nann,1\n")
    answers = sent([on(2, "zed"), on(2, "zed", cost=3), on(2, "bo")], [*FIRST_COME, *PRICED, *ADMIT])
    assert "her cost" in answers[0]["error"]
    assert (answers[1]["paid"], "not among" in answers[2]["error"]) == (6, True)
    assert "add --events" in command(*RESUME, input=json.dumps(on(3, "yan"))).stdout
