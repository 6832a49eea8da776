"""Players, and the allocations that each can afford."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

MOST_LISTED = 300_000  # strategies or profiles that are ever gone through one by one

Bid = tuple[int, int]  # an agent's place, then her units
Strategy = tuple[Bid, ...]  # in the order of the agents
Profile = tuple[Strategy, ...]  # in the order of the players
Play = dict[Profile, float]  # a probability for each profile: pure, mixed or correlated play


@dataclass(frozen=True, eq=False)
class Contender:
    name: str
    budget: int
    capacities: NDArray[np.int64]  # for each agent

    @cached_property
    def limits(self) -> NDArray[np.int64]:
        """Her capacities, cut to her budget."""
        return np.minimum(self.capacities, self.budget)

    @cached_property
    def count(self) -> float:
        """How many strategies she has; infinite when they are too many to list."""
        limits = self.limits[self.limits > 0]
        if limits.sum() >= MOST_LISTED:
            return math.inf
        ways = np.zeros(min(self.budget, int(limits.sum())) + 1)  # of spending each amount
        ways[0] = 1
        for limit in limits.tolist():
            ways = np.cumsum(ways)
            ways[limit + 1 :] -= ways[: -limit - 1].copy()
            if ways.sum() > MOST_LISTED:
                return math.inf
        return float(ways.sum())

    @cached_property
    def strategies(self) -> list[Strategy]:
        """Every allocation within her budget and capacities, the empty one first."""
        open_to_her = [(agent, limit) for agent, limit in enumerate(self.limits.tolist()) if limit]

        def extended(bids: Strategy, first: int, left: int) -> Iterator[Strategy]:
            yield bids
            for place in range(first, len(open_to_her) if left else first):
                agent, limit = open_to_her[place]
                for units in range(1, min(limit, left) + 1):
                    yield from extended((*bids, (agent, units)), place + 1, left - units)

        return list(extended((), 0, self.budget))

    def random_strategy(self, among: NDArray[np.int64], rng: np.random.Generator) -> Strategy:
        """Random bids on these agents, up to a random part of her budget."""
        left, bids = int(rng.integers(self.budget + 1)), {}
        for agent in rng.permutation(among[self.limits[among] > 0]):
            if not left:
                break
            bids[int(agent)] = units = int(rng.integers(min(left, int(self.limits[agent])))) + 1
            left -= units
        return strategy_of(bids)


def strategy_of(allocation: Mapping[int, int]) -> Strategy:
    return tuple(sorted(bid for bid in allocation.items() if bid[1]))


def switched(profile: Profile, player: int, strategy: Strategy) -> Profile:
    return (*profile[:player], strategy, *profile[player + 1 :])


def without(play: Play, player: int) -> Play:
    """What the others do, with this player bidding nothing."""
    others: Play = defaultdict(float)
    for profile, probability in play.items():
        others[switched(profile, player, ())] += probability
    return dict(others)


def independent(mixtures: list[dict[Strategy, float]]) -> Play:
    """The play in which each player draws from her own mixture."""
    play: Play = {(): 1.0}
    for mixture in mixtures:
        play = {(*bids, strategy): p * q for bids, p in play.items() for strategy, q in mixture.items() if q}
    return play


def top_bidders(profile: Profile) -> dict[Bid, list[int]]:
    """The highest bid on each funded agent, in the order of the agents, with the players who made it."""
    bidders: dict[Bid, list[int]] = {}
    for player, strategy in enumerate(profile):
        for bid in strategy:
            bidders.setdefault(bid, []).append(player)
    return {bid: bidders[bid] for bid in dict(sorted(bidders)).items()}
