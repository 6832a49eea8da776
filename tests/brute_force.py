"""Slow, plain references written from the definition of the model, and tiny instances to run them on.

Only `Tiny.network`, `Tiny.model`, `Tiny.agents`, `Tiny.sampler`, `Cover.objective` and `priced` call
streamsim. Where `costs` is left out, every unit costs 1.
An allocation is a dict from an agent's place to her units.
"""

import itertools
import math
import random
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from streamsim.influence.agents import Agents
from streamsim.influence.ready_made import coverage
from streamsim.influence.rr_sets import RRSampler
from streamsim.influence.triggering import build_triggering
from streamsim.network import build_network

SPREADS = ("ic", "lt", "listen-once", "none", "fixed", "own")


def own_vectors(sources):
    """A user's distribution of level vectors, as (chance, levels), in which a node's in-edges are tied."""
    return [
        (0.3, [0] + [2] * (len(sources) - 1)),
        (0.2, [None] * (len(sources) - 1) + [0]),
        (0.5, [1 + int(source) % 3 for source in sources]),
    ]


def own_levels(node, sources, rng):
    """The level function that draws from `own_vectors`."""
    draw = rng.random()
    return own_vectors(sources)[(draw >= 0.3) + (draw >= 0.5)][1]


@dataclass
class Tiny:
    """Budgeted triggering on nodes 0, 1, 2..., small enough to list every world."""

    nodes: int
    edges: dict  # (source, target) to its probability, or to its level under "fixed"
    capacities: dict  # the agents: node to capacity, in rising order of node
    spread: str = "ic"  # "own" draws from `own_vectors`
    tries: list | None = None
    weights: list | None = None

    def bids(self, allocation):
        """The same allocation, by node."""
        return {list(self.capacities)[agent]: units for agent, units in allocation.items()}

    def f(self, allocation):
        """The expected weight of the active nodes, over every world."""
        bids = self.bids(allocation)
        total = 0.0
        for world in itertools.product(*(self._listeners(v, bids).items() for v in range(self.nodes))):
            heard = [sources for sources, _ in world]
            total += math.prod(chance for _, chance in world) * self.reach(bids, heard)
        return total

    def reach(self, bids, heard):
        """The weight of the active nodes when each node `v` would be activated by any of `heard[v]`."""
        active = {node for node, units in bids.items() if units}
        while woken := {v for v in range(self.nodes) if v not in active and heard[v] & active}:
            active |= woken
        return sum(self.weights[node] if self.weights else 1 for node in active)

    def _listeners(self, node, bids):
        """The chance of each set of in-neighbours being those with `b_u >= t(u, node)`."""
        sources = sorted(u for u, v in self.edges if v == node)
        numbers = [self.edges[u, node] for u in sources]
        chances = defaultdict(float)
        if not sources:
            return {frozenset(): 1.0}
        if self.spread in ("fixed", "own"):
            for chance, levels in own_vectors(sources) if self.spread == "own" else [(1.0, numbers)]:
                pairs = zip(sources, levels, strict=True)
                chances[frozenset(u for u, t in pairs if t is not None and bids.get(u, 0) >= t)] += chance
            return chances
        bought = [1 - (1 - self.edges[u, node]) ** self._tries(bids.get(u, 0)) for u in sources]
        for free_chance, free in self._word_of_mouth(sources, numbers):
            for paid_chance, paid in _independent_subsets(sources, bought):
                chances[frozenset(free) | paid] += free_chance * paid_chance
        return {heard: chance for heard, chance in chances.items() if chance > 0}

    def _tries(self, units):
        return units if self.tries is None or not units else self.tries[min(units, len(self.tries)) - 1]

    def _word_of_mouth(self, sources, chances):
        if self.spread == "ic":
            return list(_independent_subsets(sources, chances))
        if self.spread == "lt":
            return [(1 - sum(chances), []), *((p, [u]) for u, p in zip(sources, chances, strict=True))]
        mean = sum(chances) / len(chances)
        return {"listen-once": [(mean, sources), (1 - mean, [])], "none": [(1.0, [])]}[self.spread]

    def network(self):
        sources, targets = [u for u, _ in self.edges], [v for _, v in self.edges]
        names = [str(node) for node in range(self.nodes)]
        return build_network(names, sources, targets, values=list(self.edges.values()), weights=self.weights)

    def model(self, probability="file"):
        spread = own_levels if self.spread == "own" else self.spread
        return build_triggering(self.network(), spread, probability, self.tries)

    def agents(self):
        nodes, capacities = np.array(list(self.capacities)), np.array(list(self.capacities.values()))
        return Agents.among(self.network(), nodes, capacities)

    def sampler(self, jobs=1, probability="file"):
        return RRSampler(self.model(probability), self.agents(), 10**8, jobs)


def _independent_subsets(items, chances):
    for taken in itertools.product((False, True), repeat=len(items)):
        chance = math.prod(p if took else 1 - p for p, took in zip(chances, taken, strict=True))
        yield chance, frozenset(itertools.compress(items, taken))


