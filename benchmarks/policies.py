"""Every built-in policy on the eight reference settings, and the worst case that `stress` finds for it."""

import statistics
import sys

from common import PROBABILITIES, SETTINGS, scenario, table

import streamsim
from streamsim.policies import BUILT_IN

TRIALS = 100


def main(names: list[str]) -> None:
    cases = [(network, setting) for network in PROBABILITIES for setting in SETTINGS]
    results = [streamsim.run(log=False, trials=TRIALS, policies=names, **scenario(*case)) for case in cases]
    table(
        "setting | network | capacity | tries | budget | optimum | `value / upper`",
        (
            (
                letter,
                network,
                *setting,
                f"{best.value:,.0f} ± {best.stderr:.0f}",
                f"{best.value / best.upper:.3f}",
            )
            for letter, (network, setting), best in zip(
                "ABCDEFGH", cases, (r.optimum for r in results), strict=True
            )
        ),
    )

    def row(name: str) -> tuple[str, ...]:
        ratios, worst = [result.policies[name].ratio for result in results], streamsim.stress(name)
        error = max(result.policies[name].stderr / result.optimum.value for result in results)
        figures = (f"{figure:.3f}" for figure in (*ratios, statistics.mean(ratios), error))
        return f"`{name}`", *figures, f"{worst.ratio:.3f} ({worst.ratio_low:.3f} to {worst.ratio_high:.3f})"

    table("policy | A | B | C | D | E | F | G | H | mean | largest error | worst found", map(row, names))


if __name__ == "__main__":
    main(sys.argv[1:] or list(BUILT_IN))
