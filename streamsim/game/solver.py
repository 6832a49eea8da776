"""Chooses enumeration or search for each question about a game, and caches the answers."""

import math
from functools import cached_property

from streamsim.game import mixed
from streamsim.game.elimination import margin
from streamsim.game.findings import Anarchy, BestWelfare, Dynamics, Equilibrium, Kind, Regret
from streamsim.game.learning import no_regret_play
from streamsim.game.normal_form import all_profiles, extreme_welfare, pure_equilibria
from streamsim.game.notation import Notation
from streamsim.game.oracle import WELFARE, PayoffOracle, chunks, estimate, too_large
from streamsim.game.responses import MeasuredResponse, Path, best_response_dynamics, measured_response
from streamsim.game.result import GameResult
from streamsim.game.strategies import JointStrategy, Profile
from streamsim.influence.draws import key_for
from streamsim.influence.estimate import Estimate
from streamsim.offline.plan import Deadline

ROUNDS = 12
SECONDS = 90.0
LISTED_EQUILIBRIA = 100
LISTED_MIXED_STRATEGIES = 12  # undominated ones a player, up to which a result lists mixed equilibria
RECENT_ROUNDS = 4  # whose strategies start no-regret play, when the dynamics neither settle nor cycle


class Solver:
    def __init__(
        self,
        oracle: PayoffOracle,
        seed: int = 0,
        tolerance: float | None = None,
        rounds: int | None = None,
        seconds: float | None = None,
    ) -> None:
        self.oracle, self.notation, self.seed = oracle, Notation(oracle), seed
        self.tolerance = tolerance
        self.rounds = rounds or ROUNDS
        self.seconds = SECONDS if seconds is None else seconds
        self._responses: dict[frozenset[tuple[Profile, float]], list[MeasuredResponse]] = {}

    @property
    def is_small(self) -> bool:
        return self.oracle.can_list(self.oracle.profiles)

    def regret(self, play: JointStrategy) -> dict[str, Regret]:
        responses = self._measured_responses(play)
        return self.notation.by_player(
            [Regret(max(r.gain.value, 0.0), r.gain.stderr, r.searched) for r in responses]
        )

    def dynamics(self, start: Profile | None) -> Dynamics:
        path = self._from_no_bids[0] if start is None else self._dynamics_from(start, Deadline(self.seconds))
        last, *cycle = map(self.notation.of_profile, [path.profiles[-1], *path.cycle])
        return Dynamics(path.ended, path.rounds, len(path.profiles) - 1, last, cycle)

    def pure_equilibria(self, most: int | None = None) -> list[Equilibrium]:
        profiles, found = list(self._pure)[:most], []
        runs = self.oracle.reporting_runs(len(profiles) or 1)
        for chunk in chunks(len(profiles)):
            for profile, draws in zip(profiles[chunk], self.oracle.draws(profiles[chunk], runs), strict=True):
                estimates = self.oracle.estimates_from(draws, {profile: 1.0}, runs)
                found.append(self._described("pure", {profile: 1.0}, estimates, self._pure[profile]))
        return sorted(found, key=lambda equilibrium: equilibrium.welfare.value)

    def mixed_equilibria(self, most_strategies: int) -> list[Equilibrium] | None:
        """None when a player has more undominated strategies than that."""
        if not self.is_small or max(map(len, subsets := mixed.undominated(self.oracle))) > most_strategies:
            return None
        return [self._measured("mixed", play) for play in mixed.mixed_equilibria(self.oracle, subsets)]

    def coarse_equilibrium(self) -> Equilibrium:
        return self._measured("coarse correlated", self._learned)

    @cached_property
    def best_welfare(self) -> BestWelfare:
        oracle = self.oracle
        if not self.is_small:
            best = oracle.searched_optimum()
            return BestWelfare(best.value, best.stderr, best.upper, best.method, best.exact, None)
        profile, shortfall = extreme_welfare(oracle, all_profiles(oracle), 1)
        runs, exact = oracle.reporting_runs(1), oracle.exact_welfare
        draws = oracle.expected({profile: 1.0}, runs)[WELFARE]
        allowance = oracle.allowances({profile: 1.0}, runs)[WELFARE]
        welfare = estimate(draws, allowance)
        upper = welfare.value if exact else welfare.value + float(margin(draws) + allowance) + shortfall
        method = "exact" if exact else "exhaustive"
        return BestWelfare(
            welfare.value, welfare.stderr, upper, method, exact, self.notation.of_profile(profile)
        )

    def anarchy(self) -> Anarchy:
        best, kind, reached = self._best_known(), self._outcome[0], self._welfare_reached()
        found = [equilibrium.welfare for equilibrium in self._listed_mixed or []]
        found += [] if kind == "unsettled" else [reached]
        ratio, stderr = _ratio(best, reached)
        mixed_ratio, mixed_stderr = _ratio(best, min(found, key=lambda w: w.value)) if found else (None, None)
        return Anarchy(
            ratio=ratio,
            stderr=stderr,
            exhaustive=self._lists_an_equilibrium,
            over=kind,
            mixed=mixed_ratio,
            mixed_stderr=mixed_stderr,
            mixed_searched=self._listed_mixed is not None,
        )

    def result(self) -> GameResult:
        best, (kind, play) = self._best_known(), self._outcome
        listed = self.pure_equilibria(LISTED_EQUILIBRIA) if self.is_small else []
        listed += self._listed_mixed or []
        dynamics = None if self._lists_an_equilibrium else self.dynamics(None)
        count = len(self._pure) if self.is_small else None
        equilibrium, regret = self._measured(kind, play), self.regret(play)
        return GameResult(equilibrium, regret, best, self.anarchy(), dynamics, count, listed, self.notation)

    def _best_known(self) -> BestWelfare:
        """The best welfare, or the equilibrium's if that is higher than a search found."""
        best, reached = self.best_welfare, self._welfare_reached()
        if best.exact or reached.value <= best.value:
            return best
        upper = max(best.upper, reached.value)
        return BestWelfare(reached.value, reached.stderr, upper, "best responses", False, None)

    def _welfare_reached(self) -> Estimate:
        return self.oracle.estimates(self._outcome[1])[WELFARE]

    @cached_property
    def _listed_mixed(self) -> list[Equilibrium] | None:
        """The mixed equilibria that a result lists, or None if they were not looked for."""
        if len(self.oracle.players) == 1:
            return []  # alone, she mixes only strategies that are pure equilibria
        return self.mixed_equilibria(LISTED_MIXED_STRATEGIES) if len(self.oracle.players) == 2 else None

    @cached_property
    def _outcome(self) -> tuple[Kind, JointStrategy]:
        """The reported outcome: the worst pure equilibrium, or else where dynamics or no-regret play end."""
        if self._lists_an_equilibrium:
            return "pure", {extreme_welfare(self.oracle, list(self._pure), -1)[0]: 1.0}
        path = self._from_no_bids[0]
        if path.ended in ("cycle", "rounds"):
            return "coarse correlated", self._learned
        return "pure" if path.ended == "settled" else "unsettled", {path.profiles[-1]: 1.0}

    @property
    def _lists_an_equilibrium(self) -> bool:
        return self.is_small and bool(self._pure)

    @cached_property
    def _pure(self) -> dict[Profile, float]:
        if not self.is_small:
            raise too_large("a list of all its equilibria", " To look for one, use dynamics().")
        return pure_equilibria(self.oracle, self.tolerance or 0.0)

    @cached_property
    def _from_no_bids(self) -> tuple[Path, float]:
        """Best-response dynamics from the empty profile, and the seconds left after them."""
        deadline = Deadline(self.seconds)
        return self._dynamics_from(((),) * len(self.oracle.players), deadline), deadline.left

    def _dynamics_from(self, start: Profile, deadline: Deadline) -> Path:
        return best_response_dynamics(self.oracle, start, self.tolerance, self.rounds, deadline)

    @cached_property
    def _learned(self) -> JointStrategy:
        path, seconds = self._from_no_bids
        moves = 1 if path.ended == "settled" else RECENT_ROUNDS * len(self.oracle.players)
        seen, key = path.cycle or path.profiles[-moves:], key_for(self.seed, "game", "learning")
        return no_regret_play(self.oracle, seen, self.tolerance, key, Deadline(seconds))

    def _measured_responses(self, play: JointStrategy) -> list[MeasuredResponse]:
        if (known := frozenset(play.items())) not in self._responses:
            players = range(len(self.oracle.players))
            self._responses[known] = [measured_response(self.oracle, play, player) for player in players]
        return self._responses[known]

    def _measured(self, kind: Kind, play: JointStrategy) -> Equilibrium:
        """The play as an `Equilibrium`, with its payoffs and regrets estimated."""
        gain = max(response.most_gain for response in self._measured_responses(play))
        return self._described(kind, play, self.oracle.estimates(play), gain)

    def _described(
        self, kind: Kind, play: JointStrategy, estimates: list[Estimate], gain: float
    ) -> Equilibrium:
        *payoffs, welfare = estimates
        likeliest = sorted(play, key=lambda profile: -play[profile])
        distribution = [(play[profile], self.notation.of_profile(profile)) for profile in likeliest]
        spent = self.notation.by_player([self.notation.spent(strategy) for strategy in likeliest[0]])
        tolerance = float(max(gain, self.tolerance or 0))
        return Equilibrium(kind, distribution, self.notation.by_player(payoffs), welfare, tolerance, spent)


def _ratio(best: Estimate, worst: Estimate) -> tuple[float | None, float | None]:
    """The ratio and its standard error; None when there is no positive welfare to divide by."""
    if worst.value <= 0:
        return (1.0, 0.0) if best.value == worst.value else (None, None)
    ratio = best.value / worst.value
    return ratio, math.hypot(best.stderr or 0, ratio * (worst.stderr or 0)) / worst.value
