"""The public `Game`, made from a race on a network or from a payoff function."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from streamsim.errors import InputError
from streamsim.game.axioms import check_axiom
from streamsim.game.findings import Anarchy, BestWelfare, Dynamics, Equilibrium, Regret, Response
from streamsim.game.function_oracle import FunctionOracle, ProfileFunction
from streamsim.game.mixed import MOST_STRATEGIES
from streamsim.game.oracle import WELFARE, too_large
from streamsim.game.race_oracle import RaceOracle
from streamsim.game.responses import measured_response
from streamsim.game.result import GameResult
from streamsim.game.solver import Solver
from streamsim.game.strategies import Player
from streamsim.influence.agents import Agents
from streamsim.influence.checks import Check
from streamsim.influence.draws import key_for
from streamsim.influence.estimate import Estimate
from streamsim.influence.race import Race
from streamsim.money import Currency
from streamsim.offline.optimum import Optimum

WrittenProfile = Mapping[str, Any] | Sequence[tuple[float, Mapping[str, Any]]]


class Game:
    """Players who spend their budgets on the same agents. Make one with `game_of` or `payoff_game`.

    A pure profile is written `{"red": {"ann": 2}, "blue": {"bo": 1}}`; a player left out bids nothing.
    A mixed strategy is a list of (probability, allocation) in place of an allocation, and correlated
    play is a list of (probability, profile).
    """

    def __init__(self, solver: Solver) -> None:
        self._solver, self._oracle, self._notation = solver, solver.oracle, solver.notation

    def __repr__(self) -> str:
        return f"Game(players={self.players}, agents={len(self._oracle.agents)})"

    @property
    def players(self) -> list[str]:
        return list(self._notation.names)

    def payoffs(self, profile: WrittenProfile) -> dict[str, Estimate]:
        """Each player's expected payoff under this profile, with its standard error."""
        return self._notation.by_player(self._oracle.estimates(self._notation.read_play(profile))[:WELFARE])

    def welfare(self, profile: WrittenProfile) -> Estimate:
        """The expected welfare under this profile, with its standard error."""
        return self._oracle.estimates(self._notation.read_play(profile))[WELFARE]

    def best_response(self, player: str, profile: WrittenProfile) -> Response:
        """Her best allocation against the others: the best of all if they are few, else searched for."""
        response = measured_response(
            self._oracle, self._notation.read_play(profile), self._notation.read_player(player)
        )
        bids, spent = self._notation.of_strategy(response.strategy), self._notation.spent(response.strategy)
        return Response(bids, response.payoff, response.searched, spent)

    def regret(self, profile: WrittenProfile) -> dict[str, Regret]:
        """What each player would gain by her best response. It is 0 for all in an equilibrium."""
        return self._solver.regret(self._notation.read_play(profile))

    def dynamics(self, start: WrittenProfile | None = None) -> Dynamics:
        """Best responses in turn, from `start` or from no bids, until they settle or cycle."""
        return self._solver.dynamics(None if start is None else self._notation.read_profile(start))

    def equilibria(self) -> list[Equilibrium]:
        """Every pure equilibrium of a small game, from the lowest welfare up."""
        return self._solver.pure_equilibria()

    def mixed_equilibria(self) -> list[Equilibrium]:
        """Equilibria of a small two-player game in which at least one player randomises."""
        if len(self.players) != 2:
            raise InputError("Mixed equilibria are found for two players only. Use coarse_equilibrium().")
        if (found := self._solver.mixed_equilibria(MOST_STRATEGIES)) is None:
            raise too_large("mixed equilibria", " Or use coarse_equilibrium().")
        return found

    def coarse_equilibrium(self) -> Equilibrium:
        """A coarse correlated equilibrium, from no-regret play that starts where the dynamics ended."""
        return self._solver.coarse_equilibrium()

    def best_welfare(self) -> BestWelfare:
        """The highest welfare of any feasible profile, with an upper bound."""
        return self._solver.best_welfare

    def price_of_anarchy(self) -> Anarchy:
        """The best welfare over that of the worst pure equilibrium, or else of the one that `solve` finds.

        Its `mixed` is the same ratio over every equilibrium found, mixed ones included.
        """
        return self._solver.anarchy()

    def check(self, property: str) -> Check:
        """Test "U1", "U2" or "U3", on every profile if they are few and on random ones if not.

        U1: the welfare is monotone and lattice submodular. U2: it is at least the sum of the payoffs.
        U3: each player earns at least what it would lose without her.
        """
        return check_axiom(self._oracle, property, key_for(self._solver.seed, "game", "check"))

    def solve(self) -> GameResult:
        """An equilibrium with its regrets, the best welfare and the price of anarchy."""
        return self._solver.result()


def race_game(
    race: Race,
    agents: Agents,
    contenders: Sequence[Player],
    best: Callable[[], Optimum],
    *,
    currency: Currency | None = None,
    seed: int = 0,
    jobs: int | None = None,
    runs: int | None = None,
    tolerance: float | None = None,
    rounds: int | None = None,
    seconds: float | None = None,
) -> Game:
    """The game on a network. `best` gives the best welfare, and is called only if the game is large."""
    oracle = RaceOracle(
        race, agents, contenders, currency or Currency(), best, seed=seed, jobs=jobs, runs=runs
    )
    return Game(Solver(oracle, seed, tolerance, rounds, seconds))


def payoff_game(
    payoff: ProfileFunction,
    players: Sequence[Mapping[str, Any]],
    *,
    welfare: ProfileFunction | None = None,
    costs: Mapping[Any, Any] | None = None,
) -> Game:
    """Make a small game from a function that gives each player's payoff.

    Parameters
    ----------
    payoff : callable
        Gets `{player: {agent: units}}`, in which the unfunded read 0. Returns the payoffs by name, or in the
        order of `players`.
    players : list of dict
        Each one's `name`, `budget` and `capacities`.
    welfare : callable, optional
        Gets the same profile. The default is the sum of the payoffs.
    costs : mapping, optional
        The price of one unit of each agent. The default is 1.

    Returns
    -------
    Game

    Examples
    --------
    >>> players = [{"name": name, "budget": 1, "capacities": {"ann": 1}} for name in ("red", "blue")]
    >>> streamsim.payoff_game(lambda b: [b["red"]["ann"], 2 * b["blue"]["ann"]], players).solve().profile
    {'red': {'ann': 1}, 'blue': {'ann': 1}}
    """
    return Game(Solver(FunctionOracle(payoff, players, welfare, costs)))
