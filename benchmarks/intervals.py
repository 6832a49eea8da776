"""How often each kind of interval holds the exact answer: on random instances, and where failures are rare.

Usage: python benchmarks/intervals.py [INSTANCES]
"""

import contextlib
import sys
import tempfile
from pathlib import Path
from statistics import fmean

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from results import calibration, rare_failures

FIRST_SEED = 1_000  # the tests use earlier ones
INSTANCES = 150
TRIALS = (10, 20)
REPEATS = 300


def of_random_instances(count: int) -> None:
    print("| interval | checked | held the truth |\n|---|---|---|")
    for kind, held in sorted(calibration.coverage(range(FIRST_SEED, FIRST_SEED + count)).items()):
        print(f"| {kind} | {len(held):,} | {fmean(held):.1%} |")


def of_rare_failures() -> None:
    def row(name: str, by_trials: list[dict[str, float]]) -> None:
        print(f"| {name} |", *(f"{min(shares.values()):.1%} |" for shares in by_trials))

    print("\n| instance |", *(f"{trials} trials |" for trials in TRIALS), "\n|---|---|---|")
    for name, (settings, policies) in rare_failures.INSTANCES.items():
        played = rare_failures.played(settings, policies, rare_failures.ENOUGH_TRIALS)
        row(name, [rare_failures.coverage(*played, trials, REPEATS) for trials in TRIALS])
    row("four windows, pooled", rare_failures.windows_coverage(TRIALS, REPEATS))


if __name__ == "__main__":
    of_random_instances(int(sys.argv[1]) if len(sys.argv) > 1 else INSTANCES)
    with tempfile.TemporaryDirectory() as logs, contextlib.chdir(logs):
        of_rare_failures()
