"""The search for a policy's worst instance."""

import json
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from brute_force import lattice_faults
from simulation.support import experiment_on
from verify.support import OWN_POLICY, command

from streamsim import InputError, run, stress
from streamsim.offline import plan
from streamsim.scenario.loading import load
from streamsim.scenario.resolving import resolve
from streamsim.trials import hard_search
from streamsim.trials.hard_families import hard_families, turnout_families
from streamsim.trials.hard_instances import (
    MOST_AGENTS,
    SHAPES,
    Candidate,
    Crowd,
    enlarged,
    fresh,
    mutated,
    with_new_turnout,
    within,
)

SMALL = Candidate(2, (Crowd(size=3, capacity=2, worth=1, shape="even", decay=0.5, audiences=0),))


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    monkeypatch.setattr(hard_search, "_MOST_TRIALS", 32)


@pytest.fixture
def short_final(monkeypatch):
    monkeypatch.setattr("streamsim.api.stress._REPEATABLE_TRIALS", 60)
    monkeypatch.setattr(hard_search, "_FINAL_TRIALS", 1)


@pytest.mark.usefixtures("short_final")
@pytest.mark.parametrize("policy", ["combined", '{name="own.py:every_other", units=2}'])
def test_run_reproduces_the_scenario_that_it_writes(policy):
    Path("own.py").write_text(OWN_POLICY)
    found = json.loads(
        command("stress", "--policy", policy, "--candidates", 3, "--out", "worst.toml", "--json").stdout
    )
    named = ["--policy", "own.py:every_other"] * ("own" in policy)
    again = command("run", found["scenario"], *named, "--detail", "compact", "--json")
    assert json.loads(again.stdout)["policies"][found["policy"]]["ratio"] == found["ratio"]


@pytest.mark.usefixtures("short_final")
def test_a_search_over_turnouts_finds_what_planned_cannot_know(monkeypatch):
    monkeypatch.setattr(hard_search, "enlarged", lambda candidate, times: [])
    Path("found").mkdir()
    flags = "--policy", "planned", "--turnout", "--candidates", 1, "--jobs", 1
    found = json.loads(command("stress", *flags, "--out", "found/worst.toml", "--json").stdout)
    assert found["ratio"] < 1
    assert Path("found/worst-agents.csv").read_text().startswith("agent,capacity,turnout\na0,1,0.1\n")
    again = run("found/worst.toml", log=False, jobs=1)
    assert again.policies["planned"].ratio == found["ratio"]
    assert not any("If it is data" in note for note in again.notes)


def test_the_search_measures_a_long_shot_as_its_closed_form():
    """She comes one time in ten, worth 1,000. Half of those times the sure 100 has come and been taken."""
    search = hard_search.HardInstanceSearch(load(None, {"policies": ["first-come"]}), math.inf, turnout=True)
    measured = search._prepared(next(turnout_families(4)), "test")
    measured.play_up_to(600, plan.Deadline(math.inf))
    assert measured.ratio(errors=-3) < (0.05 * 1000 + 0.95 * 100) / 190 < measured.ratio(errors=3) < 1


def test_turnouts_stay_valid_and_reach_the_scenario():
    rng, base = np.random.default_rng(1), load(None, {})
    for candidate in turnout_families(MOST_AGENTS):
        for _ in range(5):
            candidate = with_new_turnout(mutated(candidate, rng), rng)
        with hard_search.request_for(base, candidate, 1, turnout=True) as request:
            stated = resolve(request).turnouts
        assert stated.sum() == pytest.approx(sum(c.size * c.turnout for c in candidate.crowds), rel=0.01)


@pytest.mark.usefixtures("short_final")
def test_a_count_of_candidates_gives_the_same_whatever_the_clock():
    assert stress("secretary", candidates=3, seconds=1e-6) == stress("secretary", candidates=3)


def test_it_keeps_the_worst_and_lives_with_a_budget_that_buys_nothing(monkeypatch):
    nothing = Candidate(1, (Crowd(size=2, capacity=3, worth=1, shape="last", decay=1, audiences=0),))
    one_good = Candidate(1, (Crowd(size=2, capacity=1, worth=1, shape="first", decay=1e-5, audiences=0),))
    monkeypatch.setattr(hard_search, "hard_families", lambda agents: [nothing, one_good, SMALL])
    monkeypatch.setattr(hard_search, "enlarged", lambda candidate, times: [])
    found = stress("first-come", candidates=3)
    assert (found.agents, found.budget, found.ratio) == (2, 1, pytest.approx(0.5, abs=0.05))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_instances_are_monotone_and_lattice_submodular(shape):
    crowd = Crowd(size=3, capacity=3, worth=5, shape=shape, decay=0.1, audiences=2)
    objective = experiment_on(**Candidate(9, (crowd,)).settings()).samples.decider
    assert objective.value({0: 3}) == pytest.approx(5, rel=1e-3)
    assert not lattice_faults(objective.value, [3, 3, 3])


def test_mutations_stay_valid_scenarios():
    rng = np.random.default_rng(1)
    candidate = fresh(rng)
    for _ in range(12):
        for _ in range(25):
            candidate = mutated(candidate, rng)
        agents = experiment_on(**candidate.settings()).problem.agents
        assert len(agents) == sum(crowd.size for crowd in candidate.crowds)


@pytest.mark.parametrize(
    "limit", [{"seconds": 0}, {"seconds": math.inf}, {"seconds": math.nan}, {"candidates": 0}]
)
def test_a_search_needs_an_end(limit):
    with pytest.raises(InputError, match="above 0"):
        stress("li", **limit)


@pytest.mark.slow
def test_the_families_alone_find_the_weak_spot_of_resolve():
    assert stress("resolve", candidates=len(list(hard_families(6)))).ratio_high < 0.415


@pytest.mark.parametrize("agents", [4, 24, MOST_AGENTS])
def test_the_families_are_valid_at_any_size(agents):
    for candidate in hard_families(agents):
        assert len(experiment_on(**candidate.settings()).problem.agents) == candidate.agents <= agents
        assert within(candidate, 4).agents <= 4
        assert all(candidate.agents - 2 <= larger.agents <= MOST_AGENTS for larger in enlarged(candidate, 3))


def test_a_slow_policy_gets_many_small_instances_within_the_time(monkeypatch):
    """The clock is a fake one, which only the policy moves."""
    clock, sizes = SimpleNamespace(now=0.0), []
    fake = SimpleNamespace(monotonic=lambda: clock.now, perf_counter=lambda: clock.now)
    monkeypatch.setattr(plan, "time", fake)
    monkeypatch.setattr(hard_search, "time", fake)

    def slow(desk):
        sizes.append(desk.agent_count)
        while offer := (yield desk.next_offer()):
            desk.fund(offer, offer.most)
        clock.now += 0.01 * desk.agent_count

    found = stress(slow, seconds=60, jobs=1)
    assert 55 < clock.now <= 60
    assert found.searched >= 40
    assert max(sizes) <= 60
    assert found.ratio_high < 0.4
