"""Turnout, patterns, and what an informed policy may know."""

from fractions import Fraction
from itertools import permutations
from math import comb, factorial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulation.support import WORKED, experiment_on, play, value_of
from verify.support import records_in, saved

import streamsim
from streamsim import InputError
from streamsim.policies import BUILT_IN
from streamsim.trials.optimum import trial_optimum

HALF = {"arrivals": {"turnout": 0.5}}
LADDER = streamsim.additive({f"n{worth}": worth for worth in range(1, 21)})


def orders(source=LADDER, trials=1, **arrivals):
    """Each trial's agents with their times, and the result."""
    result = streamsim.run(source, arrivals=arrivals, trials=trials, policies=["first-come"], detail="full")
    came = [[] for _ in range(trials)]
    for record in records_in(result.log):
        if record["event"] == "decision":
            came[record["trial"]].append((record["agent"], record["time"]))
    return came, result


@pytest.mark.slow
def test_the_worked_example_with_turnout_one_half():
    experiment, means = experiment_on(**WORKED), dict.fromkeys(("optimum", "li", "first-come"), 0)
    for count in range(1, 6):
        for order in permutations("abcde", count):
            chance = Fraction(1, 32 * factorial(count))
            came = np.array([agent in order for agent in "abcde"])
            means["optimum"] += chance * Fraction(trial_optimum(experiment.samples, came)["value"])
            for early in range(count + 1):
                for name in ("li", "first-come"):
                    value = value_of(experiment, play(experiment, BUILT_IN[name], order, early)[0])
                    means[name] += chance * Fraction(comb(count, early), 2**count) * Fraction(value)
    assert list(means.values()) == [Fraction(209, 32), Fraction(96769, 30720), Fraction(1473, 320)]

    result = streamsim.run(policies=["li", "first-come"], trials=600, detail="compact", **WORKED, **HALF)
    assert result.optimum.value == pytest.approx(209 / 32, abs=4 * result.optimum.stderr)
    assert (result.optimum.exact, result.optimum.upper > 209 / 32) == (False, True)
    for name, score in result.policies.items():
        assert score.ratio == pytest.approx(score.value / result.optimum.value)
        assert score.ratio_low < means[name] / means["optimum"] < score.ratio_high
        assert score.guarantee is None
    assert all(row["value"] <= row["optimum"] for row in result.trial_rows())


@settings(max_examples=4)
@given(st.integers(0, 99), st.sampled_from(["random", "best-first"]))
def test_a_turnout_of_one_decides_as_no_turnout_does(tmp_path_factory, seed, pattern):
    graph, folder = nx.gnp_random_graph(15, 0.2, seed), tmp_path_factory.mktemp("logs")
    own = {
        "policies": list(BUILT_IN),
        "trials": 2,
        "seed": seed,
        "budget": 5,
        "sampling": {"precision": 0.05},
        "solve": {"method": "greedy"},
    }
    for name, more in (("none", {}), ("one", {"turnout": 1})):
        streamsim.run(graph, arrivals={"pattern": pattern, **more}, log=folder / name, jobs=1, **own)
    assert records_in(folder / "none")[1:] == records_in(folder / "one")[1:]


def test_each_comes_with_her_own_chance_and_a_policy_is_told_the_expected_number(tmp_path):
    (tmp_path / "agents.csv").write_text("agent,turnout\nc,90%\na,10%\nb,0\nd,1\n")
    told = set()

    @streamsim.informed
    def asking(desk):
        told.add((desk.agent_count, *((agent, desk.turnout(agent)) for agent in desk.pool)))
        while (yield desk.next_offer()):
            assert not desk.closed  # nothing says that she is the last

    own = WORKED | {"agents": {"file": "agents.csv"}, "arrivals": {"turnout": "file"}}
    result = streamsim.run(policies=[asking], trials=400, jobs=1, **own)
    assert told == {(2, ("a", 0.1), ("b", 0), ("c", 0.9), ("d", 1))}
    came = [record["agent"] for record in records_in(result.log) if record["event"] == "decision"]
    assert [came.count(agent) / 400 for agent in "abcd"] == pytest.approx([0.1, 0, 0.9, 1], abs=0.05)
    (tmp_path / "agents.csv").unlink()
    assert streamsim.replay(result, jobs=1).verified


def test_every_policy_copes_when_nobody_comes():
    result = streamsim.run(policies=list(BUILT_IN), trials=3, arrivals={"turnout": 1e-9})
    assert {score.value for score in result.policies.values()} == {result.optimum.value} == {0}
    assert streamsim.replay(result).verified


