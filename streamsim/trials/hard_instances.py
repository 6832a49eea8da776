"""The instances that `stress` searches: crowds of like agents, who may share their audiences.

Each is a network with fixed levels, so `f` is monotone and lattice submodular, and is computed exactly.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

MOST_AGENTS = 300
MOST_BUDGET = 120
MOST_CAPACITY = 12
MOST_CROWDS = 3
LEAST_TURNOUT = 0.02  # rarer agents would take too many trials to measure
# How a worth is spread over her units: all on the first, all on the last, evenly, or falling.
SHAPES = ("first", "last", "even", "falling")


@dataclass(frozen=True)
class Crowd:
    size: int
    capacity: int
    worth: float
    shape: str
    decay: float  # the last one's worth over the first one's
    audiences: int  # how many audiences they share; 0 when each has her own
    turnout: float = 1.0  # each one's chance of coming

    def steps(self) -> dict[int, float]:
        """The share of her worth that each level adds."""
        if self.shape in ("first", "last"):
            return {1 if self.shape == "first" else self.capacity: 1.0}
        parts = [1.0 if self.shape == "even" else 0.5**level for level in range(self.capacity)]
        return {level: part / sum(parts) for level, part in enumerate(parts, 1)}


@dataclass(frozen=True)
class Candidate:
    budget: int
    crowds: tuple[Crowd, ...]

    @property
    def agents(self) -> int:
        return sum(crowd.size for crowd in self.crowds)

    def settings(self, agent_file: str | None = None) -> dict[str, Any]:
        """The instance as a scenario. Its turnouts count only with a file that holds `agent_table`."""
        edges, weights, capacities = [], dict[str, float](), {}
        for letter, member, crowd in self._members():
            agent, audience = f"{letter}{member}", member % (crowd.audiences or crowd.size)
            weights[agent], capacities[agent] = 0.0, crowd.capacity
            worth = crowd.worth * crowd.decay ** (audience / max(crowd.size - 1, 1))
            for level, share in crowd.steps().items():
                item = f"{letter.upper()}{audience}-{level}"
                weights[item] = float(f"{worth * share:.6g}")
                edges.append([agent, item, level])
        settings = {
            "budget": self.budget,
            "graph": {"edges": edges, "weights": weights},
            "model": {"spread": "fixed"},
        }
        if agent_file:
            return settings | {
                "agents": {"file": agent_file, "header": True},
                "arrivals": {"turnout": "file"},
            }
        return settings | {"agents": {"names": list(capacities), "capacities": capacities}}

    def agent_table(self) -> bytes:
        rows = (f"{letter}{member},{c.capacity},{c.turnout:.3g}\n" for letter, member, c in self._members())
        return "".join(["agent,capacity,turnout\n", *rows]).encode()

    def _members(self) -> Iterator[tuple[str, int, Crowd]]:
        for letter, crowd in zip("abc", self.crowds, strict=False):
            yield from ((letter, member, crowd) for member in range(crowd.size))


def fresh(rng: np.random.Generator) -> Candidate:
    budget = _between(rng, 1, MOST_BUDGET)
    return Candidate(budget, tuple(_crowd(rng, budget) for _ in range(_between(rng, 1, MOST_CROWDS))))


def mutated(candidate: Candidate, rng: np.random.Generator) -> Candidate:
    budget, crowds = candidate.budget, list(candidate.crowds)
    place, move, factor = int(rng.integers(len(crowds))), rng.random(), math.exp(rng.normal(0, 0.5))
    if move < 0.1:
        budget = _scaled(budget, factor, MOST_BUDGET)
    elif move < 0.25:
        budget = _scaled(budget, factor, MOST_BUDGET)
        crowds = [replace(c, size=_scaled(c.size, factor, MOST_AGENTS)) for c in crowds]
    elif move < 0.35 and len(crowds) < MOST_CROWDS:
        crowds.append(_crowd(rng, budget))
    elif move < 0.42 and len(crowds) > 1:
        del crowds[place]
    else:
        crowd, other = crowds[place], _crowd(rng, budget)
        changes: list[dict[str, Any]] = [
            {"size": _scaled(crowd.size, factor, MOST_AGENTS)},
            {"capacity": _scaled(crowd.capacity, factor, MOST_CAPACITY)},
            {"worth": min(max(crowd.worth * factor, 1e-3), 1e4)},
            *({key: getattr(other, key)} for key in ("shape", "decay", "audiences")),
        ]
        crowds[place] = replace(crowd, **changes[int(rng.integers(len(changes)))])
    return within(Candidate(budget, tuple(crowds)), MOST_AGENTS)


def with_new_turnout(candidate: Candidate, rng: np.random.Generator) -> Candidate:
    """One crowd becomes more or less likely to come. Half of the time its expected worth stays the same."""
    crowds, place = list(candidate.crowds), int(rng.integers(len(candidate.crowds)))
    crowd = crowds[place]
    turnout = min(max(crowd.turnout * math.exp(rng.normal(0, 1)), LEAST_TURNOUT), 1.0)
    worth = crowd.worth * crowd.turnout / turnout if rng.random() < 0.5 else crowd.worth
    crowds[place] = replace(crowd, turnout=turnout, worth=worth)
    return Candidate(candidate.budget, tuple(crowds))


def within(candidate: Candidate, agents: int) -> Candidate:
    """The same shape with so many agents at most. A budget for a whole crowd shrinks with it."""
    if candidate.agents <= agents:
        return candidate
    firsts = len(candidate.crowds)  # each crowd keeps one
    share = (agents - firsts) / (candidate.agents - firsts)
    sizes = {crowd.size: 1 + int((crowd.size - 1) * share) for crowd in candidate.crowds}
    crowds = tuple(replace(crowd, size=sizes[crowd.size]) for crowd in candidate.crowds)
    return Candidate(sizes.get(candidate.budget, candidate.budget), crowds)


def enlarged(candidate: Candidate, times: int) -> list[Candidate]:
    """With its largest crowd so many times as large; and with every crowd, and the budget."""
    crowds, largest = candidate.crowds, max(candidate.crowds, key=lambda crowd: crowd.size)
    one = tuple(replace(crowd, size=crowd.size * times) if crowd is largest else crowd for crowd in crowds)
    every = tuple(replace(crowd, size=crowd.size * times) for crowd in crowds)
    larger = Candidate(candidate.budget, one), Candidate(min(candidate.budget * times, MOST_BUDGET), every)
    return [within(other, MOST_AGENTS) for other in larger]


def _crowd(rng: np.random.Generator, budget: int) -> Crowd:
    size = budget if rng.random() < 0.3 else _between(rng, 1, MOST_AGENTS // MOST_CROWDS)
    return Crowd(
        size=size,
        capacity=_between(rng, 1, MOST_CAPACITY),
        worth=float(10 ** rng.uniform(0, 2)),
        shape=SHAPES[int(rng.integers(len(SHAPES)))],
        decay=1.0 if rng.random() < 0.5 else float(10 ** -rng.uniform(0, 5)),
        audiences=0 if rng.random() < 0.8 else _between(rng, 1, size),
    )


def _between(rng: np.random.Generator, lowest: int, highest: int) -> int:
    """Small numbers are as likely as large ones of the same relative range."""
    return int(math.exp(rng.uniform(math.log(lowest), math.log(highest + 1))))


def _scaled(count: int, factor: float, most: int) -> int:
    scaled = round(count * factor)
    return min(max(scaled if scaled != count else count + (1 if factor > 1 else -1), 1), most)
