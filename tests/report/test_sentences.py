"""What a page says, held against its log."""

import re
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest
from cli.support import COARSE, SCENARIOS, answer
from report.support import Page, csv_rows, records_of

from streamsim import run
from streamsim.report.charts.dates import clock_axis
from streamsim.report.outline import outline
from streamsim.report.reading import account
from streamsim.report.reading.account import Account
from streamsim.report.reading.calendar import Period

FORMAT_1 = Path(__file__).parents[1] / "samples" / "format-1"


def charts(log, panel):
    (chapter,) = outline([Account(Path(log), "")]).chapters
    plates = chapter.swept or chapter.sections[0].overview + chapter.sections[0].first_trial
    return [chart for plate in plates for chart in plate.charts if chart.panel == panel]


def small_run(**settings):
    return run(nx.karate_club_graph(), **{"trials": 2, "jobs": 1, "sampling": {"precision": 0.05}} | settings)


def test_a_backtest_has_its_dates_its_arrivals_and_its_worst_window(made):
    result = made("backtest")
    text, pooled = Page(result).text, result.overall[0].policies
    best = max(pooled, key=lambda label: pooled[label].ratio)
    assert "The backtest runs from 1 Mar to 30 May 2026, with 5 to 20 agents in a window" in text
    assert f"a mean ratio of {pooled[best].ratio:.3f} (95% interval {pooled[best].ratio_low:.3f}" in text
    assert f"{best} had a ratio of {pooled[best].least:.3f}" in text
    assert "window 2 (31 Mar to 30 Apr 2026)" in text
    assert "2026-03-01 00:00" in text  # first-come funds the first agent
    (arrivals,) = charts(result.log, "arrivals")
    assert [sum(arrivals.marks[-1].y[120 * n : 120 * n + 120]) / 2 for n in range(3)] == [20, 10, 5]


@pytest.mark.parametrize(
    ("times", "clock", "words"),
    [
        ([10, 20, 90, 100], "time", "window 3 (70 to 100)"),
        (
            ["2026-01-01T08:00Z", "2026-01-01T09:00Z", "2026-01-01T19:00Z", "2026-01-01T20:00Z"],
            "rank",
            "16:00 to 20:00",
        ),
        (["08:00:00", "09:00:00", "19:00:00", "20:00:00"], "time", "window 3 (16:00:00 to 20:00:00)"),
    ],
)
def test_any_kind_of_time_has_its_backtest(times, clock, words):
    Path("log.csv").write_text("agent,time\n" + "".join(f"{n},{time}\n" for n, time in enumerate(times)))
    result = small_run(arrivals={"file": "log.csv", "windows": 3, "clock": clock}, policies=["first-come"])
    assert words in Page(result).text
    assert charts(result.log, "arrivals")[0].description == "Arrivals in each window: 2, 2."


@pytest.mark.parametrize(
    ("span", "ticks"),
    [
        (["2025-10-20", "2026-03-15"], ["Nov", "Dec", "2026", "Feb", "Mar"]),
        (["1965-06-01", "1974-12-01"], ["1966", "1968", "1970", "1972", "1974"]),
        (["2026-01-01T17:00", "2026-01-02T07:00"], ["18:00", "21:00", "2 Jan", "03:00", "06:00"]),
        ([0.5, 7], ["2", "4", "6"]),
    ],
)
def test_a_scale_of_time_has_round_ticks(span, ticks):
    assert list(clock_axis(Period.of(span)).ticks.values()) == ticks


def test_with_a_turnout_each_trial_is_held_against_its_own_optimum(made):
    result = made("turnout")
    best, text = result.leads[0].first, Page(result).text
    ratios = [row["ratio"] for row in result.trial_rows() if row["policy"] == best]
    came = [record["agents"] for record in records_of(result.log, "best")]
    assert f"the ratio of {best} ran from {min(ratios):.3f} to {max(ratios):.3f}" in text
    assert f"In a trial, {min(came)} to {max(came)} of the 34 agents came" in text
    assert "99% confidence" not in text


