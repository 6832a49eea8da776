"""Intervals of 10 and 20 trials hold the truth where a policy fails rarely but badly."""

import pytest
from results.rare_failures import ENOUGH_TRIALS, INSTANCES, coverage, played, windows_coverage

pytestmark = pytest.mark.slow
REPEATS = 200


def too_low(shares):
    return {kind: share for kind, share in shares.items() if share < 0.93}


@pytest.mark.parametrize("name", INSTANCES)
def test_one_run(name):
    whole, outcomes = played(*INSTANCES[name], ENOUGH_TRIALS)
    for trials in (10, 20):
        assert too_low(coverage(whole, outcomes, trials, REPEATS)) == {}


def test_pooled_windows():
    assert [too_low(shares) for shares in windows_coverage((10, 20), REPEATS)] == [{}, {}]
