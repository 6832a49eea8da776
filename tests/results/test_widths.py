"""Intervals are no wider than the instance calls for."""

import json
from pathlib import Path
from statistics import fmean

import pytest
from cli.support import WORKED
from results.rare_failures import adding, gives_up

import streamsim

QUIET = {"log": False, "jobs": 1}
FORMAT_2 = Path(__file__).parents[1] / "samples" / "format-2"
ORDER = {"order": list("edcba")}


def width(figure):
    return figure.ratio_high - figure.ratio_low


def takes_all(desk):
    yield from streamsim.policies.first_come(desk)


def backtest(windows, **settings):
    """Every window has the same 40 agents in the same order."""
    rows = [f"n{agent:03},{100 * window + agent}" for window in range(windows) for agent in range(40)]
    Path("came.csv").write_text("\n".join(["agent,time", *rows]))
    arrivals = {"file": "came.csv", "start": 0, "end": 100 * windows, "windows": windows}
    return streamsim.run(**adding(range(1, 41), 10), arrivals=arrivals, jobs=1, **settings)


def test_light_agents_give_a_narrower_interval_than_heavy_ones_or_an_unknown_rule():
    settings = {"policies": ["first-come", takes_all], "trials": 20} | QUIET
    light, unknown = streamsim.run(**adding([1] * 150, 100), **settings).policies.values()
    heavy, _ = streamsim.run(**adding([1] * 150, 4), **settings).policies.values()
    unseen = 1 - 0.025 ** (1 / 20)
    assert [width(score) for score in (light, heavy, unknown)] == pytest.approx(
        [0.01 * unseen, 0.25 * unseen, unseen]
    )


def test_a_policy_that_surely_buys_the_optimum_is_sure_of_it():
    score = streamsim.run(WORKED, policies=["planned"], trials=3, **QUIET).policies["planned"]
    assert (score.ratio_low, score.ratio_high, score.stderr) == (1, 1, 0)


def test_on_a_fixed_stream_only_coins_give_a_trial_error():
    policies = [takes_all, gives_up, "first-come"]
    result = streamsim.run(WORKED, arrivals=ORDER, policies=policies, trials=2, jobs=1)
    for one in (result, streamsim.replay(result.log).result):  # which repeats the decisions, not the code
        assert [width(score) > 0 for score in one.policies.values()] == [False, True, False]


def test_value_and_optimum_are_paired_on_their_sample():
    result = streamsim.run(budget=10, trials=20, policies=["paced"], sampling={"precision": 0.05}, jobs=1)
    tally, relative = result._tally, result.optimum.stderr / result.optimum.value
    assert tally.ratio("paced").error_above < 0.8 * 2**0.5 * relative
    assert streamsim.replay(result.log).result.policies == result.policies


def test_the_gap_to_the_bound_is_in_the_interval_and_shown_apart():
    result = streamsim.run(policies=["paced"], trials=5, sampling={"precision": 0.02}, **QUIET)
    score, optimum = result.policies["paced"], result.optimum
    assert score.gap == pytest.approx(score.ratio - score.value / optimum.upper)
    assert 0 < score.gap < score.ratio - score.ratio_low
    assert f"by up to {score.gap:.3f}" in str(result)


def test_windows_have_their_own_coins_so_pooling_narrows():
    sweep = backtest(9, policies=["random", "first-come"], trials=10, log=False)
    scores, (overall,) = [cell.policies["random"] for cell in sweep.cells], sweep.overall
    assert len({score.value for score in scores}) > 5
    assert width(overall.policies["random"]) < 0.4 * fmean(map(width, scores))
    assert width(overall.differences[0]) < 0.4 * fmean(width(cell.differences[0]) for cell in sweep.cells)
    assert width(overall.policies["first-come"]) == 0


def test_the_windows_of_an_old_log_shared_their_coins_so_pooling_does_not():
    sweep = streamsim.replay(FORMAT_2 / "backtest.jsonl.gz").result
    for label, pooled in sweep.overall[0].policies.items():
        assert width(pooled) > 0.9 * fmean(width(cell.policies[label]) for cell in sweep.cells)


def test_overall_has_means_a_total_ratio_and_leads():
    Path("came.csv").write_text("agent,time\nn000,0\nn001,1\nn002,10\nn003,11\n")
    arrivals = {"file": "came.csv", "start": 0, "end": 20, "windows": 2}
    dear = {"name": "threshold", "price": 50}
    settings = adding([1, 2, 40, 100], 1, arrivals=arrivals, policies=["first-come", dear])
    sweep = streamsim.run(**settings, **QUIET)
    (overall,) = json.loads(json.dumps(sweep.to_dict()))["overall"]
    figures = {
        "ratio": 0.45,
        "least": 0.4,
        "total_ratio": 41 / 102,
        "value": 20.5,
        "promised": 20.5,
        "spent": 1,
    }
    assert {key: overall["policies"]["first-come"][key] for key in figures} == pytest.approx(figures)
    (lead,) = overall["differences"]
    assert lead.keys() == sweep.cells[0].to_dict()["differences"][0].keys()
    assert (lead["first"], lead["value"]) == ("threshold", 29.5)
    assert [lead[key] for key in ("ratio_low", "ratio", "ratio_high")] == pytest.approx([0.05] * 3)
    assert all(shown in str(sweep) for shown in ("20.50", "+0.050", "0.402"))


def test_nethept(data):
    result = streamsim.run(
        data / "NetHEPT.txt", budget=100, trials=40, policies=["paced", "planned"], **QUIET
    )
    assert width(result.policies["paced"]) < 0.05
    assert width(result.policies["planned"]) < 0.025


def test_a_backtest_of_college_messages(data):
    log = data / "CollegeMsg.txt"
    arrivals = {"file": log, "columns": [1, 3], "windows": 6}
    (overall,) = streamsim.run(
        log, budget=50, arrivals=arrivals, policies=["planned", "followers"], **QUIET
    ).overall
    assert width(overall.policies["planned"]) < 0.06
    assert (overall.differences[0].first, overall.differences[0].clear) == ("planned", True)
