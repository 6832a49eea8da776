"""Generated streams that resemble activity logs. `planned`'s rule and constants were chosen on these."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from streamsim.offline.greedy import greedy
from streamsim.scenario.loading import load
from streamsim.scenario.resolving import resolve, resolve_cells
from streamsim.simulation.arrivals import TICKS, Arrivals, by_rank
from streamsim.simulation.serving import Policy
from streamsim.trials.experiment import Experiment, Play
from streamsim.trials.samples import Samples

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

PRECISION = 0.015
WINDOWS = 6
CLOCK = np.linspace(0, 1, 1001)
CALENDARS: dict[str, Callable[[Floats], Floats]] = {
    "steady": np.ones_like,
    "fading": lambda t: np.exp(-3 * t),
    "growing": lambda t: np.exp(2.5 * t),
    "weekly": lambda t: (1.1 + np.sin(8 * np.pi * t + 1)) * (1.2 + np.sin(56 * np.pi * t)),
    "late burst": lambda t: 1 + 10 * np.exp(-(((t - 0.85) / 0.05) ** 2)),
    "boom and bust": lambda t: 0.08 + np.exp(-(((t - 0.25) / 0.15) ** 2)),
    "silence, then a rush": lambda t: 0.0005 + (t > 0.98),
    "pause": lambda t: 0.001 + (abs(t - 0.45) > 0.2),
    "late start": lambda t: 0.005 + (t > 0.5),
    "sudden stop": lambda t: 0.005 + (t < 0.6),
    "lone burst": lambda t: 0.01 + (abs(t - 0.5) < 0.02),
}
NETWORKS = (
    {"graph": {"generator": "barabasi_albert", "n": 1500, "m": 3}},
    {"graph": {"generator": "scale_free", "n": 2000}, "model": {"tries": [0, 0, 12]}},
    {"graph": {"generator": "powerlaw_cluster", "n": 800, "m": 5, "p": 0.6}, "agents": {"capacity": 1}},
    {"graph": {"generator": "relaxed_caveman", "l": 100, "k": 6, "p": 0.15}},
)
BUDGETS = (12, 50, 50, 120)


class Case(NamedTuple):
    kind: str
    experiment: Experiment
    arrivals: Arrivals

    def earned(self, policy: Policy, trial: int = 0) -> float:
        """Over greedy on those who came. With no truth, both are valued on the sample that they decide on."""
        play = Play(self.experiment, trial, {"it": policy}, self.arrivals)
        problem, true = self.experiment.problem, self.experiment.samples.true
        holding, best = play.seats["it"].ledger.holding, greedy(true.decider, problem.budget, play.came())
        if not problem.truth:
            return holding.value / best.value
        places = problem.agents.places_of(holding.objective.agents.nodes[list(holding.units)])
        allocation = dict(zip(places.tolist(), holding.units.values(), strict=True))
        return true.scorer.value(allocation) / true.scorer.value(best.allocation)


def experiment_on(source: Any = None, **settings: Any) -> Experiment:
    request = load(source, {"sampling": {"precision": PRECISION}, **settings})
    return Experiment(Samples(resolve(request).whole, jobs=1), {}, full=False)


def recorded(agents: Integers, times: Floats) -> Arrivals:
    """Each agent arrives with her first row."""
    order = np.argsort(times, kind="stable")
    firsts = order[np.sort(np.unique(agents[order], return_index=True)[1])]
    on_ticks = np.floor(times[firsts] * (TICKS - 1)) / TICKS
    return Arrivals(agents[firsts], on_ticks, len(firsts), len(firsts), counted=False)


def moments(calendar: str, shares: Floats) -> Floats:
    """The times by which these shares of all activity are over."""
    running = np.cumsum(CALENDARS[calendar](CLOCK))
    return np.interp(shares, (running - running[0]) / (running[-1] - running[0]), CLOCK)


def activity_streams(rng: np.random.Generator) -> Iterator[Case]:
    """Everyone has a heavy-tailed rate of activity, which follows her worth more or less closely."""
    for number, network in enumerate(NETWORKS):
        for budget in BUDGETS[number % 2 :: 2]:
            experiment = experiment_on(budget=budget, arrivals={"order": ["0"]}, **network)
            worths = np.log(experiment.samples.decider.worths + 0.5)
            worths = (worths - worths.mean()) / worths.std()
            for calendar in [*CALENDARS] * 2:
                link, tail = rng.choice([0, 0.4, 0.7, 0.9]), rng.uniform(0.8, 2.2)
                rates = np.exp(tail * (link * worths + np.sqrt(1 - link**2) * rng.normal(size=len(worths))))
                waits, count = rng.exponential(1 / rates), rng.choice([25, 100, 400])
                come = np.argsort(waits)[: count + 1]
                arrivals = recorded(come[:-1], moments(calendar, waits[come[:-1]] / waits[come[-1]]))
                yield Case(calendar, experiment, arrivals)


def messages(
    calendar: str, members: int, rows: int, usual_stays: list[float], rng: np.random.Generator
) -> tuple[Integers, Integers, Floats]:
    """Senders, receivers and times. Members join, write to others of their time, and drift away."""
    zeal = rng.lognormal(0, rng.uniform(1, 1.8), members)
    stays = rng.choice(usual_stays) * rng.lognormal(0, 1, members) * zeal**0.4
    founders = rng.random(members) < rng.choice([0, 0.15, 0.6])
    joined = np.where(founders, 0, moments(calendar, rng.random(members)))
    senders = rng.choice(members, rows, p=zeal / zeal.sum())
    times = joined[senders] + stays[senders] * rng.weibull(rng.uniform(0.8, 1.3), rows)
    order = np.argsort(times)[: np.count_nonzero(times < 1)]
    senders, times = senders[order], times[order]
    near = np.clip(np.arange(len(order)) + rng.integers(-400, 400, len(order)), 0, len(order) - 1)
    receivers = np.where(rng.random(len(order)) < 0.8, senders[near], rng.integers(0, members, len(order)))
    return senders, receivers, times


def message_logs(rng: np.random.Generator) -> Iterator[Case]:
    """The log is also the network, with all of its ties known."""
    for calendar in [*CALENDARS] * 2:
        members, rows = rng.choice([800, 2000]), rng.choice([4000, 15000])
        senders, receivers, times = messages(calendar, members, rows, [0.03, 0.1, 0.3, 1], rng)
        graph = nx.DiGraph(zip(senders.tolist(), receivers.tolist(), strict=True))
        experiment = experiment_on(graph, budget=50, arrivals={"order": [int(senders[0])]})
        places = np.array([experiment.problem.agents.place(sender) for sender in senders.tolist()])
        windows, within = np.divmod(times * WINDOWS, 1)
        for window in np.unique(windows):
            yield Case(
                "message log", experiment, recorded(places[windows == window], within[windows == window])
            )


def drifting(shares: Floats, rng: np.random.Generator) -> Floats:
    """As `moments`, where the logarithm of activity is a random walk with a trend."""
    steps = rng.normal(rng.normal(0, 1.5) / len(CLOCK), rng.uniform(0.02, 0.08), len(CLOCK))
    running = np.cumsum(np.exp(np.cumsum(steps)))
    return np.interp(shares, (running - running[0]) / (running[-1] - running[0]), CLOCK)


def market(calendar: str, rng: np.random.Generator) -> tuple[Integers, Integers, Floats]:
    """Most members make a deal or two and leave. Both sides of a deal write, and trade fades in the end."""
    senders, receivers, times = messages(calendar, rng.choice([1500, 4000]), 8000, [0.003, 0.01, 0.04], rng)
    times = drifting(np.append(times, times), rng) ** rng.uniform(1, 1.5)
    order = np.argsort(times, kind="stable")
    return np.append(senders, receivers)[order], np.append(receivers, senders)[order], times[order]


def office(calendar: str, rng: np.random.Generator) -> tuple[Integers, Integers, Floats]:
    """A few members who stay long, and mostly write again to whom they last wrote. So ties form slowly."""
    senders, receivers, times = messages(calendar, rng.choice([80, 150, 300]), 30000, [0.3, 0.6, 1], rng)
    latest, habit = {}, rng.uniform(0.85, 0.98)
    for row, sender in enumerate(senders.tolist()):
        if sender not in latest or rng.random() > habit:
            latest[sender] = receivers[row]
        receivers[row] = latest[sender]
    return senders, receivers, drifting(times, rng) ** rng.uniform(0.5, 1)


def forum(members: list[int], stays: list[float], calendar: str, rng: np.random.Generator) -> Any:
    return messages(calendar, rng.choice(members), rng.choice([4000, 15000]), stays, rng)


def walks(rng: np.random.Generator) -> Iterator[Case]:
    """Message logs walked forward, so strangers come, and some of the known network have left for good."""
    kinds = {  # the log and the budget
        "walking forward": (partial(forum, [800, 2000], [0.03, 0.1, 0.3, 1]), 50),
        "walking forward, small pool": (partial(forum, [60, 120, 250], [0.2, 0.5, 1]), 20),
        "walking forward, market": (market, 50),
        "walking forward, office": (office, 20),
    }
    for calendar, (kind, (rows, budget)) in product(CALENDARS, kinds.items()):
        senders, receivers, times = rows(calendar, rng)
        with TemporaryDirectory() as folder:
            log = f"{folder}/log.txt"
            np.savetxt(log, np.column_stack([senders, receivers, 1e9 + times * 1e8]), "%d")
            arrivals = {"file": log, "columns": [1, 3], "windows": WINDOWS, "walk_forward": True}
            settings = {"arrivals": arrivals, "budget": budget, "sampling": {"precision": PRECISION}}
            problems = resolve_cells(load(log, settings))
        for problem in filter(None, problems):
            experiment = Experiment(Samples(problem, jobs=1), {}, full=False)
            yield Case(kind, experiment, problem.traffic.arrivals(0))


def on_the_rank_clock(case: Case) -> Case:
    count = case.arrivals.known
    return Case(
        "rank clock", case.experiment, Arrivals(case.arrivals.agents, by_rank(count, count), count, count)
    )


def stated_turnouts(rng: np.random.Generator) -> Iterator[Case]:
    """The product's own generated arrivals."""
    orders = {
        "random order": {},
        "worst-first": {"pattern": "worst-first"},
        "best-first": {"pattern": "best-first"},
        "worst-first, shuffled": {"pattern": "worst-first", "shuffle": 0.3},
    }
    for network, budget in zip(NETWORKS, reversed(BUDGETS), strict=True):
        for kind, order in orders.items():
            for turnout in (0.05, 0.3, 0.8):
                seed = int(rng.integers(1000))
                arrivals = {"turnout": turnout, **order}
                experiment = experiment_on(budget=budget, seed=seed, arrivals=arrivals, **network)
                for trial in range(1 if order else 3):
                    traffic = experiment.problem.traffic
                    yield Case(kind, experiment, traffic.arrivals(trial, experiment.samples.decider))


def priced(rng: np.random.Generator) -> Iterator[Case]:
    """Prices grow with out-degree."""
    for network in NETWORKS[:3]:
        for budget, per_edge in ((40, 0.13), (200, 0.57)):
            seed = int(rng.integers(1000))
            agents = network.get("agents", {}) | {"cost": {"base": 1, "per_edge": per_edge}}
            settings = network | {"agents": agents, "arrivals": {"turnout": 0.2}}
            experiment = experiment_on(budget=budget, seed=seed, **settings)
            for trial in range(5):
                yield Case("prices", experiment, experiment.problem.traffic.arrivals(trial))


def cases(seed: int) -> list[Case]:
    rng = np.random.default_rng(seed)
    unstated = [*activity_streams(rng), *message_logs(rng)]
    return [
        *unstated,
        *map(on_the_rank_clock, unstated[::5]),
        *stated_turnouts(rng),
        *priced(rng),
        *walks(rng),
    ]
