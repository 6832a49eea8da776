"""Forward cascades beside CyNetDiff, and the classic 50-seed problem beside PyNetIM's IMM.

Name some of the tables `cascades`, `methods`, `seeds` and `huge` to print only those. Work on one core is
timed by the processor time that it takes.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import networkx
import numpy as np
import processor
from common import CLASSIC, MAIN, PROBABILITIES, Rows, command, print_tables, scenario, seconds
from cynetdiff.utils import networkx_to_ic_model, networkx_to_lt_model
from pynetim import IMGraph, IMMAlgorithm
from release import taking_turns

import streamsim
from streamsim.influence.cascades import cascade_reach
from streamsim.influence.estimate import Estimate
from streamsim.influence.forward.bernoulli import BernoulliCascades
from streamsim.influence.forward.bit_parallel import BitParallelCascades
from streamsim.influence.forward.poisson import PoissonCascades
from streamsim.influence.triggering import Triggering
from streamsim.scenario.loading import load
from streamsim.scenario.resolving import resolve

SEEDS = 50
OUR_RUNS = {"NetHEPT": 80_000, "facebook": 20_000}
PEERS = {
    "ic": (networkx_to_ic_model, "activation_prob", 1_000),
    "lt": (networkx_to_lt_model, "influence", 150),
}


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def model_of(name: str, spread: str = "ic") -> Triggering:
    return resolve(load(None, scenario(name, CLASSIC) | {"model.spread": spread})).model


def edges_of(model: Triggering) -> list[tuple[int, int]]:
    return list(zip(model.network.sources().tolist(), model.network.targets.tolist(), strict=True))


def shown(draws: object) -> str:
    estimate = Estimate.of(draws)
    return f"{estimate.value:,.1f} ± {estimate.stderr:.1f}"


def cascades(name: str, spread: str) -> tuple[object, ...]:
    model, (convert, attribute, their_runs) = model_of(name, spread), PEERS[spread]
    seeds = np.argsort(-np.diff(model.network.starts), kind="stable")[:SEEDS].tolist()
    graph = networkx.empty_graph(model.network.nodes, networkx.DiGraph)
    # CyNetDiff adds in single precision, and refuses in-weights that then pass 1.
    weights = (model.probabilities * (1 - 1e-5)).tolist()
    graph.add_edges_from((*edge, {attribute: p}) for edge, p in zip(edges_of(model), weights, strict=True))
    peer, places = convert(graph)
    peer.set_seeds([places[seed] for seed in seeds])

    def theirs() -> list[int]:
        reach = []
        for _ in range(their_runs):
            peer.reset_model()
            peer.advance_until_completion()
            reach.append(peer.get_num_activated_nodes())
        return reach

    def ours(jobs: int = 1) -> np.ndarray:
        return cascade_reach(model, dict.fromkeys(seeds, 1), 0, OUR_RUNS[name], jobs)

    timed = partial(cpu_seconds, theirs), partial(cpu_seconds, ours), partial(seconds, lambda: ours(2))
    their_rate, our_rate, on_two = [their_runs, OUR_RUNS[name], OUR_RUNS[name]] / np.array(
        taking_turns(*timed, turns=3)
    )
    speeds = (
        f"{their_rate:,.0f}",
        f"{our_rate:,.0f}",
        f"{our_rate / their_rate:.1f}",
        f"{on_two / our_rate:.2f}",
    )
    return name, f"`{spread}`", *speeds, shown(theirs()), shown(ours(2))


def methods() -> Rows:
    """A case in which each method of simulating cascades is the quickest, which is why there are three."""
    for name, spread, label, ranks in (
        ("NetHEPT", "ic", "the 50 of highest degree", slice(SEEDS)),
        ("facebook", "ic", "the 50 of highest degree", slice(SEEDS)),
        ("facebook", "lt", "the one of rank 500", slice(499, 500)),
    ):
        model, runs = model_of(name, spread), range(2048)
        seeds = np.argsort(-np.diff(model.network.starts), kind="stable")[ranks]
        able = [BitParallelCascades, BernoulliCascades, *[PoissonCascades] * (spread == "ic")]
        works = (partial(method(model, seeds, np.ones_like(seeds)).reach, 0, runs) for method in able)
        times = taking_turns(*(partial(cpu_seconds, work) for work in works), turns=3)
        shown_times = [f"{taken / len(runs) * 1e6:.1f} µs" for taken in times]
        yield name, f"`{spread}`", label, *shown_times, *["does not apply"] * (spread != "ic")


def seeding(name: str) -> tuple[object, ...]:
    """Both start from a network in memory. Our time includes the certificate."""
    model, settings, found = model_of(name), scenario(name, CLASSIC), {}
    graph = IMGraph(edges_of(model), model.probabilities.tolist(), directed=True, renumber=False)

    file = settings.pop("graph.file")

    def theirs() -> None:
        found["theirs"] = list(IMMAlgorithm(graph, "IC", epsilon=0.1, random_seed=1).run(SEEDS))

    def ours(source: object, jobs: int) -> None:
        found["ours"] = streamsim.solve(source, jobs=jobs, **settings)

    timed = (
        partial(cpu_seconds, theirs),
        partial(cpu_seconds, lambda: ours(model.network, 1)),
        partial(seconds, lambda: ours(model.network, 2)),
        partial(cpu_seconds, lambda: ours(file, 1)),
    )
    times = taking_turns(*timed)
    solution = found["ours"]
    seed_sets = found["theirs"], [model.network.index(agent) for agent in solution.allocation]
    reach = [shown(cascade_reach(model, dict.fromkeys(seeds, 1), 1, 100_000)) for seeds in seed_sets]
    speeds = *(f"{taken:.2f} s" for taken in times), f"{times[1] / times[0]:.2f}"
    return name, *speeds, *reach, f"{solution.value / solution.upper:.3f}"


def huge_cascades() -> Rows:
    for label, setting in (("50 seeds", CLASSIC), ("capacity 5, budget 100", MAIN)):
        solved = command("solve", scenario("facebook", setting) | {"model.probability": 0.1})
        certificate = solved.answer["value"] / solved.answer["upper"]
        yield label, f"{solved.seconds:.1f} s", f"{solved.gigabytes:.2f} GB", f"{certificate:.3f}"


def all_cascades() -> Rows:
    return (cascades(name, spread) for name in PROBABILITIES for spread in PEERS)


if __name__ == "__main__":
    print(f"\n{processor.description()}")
    print_tables(
        seeds=(
            "network | IMM | `solve`, one core | two cores | one core, with reading | one core over IMM | "
            "IMM's reach | ours | `value / upper`",
            lambda: map(seeding, PROBABILITIES),
        ),
        methods=("network | model | seeds | bit-parallel | Bernoulli | Poisson", methods),
        huge=("facebook, every probability 0.1 | time | memory | `value / upper`", huge_cascades),
        cascades=(
            "network | model | CyNetDiff | streamsim | times faster | two cores over one | its reach | ours",
            all_cascades,
        ),
    )
    if processor.vector_instructions() == "AVX-512" and "cascades" in (sys.argv[1:] or ["cascades"]):
        held = os.environ | processor.HELD_TO_AVX2
        subprocess.run([sys.executable, __file__, "cascades"], env=held, check=True)
