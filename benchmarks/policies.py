"""Every built-in policy on the eight reference settings, and the worst case that `stress` finds for it."""

import random
import statistics
import sys

from common import PROBABILITIES, SETTINGS, Rows, network_file, scenario, table

import streamsim
from streamsim.policies import BUILT_IN

TRIALS = 100


def elsewhere() -> Rows:
    """Instances that played no part in choosing `paced`'s constants."""
    rng = random.Random(1)
    topics = {
        item: dict.fromkeys(rng.sample(range(900), rng.randint(1, 20)), rng.randint(1, 5))
        for item in range(400)
    }
    cases = {
        "jazz, `lt`": (network_file("jazz", ".net"), 10, {"model.spread": "lt"}),
        "Game of Thrones": (network_file("got-network", ".graphml"), 12, {}),
        "Barabási-Albert, 5,000 nodes": (
            None,
            60,
            {"graph": {"generator": "barabasi_albert", "n": 5000, "m": 3}},
        ),
        "Watts-Strogatz, 3,000 nodes, `listen-once`": (
            None,
            40,
            {
                "graph": {"generator": "watts_strogatz", "n": 3000, "k": 6, "p": 0.1},
                "model.spread": "listen-once",
            },
        ),
        "coverage with costs, 400 items": (streamsim.coverage(topics), 40, {}),
    }
    for label, (source, budget, settings) in cases.items():
        result = streamsim.run(source, log=False, trials=TRIALS, budget=budget, **settings)
        scores = (result.policies[name] for name in ("combined", "paced"))
        yield label, budget, *(f"{s.ratio:.3f} ± {s.stderr / result.optimum.value:.3f}" for s in scores)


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
    table("instance | budget | `combined` | `paced`", elsewhere())


if __name__ == "__main__":
    main(sys.argv[1:] or list(BUILT_IN))
