"""The payoff oracle: estimates the payoffs of any profile on common random numbers, within a work limit."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.game.strategies import MOST_LISTED, JointStrategy, Player, Profile, Strategy, switched, without
from streamsim.influence.agents import Agents
from streamsim.influence.estimate import Estimate, Z
from streamsim.money import Currency
from streamsim.offline.optimum import Optimum

WELFARE = -1  # the index of the welfare in an array of payoffs, after the players
ROUNDING = 1e-9
CHUNK = 8192  # profiles whose draws are held at once
MOVES, REGRETS = "moves", "regrets"  # the purposes of a search: a step of the dynamics, or measuring regret
# An event that comes 3 times in so many realisations, on average, is missed by all of them once in 20.
MISSED_EVENTS = 3

# Batch means of simulated values. The last axis runs over independent batches; exact values have one.
Draws = NDArray[np.float64]


class PayoffOracle(ABC):
    """The solvers' only access to a game. The defaults are those of a game with exact payoffs."""

    first_runs = 1  # the realisations on which many options are first compared
    exact_welfare = True

    def __init__(self, agents: Agents, players: Sequence[Player], currency: Currency) -> None:
        self.agents, self.currency = agents, currency
        self.players = list(players)
        # Players move in the order of their names, so the order in which they are listed changes nothing.
        self.turns = sorted(range(len(players)), key=lambda player: players[player].name)
        self.profiles = math.prod(player.count for player in players)

    @abstractmethod
    def draws(self, profiles: Sequence[Profile], runs: int) -> Draws:
        """For each profile, each payoff and then the welfare, on the first `runs` realisations."""

    def largest_edge_effect(self, strategy: Strategy) -> float:
        """The most that one uncertain edge can add to the payoff of this strategy."""
        return 0.0

    def allowance(self, strategies: Iterable[Strategy], runs: int) -> NDArray[np.float64]:
        """For each strategy, a 95% bound on the mean payoff from edges too rare to be live in any run.

        It is 3 / runs times the largest effect of one edge, by the rule of three for an unseen event.
        """
        return np.array([self.largest_edge_effect(strategy) for strategy in strategies]) * (
            MISSED_EVENTS / runs
        )

    def most_runs(self, profiles: float) -> int:
        """How many realisations the work limit allows for each of so many profiles."""
        return 1

    def most_calls(self) -> float:
        """How many profiles the work limit allows to be evaluated singly, each on the fewest runs."""
        return math.inf

    def can_list(self, profiles: float) -> bool:
        """Whether so many profiles can be enumerated."""
        return profiles <= MOST_LISTED

    def search(
        self, play: JointStrategy, player: int, purpose: str, least_gain: float | None = 0.0
    ) -> Strategy:
        """A good response, for a player with too many strategies to try. Each purpose has its own sample.

        She keeps her likeliest strategy unless she gains more than `least_gain`; None is a negligible share.
        """
        raise too_large(f"a best response of {self.players[player].name!r}")

    def searched_optimum(self) -> Optimum:
        """The best welfare, where the profiles are too many to try."""
        raise too_large("the best welfare")

    def initial_runs(self, profiles: float) -> int:
        """The runs of the first round of elimination among so many profiles."""
        return min(self.first_runs, self.most_runs(profiles))

    def reporting_runs(self, profiles: float) -> int:
        """The runs behind a reported estimate."""
        return min(16 * self.first_runs, self.most_runs(profiles))

    def expected(self, play: JointStrategy, runs: int | None = None) -> Draws:
        """Batch means of each player's payoff, and then of the welfare, under this joint strategy."""
        profiles, chances = list(play), np.array(list(play.values()))
        runs = runs or self.reporting_runs(len(play))
        parts = (
            np.tensordot(chances[chunk], self.draws(profiles[chunk], runs), 1) for chunk in chunks(len(play))
        )
        return np.sum(list(parts), axis=0)

    def estimates(self, play: JointStrategy) -> list[Estimate]:
        """Each player's expected payoff, and then the welfare, with standard errors."""
        runs = self.reporting_runs(len(play))
        return self.estimates_from(self.expected(play, runs), play, runs)

    def estimates_from(self, draws: Draws, play: JointStrategy, runs: int) -> list[Estimate]:
        allowance = self.allowances(play, runs)
        return list(map(estimate, draws, allowance))

    def allowances(self, play: JointStrategy, runs: int) -> NDArray[np.float64]:
        """The `allowance` of each player's payoff, and then of the welfare, under this joint strategy."""
        own = np.array([self.allowance(profile, runs) for profile in play])
        return np.asarray(np.array(list(play.values())) @ np.c_[own, own.max(axis=1)])

    def deviations(
        self, play: JointStrategy, player: int, strategies: Sequence[Strategy], runs: int
    ) -> Draws:
        """Batch means of her payoff from each of these strategies, while the others keep to `play`."""
        others = without(play, player)
        chances, parts = np.array(list(others.values())), []
        for chunk in chunks(len(strategies), len(others)):
            profiles = [switched(rest, player, own) for own in strategies[chunk] for rest in others]
            payoffs = self.draws(profiles, runs)[:, player]
            parts.append(chances @ payoffs.reshape(-1, len(others), payoffs.shape[-1]))
        return np.concatenate(parts)


def chunks(items: int, profiles_each: int = 1) -> list[slice]:
    """Slices of the items, each of about CHUNK profiles."""
    size = max(1, CHUNK // profiles_each)
    return [slice(first, first + size) for first in range(0, items, size)]


def estimate(draws: Draws, allowance: float) -> Estimate:
    """The mean of the batches, whose 95% interval covers `allowance` too. Rounding alone is no error."""
    mean = Estimate.of(draws)
    seen = mean.stderr if mean.stderr and np.ptp(draws) > ROUNDING * abs(mean.value) else 0.0
    return Estimate(mean.value, math.hypot(seen, allowance / Z))


def too_large(wanted: str, instead: str = "") -> InputError:
    return InputError(
        f"The game is too large for {wanted}: there are too many allocations to try. Lower the budgets "
        f"or the capacities, or use fewer agents or players.{instead}"
    )
