"""The baselines from the literature: their published ratios, and each beside a naive version of its rule."""

import math
import random
from functools import partial

import numpy as np
import pytest
from brute_force import random_cover
from simulation.support import experiment_on, play

from streamsim import InputError, additive, coverage, policies, run
from streamsim.influence.draws import generator, key_for


def ratio_of(policy, worths, budget, trials):
    own = {"log": False, "detail": "compact", "solve": {"method": "greedy"}, "jobs": 1}
    result = run(additive(dict(enumerate(worths))), budget=budget, policies=[policy], trials=trials, **own)
    (score,) = result.policies.values()
    return score.ratio


def few_good(k, agents):
    return [1 + place * 1e-6 for place in range(k)] + [place * 1e-9 for place in range(k, agents)]


def distinct(seed, agents):
    """Worths in a random order."""
    return random.Random(seed).sample(range(1, 10 * agents), agents)


def funded(policy, worths, budget, trial=0):
    experiment = experiment_on(additive(dict(enumerate(worths))), budget=budget, full=False)
    return list(play(experiment, policy, range(len(worths)), trial=trial)[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "k", "agents", "trials", "published"),
    [({"r": 1, "c": 0.2545}, 2, 400, 8000, 0.412), ({"r": 15, "c": 0.1331}, 100, 4000, 700, 0.757)],
)
def test_single_ref_earns_its_published_ratios(options, k, agents, trials, published):
    earned = ratio_of({"name": "single-ref", **options}, few_good(k, agents), k, trials)
    assert earned == pytest.approx(published, abs=0.012)


@pytest.mark.parametrize(("k", "rank", "share"), [(1, 1, 1 / math.e), (2, 1, 0.2545), (100, 15, 0.1331)])
def test_the_defaults_of_single_ref_are_near_the_best(k, rank, share):
    experiment = experiment_on(additive(dict(enumerate(distinct(1, 1000)))), budget=k, full=False)
    records = play(experiment, policies.single_ref, range(1000))[1]
    watched, note = records[1:3]
    assert (note["facts"]["r"], watched["count"]) == (rank, pytest.approx(1000 * share, rel=0.05))


@pytest.mark.parametrize("seed", range(8))
def test_single_ref_funds_the_first_who_beat_the_reference(seed):
    worths, rank = distinct(seed, 100), 1 + seed
    reference = sorted(worths[:29])[-rank]
    expected = [place for place in range(29, 100) if worths[place] > reference][:6]
    assert funded(partial(policies.single_ref, c=0.29, r=rank), worths, 6) == expected


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize(("policy", "least"), [("kleinberg", 0.75), ("dual-descent", 0.8), ("pid", 0.8)])
def test_the_defaults_do_well_at_any_scale(policy, least, scale):
    assert ratio_of(policy, [scale * 1.001**i for i in range(8000)], 400, trials=6) > least


