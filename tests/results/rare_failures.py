"""Instances on which a policy fails rarely but badly, and how often short runs of them cover the truth.

Each is played once, for many trials. Short runs are then drawn from those trials and fed to a tally, so the
true ratio is exactly the mean of them all.
"""

import itertools
import random
from collections import defaultdict
from statistics import fmean

import streamsim
from streamsim.journal.parts import outcomes_in
from streamsim.results.history import History
from streamsim.results.pooling import overall
from streamsim.results.result import Result
from streamsim.results.tally import Tally

ROUNDING = 1e-9
ENOUGH_TRIALS = 200


def graph_of(worths):
    """Agents with no influence, so that `f` adds up their worths exactly."""
    weights = {f"n{place:03}": worth for place, worth in enumerate(worths)}
    return {"edges": [["n000", "n001", 99]], "weights": weights}


def adding(worths, budget, **settings):
    plain = {"model": {"spread": "fixed"}, "agents": {"capacity": 1}}
    return plain | {"graph": graph_of(worths), "budget": budget} | settings


def gives_up(desk):
    """In one trial of twelve it funds nobody."""
    if desk.rng.random() > 1 / 12:
        yield from streamsim.policies.first_come(desk)


# Each with the policies that it is hard on.
INSTANCES = {
    "one agent takes the whole budget": (
        adding([1] * 100, 10, agents={"capacity": 1, "costs": {"n000": 10}}),
        ["first-come", "random", gives_up],
    ),
    "a class just below the price": (
        adding([1] * 40 + [0.36] * 260, 20),
        ["paced", "li", "pid", "single-ref"],
    ),
    "one agent worth half": (adding([20] + [1] * 99, 20), ["dual-descent", "pid", "first-come"]),
    "a few good among the worthless": (adding([1] * 15 + [0.001] * 185, 15), ["paced", "secretary"]),
    "the believed best are worthless": (
        adding([500] * 3 + [1] * 197, 30, truth={"graph": graph_of([0.001] * 3 + [1] * 197)}),
        ["pid", "li", "dual-descent"],
    ),
    "the belief ranks two classes wrongly": (
        adding([1.01] * 25 + [1] * 175, 20, truth={"graph": graph_of([0.001] * 25 + [1] * 175)}),
        ["paced", "first-come"],
    ),
}


def played(settings, policies, trials):
    """The tally of a long run, and each trial's outcomes."""
    result = streamsim.run(**settings, policies=policies, trials=trials, jobs=1, detail="compact")
    return result._tally, [outcomes_in(part) for _, part in History(result.log)]


def short_run(whole, outcomes, trials, rng, **heading):
    tally = Tally(whole.heading | heading, whole.scenario)
    tally.optimum = whole.optimum
    for trial in rng.choices(outcomes, k=trials):
        tally.add(trial)
    return tally


def holds(figure, truth):
    return figure.ratio_low - ROUNDING <= truth <= figure.ratio_high + ROUNDING


def coverage(whole, outcomes, trials, repeats):
    """For each policy, and each one's lead over the next, the share of intervals that hold the truth."""
    rng, held = random.Random(trials), defaultdict(list)
    truths = {label: whole.score(label, whole.optimum).ratio for label in whole.labels}
    for _ in range(repeats):
        tally = short_run(whole, outcomes, trials, rng)
        for label, truth in truths.items():
            held[label].append(holds(tally.score(label, whole.optimum), truth))
        for first, second in itertools.pairwise(truths):
            lead = tally.difference(first, second)
            held[f"{first} less {second}"].append(holds(lead, truths[first] - truths[second]))
    return {kind: fmean(each) for kind, each in held.items()}


def windows_coverage(trial_counts, repeats):
    """The same for the mean over four recorded streams, for each number of trials a window."""
    policies, windows = ["random", gives_up, {"name": "paced", "hedge": 0.05}], []
    for seed, size in enumerate([6, 12, 25, 50]):
        order = random.Random(seed).sample([f"n{place:03}" for place in range(50)], size)
        settings = adding([30] + [1] * 49, 5, arrivals={"order": order}, seed=seed)
        windows.append(played(settings, policies, ENOUGH_TRIALS))
    return [_pooled_coverage(windows, trials, repeats) for trials in trial_counts]


def _pooled_coverage(windows, trials, repeats):
    rng, held = random.Random(trials), defaultdict(list)
    labels = windows[0][0].labels
    truths = {label: fmean(w.score(label, w.optimum).ratio for w, _ in windows) for label in labels}
    for _ in range(repeats):
        tallies = [short_run(*own, trials, rng, settings={"window": n}) for n, own in enumerate(windows, 1)]
        (pooled,) = overall([Result.of(tally, None) for tally in tallies])
        for label, truth in truths.items():
            held[label].append(holds(pooled.policies[label], truth))
        for lead in pooled.differences:
            held["a lead"].append(holds(lead, truths[lead.first] - truths[lead.second]))
    return {kind: fmean(each) for kind, each in held.items()}