def test_players_with_a_turnout_are_held_to_the_best_welfare_of_those_who_came():
    players = [{"name": name, "budget": 3, "policy": "first-come"} for name in ("red", "blue")]
    result = streamsim.run(players=players, trials=30, **WORKED, **HALF)
    bests = [record for record in records_in(result.log) if record["event"] == "best"]
    assert all(sum(result.trial(r["trial"]).values.values()) <= r["value"] for r in bests)
    assert len({record["value"] for record in bests}) > 3
    assert streamsim.replay(result).verified


def test_a_trials_optimum_cannot_be_changed_or_dropped():
    records = records_in(streamsim.run(policies=["li"], trials=2, **WORKED, **HALF).log)
    lowered = [r | {"value": 0.5} if r["event"] == "best" else r for r in records]
    for changed in (lowered, [r for r in records if r["event"] != "best"]):
        assert not streamsim.replay(saved(changed, sealed=True)).verified


@pytest.mark.parametrize(
    ("pattern", "worths"), [("best-first", range(20, 0, -1)), ("worst-first", range(1, 21))]
)
def test_a_pattern_ranks_by_worth(pattern, worths):
    ranked = [(f"n{worth}", pytest.approx((place + 0.5) / 20)) for place, worth in enumerate(worths)]
    assert orders(pattern=pattern)[0] == [ranked]
    (some,), result = orders(pattern=pattern, turnout=0.5)
    assert 0 < len(some) < 20
    assert all(arrival in ranked for arrival in some)  # each keeps her time
    assert streamsim.replay(result, graph=LADDER).verified
    assert streamsim.replay(result).verified


def test_ties_in_a_pattern_fall_at_random():
    came, _ = orders(streamsim.additive(dict.fromkeys("abc", 1)), trials=60, pattern="best-first")
    assert len({tuple(trial) for trial in came}) == 6


def test_shuffle_moves_from_the_pattern_to_random_order():
    ranked, at_random = orders(pattern="best-first")[0][0], orders(trials=50)[0]
    assert orders(trials=50, pattern="best-first", shuffle=1)[0] == at_random
    mixed = orders(trials=50, pattern="best-first", shuffle=0.3)[0]
    assert all(set(own) <= {*ranked, *other} for own, other in zip(mixed, at_random, strict=True))
    assert np.mean([len(set(own) - set(ranked)) for own in mixed]) == pytest.approx(6, abs=1)


def test_a_pattern_from_python_replays_without_its_code():
    def evens_first(worths, rng):
        return sorted(worths, key=lambda agent: (worths[agent] % 2, rng.random()))

    came, result = orders(trials=3, pattern=evens_first)
    assert all({int(agent[1:]) % 2 for agent, _ in trial[:10]} == {0} for trial in came)
    assert came[0] != came[1]
    replayed = streamsim.replay(result, graph=LADDER)
    assert (replayed.verified, replayed.recomputed) == (True, True)
    with pytest.raises(InputError, match="each of the 20 agents once"):
        orders(pattern=lambda worths: list(worths)[1:])


def test_only_an_informed_policy_sees_the_pool():
    def best_two(desk):
        wanted = sorted(desk.pool, key=lambda agent: desk.gains(agent)[-1])[-2:]
        while offer := (yield desk.next_offer()):
            desk.fund(offer, offer.most * (offer.agent in wanted))

    result = streamsim.run(LADDER, budget=2, policies=[streamsim.informed(best_two), "li"], trials=3)
    assert [(s.informed, s.ratio == 1) for s in result.policies.values()] == [(True, True), (False, False)]
    assert result.to_dict()["policies"]["best_two"]["informed"] is True
    assert "best_two *" in str(result)
    assert streamsim.replay(result, graph=LADDER).result.policies["best_two"].informed
    with pytest.raises(InputError, match=r"desk.pool.*@streamsim.informed"):
        streamsim.run(LADDER, policies=[best_two])


def test_an_informed_policy_learns_nothing_from_who_turns_out_to_come():
    views = []

    @streamsim.informed
    def looking(desk):
        views.append([(agent, desk.turnout(agent), desk.gains(agent)) for agent in desk.pool])
        while offer := (yield desk.next_offer()):
            desk.fund(offer, 1)

    for order in (["Valjean", "Napoleon"], ["Cosette", "Myriel", "Javert"]):
        result = streamsim.run(policies=[looking], arrivals={"order": order}, trials=1, jobs=1)
        assert result.trial(0).allocations["looking"] == dict.fromkeys(order, 1)
        assert streamsim.replay(result, jobs=1).verified
    assert len(views[0]) == 77
    assert views[0] == views[1]
