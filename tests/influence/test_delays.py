import math

import numpy as np
import pytest
from scipy import stats

from streamsim.errors import InputError
from streamsim.influence.delays import build_delays, fill_delays
from streamsim.influence.draws import subkey
from streamsim.influence.triggering import DELAY_DRAWS

EDGES = 40_000


@pytest.mark.parametrize(
    ("name", "shape", "reference"),
    [
        ("exponential", 1, stats.expon()),
        ("uniform", 1, stats.uniform(0, 2)),
        ("uniform", 0.25, stats.uniform(0.75, 0.5)),
        ("weibull", 0.7, stats.weibull_min(0.7)),
        ("weibull", 3, stats.weibull_min(3)),
        ("lognormal", 0.3, stats.lognorm(0.3)),
        ("lognormal", 1, stats.lognorm(1)),
    ],
)
def test_each_family_has_its_shape_and_the_mean_asked_for(name, shape, reference):
    delays = build_delays(EDGES, name, 0.2, shape).of_edges(1)
    assert delays.min() > 0
    assert delays.mean() == pytest.approx(0.2, rel=0.03)
    assert stats.kstest(delays / 0.2 * reference.mean(), reference.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "distribution", ["weibull", stats.gamma(2, scale=0.5), lambda rng, size: rng.gamma(2, 0.5, size)]
)
def test_each_edge_may_have_its_own_mean_and_each_world_has_its_own_delays(distribution):
    means = np.tile([0.01, 3.0], EDGES // 2)
    delays = build_delays(EDGES, distribution, means, 2.0)
    drawn = delays.of_edges(1)
    assert drawn.reshape(-1, 2).mean(axis=0) == pytest.approx([0.01, 3], rel=0.03)
    assert np.array_equal(drawn, delays.of_edges(1))
    assert not np.any(drawn == delays.of_edges(2))
    assert means[:2].tolist() == [0.01, 3.0]


@pytest.mark.parametrize("distribution", ["exponential", stats.expon()])
def test_no_edges_have_no_delays(distribution):
    assert len(build_delays(0, distribution).of_edges(0)) == 0


@pytest.mark.parametrize(
    ("distribution", "fault"),
    [
        (stats.poisson(3), "is discrete"),
        (stats.norm(100, 1), "can be negative"),
        (stats.gamma, "frozen"),
        (0.5, "neither"),
        ("exponental", "Did you mean 'exponential'"),
        (lambda rng, size: np.ones(size), "same value"),
        (lambda rng, size: np.maximum(rng.random(size), 0.05), "same value"),
        (lambda rng, size: rng.normal(1, 1, size), "not a positive number"),
        (lambda rng, size: np.full(size, math.nan), "not a positive number"),
        (lambda rng, size: rng.random(), "`size` numbers"),
        (lambda rng: rng.random(), "failed when called"),
    ],
)
def test_a_distribution_that_is_not_positive_and_continuous_is_refused(distribution, fault):
    with pytest.raises(InputError, match=fault):
        build_delays(3, distribution)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("uniform", 0),
        ("uniform", 1.5),
        ("weibull", 0),
        ("weibull", -2),
        ("weibull", 0.001),
        ("weibull", math.inf),
        ("lognormal", 0),
        ("lognormal", 50),
        ("lognormal", math.nan),
    ],
)
def test_a_shape_that_makes_delays_constant_negative_or_vanishing_is_refused(name, shape):
    with pytest.raises(InputError, match=r"delays\.shape"):
        build_delays(3, name, shape=shape)


@pytest.mark.parametrize("mean", [0, -1, 1e-12, math.nan, math.inf, np.array([1, math.nan, 1])], ids=str)
def test_a_mean_that_the_clock_cannot_hold_is_refused(mean):
    with pytest.raises(InputError, match=r"delays\.mean"):
        build_delays(3, means=mean)


@pytest.mark.parametrize("means", [0.2, np.linspace(0.1, 3, EDGES)], ids=["one mean", "a mean for each edge"])
@pytest.mark.parametrize("name", ["exponential", "weibull"])
def test_a_races_delays_are_those_of_the_stream(name, means):
    delays, edges = build_delays(EDGES, name, means), np.arange(EDGES, dtype=np.uint32)[::-1].copy()
    filled = np.empty(EDGES)
    fill_delays(delays.rule, subkey(1, DELAY_DRAWS), edges, filled)
    np.testing.assert_allclose(filled, delays.of_edges(1)[edges], rtol=1e-14)
