"""What a race costs beside a cascade, and how close to equilibrium two players get, on NetHEPT.

The target: two players with 50 units each reach a searched regret under 1% of their payoffs within two
minutes. Compile time is left out.
"""

import time
from functools import partial

import numpy as np
from common import Rows, network_file, print_tables, quickest
from release import checkouts, taking_turns

from streamsim.game import Game, Player, race_game
from streamsim.influence.agents import Agents
from streamsim.influence.cascades import cascade_reach
from streamsim.influence.delays import build_delays
from streamsim.influence.race import Race
from streamsim.influence.rr_sets import RRSampler
from streamsim.influence.triggering import Triggering, build_triggering
from streamsim.network import GraphOptions, builtin_network, read_network
from streamsim.offline.greedy import greedy
from streamsim.offline.optimum import Optimum, certify
from streamsim.offline.welfare import best_welfare

BUDGET = 50
RUNS = 4_000
REPEATS = 15
SETS = 1_000_000
TIMINGS = {"after": False, "live": True}
TIMED_RACE = """
import sys, time
from pathlib import Path
import numpy as np
from streamsim.influence.delays import build_delays
from streamsim.influence.race import Race
from streamsim.influence.triggering import build_triggering
from streamsim.network import GraphOptions, read_network

network = read_network(Path(sys.argv[1]), GraphOptions(values="probability"))
race = Race(build_triggering(network, "ic", "file", [0]), build_delays(network.edges), sys.argv[2] == "live")
seeds = np.argsort(-np.diff(network.starts), kind="stable")[:50].tolist()
profile, times = {"red": dict.fromkeys(seeds[::2], 1), "blue": dict.fromkeys(seeds[1::2], 1)}, []
for _ in range(4):
    start = time.process_time()
    race.payoffs(profile, 0, 4000, jobs=1)
    times.append((time.process_time() - start) / 4000)
print(min(times))
"""


def beside_release() -> Rows:
    """The processor time of a race from the 50 nodes of highest degree."""
    file = str(network_file("NetHEPT"))
    with checkouts() as both:
        for timing in TIMINGS:
            old, new = taking_turns(*(partial(one.script, TIMED_RACE, file, timing) for one in both), turns=3)
            yield f"`{timing}`", f"{old * 1e6:.1f} µs", f"{new * 1e6:.1f} µs", f"{new / old:.2f}", 0.5


def races() -> Rows:
    model = _nethept()
    best = greedy(_sampler(model).sample(0, SETS, 1), 2 * BUDGET).allocation
    by_degree = np.argsort(-np.diff(model.network.starts), kind="stable").tolist()
    for label, seeds in {
        "50 of highest degree": by_degree[:50],
        "100 of highest degree": by_degree[:100],
        "100 from greedy": list(best),
    }.items():
        yield label, *_compared(model, seeds)


def _compared(model: Triggering, seeds: list[int]) -> list[str]:
    """The reach, and the time of a cascade and of a race under each timing, on one core."""
    profile = {"red": dict.fromkeys(seeds[::2], 1), "blue": dict.fromkeys(seeds[1::2], 1)}
    delays = build_delays(model.network.edges)
    alone = partial(cascade_reach, model, dict.fromkeys(seeds, 1), 0, RUNS, jobs=1)
    raced = [
        partial(Race(model, delays, live).payoffs, profile, 0, RUNS, jobs=1) for live in TIMINGS.values()
    ]
    reach = alone()
    after, live = (race().sum(axis=1) for race in raced)
    assert np.array_equal(after, live)
    gaps = after - reach  # cascades meet other realisations than races, so only the means agree
    assert abs(gaps.mean()) < 5 * gaps.std() / np.sqrt(RUNS)
    times = quickest(alone, *raced, turns=REPEATS)
    return [f"{reach.mean():,.0f}", *(f"{best / RUNS * 1e6:.1f} µs" for best in times)]


def equilibrium() -> Rows:
    model = _nethept()
    _game(build_triggering(builtin_network("florentine_families"), tries=[0]), False).solve()  # compile
    for timing, live in TIMINGS.items():
        start = time.perf_counter()
        result = _game(model, live).solve()
        seconds, payoffs = time.perf_counter() - start, result.payoffs
        earned = ", ".join(f"{payoff.value:.1f} ± {payoff.stderr:.1f}" for payoff in payoffs.values())
        regrets = ", ".join(
            f"{regret.value / payoffs[name].value:.2%} ± {regret.stderr / payoffs[name].value:.2%}"
            for name, regret in result.regret.items()
        )
        best = f"{result.optimum.value:,.1f} to {result.optimum.upper:,.1f}"
        welfare = f"{result.welfare.value:,.1f}"
        yield f"`{timing}`", f"{seconds:.0f} s", result.equilibrium.kind, earned, regrets, welfare, best


def _nethept() -> Triggering:
    network = read_network(network_file("NetHEPT"), GraphOptions(values="probability"))
    return build_triggering(network, "ic", "file", [0])


def _sampler(model: Triggering) -> RRSampler:
    nodes = model.network.nodes
    agents = Agents.among(model.network, np.arange(nodes), np.ones(nodes, np.int64))
    return RRSampler(model, agents, 100 * SETS)


def _game(model: Triggering, live: bool) -> Game:
    sampler = _sampler(model)
    agents = sampler.agents

    def best() -> Optimum:
        decider, scorer = (sampler.sample(key, SETS, 1) for key in (1, 2))
        plan = best_welfare(decider, [BUDGET] * 2, [agents.capacities] * 2)[1]
        return certify(plan, plan.bound, decider, scorer.estimate(plan.allocation))

    players = [Player(name, BUDGET, agents) for name in ("red", "blue")]
    return race_game(Race(model, build_delays(model.network.edges), live), agents, players, best)


if __name__ == "__main__":
    print_tables(
        races=("seeds, dealt out in turn | reach | cascade | race, `after` | race, `live`", races),
        release=("timing | 0.2.0 | now | ratio | target", beside_release),
        equilibrium=("timing | time | equilibrium | payoffs | regrets | welfare | best welfare", equilibrium),
    )
