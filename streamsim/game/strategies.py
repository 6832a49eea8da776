"""Players, and the allocations that each can afford."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.agents import Agents
from streamsim.offline.counting import allocations, count_allocations

MOST_LISTED = 300_000  # the most strategies or profiles that are ever enumerated

Bid = tuple[int, int]  # an agent's place, then her units
Strategy = tuple[Bid, ...]  # in the order of the agents
Profile = tuple[Strategy, ...]  # in the order of the players
JointStrategy = dict[Profile, float]  # a probability for each profile: pure, mixed or correlated play


@dataclass(frozen=True, eq=False)
class Player:
    name: str
    budget: int  # in grains
    agents: Agents  # all of the game's, with the capacities that they have for her

    @cached_property
    def limits(self) -> NDArray[np.int64]:
        """Her capacities, cut to what her budget buys."""
        return self.agents.affordable(self.budget)

    @cached_property
    def count(self) -> float:
        """How many strategies she has; infinite when they are too many to list."""
        count = count_allocations(self.agents, self.budget, len(self.agents), MOST_LISTED)
        return math.inf if count > MOST_LISTED else float(count)

    @cached_property
    def strategies(self) -> list[Strategy]:
        """Every allocation within her budget and capacities, the empty one first."""
        return [tuple(bids.items()) for bids in allocations(self.agents, self.budget, len(self.agents))]

    def random_strategy(self, among: NDArray[np.int64], rng: np.random.Generator) -> Strategy:
        """Random bids on these agents, up to a random part of her budget."""
        left, bids = int(rng.integers(self.budget + 1)), {}
        for agent in rng.permutation(among[self.limits[among] > 0]).tolist():
            if most := self.agents.most(agent, left):
                bids[agent] = int(rng.integers(most)) + 1
                left -= self.agents.cost_of({agent: bids[agent]})
        return strategy_of(bids)


def strategy_of(allocation: Mapping[int, int]) -> Strategy:
    return tuple(sorted(bid for bid in allocation.items() if bid[1]))


def switched(profile: Profile, player: int, strategy: Strategy) -> Profile:
    """The profile after one player's unilateral deviation."""
    return (*profile[:player], strategy, *profile[player + 1 :])


def without(play: JointStrategy, player: int) -> JointStrategy:
    """What the others do, with this player bidding nothing."""
    others: JointStrategy = defaultdict(float)
    for profile, probability in play.items():
        others[switched(profile, player, ())] += probability
    return dict(others)


def independent(mixtures: list[dict[Strategy, float]]) -> JointStrategy:
    """The play in which each player draws from her own mixture."""
    play: JointStrategy = {(): 1.0}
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
