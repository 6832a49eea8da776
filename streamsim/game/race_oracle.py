"""The game on a network: payoffs from races on common realisations."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from streamsim.game.oracle import MOVES, REGRETS, WELFARE, Draws, PayoffOracle
from streamsim.game.rare_edges import largest_edge_effects
from streamsim.game.search import searched_response
from streamsim.game.strategies import JointStrategy, Player, Profile, Strategy, strategy_of, top_bidders
from streamsim.game.territories import BATCHES, territories
from streamsim.game.timed_sets import timed_sample
from streamsim.influence.agents import Agents
from streamsim.influence.coins import COIN_SIDES
from streamsim.influence.cover_index import SetList
from streamsim.influence.draws import key_for
from streamsim.influence.race import Race
from streamsim.money import Currency
from streamsim.offline.greedy import leading
from streamsim.offline.optimum import Optimum

# Work is counted in steps, each about one node of one race, and never in seconds: results must repeat.
STEPS = 200_000_000  # for one comparison
EDGES_A_STEP = 16
STEPS_WORTH_THREADS = 200_000
FEWEST_RUNS, LISTING_RUNS, FIRST_RUNS, MOST_RUNS = 64, 512, 4096, 1 << 18
MOST_SETS = {MOVES: 1_500_000, REGRETS: 4_000_000}  # moves are many, and must be quick
MOST_REMEMBERED = 500_000  # territories


class RaceOracle(PayoffOracle):
    def __init__(
        self,
        race: Race,
        agents: Agents,
        players: Sequence[Player],
        currency: Currency,
        best: Callable[[], Optimum],
        *,
        seed: int,
        jobs: int | None,
        runs: int | None,
    ) -> None:
        super().__init__(agents, players, currency)
        self.race, self.seed, self.jobs = race, seed, jobs
        self._best = best
        self._fixed_runs = runs and -(-runs // BATCHES) * BATCHES
        self.first_runs = self._fixed_runs or FIRST_RUNS
        self.exact_welfare = _has_certain_levels(race)
        # Every set of top bids is a strategy of one player who holds all the budgets.
        capacities = np.max([player.limits for player in players], axis=0)
        self._pooled = Player(
            "", sum(player.budget for player in players), agents.with_capacities(capacities)
        )
        self._won: dict[tuple[Strategy, int], NDArray[np.float64]] = {}
        self._remembered = 0
        self._samples: dict[str, SetList] = {}

    def draws(self, profiles: Sequence[Profile], runs: int) -> Draws:
        """Players who tie on an agent share what she wins equally, which is the mean of a fair tie-break."""
        contests = [top_bidders(profile) for profile in profiles]
        runs = max(runs, BATCHES)
        self._run_races({tuple(contest) for contest in contests}, runs)
        draws = np.empty((len(profiles), len(self.players) + 1, BATCHES))
        for number, contest in enumerate(contests):
            shares = np.zeros((len(self.players) + 1, len(contest)))
            shares[WELFARE] = 1
            for place, bidders in enumerate(contest.values()):
                for player in bidders:
                    shares[player, place] = 1 / len(bidders)
            np.dot(shares, self._won[tuple(contest), runs], out=draws[number])
        return draws / (runs // BATCHES)

    def largest_edge_effect(self, strategy: Strategy) -> float:
        return max([self._largest_effects[agent] for agent, _ in strategy], default=0.0)

    def most_runs(self, profiles: float) -> int:
        affordable = max(int(self._affordable_runs(profiles)), FEWEST_RUNS)
        # Powers of two, so that like requests meet the same realisations and find their races remembered.
        return self._fixed_runs or min(1 << (affordable.bit_length() - 1), MOST_RUNS)

    def most_calls(self) -> float:
        return self._affordable_runs(1) / BATCHES

    def can_list(self, profiles: float) -> bool:
        return super().can_list(profiles) and self._steps(profiles) * LISTING_RUNS <= STEPS

    def search(
        self, play: JointStrategy, player: int, purpose: str, least_gain: float | None = 0.0
    ) -> Strategy:
        if purpose not in self._samples:
            key = key_for(self.seed, "game", purpose)
            everyone = self.agents.with_capacities(self._pooled.limits)
            self._samples[purpose] = timed_sample(self.race, everyone, MOST_SETS[purpose], key, self.jobs)
        total_weight = float(self.race.model.weights.sum())
        return searched_response(
            self._samples[purpose], total_weight, self.agents, self.players[player], player, play, least_gain
        )

    def searched_optimum(self) -> Optimum:
        return self._best()

    def _run_races(self, bid_sets: set[Strategy], runs: int) -> None:
        """Simulate and cache the races of those sets of top bids that are not yet cached."""
        if self._remembered > MOST_REMEMBERED:
            self._won, self._remembered = {}, 0
        if new := [bids for bids in bid_sets if (bids, runs) not in self._won]:
            jobs = self.jobs if self._steps(len(new)) * runs > STEPS_WORTH_THREADS else 1
            won, _ = territories(self.race, self.agents.nodes, new, key_for(self.seed, "game"), runs, jobs)
            self._won.update(zip(((bids, runs) for bids in new), won, strict=True))
            self._remembered += sum(map(len, new))

    def _affordable_runs(self, profiles: float) -> float:
        return STEPS / (self._steps(profiles) + _python_steps(self.race))

    def _steps(self, profiles: float) -> float:
        """The work of one realisation for so many profiles."""
        return min(profiles, self._pooled.count) * self._steps_per_race

    @cached_property
    def _largest_effects(self) -> list[float]:
        return list(
            largest_edge_effects(self.race.model, self.agents.with_capacities(self._pooled.limits)).tolist()
        )

    @cached_property
    def _steps_per_race(self) -> float:
        """Measured with one unit on as many of the best-connected agents as the budgets allow."""
        model, nodes = self.race.model, self.agents.nodes
        degrees = np.diff(model.network.starts)[nodes] + 1
        order = np.argsort(-degrees * (self._pooled.limits > 0), kind="stable")
        order = leading(order, self.agents, self._pooled.budget, 0)
        race = replace(self.race, model=model.frozen(0)) if model.level_function else self.race
        bids = strategy_of(dict.fromkeys(order.tolist(), 1))
        reach = territories(race, nodes, [bids], 0, BATCHES, 1)[1] / BATCHES
        return 4 + reach * (1 + model.network.edges / model.network.nodes / EDGES_A_STEP)


def _python_steps(race: Race) -> int:
    """Roughly what it costs when Python has to draw a realisation."""
    network = race.model.network
    levels = 20_000 + 100 * network.nodes + 40 * network.edges if race.model.level_function else 0
    return levels + (10_000 + network.edges if race.delays.sampler else 0)


def _has_certain_levels(race: Race) -> bool:
    """Whether the levels are certain. Delays then decide who wins a node, but not the welfare."""
    model = race.model
    certain_coins = np.isin(model.free_edges.width, (0, COIN_SIDES)).all()
    return bool(model.level_function is None and certain_coins and np.isin(model.probabilities, (0, 1)).all())
