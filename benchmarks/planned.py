"""`planned` on generated streams, real logs and reference settings, and its time beside the release's.

Arguments choose parts: generated, logs, walking, settings, time.

The targets that no table shows: 0.94 on each family of generated streams; 0.96 on CollegeMsg and 0.92 on
Bitcoin Alpha; and 0.96 on NetHEPT with a turnout of 0.3, 0.93 with prices, and 0.99 when all come.
"""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
from common import MAIN, Rows, network_file, print_tables, scenario
from release import RELEASE, Checkout, checkouts, taking_turns
from streams import cases
from trials import trial_seconds

import streamsim
from streamsim.legacy.policies import SUPERSEDED
from streamsim.policies import planned

FRESH_SEED = 404  # streams of other seeds chose the constants
LOGS = {("CollegeMsg", ".txt"): [1, 3], ("soc-sign-bitcoinalpha", ".csv"): [1, 4]}
WALKS = {  # columns, budget and target
    ("CollegeMsg", ".txt"): ([1, 3], 50, 0.96),
    ("soc-sign-bitcoinalpha", ".csv"): ([1, 4], 50, 0.92),
    ("ia-enron-employees", ".edges.gz"): ([1, 4], 20, 0.91),
}
RIVALS = ["first-come", "li", "paced", "followers", "planned"]
PRICED = {
    "graph": {"generator": "barabasi_albert", "n": 5000, "m": 3},
    "agents.cost": {"base": 1, "per_edge": 0.2},
    "arrivals.turnout": 0.2,
    "budget": 300,
}


def shown(score: Any) -> str:
    return f"{score.ratio:.3f} ({score.ratio_low:.3f} to {score.ratio_high:.3f})"


def generated() -> Rows:
    """Beside the rule that logs of format 2 keep, on the same streams. It cannot take strangers."""
    earned, earlier = defaultdict(list), streamsim.informed(SUPERSEDED["planned"])
    for number, case in enumerate(cases(FRESH_SEED)):
        walking = case.experiment.problem.truth is not None
        ratios = case.earned(planned, number), np.nan if walking else case.earned(earlier, number)
        earned[case.kind].append(ratios)
        if not walking:
            earned["all with the ties known"].append(ratios)
    for kind, pairs in sorted(earned.items(), key=lambda pair: pair[0].startswith("all")):
        ours, theirs = np.array(pairs).T
        gain = "" if np.isnan(theirs).any() else mean_of(ours - theirs, "+")
        yield kind, len(ours), mean_of(ours), f"{ours.min():.2f}", gain


def mean_of(numbers: Any, sign: str = "") -> str:
    return f"{numbers.mean():{sign}.3f} ± {numbers.std(ddof=1) / len(numbers) ** 0.5:.3f}"


def logs() -> Rows:
    for (name, suffix), columns in LOGS.items():
        path = network_file(name, suffix)
        for clock in ("time", "rank"):
            arrivals = {"file": path, "columns": columns, "windows": 6, "clock": clock}
            backtest = streamsim.run(path, arrivals=arrivals, budget=50, policies=RIVALS, log=False)
            scores = backtest.overall[0].policies
            means = (f"{scores[rival].ratio:.3f} ({scores[rival].least:.2f})" for rival in RIVALS)
            ours = scores["planned"]
            yield name, clock, *means, f"{ours.ratio_low:.3f} to {ours.ratio_high:.3f}"


def walking() -> Rows:
    for (name, suffix), (columns, budget, target) in WALKS.items():
        path = network_file(name, suffix)
        arrivals = {"file": path, "columns": columns, "windows": 6, "walk_forward": True}
        backtest = streamsim.run(path, arrivals=arrivals, budget=budget, policies=["planned"], log=False)
        ours = backtest.overall[0].policies["planned"]
        yield name, budget, shown(ours), f"{ours.least:.2f}", target


def settings() -> Rows:
    main = scenario("NetHEPT", MAIN)
    runs = {
        "NetHEPT, turnout 0.3": main | {"arrivals.turnout": 0.3, "trials": 60},
        "NetHEPT, with prices": main | {"agents.cost": {"base": 3.25, "per_edge": 0.11}, "budget": 900.5},
        "Barabási-Albert, prices by out-degree, turnout 0.2": PRICED | {"trials": 60},
    }
    for pattern in ("random", "best-first", "worst-first"):
        runs[f"NetHEPT, all come, {pattern}"] = main | {"arrivals.pattern": pattern}
    for label, given in runs.items():
        result = streamsim.run(log=False, policies=["paced", "planned"], **{"trials": 40} | given)
        yield label, result.trials, *map(shown, result.policies.values())


def time() -> Rows:
    """In processor time, on one core."""
    trial = scenario("NetHEPT", MAIN) | {"arrivals.turnout": 0.3}
    log = str(network_file("CollegeMsg"))
    flags = (
        f"--graph={log}",
        f"--arrivals={log}",
        "--set=arrivals.columns=[1,3]",
        "--windows=6",
        "--budget=50",
    )

    def backtest_seconds(checkout: Checkout) -> float:
        return checkout.command("run", *flags, "--jobs=1").cpu_seconds

    works = {
        "a trial on NetHEPT, with its optimum": (
            partial(trial_seconds, policy="planned", settings=trial),
            0.4,
        ),
        "the CollegeMsg backtest": (backtest_seconds, 0.3),
    }
    with checkouts() as both:
        for label, (work, target) in works.items():
            old, new = taking_turns(*(partial(work, checkout) for checkout in both), turns=2)
            yield label, f"{old:.3g} s", f"{new:.3g} s", f"{new / old:.2f}", target


if __name__ == "__main__":
    print_tables(
        generated=("streams | count | mean ratio | least | over the earlier rule", generated),
        logs=(f"log | clock | {' | '.join(RIVALS)} | its 95% interval", logs),
        walking=("log | budget | `planned`, walking forward | least window | target", walking),
        settings=("setting | trials | `paced` | `planned`", settings),
        time=(f"work | {RELEASE} | ours | ratio | target", time),
    )
