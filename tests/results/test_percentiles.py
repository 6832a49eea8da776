"""What a single campaign reaches."""

import random
from pathlib import Path
from statistics import fmean

import pytest
from cli.support import WORKED
from scipy import stats

import streamsim

QUIET = {"log": False, "jobs": 1}
SAMPLES = Path(__file__).parents[1] / "samples"
LEAVES, CHANCE = 60, 0.3
STAR = {
    "graph": {"edges": [["hub", f"leaf {number}"] for number in range(LEAVES)]},
    "model": {"probability": CHANCE, "tries": [0]},
    "agents": {"names": ["hub"], "capacity": 1},
    "budget": 1,
    "sampling": {"precision": 0.05},
}


def of(figure):
    return [figure.p5, figure.p50, figure.p95]


def binomial(chance=CHANCE, weight=1, within=1):
    """Of the hub and her leaves."""
    return pytest.approx(1 + weight * stats.binom.ppf([0.05, 0.5, 0.95], LEAVES, chance), abs=within * weight)


def levels(node, in_neighbours, rng):
    return [0 if rng.random() < CHANCE else None for _ in in_neighbours]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, binomial()),
        ({"truth": {"model": {"probability": 0.6}}}, binomial(0.6)),
        ({"model": {"spread": levels}}, binomial()),
        (
            {"graph": STAR["graph"] | {"weights": {f"leaf {number}": 2.5 for number in range(LEAVES)}}},
            binomial(weight=2.5),
        ),
    ],
    ids=["plain", "in the true world", "a level function", "weights"],
)
def test_a_star_reaches_a_binomial_count(changes, expected):
    settings = STAR | changes | {"jobs": 1}
    result = streamsim.run(**settings, policies=["first-come"], trials=2, log=False)
    assert of(result.policies["first-come"]) == expected
    assert of(streamsim.solve(**settings)) == expected
    assert of(streamsim.spread(**settings, allocation={"hub": 1}, runs=1000)) == expected


def test_players_who_tie_each_get_all_or_nothing():
    players = [{"name": name, "policy": "first-come"} for name in ("red", "blue")]
    result = streamsim.run(**STAR, players=players, trials=20, **QUIET)
    assert of(result.welfare) == binomial(within=2)
    for payoff in result.players.values():
        assert payoff.p5 == 0
        assert payoff.p95 == pytest.approx(1 + stats.binom.ppf(0.9, LEAVES, CHANCE), abs=2)
    assert result.to_dict()["welfare_p50"] == result.welfare.p50


def test_with_fixed_levels_only_the_arrivals_vary():
    result = streamsim.run(WORKED, policies=["first-come"], trials=400, jobs=1)
    values = sorted(row["value"] for row in result.trial_rows())
    assert of(result.policies["first-come"]) == [values[19], values[199], values[379]]
    assert of(streamsim.solve(WORKED)) == [10, 10, 10]


@pytest.mark.slow
@pytest.mark.parametrize("trials", [10, 40])
def test_the_range_holds_nine_in_ten_fresh_campaigns(trials):
    """Whichever of five stars comes first is funded."""
    sizes, rng = [60, 80, 100, 120, 140], random.Random(1)
    edges = [[f"hub {size}", f"{size}-{leaf}"] for size in sizes for leaf in range(size)]
    agents = {"names": [f"hub {size}" for size in sizes], "capacity": 1}
    settings = STAR | {"graph": {"edges": edges}, "agents": agents, "sweep": {"seed": range(8)}}
    cells = streamsim.run(**settings, policies=["first-come"], trials=trials, **QUIET).cells
    fresh = [1 + sum(rng.random() < CHANCE for _ in range(rng.choice(sizes))) for _ in range(2000)]
    ranges = [of(cell.policies["first-come"]) for cell in cells]
    assert 0.88 < fmean(low <= reach <= high for low, _, high in ranges for reach in fresh) < 0.96


def test_a_log_gives_the_same_percentiles():
    result = streamsim.run(**STAR, policies=["first-come", "li"], trials=7, jobs=1)
    replayed = streamsim.replay(result.log)
    assert (replayed.fault, replayed.result.policies) == (None, result.policies)
    assert "What a single campaign reaches" in str(result)
    assert "may be too narrow" in str(result)


def test_there_are_none_without_cascades():
    objective = streamsim.additive({"ann": [1, 2], "bo": [3]})
    result = streamsim.run(objective, policies=["first-come"], trials=2, **QUIET)
    assert of(result.policies["first-come"]) == of(streamsim.solve(objective)) == [None] * 3
    assert "single campaign" not in str(result)


def test_an_old_log_has_them_only_for_races_and_fixed_levels():
    def result(name):
        return streamsim.replay(SAMPLES / name).result

    assert {score.p50 for score in result("format-1/sampled.jsonl.gz").policies.values()} == {None}
    assert all(payoff.p5 <= payoff.p95 for payoff in result("format-2/players.jsonl.gz").players.values())
    assert all(score.p5 <= score.p95 for score in result("format-1/run.jsonl").policies.values())


def test_spread_says_nothing_of_a_budget_that_buys_nothing():
    settings = STAR | {"agents": STAR["agents"] | {"cost": 5}}
    assert any("buys nothing" in note for note in streamsim.solve(**settings).notes)
    assert not any(
        "buys nothing" in note for note in streamsim.spread(**settings, allocation={"hub": 1}).notes
    )


def test_status_follows_a_campaign():
    with streamsim.Campaign(**STAR, policy="first-come", expect=1, log="live.jsonl", jobs=1) as campaign:
        assert of(streamsim.status("live.jsonl")) == [0, 0, 0]
        campaign.decide("hub")
        status = streamsim.status("live.jsonl")
    assert of(status) == binomial()
    assert "A single campaign reaches" in str(status)
    assert of(streamsim.replay("live.jsonl").result.policies["first-come"]) == of(status)
    assert of(streamsim.status(SAMPLES / "format-2" / "campaign.jsonl")) == [None] * 3


def test_the_usual_campaign_is_told_where_a_rare_one_makes_the_mean():
    rare = {"graph": {"edges": [["hub", "whale"]], "weights": {"whale": 1000}}}
    rare["model"] = {"probability": 0.02, "tries": [0]}
    assert "reaches 1.00 at least nine times in ten" in str(streamsim.solve(**STAR | rare))


def test_a_range_from_a_few_cascades_says_so():
    few, many = (str(streamsim.spread(allocation={"hub": 1}, runs=runs, **STAR)) for runs in (5, 50))
    assert ("too narrow" in few, "too narrow" in many) == (True, False)


def test_trials_in_which_nobody_came_add_nothing_to_the_gap():
    result = streamsim.run(policies=["first-come"], arrivals={"turnout": 0.1}, trials=100, jobs=1, **STAR)
    assert result.policies["first-come"].gap < 0.15
    assert streamsim.replay(result, jobs=1).result.policies == result.policies


def test_a_users_policy_without_coins_is_said_to_be_taken_so():
    def first(desk):
        desk.fund((yield desk.next_offer()), 1)

    settings = {"arrivals": {"order": ["hub"]}, "trials": 2, **STAR, **QUIET}
    assert "first drew nothing from desk.rng" in str(streamsim.run(policies=[first], **settings))
    assert "desk.rng" not in str(streamsim.run(policies=["first-come"], **settings))
