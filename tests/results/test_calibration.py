"""Every kind of interval holds the truth as often as it says."""

from statistics import fmean

import pytest
from results.calibration import coverage

INSTANCES = 200
KINDS = 17


@pytest.mark.slow
def test_intervals_hold_the_exact_answers_of_random_instances():
    shares = {kind: fmean(held) for kind, held in coverage(range(INSTANCES)).items()}
    assert len(shares) == KINDS
    assert {
        kind: share for kind, share in shares.items() if share < (0.98 if "upper" in kind else 0.93)
    } == {}