def random_tiny(seed, spread, tries=None, nodes=5, edges=8, agents=4, weighted=True):
    """Some nodes as agents with capacities from 1 to 3. Node 0 has three in-edges, equal on even seeds."""
    rng = random.Random(f"{seed} {spread}")
    pairs = [(u, v) for u in range(nodes) for v in range(1, nodes) if u != v]
    pairs = [(1, 0), (2, 0), (3, 0), *rng.sample(pairs, edges - 3)]
    if spread == "fixed":
        numbers = {pair: rng.choice([0, 0, 1, 2, 3, 4]) for pair in pairs}
    else:
        numbers = {pair: rng.uniform(0.05, 0.6) for pair in pairs}
        if seed % 2 == 0:
            numbers |= dict.fromkeys(pairs[:3], rng.uniform(0.1, 0.3))
    if spread == "lt":
        sums = [sum(p for (_, v), p in numbers.items() if v == node) for node in range(nodes)]
        numbers = {(u, v): p / max(1, sums[v]) for (u, v), p in numbers.items()}
    capacities = {node: rng.choice([1, 2, 3, 3]) for node in sorted(rng.sample(range(nodes), agents))}
    weights = [3.0] + [rng.choice([0, 0.5, 1, 4]) for _ in range(nodes - 1)] if weighted else None
    return Tiny(nodes, numbers, capacities, spread, tries, weights)


@dataclass
class Cover:
    """A weighted coverage function: `needs[agent][item]` is the units at which she covers the item."""

    needs: list
    weights: dict
    costs: list | None = None  # of a unit of each agent

    @property
    def capacities(self):
        return [max(needs.values(), default=1) for needs in self.needs]

    def f(self, allocation):
        covered = {i for a, units in allocation.items() for i, need in self.needs[a].items() if units >= need}
        return sum(self.weights[item] for item in covered)

    def objective(self):
        return priced(coverage(dict(enumerate(self.needs)), self.weights), self.costs)


def priced(objective, costs):
    return objective if costs is None else objective.with_agents(objective.agents.with_costs(np.array(costs)))


def random_cover(seed, agents=6, items=14, top=4):
    """Weights are whole, so sums are exact and ties are real."""
    rng = random.Random(seed)
    needs = [
        {item: rng.randint(1, top) for item in rng.sample(range(items), rng.randint(0, items // 2))}
        for _ in range(agents)
    ]
    return Cover(needs, {item: rng.choice([0, 1, 2, 3, 5, 8, 13]) for item in range(items)})


def spent(allocation, costs=None):
    return sum(units * (costs[agent] if costs else 1) for agent, units in allocation.items())


def every_allocation(capacities, budget=math.inf, costs=None):
    """Every allocation within these capacities, a list by place, and the budget."""
    if not len(capacities):
        yield {}
        return
    for units in range(int(capacities[-1]) + 1):
        bid = {len(capacities) - 1: units} if units else {}
        if spent(bid, costs) > budget:
            return
        for rest in every_allocation(capacities[:-1], budget - spent(bid, costs), costs):
            yield rest | bid


def is_feasible(allocation, capacities, budget, costs=None):
    within = all(0 <= units <= capacities[agent] for agent, units in allocation.items())
    return within and spent(allocation, costs) <= budget


def best_value(f, capacities, budget, costs=None):
    return max(map(f, every_allocation(capacities, budget, costs)))


def highest(profile):
    return {agent: max(bids.get(agent, 0) for bids in profile) for agent in set().union(*profile)}


def best_profile_value(f, capacities, budgets, costs=None):
    """The best welfare, with a list of capacities and a budget for each player."""
    choices = (list(every_allocation(*limits, costs)) for limits in zip(capacities, budgets, strict=True))
    return max(f(highest(profile)) for profile in itertools.product(*choices))


def naive_greedy(f, capacities, budget, start=None, longest_jump=math.inf, costs=None):
    """Take the best gain for its money, again and again. Ties go to the first agent and fewest units."""
    held = dict(start or {})
    while True:
        best_rate, best = 0, None
        for agent, capacity in enumerate(capacities):
            has = held.get(agent, 0)
            for more in range(1, min(capacity - has, longest_jump) + 1):
                raised = held | {agent: has + more}
                gain, cost = f(raised) - f(held), spent({agent: more}, costs)
                rate = gain / cost if cost else math.inf
                if gain > 0 and rate > best_rate and spent(raised, costs) <= budget:
                    best_rate, best = rate, raised
        if best is None:
            return held
        held = best


def lattice_faults(f, capacities):
    """Which of "monotone" and "lattice submodular" fail, going by the definitions on every pair of points."""
    points = list(itertools.product(*(range(capacity + 1) for capacity in capacities)))
    value = {point: f({agent: units for agent, units in enumerate(point) if units}) for point in points}
    faults = set()
    for x, y in itertools.product(points, repeat=2):
        low, high = tuple(map(min, x, y)), tuple(map(max, x, y))
        if value[high] < value[x] - 1e-9:
            faults.add("monotone")
        if value[x] + value[y] < value[high] + value[low] - 1e-9:
            faults.add("lattice submodular")
    return faults
