"""How near a fit comes to a known truth, what it finds in real histories, and how long it takes."""

import csv
import resource
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import Rows, command, network_file, print_tables

import streamsim

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from fitting.invented import DAY, SPREADS, invent, invented_network, true_probabilities

SEEDS = range(101, 103)
PLAN = {"budget": 50, "jobs": 1, "sampling": {"precision": 0.02}}
RECIPES = [
    *({"kind": "hubs", "items": items, "tastes": tastes} for items in (300, 2000) for tastes in (1, 8)),
    *({"kind": kind, "items": n, "tastes": 8} for kind in ("communities", "directed") for n in (300, 2000)),
    *({"kind": "hubs", "rule": rule} for rule in ("constant", "by-degree", "trivalency")),
    *({"kind": "hubs", "delay": delay} for delay in ("lognormal", "uniform")),
    {"kind": "hubs", "tick": DAY},
]


def named(recipe):
    return ", ".join(f"{key} {value}" for key, value in recipe.items()) or "plain"


def reach(network, chances, allocation=None):
    """The allocation, by default the best for these chances, and what it reaches with them."""
    world = {"source": replace(network, values=chances), "model": {"probability": "file"}, **PLAN}
    allocation = allocation or streamsim.solve(**world).allocation
    return allocation, streamsim.spread(allocation=allocation, runs=2000, **world).value


def judged(network, chances, best):
    """What a plan made on these chances earns of the best, and promises for each one that it earns."""
    plan, promised = reach(network, chances)
    earned = reach(network, network.values, plan)[1]
    return earned / best, promised / earned


def ceiling(network, rows, rng, sweeps=600):
    """Posterior means, by Metropolis steps, for an oracle that knows the generator and sees every try."""
    tries = np.bincount([row[0] for row in rows], minlength=network.nodes)[network.sources()]
    wins = rng.binomial(tries, network.values)
    owners = network.sources(), network.targets, np.arange(network.edges)
    factors = [np.zeros(size) for size in (network.nodes, network.nodes, network.edges)]
    logs = np.full(network.edges, np.log(network.values).mean())

    def likelihood(logs):
        return wins * logs + (tries - wins) * np.log1p(-np.minimum(np.exp(logs), 0.9))

    total = np.zeros(network.edges)
    for sweep in range(sweeps):
        for owner, factor, spread in zip(owners, factors, SPREADS, strict=True):
            step = rng.normal(0, spread, len(factor))
            gain = np.bincount(owner, likelihood(logs + step[owner]) - likelihood(logs), len(factor))
            gain += (factor**2 - (factor + step) ** 2) / 2 / spread**2
            step *= np.log(rng.random(len(factor))) < gain
            factor += step
            logs += step[owner]
        total += np.minimum(np.exp(logs), 0.9) * (sweep >= 100)
    return total / (sweeps - 100)


def accuracy() -> Rows:
    for recipe in RECIPES:
        found = []
        for seed in SEEDS:
            network, rows = invent(seed, **recipe)
            edges = streamsim.fit(replace(network, values=None), actions=rows)._estimate.edges
            best = reach(network, network.values)[1]
            covered = np.mean((edges.low <= network.values) & (network.values <= edges.high))
            oracle = (
                ceiling(network, rows, np.random.default_rng(seed)) if recipe.get("tastes") == 8 else None
            )
            most = np.nan if oracle is None else judged(network, oracle, best)[0]
            found.append((*judged(network, edges.probability, best), covered, most))
        spans = [f"{min(own):.3f} to {max(own):.3f}" * (own[0] > 0) for own in np.array(found).T.tolist()]
        yield named(recipe), *spans


def no_influence() -> Rows:
    for recipe in (
        {},
        {"tastes": 8},
        {"tastes": 8, "bursts": True},
        {"tastes": 100, "communities": 200},
        {"tastes": 8, "kind": "directed", "tick": DAY},
    ):
        histories = (invent(seed, mean=0, **recipe) for seed in range(101, 121))
        fits = [streamsim.fit(replace(network, values=None), actions=rows) for network, rows in histories]
        yield named(recipe), sum(fit.evidence for fit in fits), f"{max(f.social_share for f in fits):.3f}"