def recursive_kleinberg(worths, k, rng):
    if k == 1:
        sample = int(len(worths) / math.e)
        bar = max(worths[:sample], default=0)
        return [place for place in range(sample, len(worths)) if worths[place] > bar][:1]
    half = sum(rng.random() < 0.5 for _ in worths)
    picks = recursive_kleinberg(worths[:half], k // 2, rng)
    bar = sorted(worths[:half])[-(k // 2)] if half >= k // 2 else 0
    return (picks + [place for place in range(half, len(worths)) if worths[place] > bar])[:k]


@pytest.mark.parametrize("agents", [1, 5, 60])
@pytest.mark.parametrize("k", [1, 2, 3, 7, 20])
def test_kleinberg_equals_the_recursion_on_the_same_coins(k, agents):
    for trial in range(6):
        worths, coins = distinct(trial, agents), generator(key_for(1, "coins", trial, ""))
        assert funded(policies.kleinberg, worths, k, trial) == recursive_kleinberg(worths, k, coins)


@pytest.mark.parametrize("k", [1, 3, 7, 50])
@pytest.mark.parametrize("seed", range(4))
def test_segments_plays_the_secretary_rule_on_gains_in_each_segment(seed, k):
    draw = random.Random(seed)
    weights = {item: draw.random() for item in range(200)}
    covers = [set(draw.sample(range(200), 30)) | {f"own {place}"} for place in range(40)]
    weights |= {f"own {place}": draw.random() for place in range(40)}
    expected, covered = [], set()
    for segment in range(k):
        places = range(segment * 40 // k, (segment + 1) * 40 // k)
        gains = {place: sum(weights[item] for item in covers[place] - covered) for place in places}
        sample = int(len(places) / math.e)
        bar = max((gains[place] for place in places[:sample]), default=0)
        for place in [place for place in places[sample:] if gains[place] > bar][:1]:
            expected.append(place)
            covered |= covers[place]
    experiment = experiment_on(coverage(dict(enumerate(map(list, covers))), weights), budget=k)
    assert list(play(experiment, policies.segments, range(40))[0]) == expected


def test_segments_breaks_ties_as_the_secretary_rule_needs():
    picks = [len(funded(policies.segments, [1] * 60, 6, trial)) for trial in range(50)]
    assert np.mean(picks) == pytest.approx(6 * 0.7, abs=0.45)  # the best is among the first 3 of 10 so often


@pytest.mark.parametrize("step", [0.011, 0.13, 1.7])
@pytest.mark.parametrize("seed", range(4))
def test_dual_descent_equals_the_rule_that_looks_at_everyone(seed, step):
    def naive(desk):
        price = 0.0
        while offer := (yield desk.next_offer()):
            surplus = [gain - price * units * offer.cost for units, gain in enumerate(offer.gains)]
            desk.fund(offer, units := surplus.index(max(surplus)))
            price = max(price + step * (units * offer.cost - desk.budget / desk.agent_count), 0)

    costs = {agent: 0.5 + 0.25 * (agent % 5) for agent in range(300)}
    objective = random_cover(seed, agents=300, items=400).objective()
    experiment = experiment_on(objective, budget=21.25, agents={"costs": costs}, full=False)
    ours = play(experiment, partial(policies.dual_descent, step=step), range(300))[0]
    assert ours == play(experiment, naive, range(300))[0] != {}


@pytest.mark.parametrize("policy", ["dual-descent", "pid"])
def test_a_steered_price_holds_up_at_a_small_budget(policy):
    graph = {"generator": "barabasi_albert", "n": 1500, "m": 3}
    own = {"sampling": {"precision": 0.03}, "solve": {"method": "greedy"}, "log": False, "jobs": 1}
    assert run(graph=graph, budget=20, trials=10, policies=[policy], **own).policies[policy].ratio > 0.8


@pytest.mark.parametrize("policy", [policies.dual_descent, policies.pid])
def test_the_first_price_waits_for_a_gain_and_funds_the_free(policy):
    experiment = experiment_on(additive({0: 5, 1: 0, 2: 0, 3: 7}), budget=1, agents={"costs": {0: 0}})
    assert play(experiment, policy, range(4))[0] == {0: 1, 3: 1}


@pytest.mark.parametrize("gains", [(0.1, 0.6, 0), (0, 0.2, 0), (0.3, 0.3, 0.1)])
def test_pid_equals_the_textbook_form_of_the_controller(gains):
    """There the price is set from the sum of all errors, where `pid` moves it a step at a time."""
    worths, budget = distinct(3, 1000), 40
    watched = 13  # they come by 0.5 / 40
    price = first = max(worths[:watched])
    expected, errors = [], [0.0]
    for start in range(watched, 1000, 20):
        left = budget - len(expected)
        bought = [place for place in range(start, min(start + 20, 1000)) if worths[place] > price][:left]
        expected += bought
        errors.append((len(bought) - left * 20 / (1000.5 - start)) / math.sqrt(left or 1))
        price = first * math.exp(np.dot(gains, [errors[-1], sum(errors), errors[-1] - errors[-2]]))
    with pytest.MonkeyPatch.context() as patch:  # so that no arrival falls on the very end of a period
        patch.setattr("streamsim.policies.pricing._WATCHED_UNITS", 0.5 + 1e-9)
        assert funded(lambda desk: policies.pid(desk, *gains), worths, budget) == expected
    assert len(expected) >= 35


@pytest.mark.parametrize("policy", [policies.single_ref, policies.kleinberg, policies.segments])
@pytest.mark.parametrize(("curve", "units"), [([1, 1.1, 1.2], 1), ([0, 0, 1], 3), ([0, 1, 1.01], 2)])
def test_a_pick_is_as_many_units_as_pay(policy, curve, units):
    worths = {agent: [worth * part for part in curve] for agent, worth in enumerate(distinct(1, 600))}
    experiment = experiment_on(additive(worths), budget=24, full=False)
    allocation = play(experiment, policy, range(600))[0]
    assert np.median(list(allocation.values())) == units
    assert sum(allocation.values()) >= 9
    assert max(play(experiment, partial(policy, units=3), range(600))[0].values()) == 3


def stars(policy="followers", **settings):
    """Agent n has n out-edges, and the fewer she has the more they are worth."""
    edges = [[str(agent), f"{agent}-{leaf}", 1] for agent in range(1, 41) for leaf in range(agent)]
    weights = {target: 1 / int(source) ** 2 for source, target, _ in edges}
    agents = {"names": [str(agent) for agent in range(1, 41)], "capacity": 1} | settings.pop("agents", {})
    own = {"graph": {"edges": edges, "weights": weights}, "model": {"spread": "fixed"}, "agents": agents}
    return run(policies=[policy], **own, **settings)


def test_followers_buys_the_most_out_edges_for_the_money():
    result = stars(budget=3.5, trials=5, agents={"costs": {"40": 3, "10": 0.25, "1": 0, "2": 0.25}})
    assert result.policies["followers"].informed
    for trial in range(5):
        assert set(result.trial(trial).allocations["followers"]) - {"2"} == {"1", "10", "37", "38", "39"}


def test_followers_gives_nobody_more_than_its_units():
    result = stars({"name": "followers", "units": 2}, budget=6, trials=1, agents={"capacity": 5})
    assert result.trial(0).allocations["followers"] == {"38": 2, "39": 2, "40": 2}


def test_followers_goes_further_down_when_fewer_come():
    result = stars(budget=5, trials=40, arrivals={"turnout": 0.5})
    bought = [int(agent) for trial in range(40) for agent in result.trial(trial).allocations["followers"]]
    assert len(bought) > 40 * 4.3
    assert np.median(bought) == pytest.approx(35.5, abs=1.5)  # the best five who come are of the top ten


@pytest.mark.parametrize(
    "policy", ["followers", "dual-descent", "pid", "single-ref", "kleinberg", "segments"]
)
def test_a_stranger_is_weighed_as_one_with_no_ties(policy):
    order = [name for agent in range(1, 41) for name in (f"stranger {agent}", str(agent))]
    edges = [[str(agent), f"{agent}-{leaf}", 1] for agent in range(1, 41) for leaf in range(agent)]
    own = {"graph": {"edges": edges}, "model": {"spread": "fixed"}, "solve": {"method": "greedy"}}
    arrivals = {"order": order, "unknown": "admit", "turnout": 1}
    result = run(policies=[policy], budget=6, trials=1, arrivals=arrivals, **own)
    strangers = [name for name in result.trial(0).allocations[policy] if name.startswith("stranger")]
    assert result.policies[policy].value > 6
    assert not strangers or policy != "followers"


def test_followers_needs_a_network():
    with pytest.raises(InputError, match="needs a network"):
        run(additive({"a": 1}), policies=["followers"])


@pytest.mark.parametrize(
    "entry",
    [
        {"name": "single-ref", "r": 0},
        {"name": "single-ref", "r": 1.5},
        {"name": "single-ref", "c": 2},
        {"name": "dual-descent", "step": 0},
        {"name": "pid", "integral": -1},
        {"name": "segments", "units": 0},
    ],
)
def test_options_are_checked(entry):
    with pytest.raises(InputError, match=f"{list(entry)[1]} should be"):
        run(policies=[entry])
