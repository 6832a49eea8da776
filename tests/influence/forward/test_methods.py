"""Every method of following cascades draws the model's own realisations, each independent of the others."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from brute_force import Tiny, random_tiny
from scipy import stats

from streamsim.influence import cascades
from streamsim.influence.forward.bernoulli import BernoulliCascades
from streamsim.influence.forward.bit_parallel import BitParallelCascades
from streamsim.influence.forward.bit_vectors import BATCH
from streamsim.influence.forward.poisson import PoissonCascades

SPREADS = {PoissonCascades: ("ic", "none"), BitParallelCascades: ("ic", "lt", "listen-once", "none")}
SPREADS[BernoulliCascades] = SPREADS[BitParallelCascades]
CASES = [(method, spread) for method in SPREADS for spread in SPREADS[method]]
SURPRISE = 1e-4  # a p-value below this fails

every_case = pytest.mark.parametrize(("method", "spread"), CASES)
every_method = pytest.mark.parametrize("method", SPREADS)


def reach(method, tiny, bids, runs, key=5):
    seeds, units = np.array(list(bids), np.int64), np.array(list(bids.values()), np.int64)
    return method(tiny.model(), seeds, units).reach(key, range(runs))


def star(chances, spread="ic", weights=None):
    """Node 0 points at a leaf for each chance. Funding her buys no tries."""
    edges = {(0, leaf): chance for leaf, chance in enumerate(chances, 1)}
    return Tiny(len(edges) + 1, edges, {0: 1}, spread, [0], weights)


def chances_of_reach(tiny, bids):
    chances = Counter()
    for world in itertools.product(*(tiny._listeners(node, bids).items() for node in range(tiny.nodes))):
        chances[tiny.reach(bids, [heard for heard, _ in world])] += math.prod(chance for _, chance in world)
    return {value: chance for value, chance in chances.items() if chance > 1e-12}


def assert_distributed(draws, chances):
    seen = Counter(draws.tolist())
    assert seen.keys() <= chances.keys()
    counts = np.array([seen[value] for value in chances])
    binomial = stats.binom(len(draws), np.minimum(list(chances.values()), 1))
    tails = np.minimum(binomial.cdf(counts), binomial.sf(counts - 1))
    assert 2 * tails.min() > SURPRISE / len(chances)


@pytest.mark.parametrize(("seed", "tries"), [(0, None), (1, [0]), (2, [0, 0, 12])])
@every_case
def test_each_set_of_active_nodes_has_its_enumerated_chance(method, spread, seed, tries):
    tiny = random_tiny(seed, spread, tries, nodes=6, edges=12)
    tiny = replace(tiny, weights=[2.0**node for node in range(6)])  # the reach spells out the set
    for bids in ({1: 1}, {2: 3, 4: 1}):
        assert_distributed(reach(method, tiny, bids, 40_000), chances_of_reach(tiny, bids))


@every_case
def test_edges_that_never_or_always_fire_are_exact(method, spread):
    edges = {(0, 1): 1, (1, 2): 0.5, (1, 3): 0, (2, 3): 1, (3, 0): 1, (0, 2): 0.5, (3, 4): 0, (2, 5): 1}
    tiny = Tiny(6, edges, {0: 1}, spread, None, [2.0**node for node in range(6)])
    assert_distributed(reach(method, tiny, {0: 1}, 10_000), chances_of_reach(tiny, {0: 1}))
    assert not reach(method, tiny, {}, 300).any()


@pytest.mark.parametrize(("leaves", "chance"), [(3, 0.999), (40, 0.15), (3_000, 0.001), (3_000, 0.7)])
@every_method
def test_a_star_is_binomial(method, leaves, chance):
    woken = reach(method, star([chance] * leaves), {0: 1}, 4_000) - 1
    # Smearing each count over its step makes the distribution function uniform.
    binomial = stats.binom(leaves, chance)
    ranks = binomial.cdf(woken) - np.random.default_rng(0).random(len(woken)) * binomial.pmf(woken)
    assert stats.kstest(ranks, "uniform").pvalue > SURPRISE


@every_method
def test_a_rare_edge_beside_likely_ones_keeps_its_chance(method):
    tiny = star([0.9, 1e-4, 1e-13, 0.3], weights=[0, 0, 1, 2, 0])
    assert_distributed(reach(method, tiny, {0: 1}, 2_000_000), {0: 1 - 1e-4, 1: 1e-4})


@every_method
def test_a_long_chain_ends_geometrically(method):
    tiny = Tiny(400, {(node + 1, node): 0.98 for node in range(399)}, {399: 1}, "ic", [0])
    chances = {length: 0.98 ** (length - 1) * 0.02 for length in range(1, 400)} | {400: 0.98**399}
    assert_distributed(reach(method, tiny, {399: 1}, 20_000), chances)


@every_case
def test_runs_are_uncorrelated_at_every_lag(method, spread):
    draws = reach(method, random_tiny(1, spread, nodes=9, edges=30), {1: 1, 2: 2}, 200 * BATCH)
    scores = (draws - draws.mean()) / draws.std()
    sums = [scores[lag:] @ scores[:-lag] for lag in range(1, 2 * BATCH + 1)]
    assert np.abs(sums).max() < 5 * math.sqrt(len(draws))


@pytest.mark.parametrize("batch_bytes", [0, 10**8], ids=["singly", "bit-parallel"])
@pytest.mark.parametrize("spread", ["ic", "lt", "listen-once"])
def test_neither_threads_nor_the_number_of_runs_change_a_cascade(spread, batch_bytes, monkeypatch):
    monkeypatch.setattr(cascades, "_MOST_BATCH_BYTES", batch_bytes)
    model = random_tiny(2, spread, nodes=12, edges=40).model()
    many = cascades.cascade_reach(model, {1: 2, 5: 1}, 7, 20_000, jobs=1)
    for runs, jobs in ((20_000, 3), (1_000, 2), (257, 1), (1, 2)):
        assert np.array_equal(cascades.cascade_reach(model, {5: 1, 1: 2}, 7, runs, jobs), many[:runs])
    resumed = cascades.Cascades(model, {1: 2, 5: 1}, 7)
    for runs in (0, 100, 30, 700, 5_000):
        assert np.array_equal(resumed.reach(runs), many[:runs])


@pytest.mark.parametrize(
    ("chance", "spread", "method"),
    [
        (0.5, "ic", BitParallelCascades),
        (0.5, "lt", BitParallelCascades),
        (0.001, "ic", PoissonCascades),
        (0.001, "lt", BernoulliCascades),
    ],
)
def test_bit_parallel_is_chosen_where_cascades_overlap(chance, spread, method):
    hubs = {(0, hub): chance for hub in range(1, 501)}
    leaves = {(hub, 500 + leaf): 0.002 for hub in range(1, 501) for leaf in range(1, 101)}
    ring = {(node, node + 1): 0.9 for node in range(601, 700)} | {(0, 601): chance}
    tiny = Tiny(701, hubs | leaves | ring, {0: 1}, spread, [0])
    if method is BitParallelCascades:
        tiny = replace(tiny, edges=hubs | ring)
    chosen = cascades.cascade_reach(tiny.model(), {0: 1}, 5, 3_000, jobs=1)
    assert np.array_equal(chosen, reach(method, tiny, {0: 1}, 3_000))
    assert chosen.std() > 0
