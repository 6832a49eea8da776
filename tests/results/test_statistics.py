import itertools

import numpy as np
import pytest
from cli.support import WORKED
from scipy import stats

import streamsim
from streamsim.influence.estimate import Sampling
from streamsim.results.statistics import Mean, Moments, Ratio

REPEATS = 600
ENOUGH = 0.93  # 95%, less two standard errors of so many repeats
TRIALS = [2, 5, 30, 300]


def interval(draws, least=0.0):
    """Of draws that may be anywhere from `least` to 1."""
    mean = Mean.of(draws)
    return Ratio(mean, loss=mean.value - least, gain=1 - mean.value).interval()


def test_moments_agree_with_numpy_far_from_zero():
    rows = 1e8 + np.random.default_rng(1).normal(size=(200, 3)).cumsum(axis=1)
    moments = Moments(3)
    for row in rows:
        moments.add(row)
    for factors in ([1, 0, 0], [0, 1, -1], [1, 1, 1]):
        column, mean = rows @ factors, moments.of(factors)
        assert mean.value == pytest.approx(column.mean(), abs=1e-5)
        assert mean.stderr == pytest.approx(stats.sem(column), rel=1e-6)
        assert mean.margin(0) == pytest.approx(stats.t.ppf(0.975, 199) * stats.sem(column), rel=1e-6)


@pytest.mark.parametrize("trials", [1, *TRIALS])
@pytest.mark.parametrize("chance", [0.01, 0.1, 0.5, 0.97])
def test_the_ratio_interval_covers_rare_wins_and_losses(trials, chance):
    rng, covered = np.random.default_rng(trials), 0
    for _ in range(REPEATS):
        low, high = interval(rng.random(trials) < chance)
        covered += low <= chance <= high
    assert covered / REPEATS >= ENOUGH


def test_the_ratio_interval_allows_for_sampling_and_for_a_better_optimum():
    rng, sampling, covered = np.random.default_rng(1), Sampling(400, 100 / 400), 0
    for _ in range(REPEATS):  # a policy earns 20, greedy 50, and the true optimum is 55
        value, best = 100 * rng.binomial(400, [0.2, 0.5]) / 400
        error = sampling.error(value) / best
        low, high = Ratio(Mean(1, value / best, 0), 0, 0, error, error, certified=best / 55).interval()
        covered += low <= 20 / 55 <= high
    assert covered / REPEATS >= ENOUGH


@pytest.mark.parametrize("trials", TRIALS)
@pytest.mark.parametrize(("wins", "losses"), [(0.01, 0), (0.1, 0), (0, 0.05), (0.5, 0.3)])
def test_the_paired_interval_covers_rare_differences(trials, wins, losses):
    rng, covered = np.random.default_rng(trials), 0
    for _ in range(REPEATS):
        differences = rng.choice([1.0, -1.0, 0.0], trials, p=[wins, losses, 1 - wins - losses])
        low, high = interval(differences, least=-1)
        covered += low <= wins - losses <= high
    assert covered / REPEATS >= ENOUGH


def test_intervals_are_near_students_with_many_trials():
    draws = np.random.default_rng(1).uniform(size=2000)
    student = stats.ttest_1samp(draws, 0).confidence_interval()
    for low, high in (interval(draws), interval(draws, least=-1)):
        assert high - low == pytest.approx(student.high - student.low, rel=0.1)


@pytest.mark.slow
def test_runs_cover_the_worked_examples_truth():
    truth = {"li": 583 / 1200, "secretary": 229 / 600, "combined": 4289 / 9600}
    hits = []
    for result in streamsim.run(WORKED, trials=8, sweep={"seed": range(40)}, log=False, jobs=1).cells:
        hits += [s.ratio_low <= truth[label] <= s.ratio_high for label, s in result.policies.items()]
        for one, other in itertools.combinations(truth, 2):
            lead = result.compare(one, other)
            hits.append(lead.ratio_low <= truth[one] - truth[other] <= lead.ratio_high)
    assert np.mean(hits) >= 0.95


def test_a_policy_never_differs_from_its_twin():
    twins = ["combined", {"name": "combined", "label": "twin"}]
    lead = streamsim.run(WORKED, trials=5, policies=twins, log=False).compare("combined", "twin")
    assert (lead.ratio, lead.ratio_low, lead.ratio_high) == (0, 0, 0)


def test_equal_trials_do_not_make_the_welfare_certain():
    players = [{"name": "idle", "policy": {"name": "threshold", "price": 100}}]
    welfare = streamsim.run(WORKED, trials=3, players=players, log=False).welfare
    assert welfare.ratio == 0
    assert welfare.ratio_high == pytest.approx(3 / 4 * (1 - 0.025 ** (1 / 3)))  # one bid takes 3 of 4 units
