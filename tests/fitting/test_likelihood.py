"""The likelihood against a naive one, and the parts that it rests on."""

import networkx as nx
import numpy as np
import pytest

from streamsim.fitting.background import build_background, time_scales
from streamsim.fitting.communities import find_communities
from streamsim.fitting.history import build_history
from streamsim.fitting.model import Model, Sample
from streamsim.fitting.pairs import bin_exposures, edge_exposures, edges_of
from streamsim.fitting.priors import EdgeWeights, Factors
from streamsim.network import build_network, from_python

NODES, STRANGERS = 9, 2


def small_sample(seed, coarse):
    """With repeated actions, users who are not nodes, and if `coarse` many equal times."""
    rng = np.random.default_rng(seed)
    network = build_network(list("abcdefghi"), *rng.integers(NODES, size=(2, 30)))
    users, items = rng.integers(NODES + STRANGERS, size=50), rng.permutation(50) % 8
    times = rng.integers(12, size=50).astype(float) if coarse else rng.uniform(0, 12, 50)
    history = build_history(users.astype(np.int32), items, times, NODES + STRANGERS)
    communities = rng.integers(3, size=history.population)
    return Sample(history, build_background(history, communities), edges_of(network, history.population))


def naive_log_likelihood(model, sample, item, local):
    """Every user's hazard is written out from the definition, and integrated on a fine grid."""
    history, edges, communities = sample.history, sample.edges, sample.background.communities
    rows = slice(*history.starts[item : item + 2])
    acted = dict(zip(history.users[rows].tolist(), history.times[rows].tolist(), strict=True))
    launch, scales = min(acted.values()), time_scales(history)
    weights = dict(zip(zip(edges.sources, edges.targets, strict=True), model.weights.means, strict=True))
    densities = model.masses / np.diff(model.limits)

    def decays(times, since):
        ages = times[:, None] - since
        return np.where(ages > 0, np.exp(-np.abs(ages) / scales) / scales, 0)

    def hazard(user, times):
        buzz = sum(decays(times, time) for time in acted.values())
        near = sum(decays(times, t) * (communities[u] == communities[user]) for u, t in acted.items())
        constant = np.full((len(times), 1), 1 / history.end)
        terms = np.hstack([constant, decays(times, launch), buzz, *[near] * local])
        total = model.activity.means[user] * (terms @ model.mixture)
        for other, time in acted.items():
            density = densities[np.searchsorted(model.limits, times - time) - 1] * (times > time)
            total += weights.get((other, user), 0) * density
        return total

    total = 0.0
    for user in range(history.population):
        if acted.get(user) == launch:
            continue
        stop = acted[user] - history.tick / 2 if user in acted else history.end
        jumps = np.add.outer(list(acted.values()), model.limits).ravel()
        cuts = np.unique(np.append(jumps[jumps < stop], stop))
        points, shares = np.polynomial.legendre.leggauss(12)
        grid = cuts[:-1, None] + np.diff(cuts)[:, None] * (points + 1) / 2
        total -= (
            hazard(user, grid.ravel()).reshape(grid.shape) @ shares @ np.diff(cuts) / 2 if grid.size else 0
        )
        total += np.log(hazard(user, np.array([stop]))[0]) if user in acted else 0
    return total


@pytest.mark.parametrize(("seed", "coarse", "local"), [(1, 0, 1), (2, 1, 1), (3, 1, 0), (4, 0, 0)])
def test_the_likelihood_equals_a_naive_one(seed, coarse, local):
    sample, rng = small_sample(seed, coarse), np.random.default_rng(seed)
    if not local:
        sample = Sample(sample.history, sample.background.without_communities(), sample.edges)
    model = Model(sample.part(0, 5), EdgeWeights(sample.edges), lambda _: None)
    # A fit leaves most terms near 0, where a fault in them would not show.
    model.mixture = rng.uniform(0.01, 0.1, len(model.mixture))
    model.masses = rng.dirichlet(np.ones(len(model.masses)))
    model.weights.means[:] = rng.uniform(0, 1, len(model.weights.means))
    naive = [naive_log_likelihood(model, sample, item, local) for item in range(8)]
    assert model.scores(sample).log_likelihoods == pytest.approx(naive, abs=1e-4)
    assert model.scores(sample.part(5, 8)).log_likelihoods == pytest.approx(naive[5:], abs=1e-4)


@pytest.mark.parametrize("coarse", [False, True])
def test_every_update_divides_by_the_exposure_that_the_likelihood_has(coarse):
    sample = small_sample(5, coarse)
    model = Model(sample, EdgeWeights(sample.edges), lambda _: None)
    pairs, edges, weights, masses = sample.pairs, sample.edges, model.weights.means, model.masses
    by_ties = model.scores(sample).expected.sum() - model.mixture @ sample.at_risk @ model.activity.means
    assert weights @ edge_exposures(pairs, edges, masses) == pytest.approx(by_ties, abs=1e-4)
    assert masses @ bin_exposures(pairs, edges, weights, len(masses)) == pytest.approx(by_ties, abs=1e-4)


def test_a_history_keeps_first_actions_in_order_of_launch():
    rows = np.array([(1, 0, 9), (2, 1, 4), (1, 0, 5), (0, 0, 5), (0, 1, 20), (2, 1, 30)])
    history = build_history(rows[:, 0].astype(np.int32), rows[:, 1], rows[:, 2].astype(float), 3)
    assert (history.users.tolist(), history.times.tolist()) == ([2, 0, 0, 1], [0, 16, 1, 1])
    assert (history.is_later.tolist(), history.end) == ([False, True, False, False], 26)


def test_a_prior_is_learnt_from_the_counts():
    rng = np.random.default_rng(1)
    degrees, exposures = rng.integers(1, 50, 20_000), rng.uniform(0, 20, 20_000)
    rates = 0.3 * degrees**-0.5 * rng.gamma(1 / 1.5, 1.5, len(degrees))
    counts, factors = rng.poisson(rates * exposures).astype(float), Factors(degrees, 1.0)
    for _ in range(15):
        factors.update(counts, counts, exposures)
    best = (1 / 1.5 + counts) / (1 / 1.5 / (0.3 * degrees**-0.5) + exposures)
    assert factors.variance == pytest.approx(1.5, rel=0.1)
    assert factors.means == pytest.approx(best, rel=0.1)


def test_communities_are_as_good_as_those_of_networkx():
    graph = nx.planted_partition_graph(8, 40, 0.2, 0.01, seed=1)
    labels = find_communities(edges_of(from_python(graph), len(graph)))
    ours = [set(np.flatnonzero(labels == label).tolist()) for label in set(labels)]
    theirs = nx.community.louvain_communities(graph, seed=1)
    assert nx.community.modularity(graph, ours) > nx.community.modularity(graph, theirs) - 0.01
