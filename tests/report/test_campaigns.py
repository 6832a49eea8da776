"""A live campaign: where it stands, and whom to pay."""

import networkx as nx
import pytest
from report.support import Page, csv_rows

from streamsim import Campaign, InputError, status, write_report
from streamsim.report.reading.account import Account


def test_a_campaign_is_reported_at_every_stage(campaign):
    assert "no decision yet" in Page(campaign.log).text
    with pytest.raises(InputError, match="nothing to draw"):
        write_report(campaign.log, "figure.svg")
    for agent in (0, 33):
        campaign.decide(agent)
    page = Page(campaign.log)
    assert "So far first-come has spent 10 of 12 units" in page.text
    assert "still open" in page.text
    assert [(row["spent"], row["ratio"]) for row in csv_rows(campaign.log)] == [("10", "")]
    assert b"Budget spent" in write_report(campaign.log, "figure.svg").read_bytes()
    campaign.finish()
    campaign.close()
    page = Page(campaign.log)
    assert "first-come earned 100% of the optimum" in page.text
    assert "Warning" not in page.text
    assert [(row["spent"], row["ratio"]) for row in csv_rows(campaign.log)] == [("10", "1.0")]


def test_a_campaign_that_nobody_came_to(campaign):
    campaign.finish()
    campaign.close()
    assert "nothing to win" in Page(campaign.log).text


def test_the_end_of_a_day_gives_no_ratio():
    with Campaign(nx.karate_club_graph(), log="live.jsonl", policy="li", expect=30) as live:
        live.decide(0)
    text = Page(live.log).text
    assert "So far li has spent 0 of 10 units" in text
    assert "Nobody is to be paid" in text
    assert "optimum" not in text
    assert [row["ratio"] for row in csv_rows(live.log)] == [""]
    assert b"optimum" not in write_report(live.log, "figure.svg").read_bytes()


def test_it_stands_where_status_says(eventful):
    now, text = status(eventful), Page(eventful).text
    assert (now.paid, now.left) == ({"33": 81, "5": 20.5, "2": 60}, 88.5)
    assert "So far first-come has spent 161.50 of 250" in text
    assert "still open, until 1 Mar 2091 00:00 UTC" in text
    assert "5 agents came. 3 of them are to be paid 161.50 in all, which leaves 88.50" in text
    assert f"which should reach about {now.value:.0f} people" in text
    assert f"One campaign {now.p5:.0f} to {now.p95:.0f} 9 times in 10" in text
    assert f"Cost for each person {161.5 / now.value:.2f}" in text
    payees = text.partition("Whom to pay")[2].partition("What changed")[0]
    rows = "33 2091-01-10 12:00 2 81 5 2091-01-25 00:00 2 20.50 2 2091-02-20 00:00 2 60"
    assert payees.strip() == f"agent came (UTC) units to pay {rows}"
    assert {row["agent"]: float(row["paid"]) for row in csv_rows(eventful, payments=True)} == now.paid
    for change in (
        "0 backed out, returning 19 3",
        "the budget became 250 4",
        "the deadline became 1 Mar 2091",
    ):
        assert change in text


def test_its_lines_follow_the_calendar_and_the_refunds(eventful):
    detail = Account(eventful, "").detail
    times, spent = detail.spent["first-come"].curve(detail.now)
    assert list(dict.fromkeys(spent)) == [0, 19, 100, 81, 101.5, 161.5]
    assert times[-1] == pytest.approx(50 / 59)  # 20 February, from 1 January to 1 March
    assert [budget for _, budget in detail.budget_steps["first-come"]] == [100, 110, 250]
    assert detail.earned["first-come"].total == pytest.approx(status(eventful).value)


def test_a_deadline_that_has_passed_ends_it():
    dates = {"start": "2020-01-01", "until": "2020-02-01"}
    with Campaign(nx.path_graph(3), log="live.jsonl", policy="first-come", **dates) as live:
        live.decide(0, time="2020-01-05")
        assert "The log holds no optimum" in Page(live.log).text
    text = Page(live.log).text
    assert "Its deadline, 1 Feb 2020 00:00 UTC, has passed" in text
    assert "first-come earned 100% of the optimum" in text


def test_it_follows_newcomers_and_lists_who_was_turned_away():
    terms = {"policy": "first-come", "expect": 5, "arrivals": {"unknown": "admit"}, "agents": {"capacity": 1}}
    with Campaign(nx.path_graph(3), log="live.jsonl", **terms) as live:
        live.decide(0, cost=11)
        live.decide(0, cost=2, again=True)
        live.block(1)
        live.decide("zed")
        live.answer({"agent": "<b>", "cost": "soon"})
        live.refresh(nx.path_graph(4))
        live.decide(1)
        live.finish()
    text = Page(live.log).text
    assert "3 agents came, of 5 expected. 2 of them are to be paid 3" in text
    assert "0 made a new offer, and got 1 unit 1 8 1 was blocked 1 8 zed came as a stranger" in text
    assert "a refresh took in 4 agents on 4 nodes and 6 edges 2 7" in text
    assert "Who was turned away agent error after arrival <b> cost" in text
    assert f"should reach about {status(live.log).value:.1f} people" in text
