"""What a page opens with, against figures that are worked out by hand."""

import re
from pathlib import Path

import networkx as nx
import pytest
from report.support import Page, csv_rows

from streamsim import additive, run, write_report
from streamsim.report.outline import outline
from streamsim.report.reading.account import Account

SAMPLES = Path(__file__).parents[1] / "samples"
# Every edge is live, so each hub reaches herself and her fans: a 21, b 11 and c 13, with only one of her own.
EDGES = [
    *(["a", f"a{n}"] for n in range(20)),
    *(["b", f"b{n}"] for n in range(10)),
    *(["c", "c0"], *(["c0", f"c{n}"] for n in range(1, 12))),
]
HUBS = {
    "graph": {"edges": EDGES},
    "model": {"probability": 1},
    "agents": {"names": ["a", "b", "c"], "capacity": 1, "cost": 5},
    "arrivals": {"order": ["a", "c", "b"]},
    "policies": ["first-come", {"name": "followers", "label": "usual"}],
    "budget": 10,
    "trials": 1,
    "jobs": 1,
    "sampling": {"precision": 0.002},
}


def opening(logs):
    return Page(logs).text.partition("What the figures rest on")[0]


def grounds(logs):
    return " ".join(outline([Account(Path(getattr(logs, "log", logs)), "")]).chapters[0].grounds)


def test_a_recorded_run_opens_with_reach_range_cost_and_lead():
    text = opening(run(**HUBS))
    assert "A budget of 10 reaches about 34 people, under the policy first-come" in text
    assert "One campaign 34 9 times in 10" in text
    assert "Cost for each person 0.29 10.00 spent" in text
    assert "Lead over followers +2 clear" in text


def test_where_followers_is_best_the_lead_is_negative():
    text = opening(run(**HUBS | {"arrivals": {"order": ["c", "b", "a"]}}))
    assert "32 people, under the policy usual" in text
    assert re.search(
        r"Lead over followers -8 for first-come, the next best; clear .* -\d+\.\d% to -\d+\.\d%\.", text
    )


def test_a_backtest_opens_with_the_mean_and_the_range_of_its_windows():
    Path("visits.csv").write_text("agent,time\na,0\nc,1\nb,9\nc,10\n")
    result = run(**HUBS | {"arrivals": {"file": "visits.csv", "windows": 2}})
    text = Page(result).text
    assert "reaches about 29 people in a window" in text
    assert "One campaign 24 to 34" in text
    for once in ("This backtest sees the future", "Informed: it knows", "The optimum is the most"):
        assert text.count(once) == 1


def test_a_budget_sweep_opens_with_the_return_on_further_money():
    text = opening(run(**HUBS | {"policies": ["first-come"], "sweep": {"budget": ["$15", 5, 10]}}))
    assert "From a budget of 10 to 15, each further unit of money adds about 2.2 people" in text
    assert "one more person costs about 0.45" in text
    assert "2.6 (from 5 to here)" in text


def test_a_return_from_one_random_trial_has_no_known_error():
    result = run(**HUBS | {"arrivals": {}, "policies": ["first-come"], "sweep": {"budget": [5, 15]}})
    assert "for each unit of money (error unknown)" in opening(result)


def test_money_that_buys_nothing_more_is_not_said_to():
    assert "more money adds no clear reach" in opening(run(**HUBS | {"sweep": {"budget": [15, 30]}}))


def test_a_sweep_over_the_truth_has_promised_beside_earned():
    result = run(**HUBS | {"policies": ["first-come"], "sweep": {"truth.model.probability": [0, 1]}})
    assert "reaches about 2 to 34 people, depending on truth.model.probability" in opening(result)
    assert re.search(r"first-come 2 \(standard error \S+\) 34 \(6% of it was earned\)", opening(result))
    assert "which gives what was promised" in grounds(result)
    pairs = [float(row[key]) for row in csv_rows(result, summary=True) for key in ("promised", "value")]
    assert pairs == pytest.approx([34, 2, 34, 34], abs=0.2)
    assert b"earned" in write_report(result, "figure.svg", panels="promised").read_bytes()


def test_the_papers_setting_opens_with_ratios_and_says_once_what_is_assumed(made):
    assert "Expected reach" not in opening(made("plain"))
    for kind in ("plain", "backtest", "sweep", "live"):
        assert Page(made(kind)).text.count("probabilities are assumed") == 1
    assert (
        "% The weighted-cascade probabilities are assumed" in write_report(made("plain"), "t.tex").read_text()
    )


def test_walking_forward_is_said_to_use_past_ties():
    Path("mail.csv").write_text("from,to,time\na,b,0\nb,c,1\na,c,9\nb,d,10\n")
    arrivals = {"file": "mail.csv", "columns": [1, 3], "windows": 2, "walk_forward": True}
    said = grounds(run("mail.csv", arrivals=arrivals, policies=["first-come"], trials=1, jobs=1))
    assert ("ties formed before it" in said, "future" in said) == (True, False)


@pytest.mark.parametrize(("evidence", "words"), [(True, "fitted to a history"), (False, "no evidence")])
def test_a_fit_is_named_with_its_verdict(evidence, words):
    graph = {"edges": [["a", "b", 0.5]], "evidence": evidence}
    result = run(graph=graph, model={"probability": "file"}, policies=["li"], trials=1, jobs=1)
    assert words in grounds(result)
    assert ("no evidence" in str(result), "assumed" in str(result)) == (not evidence, False)


def test_weights_and_objectives_are_not_called_people():
    heavy = nx.empty_graph(500)
    heavy.nodes[0]["weight"] = 40
    for source, first in ((heavy, 0), (additive({"ann": 40, "bo": 1}), "ann")):
        result = run(source, arrivals={"order": [first]}, policies=["first-come"], trials=1, jobs=1)
        assert "reaches about 40 units of value" in opening(result)


def test_a_scale_of_ratios_fits_them():
    sweep = run(**HUBS | {"sweep": {"seed": [1, 2]}})
    (chart,) = outline([Account(sweep.log, "")]).chapters[0].swept[0].charts
    assert 0.9 < chart.y.low < 32 / 34 < 1 < chart.y.high < 1.02
    assert len(chart.y.ticks) >= 3


def test_users_text_stays_text_in_the_opening():
    policies = [{"name": "first-come", "label": "<script>x</script>"}, {"name": "followers", "label": "=1+1"}]
    for more in ({}, {"sweep": {"graph.label": ["<img src=x>", "=2+2"]}}):
        result = run(**HUBS | {"policies": policies} | more)
        assert "<script>x</script>" in opening(result)
        assert Page(result).count("script") == Page(result).count("img") == 0
        assert csv_rows(result, summary=True)[1]["policy"] == "'=1+1"


@pytest.mark.parametrize(
    "log", ["format-1/sweep.jsonl.gz", "format-2/backtest.jsonl.gz", "format-2/campaign.jsonl"]
)
def test_an_old_log_opens_with_its_reach(log):
    assert "cost for each" in opening(SAMPLES / log).lower()
    assert "probabilities" in grounds(SAMPLES / log)