def timed_fit(ties, actions, *flags):
    """The whole command, saving included: its processor time, its memory and its answer."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = command("fit", {}, f"--graph={ties}", f"--actions={actions}", "--out=fitted.toml", *flags)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return f"{seconds:.1f}", f"{done.gigabytes:.2f}", done.answer


def real() -> Rows:
    for name in ("christianity", "ciao"):
        files = (network_file(f"{name}-{part}", ".csv.gz") for part in ("ties", "actions"))
        seconds, _, fit = timed_fit(*files, "--undirected")
        gains = ["{gain:.2f} ({low:.2f} to {high:.2f})".format(**own) for own in fit["held_out"].values()]
        shares = f"{fit['social_share']:.2f}; {fit['shuffled']['social_share']:.2f}"
        yield name, *gains, f"{fit['mean_probability']:.4f}", shares, fit["evidence"], seconds


def large_history(nodes, folder):
    """Ten edges and ten actions for each node. All items spread at once, a generation at a time."""
    rng = np.random.default_rng(1)
    network = invented_network("directed", nodes, rng)
    chances = true_probabilities("factors", network, 0.04, rng)
    count, launches = 6 * nodes, rng.uniform(0, 365, nodes // 10)
    users, items = rng.integers(nodes, size=count), rng.integers(len(launches), size=count)
    parts = [(users, items, launches[items] + rng.exponential(14, count))]
    while len(parts[-1][0]):
        users, items, days = parts[-1]
        degrees = np.diff(network.starts)[users]
        actions = np.repeat(np.arange(len(users)), degrees)
        edges = np.arange(len(actions)) + (network.starts[users] - np.cumsum(degrees) + degrees)[actions]
        won = rng.random(len(edges)) < chances[edges]
        actions = actions[won]
        parts.append(
            (network.targets[edges[won]], items[actions], days[actions] + rng.exponential(2, len(actions)))
        )
    users, items, days = (np.concatenate(column) for column in zip(*parts, strict=True))
    tables = {
        "ties.csv": {"source": network.sources(), "target": network.targets},
        "actions.csv": {"user": users, "item": items, "time": (days * DAY).astype(int) + 1_704_067_200},
    }
    for name, columns in tables.items():
        with open(Path(folder, name), "w", newline="") as file:
            csv.writer(file).writerows([columns])
            csv.writer(file).writerows(zip(*map(memoryview, columns.values()), strict=True))
    return [Path(folder, name) for name in tables]


def scale(sizes=(10_000, 100_000, 1_000_000)) -> Rows:
    for nodes in sizes:
        with tempfile.TemporaryDirectory() as folder:
            seconds, gigabytes, fit = timed_fit(*large_history(nodes, folder))
        sizes = (f"{number:,}" for number in (nodes, fit["graph"]["edges"], fit["actions"]))
        yield *sizes, seconds, gigabytes, f"{fit['mean_probability']:.4f}"


def as_steps(network, rows):
    """The peer's traces: each action comes one step after the latest of its in-neighbours', if it has one."""
    before = defaultdict(list)
    for source, target in zip(network.sources().tolist(), network.targets.tolist(), strict=True):
        before[target].append(source)
    steps = defaultdict(dict)
    for user, item, _ in sorted(rows, key=lambda row: row[2]):
        steps[item][user] = 1 + max((steps[item].get(source, -1) for source in before[user]), default=-1)
    return [
        tuple({user for user in own if own[user] == step} for step in range(max(own.values()) + 1))
        for own in steps.values()
    ]


def peer() -> Rows:
    from InfluenceDiffusion import ICM, Graph
    from InfluenceDiffusion.estimation_models import ICWeightEstimatorEM

    class Estimator(ICWeightEstimatorEM):
        """Release 0.0.22 has its EM under another name than the abstract method that `fit` calls."""

        _fit_vertex_parent_params = ICWeightEstimatorEM._optimize_vertex_parent_params

    for kind, items in (("its", 500), ("our", 500)):
        network, rows = invent(SEEDS[0], kind="hubs", nodes=1000, items=items)
        ends = list(zip(network.sources().tolist(), network.targets.tolist(), strict=True))
        graph, traces = Graph(ends), as_steps(network, rows)
        places = dict(zip(ends, range(len(ends)), strict=True))
        order = np.array([places[edge] for edge in graph.get_edges()])
        if kind == "its":
            graph.set_weights(network.values[order])
            traces = ICM(graph, random_state=1, n_jobs=1).sample_traces(items, seed_size_range=[10])
            rows = [(u, i, t) for i, trace in enumerate(traces) for t, step in enumerate(trace) for u in step]
        start = time.process_time()
        ours = streamsim.fit(replace(network, values=None), actions=rows)._estimate.edges.probability
        middle, theirs = time.process_time(), np.empty(network.edges)
        # It starts from the true mean, which is also what an edge that it never sees tried is left with.
        estimator = Estimator(graph, n_jobs=1)
        theirs[order] = estimator.fit(traces, init_weights=np.full(network.edges, 0.04)).weights_
        times, best = (middle - start, time.process_time() - middle), reach(network, network.values)[1]
        for tool, chances, seconds in zip(
            ("streamsim", "InfluenceDiffusion"), (ours, theirs), times, strict=True
        ):
            error = np.sqrt(np.mean((chances - network.values) ** 2))
            figures = (error, *judged(network, np.clip(chances, 0, 1), best))
            yield f"{kind}, {items:,}", tool, *(f"{figure:.3f}" for figure in figures), f"{seconds:.1f}"


if __name__ == "__main__":
    print_tables(
        accuracy=(
            "history | earns, of the best | promised over earned | coverage | an oracle earns",
            accuracy,
        ),
        none=("history with no influence | evidence, of 20 | highest social share", no_influence),
        real=(
            "history | fitted | constant | weighted cascade | mean p | share; shuffled | evidence | s",
            real,
        ),
        scale=("nodes | edges | actions | s | GB | mean p, truly 0.04", scale),
        peer=("traces | tool | RMS error of p | earns, of the best | promised over earned | s", peer),
    )
