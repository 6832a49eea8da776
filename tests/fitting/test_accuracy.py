"""Fits of histories whose truth is known, and of real ones."""

import re
from dataclasses import replace

import numpy as np
import pytest
from fitting.invented import DAY, invent

import streamsim
from streamsim.network import build_network


def fitted(seed=1, **recipe):
    network, rows = invent(seed, **recipe)
    return streamsim.fit(replace(network, values=None), actions=rows), network


@pytest.mark.parametrize(
    "recipe",
    [{"tastes": 8}, {"kind": "hubs", "delay": "uniform"}, {"kind": "directed", "delay": "lognormal"}],
    ids=str,
)
def test_the_truth_is_found(recipe):
    fit, network = fitted(nodes=1000, **recipe)
    edges = fit._estimate.edges
    assert fit.evidence
    assert fit.mean_probability == pytest.approx(network.values.mean(), rel=0.1)
    assert fit.mean_delay == pytest.approx(2 * DAY, rel=0.15)
    assert 0.92 < np.mean((edges.low <= network.values) & (network.values <= edges.high)) < 0.99
    gains = {name: own.gain for name, own in fit.held_out.items()}
    assert gains["fitted"] > gains["constant"] > max(0, gains["weighted-cascade"])
    assert not any("turned round" in note for note in fit.notes)


def test_probabilities_that_follow_the_degree_are_found_edge_by_edge():
    fit, network = fitted(nodes=1000, rule="by-degree")
    assert np.median(np.abs(fit._estimate.edges.probability / network.values - 1)) < 0.15


@pytest.mark.parametrize(
    "recipe",
    [{}, {"tastes": 8, "bursts": True, "tick": DAY}, {"tastes": 100}, {"tastes": 100, "communities": 50}],
    ids=str,
)
def test_like_tastes_and_bursts_are_no_evidence(recipe):
    fit, _ = fitted(nodes=1000, mean=0, **recipe)
    assert not fit.evidence
    assert fit.social_share < 0.03
    assert str(fit).startswith("There is no evidence of influence")
    assert not fit._estimate.edges.low.any()


def test_edges_that_point_the_wrong_way_are_noted():
    network, rows = invent(1, nodes=1000, kind="directed")
    turned = build_network(network.names, network.targets, network.sources())
    assert any("turned round" in note for note in streamsim.fit(turned, actions=rows).notes)


def test_a_note_says_how_much_influence_coarse_times_hide():
    [share] = re.findall(r"about (\d+)% too low", str(fitted(nodes=1000, tick=DAY)[0]))
    on_the_same_day = 1 - 2 * (1 - np.exp(-1 / 2))  # for exponential delays of two days
    assert int(share) / 100 == pytest.approx(on_the_same_day, abs=0.04)


@pytest.mark.slow
def test_evidence_is_rarely_claimed_without_influence():
    fits = [fitted(seed, mean=0, tastes=8, bursts=seed % 2)[0] for seed in range(20)]
    assert sum(fit.evidence for fit in fits) <= 1
    assert max(fit.social_share for fit in fits) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize(("items", "least", "error"), [(300, 0.92, 0.1), (2000, 0.98, 0.05)])
def test_a_plan_made_on_the_fit_earns_nearly_the_best_and_what_it_promised(items, least, error):
    fit, network = fitted(kind="hubs", tastes=8, items=items)
    truth = {"model": {"probability": "file"}, "budget": 50, "jobs": 1}
    plan = streamsim.solve(fit, budget=50, jobs=1)
    earned = streamsim.spread(network, allocation=plan.allocation, **truth).value
    assert earned > least * streamsim.solve(network, **truth).value
    assert plan.value == pytest.approx(earned, rel=error)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["christianity", "ciao"])
def test_on_real_histories_the_fit_beats_the_constant_and_that_beats_nothing(data, name):
    ties, actions = (data / f"{name}-{part}.csv.gz" for part in ("ties", "actions"))
    gains = streamsim.fit(ties, actions=actions, graph={"directed": False}).held_out
    assert gains["fitted"].gain > gains["constant"].gain > 0 > gains["weighted-cascade"].gain


def test_influence_shows_where_every_community_is_a_tie():
    friends = [(f"host {n}", f"guest {n}") for n in range(50)]
    shares = [(f"host {n % 50}", n, 10 * n) for n in range(300)]
    later = [(f"guest {n % 50}", n, 10 * n + 1 + n % 7) for n in range(0, 300, 3)]
    fit = streamsim.fit(friends, actions=shares + later)
    assert (fit.evidence, fit.mean_probability) == (True, pytest.approx(1 / 3, abs=0.03))
    with pytest.raises(streamsim.InputError, match="No edge was ever tried"):
        streamsim.fit([(f"idle {n}", host) for n, (host, _) in enumerate(friends)], actions=shares + later)
