"""Differences between policies and between players."""

import json
from pathlib import Path

import numpy as np
import pytest
from cli.support import WORKED
from scipy import stats

import streamsim
from streamsim.results import leads
from streamsim.results.statistics import Mean, Ratio

STAR = Path(__file__).parents[2] / "scenarios" / "star.toml"
SMALL_WORLD = {"graph": {"generator": "watts_strogatz", "n": 200, "k": 6, "p": 0.1}, "jobs": 1}


def difference(count, value, deviation, sampling=0.0):
    lead = Ratio(Mean(count, value, deviation), 0.1, 0.1, sampling, sampling)
    return leads.difference("one", "other", value, lead, count)


def test_identical_players_have_no_clear_lead():
    for cell in streamsim.run(STAR, trials=30, sweep={"seed": range(8)}, log=False, jobs=1).cells:
        assert len(cell.differences) == 3
        for lead in cell.differences:
            assert lead.ratio_low <= 0 <= lead.ratio_high
            assert lead.ratio_high - lead.ratio_low > 0.1
            assert lead.trials_to_settle is None


def test_players_who_share_a_policy_differ_by_their_budgets():
    players = [{"name": n, "budget": b, "policy": "first-come"} for n, b in (("rich", 5), ("poor", 1))]
    result = streamsim.run(STAR, players=players, trials=60, log=False, jobs=1)
    assert result.leads == [result.compare("rich", "poor")]
    assert result.leads[0].clear


def test_a_real_lead_is_clear_and_its_interval_near_students():
    result = streamsim.run(**SMALL_WORLD, budget=40, trials=50, policies=["threshold", "random"])
    values = np.array([row["value"] for row in result.trial_rows()]).reshape(50, 2) / result.optimum.value
    low, high = stats.ttest_rel(*values.T).confidence_interval()
    lead = result.compare("threshold", "random")
    assert 0 < lead.ratio_low < low < high < lead.ratio_high
    assert lead.ratio_high - lead.ratio_low < 2 * (high - low)


def test_the_sampling_error_that_two_policies_share_cancels():
    policies = [{"name": "li", "alpha": 0.4}, {"name": "li", "alpha": 0.401, "label": "near"}]
    arrivals = {"order": list(range(0, 200, 2)) + list(range(1, 200, 2))}
    result = streamsim.run(
        **SMALL_WORLD, arrivals=arrivals, trials=1, policies=policies, sampling={"precision": 0.05}
    )
    lead = result.differences[0]
    assert lead.ratio_high - lead.ratio_low < result.policies["li"].stderr / result.optimum.value
    assert streamsim.replay(result.log).fault is None
    outcomes = [json.loads(line) for line in result.log.read_text().splitlines() if '"outcome"' in line]
    assert 0 < outcomes[1]["shared"]["li"] <= min(outcomes[0]["value"], outcomes[1]["value"])


@pytest.mark.parametrize(("value", "deviation"), [(0.01, 0.1), (-0.02, 0.3), (0.001, 0.02)])
def test_so_many_trials_settle_a_lead_and_far_fewer_do_not(value, deviation):
    trials = difference(20, value, deviation).trials_to_settle
    assert difference(trials, value, deviation).clear
    assert difference(trials, value, deviation).trials_to_settle is None
    assert not difference(int(trials * 0.75), value, deviation).clear


def test_no_number_of_trials_settles_a_lead_within_the_sampling_error():
    assert difference(20, 0.01, 0.1, sampling=0.01).trials_to_settle is None


def test_the_table_gives_the_trials_and_explains_the_sign_once():
    result = streamsim.run(**SMALL_WORLD, trials=4, policies=["li", "combined"], log=False)
    assert f"about {result.leads[0].trials_to_settle:,} trials" in str(result)
    assert str(result).count("standard error") == 1


def test_an_informed_policy_has_its_star_in_the_leads_too():
    settings = {"trials": 3, "policies": ["planned", "secretary"], "log": False, "jobs": 1}
    assert "Lead of planned *," in str(streamsim.run(WORKED, **settings))
    shown = str(streamsim.run(WORKED, sweep={"seed": [1, 2]}, **settings))
    assert shown.split("Leads, paired")[1].split("What a single")[0].count("planned *") == 2