def test_prices_show_what_was_paid_and_what_it_reached(made):
    result = made("prices")
    text = Page(result).text
    funded = [d for d in records_of(result.log, "decision") if d["units"] and d["trial"] == 0]
    own = [d for d in funded if d["policy"] == "first-come"]
    assert f"first-come paid {sum(d['paid'] for d in own):.2f} to {len(own)} agents" in text
    assert all(f"{d['time']:.3f} {d['units']} {d['paid']:g}" in text for d in funded)
    assert "9 free" in text
    assert "of 20.50" in text
    ends = [(mark.x, mark.y) for mark in charts(result.log, "money")[0].marks if hasattr(mark, "tip")]
    assert ends == [pytest.approx((score.spent, score.value)) for score in result.policies.values()]


def test_each_line_of_reach_against_money_ends_at_its_point(made):
    result = made("prices")
    assert len({row["spent"] for row in result.trial_rows() if row["policy"] == "combined"}) > 1
    _, *marks = charts(result.log, "money")[0].marks
    for line, dot in zip(marks[::2], marks[1::2], strict=True):
        assert (line.x[-1], line.y[-1]) == pytest.approx((dot.x, dot.y))


def test_a_sweep_over_one_players_budget_follows_that_player():
    players = [{"name": "big", "budget": 20}, {"name": "small", "budget": 1}]
    players = [player | {"policy": "first-come"} for player in players]
    result = small_run(players=players, sweep={"players.1.budget": [1, 2]})
    assert result.cells[1].leads[0].first == "big"
    assert "With small, raising players.1.budget from 1 to 2" in Page(result).text


def test_a_ratio_above_1_is_explained():
    # Greedy takes the hub, and then gains less than the two who came first.
    edges = [["hub", n] for n in (1, 2, 3, 4)] + [["a", n] for n in (1, 2, 5)] + [["b", n] for n in (3, 4, 6)]
    settings = {
        "graph": {"edges": edges},
        "model": {"probability": 1},
        "agents": {"names": ["a", "b", "hub"], "capacity": 1},
        "arrivals": {"order": ["a", "b", "hub"]},
        "policies": ["first-come"],
        "budget": 2,
        "trials": 1,
    }
    rough = run(solve={"method": "greedy"}, **settings)
    assert rough.policies["first-come"].ratio > 1
    assert "No true ratio is above 1" in Page(rough).text
    assert "No true ratio is above 1" in Page(run(sweep={"solve.method": ["greedy"]}, **settings)).text
    assert "above 1" not in Page(run(**settings)).text


def test_every_cell_can_be_opened(made, monkeypatch):
    result = made("sweep")
    assert Page(result).text.count("The decisions in trial 0") == len(result.cells)
    monkeypatch.setattr(account, "DETAILED_CELLS", 2)
    text = Page(result).text
    assert (text.count("The decisions in trial 0"), text.count("How close to the optimum")) == (2, 6)
    alone = Page(result, cell=6).text
    assert "budget = 40, model.spread = lt" in alone
    assert f"with {sum(result.cells[5].trial(0).allocations['li'].values())} of 40 units" in alone


@pytest.mark.parametrize(
    ("kind", "spoken"),
    [
        ("plain", True),
        ("sweep", True),
        *((kind, False) for kind in ("idle", "recorded", "turnout", "prices", "live")),
    ],
)
def test_the_guarantee_is_named_only_where_combined_ran_and_it_applies(made, kind, spoken):
    assert ("guarantee" in Page(made(kind)).path.read_text("utf-8")) == spoken


def test_an_informed_policy_is_marked_and_gives_its_reasons(made):
    text = Page(made("prices")).text
    assert "who will or when: here hubs" in text
    assert "31 no hub (rank = 3)" in text
    assert "33 a hub (rank = 3)" in text
    assert "informed" not in Page(made("plain")).text.lower()


def test_planned_says_why_it_funded_and_why_it_passed():
    result = small_run(policies=["planned"], arrivals={"turnout": 0.6}, trials=1)
    notes, text = (
        [note["facts"] for note in records_of(result.log, "note") if "agent" in note["facts"]],
        Page(result).text,
    )
    assert len({note["why"] for note in notes}) > 1
    assert all(f"{note['agent']} {note['why'].rstrip('.')}" in text for note in notes)


