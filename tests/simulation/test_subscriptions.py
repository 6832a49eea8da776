"""Filtering changes speed and never a decision, and the log holds each decision once."""

import math
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
from brute_force import random_cover
from scipy.stats import kstest
from simulation.support import of_event
from verify.support import records_in

from streamsim import additive, at_least, lattice_function, run
from streamsim.campaign.clocks import CountClock
from streamsim.policies import BUILT_IN
from streamsim.simulation.traffic import GeneratedTraffic, RecordedTraffic

WITHOUT_A_NETWORK = [name for name in BUILT_IN if name != "followers"]
COVER = random_cover(3, agents=30, items=50)
INSTANCES = {
    "cover": (COVER.objective(), {}),
    "function": (lattice_function(COVER.f, dict(enumerate(COVER.capacities[:14]))), {}),
    "equal": (additive(dict.fromkeys(range(25), (1, 1))), {}),
    "sampled": (nx.karate_club_graph(), {"sampling": {"precision": 0.05}}),
}


def run_on(name, policies, **more):
    source, settings = INSTANCES[name]
    return run(source, policies=policies, budget=7, solve={"method": "greedy"}, **settings, **more)


def buy(desk, offer, price):
    desk.fund(offer, max(k for k, gain in enumerate(offer.gains) if at_least(gain, k * price)))


def naive_li(desk):
    while (yield desk.next_offer(until=0.5)):
        pass
    price = 0.4 * desk.best_value_so_far() / desk.budget
    while offer := (yield desk.next_offer()):
        buy(desk, offer, price)


def naive_threshold(desk):
    while offer := (yield desk.next_offer()):
        buy(desk, offer, 2)


def naive_secretary(desk):
    record = None
    while offer := (yield desk.next_offer()):
        if desk.arrived > desk.agent_count / math.e and desk.best_so_far() != record:
            return desk.fund(offer, offer.capacity)
        record = desk.best_so_far()


def picky(desk, filtered):
    """Uses every filter at once."""
    yield desk.watch(count=3)
    best = desk.best_so_far()
    wish = {"worth_per_unit": 0.5, "beating": best, "until": 0.8, "count": 20} if filtered else {}
    while offer := (yield desk.next_offer(**wish)):
        standing = desk._seat.standing(offer._place)  # ranks are hidden from policies
        if standing > best and offer.time <= 0.8 and desk.arrived <= 20:
            buy(desk, offer, 0.5)


@pytest.mark.parametrize("name", INSTANCES)
def test_filtered_and_naive_policies_decide_alike(name):
    pairs = [
        ({"name": "li"}, {"name": naive_li}),
        ({"name": "secretary"}, {"name": naive_secretary}),
        ({"name": "threshold", "price": 2}, {"name": naive_threshold}),
        ({"name": picky, "filtered": True}, {"name": picky, "filtered": False}),
    ]
    policies = [
        entry | {"label": f"{n} {side}"} for n, pair in enumerate(pairs) for side, entry in enumerate(pair)
    ]
    funded = defaultdict(list)
    for record in of_event(records_in(run_on(name, policies, trials=15, detail="compact").log), "decision"):
        funded[record["policy"]].append([record[key] for key in ("trial", "agent", "time", "units", "gain")])
    assert len(funded) >= 6
    for number in range(len(pairs)):
        assert funded[f"{number} 0"] == funded[f"{number} 1"]


def test_every_decision_is_logged_once_in_either_detail():
    seen = {}
    for detail in ("full", "compact"):
        records = records_in(run_on("cover", WITHOUT_A_NETWORK, trials=4, detail=detail).log)
        assert bool(of_event(records, "passed")) == (detail == "compact")
        seen[detail] = decisions = defaultdict(list)
        for r in records:
            if r["event"] in ("decision", "passed"):
                stretch = range(r["arrival"], r["arrival"] + r.get("count", 1))
                decisions[r["trial"], r["policy"]] += [(n, r.get("units", 0), r.get("why")) for n in stretch]
        assert len(decisions) == 4 * len(WITHOUT_A_NETWORK)
        assert all([place for place, *_ in made] == list(range(30)) for made in decisions.values())
    assert seen["full"] == seen["compact"]


def test_a_policy_decides_alike_whoever_runs_beside_it():
    together = run_on("cover", WITHOUT_A_NETWORK, trials=5, log=False).policies
    for name in WITHOUT_A_NETWORK:
        assert run_on("cover", name, trials=5, log=False).policies[name] == together[name]


def test_arrival_times_are_independent_and_uniform():
    trials = [GeneratedTraffic(np.arange(4), seed=1).arrivals(trial) for trial in range(2000)]
    assert all(sorted(a.agents) == [0, 1, 2, 3] and (np.diff(a.times) > 0).all() for a in trials)
    times = np.array([a.times[np.argsort(a.agents)] for a in trials])
    assert min(kstest(column, "uniform").pvalue for column in times.T) > 1e-3
    assert np.abs(np.corrcoef(times.T) - np.eye(4)).max() < 0.08


def test_recorded_and_live_arrivals_are_timed_by_rank():
    assert RecordedTraffic(np.arange(4)).arrivals(0).times.tolist() == [0.125, 0.375, 0.625, 0.875]
    clock = CountClock(2)
    assert [clock.tick(arrival, 2) for arrival in (1, 2, 3, 4)] == [0.25, 0.75, 0.75, 0.75]
