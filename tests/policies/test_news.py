"""Every built-in policy in a campaign whose terms change."""

import random
from datetime import date, timedelta

import pytest

from streamsim import Campaign, InputError, replay
from streamsim.policies import BUILT_IN

AGENTS = 120
ORDER = [f"a{agent}" for agent in random.Random(5).sample(range(AGENTS), AGENTS)]
EDGES = [[f"a{agent}", f"{agent}-{leaf}", 1] for agent in range(AGENTS) for leaf in range(1 + agent // 6)]
STARS = {
    "graph": {"edges": EDGES},
    "model": {"spread": "fixed"},
    "agents": {"names": ORDER, "capacity": 1},
    "solve": {"method": "greedy"},
}
CALENDAR = {"start": "2031-01-01", "until": "2031-05-01"}
SPENDERS = [name for name in BUILT_IN if name not in ("secretary", "combined")]
BY_RANK = ("kleinberg", "resolve", "segments", "single-ref")  # they never lower the bar to use money up
WITHOUT_A_COUNT = {"li", "first-come", "threshold", "planned", "pid"}


def opened(policy, **settings):
    return Campaign(policy=policy, log="log.jsonl", **STARS, **settings)


def funded(campaign, agents):
    return [agent for agent in agents if campaign.decide(agent).units]


@pytest.mark.parametrize("budget", [0, 2])
@pytest.mark.parametrize("policy", SPENDERS)
def test_a_top_up_is_spent_also_when_all_had_gone(policy, budget):
    with opened(policy, expect=AGENTS, budget=budget) as campaign:
        funded(campaign, ORDER[:70])
        campaign.set_budget(budget - campaign.left)
        funded(campaign, ORDER[70:75])
        assert campaign.left == 0
        campaign.set_budget(20.5)
        assert len(funded(campaign, ORDER[75:])) >= (3 if policy in BY_RANK else 10)
    assert replay("log.jsonl").verified


@pytest.mark.parametrize("policy", SPENDERS)
def test_refunds_are_spent(policy):
    with opened(policy, expect=AGENTS, budget=30) as campaign:
        early = funded(campaign, ORDER[:75])
        campaign.set_budget(len(early))
        for agent in early:
            campaign.cancel(agent)
        assert 0 < len(funded(campaign, ORDER[75:])) <= len(early)
    assert replay("log.jsonl").verified


@pytest.mark.parametrize("policy", [name for name in BUILT_IN if name not in WITHOUT_A_COUNT])
def test_a_count_that_was_far_too_high_is_put_right(policy):
    with opened(policy, expect=50_000, budget=6) as campaign:
        early = funded(campaign, ORDER[:10])
        campaign.set_expect(AGENTS)
        assert early + funded(campaign, ORDER[10:])


def test_secretary_stays_spent_until_her_pick_backs_out():
    rising = [f"a{agent}" for agent in range(0, AGENTS, 12)]
    with opened("secretary", expect=10, budget=1) as campaign:
        assert funded(campaign, rising[:5]) == [rising[3]]
        campaign.set_budget(5)
        assert funded(campaign, rising[5:7]) == []
        campaign.cancel(rising[3])
        assert campaign.decide(rising[7], cost=6).units == 0
        assert funded(campaign, rising[8:]) == [rising[8]]
    assert replay("log.jsonl").verified


def test_li_sets_its_price_again_for_a_new_budget():
    def decide(budget):
        campaign.set_budget(budget)
        return campaign.decide(next(modest)).units

    modest = iter(["a18", "a19", "a20"])  # worth 5, beside one worth 21
    with opened("li", expect=4, budget=1) as campaign:
        funded(campaign, ["a119", "a0"])
        assert [decide(1), decide(4)] == [0, 1]


@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_policy_that_needs_the_count_is_refused_at_the_start(policy):
    if policy in WITHOUT_A_COUNT:
        with opened(policy, budget=3, **CALENDAR) as campaign:
            assert campaign.decide("a119", time="2031-04-30").units == 1
    else:
        with pytest.raises(InputError, match=r"before the first agent.*--expect"):
            opened(policy, budget=3, **CALENDAR)


@pytest.mark.parametrize("expect", [60, 2000])
def test_paced_goes_by_the_calendar_when_the_count_is_wrong(expect):
    with opened("paced", expect=expect, budget=10, **CALENDAR) as campaign:
        days = [date(2031, 1, 1) + timedelta(day) for day in range(AGENTS)]
        units = [campaign.decide(agent, time=day).units for agent, day in zip(ORDER, days, strict=True)]
    earned = sum(2 + int(agent[1:]) // 6 for agent, unit in zip(ORDER, units, strict=True) if unit)
    assert earned > 0.85 * 206  # the optimum
    assert replay("log.jsonl").verified