def test_every_funded_node_of_a_race_is_large_or_ringed():
    log = answer("run", SCENARIOS / "two_brands.toml", "--trials", 1, *COARSE)["log"]
    bids = [record for record in records_of(Path(log), "decision") if record["units"]]
    started = {step["node"] for step in records_of(Path(log), "activation") if step["source"] is None}
    late = [bid["agent"] for bid in bids if bid["agent"] not in started]
    dots = [
        mark
        for mark in charts(log, "cascade")[0].marks
        if getattr(mark, "time", None) and hasattr(mark, "tip")
    ]
    rings = [dot.tip.partition(":")[0] for dot in dots if dot.style.shape == "ring"]
    smallest = min(dot.size for dot in dots)
    assert {dot.tip.partition(":")[0] for dot in dots if dot.weight and dot.size > smallest} == started
    assert Counter(rings) == Counter(late) != Counter()
    assert len(re.findall(r"already (red|blue)'s", Page(log).text)) == len(late)


def test_a_bid_that_lost_says_so():
    players = [
        {"name": name, "policy": "first-come", "budget": n} for name, n in (("a", 2), ("b", 2), ("c", 1))
    ]
    result = run(nx.empty_graph(1), players=players, trials=1)
    (winner,) = result.trial(0).colours().values()
    assert re.findall(r"lost the draw to \w|outbid by \w", Page(result).text) == [
        f"lost the draw to {winner}",
        f"outbid by {winner}",
    ]


def test_reach_is_by_weight_in_a_network_that_the_log_does_not_hold():
    network = nx.empty_graph(500)
    network.nodes[1]["weight"] = 9
    players = [{"name": "red", "policy": "first-come"}]
    settings = {"agents": {"capacity": 1}, "arrivals": {"order": [0, 1]}, "delays": {"timing": "live"}}
    detail = Account(run(network, players=players, trials=1, **settings).log, "").detail
    assert sorted(set(detail.earned["red"].curve(1.0)[1])) == [0, 1, 10]
    assert not detail.weights_guessed


def test_identical_players_have_no_clear_lead():
    text = Page(answer("run", SCENARIOS / "star.toml", "--trials", 30)["log"]).text
    assert "is clear" not in text
    assert "More trials would not settle it" in text


def test_a_lead_that_is_not_clear_says_what_would_settle_it(made):
    lead = next(lead for lead in made("compact").leads if not lead.clear)
    assert f"about {lead.trials_to_settle:,} trials would settle it" in Page(made("compact")).text


def test_a_policy_that_looks_back_twice_is_not_said_to_have_watched_twice():
    def twice(desk):
        yield desk.watch(count=5)
        desk.best_value_so_far()
        desk.best_value_so_far()
        while (offer := (yield desk.next_offer(count=20))) is not None:
            desk.fund(offer, min(offer.most, 1))
        desk.best_value_so_far()

    text = Page(small_run(policies=[twice], trials=1)).text
    assert re.findall(r"The first (\d+) arrivals could", text) == ["5", "20"]
    assert re.findall(r"(\d+)[a-z ]* watch", text) == ["5"]


def test_no_log_is_left_out_of_a_comparison(made, campaign):
    campaign.decide(0)
    logs = [made(kind).log for kind in ("plain", "race sweep", "instances", "wide sweep")] + [campaign.log]
    plate = outline([Account(log, log.stem) for log in logs]).comparison
    rows = ["plain", "race sweep: budget = 1", "race sweep: budget = 3", "instances", "wide sweep"]
    assert list(plate.charts[0].y.ticks.values()) == rows
    for words in ("3 instances are pooled", "range of its 14 settings", "no row for live"):
        assert words in plate.caption


@pytest.mark.parametrize("log", sorted(FORMAT_1.glob("*.jsonl*")), ids=lambda log: log.name)
def test_a_log_of_format_1_is_reported(log):
    assert Page(log).count("figure") > 1
    assert all(row["paid"] == row["units"] for row in csv_rows(log, payments=True))
