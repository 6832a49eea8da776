"""Samples for unequal weights, and what a cascade can reach, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from brute_force import SPREADS, Tiny, every_allocation, random_tiny

from streamsim.influence.cascades import cascade_reach
from streamsim.influence.paths import highest_downstream, reach_range
from streamsim.influence.weighted import listing
from streamsim.influence.weighted.sampler import Sizes, WeightedSampler

DRAWN = [spread for spread in SPREADS if spread != "fixed"]
WEIGHTS = [1e6, 1.0, 30.0, 0.0, 2e3]


@pytest.fixture
def _unlisted(monkeypatch):
    monkeypatch.setattr(listing, "STEPS", 0)


@pytest.mark.parametrize("spread", ["ic", "lt", "listen-once", "none"])
@pytest.mark.parametrize(("seed", "tries"), [(0, None), (1, [0]), (2, [0, 0, 5]), (3, [2])])
def test_listed_roots_give_f_itself(spread, seed, tries):
    tiny = replace(random_tiny(seed, spread, tries, edges=7, agents=3), weights=WEIGHTS)
    sampler = WeightedSampler(tiny.sampler())
    assert not len(sampler.roots)
    exact = sampler.exact()
    for allocation in every_allocation(exact.agents.capacities, 4):
        assert exact.value(allocation) == pytest.approx(tiny.f(allocation), rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("steps", [0, 25])
@pytest.mark.parametrize("sizes", [Sizes(200, 40), Sizes(2, 2)])
@pytest.mark.parametrize("spread", DRAWN)
def test_samples_are_unbiased_and_their_stated_errors_hold(spread, sizes, steps, monkeypatch):
    monkeypatch.setattr(listing, "STEPS", steps)
    tiny = replace(random_tiny(1, spread), weights=[1.0, 9.0, 30.0, 0.5, 4.0])
    sampler, allocation = WeightedSampler(tiny.sampler()), {0: 1, 2: 1}
    samples = [sampler.sample(key, sizes) for key in range(200)]
    truth, values = tiny.f(allocation), np.array([sample.value(allocation) for sample in samples])
    assert values.mean() == pytest.approx(truth, abs=4 * values.std() / np.sqrt(len(values)) + 1e-9)
    assert values.std() <= 1.15 * samples[0].stderr(truth)
    assert np.mean([samples[0].confidence_limit(value, 0.01) >= truth for value in values]) >= 0.98


@pytest.mark.usefixtures("_unlisted")
def test_light_agents_are_resolved_beside_a_heavy_node():
    edges = {(0, 1): 0.5, (2, 3): 0.3, (3, 2): 0.3}
    tiny = Tiny(5, edges, {0: 1, 2: 1, 3: 1, 4: 1}, tries=[0], weights=[1, 1e6, 1, 2, 0.1])
    sample = WeightedSampler(tiny.sampler()).sample(0, Sizes(20_000, 20_000))
    assert sample.worths == pytest.approx([tiny.f({agent: 1}) for agent in range(4)], rel=0.03)
    assert sample.worths[3] == pytest.approx(0.1, rel=1e-12)


@pytest.mark.usefixtures("_unlisted")
def test_a_node_out_of_reach_gets_no_sets():
    tiny = Tiny(4, {(0, 1): 0.5, (2, 3): 0.5, (3, 0): 0.5}, {0: 1}, weights=[1, 1, 1e6, 1e6])
    assert WeightedSampler(tiny.sampler()).roots.tolist() == [1]


def test_a_root_with_too_many_sets_is_left_to_sampling():
    tiny = Tiny(31, {(n, 30): 0.1 for n in range(30)}, dict.fromkeys(range(30), 1), weights=[1] * 30 + [9])
    assert WeightedSampler(tiny.sampler()).roots.tolist() == [30]


@pytest.mark.parametrize("spread", ["ic", "lt", "listen-once", "none", "fixed"])
@pytest.mark.parametrize("tries", [None, [0]])
def test_the_range_of_a_reach_is_that_of_many_cascades(spread, tries):
    edges = {(0, 1): 1, (1, 2): 0.5, (2, 3): 0, (4, 0): 1}
    tiny = Tiny(5, {(0, 1): 1, (1, 2): 0, (2, 3): 2} if spread == "fixed" else edges, {0: 1}, spread, tries)
    draws = cascade_reach(tiny.model(), {0: 1}, 0, 200, jobs=1)
    assert reach_range(tiny.model(), {0: 1}) == (draws.min(), draws.max())


@pytest.mark.parametrize(("spread", "highest"), [("ic", [9, 9, 9, 3]), ("none", [2, 9, 9, 3])])
def test_paid_edges_lead_one_hop_and_word_of_mouth_any_number(spread, highest):
    model = Tiny(4, {(0, 1): 0.1, (1, 2): 0.1, (2, 3): 0.1}, {}, spread).model()
    values = np.array([1.0, 2, 9, 3])
    assert highest_downstream(model, np.arange(4), np.ones(4, np.int64), values).tolist() == highest
