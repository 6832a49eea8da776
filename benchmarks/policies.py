"""Every built-in policy on the eight reference settings, and the worst case that `stress` finds for it.

Arguments choose parts: ratios, tuned, worst, elsewhere.
"""

import random
import statistics
from typing import Any

from common import PROBABILITIES, SETTINGS, Rows, network_file, print_tables, scenario

import streamsim
from streamsim.policies import BUILT_IN
from streamsim.simulation.serving import is_informed

TRIALS = 100
STRESS_SECONDS = 90
TUNING_TRIALS = 10
GRIDS = {  # each baseline's main option, and the values tried
    "dual-descent": ("step", [0.3, 1, 3, 10, 30, 100]),
    "pid": ("integral", [0.15, 0.3, 0.6, 1.2]),
    "kleinberg": ("units", [1, 2, 3, 5]),
    "single-ref": ("units", [1, 2, 3, 5]),
    "segments": ("units", [1, 2, 3, 5]),
    "li": ("alpha", [0.4, 0.7, 1, 1.4]),
    "threshold": ("price", [4, 6, 8, 11, 16, 23, 32, 45, 64]),
}
INFORMED_LAST = sorted(BUILT_IN, key=lambda name: is_informed(BUILT_IN[name]))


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


def marked(name: str) -> str:
    return f"`{name}`" + " *" * is_informed(BUILT_IN[name])


def on_every_setting(policies: list[Any], trials: int) -> list[streamsim.Result]:
    return [
        streamsim.run(log=False, trials=trials, policies=policies, **scenario(network, setting))
        for network in PROBABILITIES
        for setting in SETTINGS
    ]


def ratios() -> Rows:
    results = on_every_setting(INFORMED_LAST, TRIALS)
    optima = [result.optimum for result in results]
    yield "optimum", *(f"{best.value:,.0f} ± {best.stderr:.0f}" for best in optima), "", ""
    yield "`value / upper`", *(f"{best.value / best.upper:.3f}" for best in optima), "", ""
    for name in INFORMED_LAST:
        earned = [result.policies[name].ratio for result in results]
        error = max(result.policies[name].stderr / result.optimum.value for result in results)
        yield marked(name), *(f"{figure:.3f}" for figure in (*earned, statistics.mean(earned), error))


def tuned() -> Rows:
    """The best value for each setting, in hindsight. It is scored on the trials that chose it."""
    entries = [
        {"name": name, "label": f"{name} {value}", option: value}
        for name, (option, values) in GRIDS.items()
        for value in values
    ]
    results = on_every_setting(entries, TUNING_TRIALS)
    for name, (option, values) in GRIDS.items():
        best = [max((r.policies[f"{name} {value}"].ratio, -value) for value in values) for r in results]
        mean = statistics.mean(ratio for ratio, _ in best)
        yield (
            marked(name),
            f"`{option}`",
            *(f"{ratio:.2f} ({-value})" for ratio, value in best),
            f"{mean:.2f}",
        )


def worst() -> Rows:
    """An informed policy is searched with turnouts, as it would otherwise know who comes."""
    for name in INFORMED_LAST:
        found = streamsim.stress(name, turnout=is_informed(BUILT_IN[name]), seconds=STRESS_SECONDS)
        yield marked(name), f"{found.ratio:.3f} ({found.ratio_low:.3f} to {found.ratio_high:.3f})"


if __name__ == "__main__":
    print_tables(
        ratios=("policy | A | B | C | D | E | F | G | H | mean | largest error", ratios),
        tuned=("policy | option | A | B | C | D | E | F | G | H | mean", tuned),
        worst=("policy | worst found", worst),
        elsewhere=("instance | budget | `combined` | `paced`", elsewhere),
    )
