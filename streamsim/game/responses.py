"""Best responses, the regrets that they show, and best-response dynamics."""

from typing import Literal, NamedTuple

from streamsim import progress
from streamsim.game.elimination import best_of, margin
from streamsim.game.oracle import MOVES, REGRETS, ROUNDING, PayoffOracle, estimate
from streamsim.game.strategies import JointStrategy, Profile, Strategy, switched, without
from streamsim.influence.estimate import Estimate
from streamsim.offline.plan import Deadline

Ending = Literal["settled", "cycle", "rounds", "seconds"]


class MeasuredResponse(NamedTuple):
    strategy: Strategy
    payoff: Estimate
    gain: Estimate  # over her payoff under the play, so it may be negative
    most_gain: float  # an upper confidence bound on her best gain; if searched for, on this strategy's
    searched: bool


class Path(NamedTuple):
    """A run of best-response dynamics."""

    ended: Ending
    rounds: int
    profiles: list[Profile]  # the start, and the profile after each move
    cycle: list[Profile]


def find_response(
    oracle: PayoffOracle, play: JointStrategy, player: int, purpose: str
) -> tuple[Strategy, float, bool]:
    """Her best strategy, a bound on how far it trails the true best, and whether it came from a search."""
    if ranked := _ranked(oracle, play, player, 0.0):
        return *next(iter(ranked.items())), False
    return oracle.search(play, player, purpose), 0.0, True


def measured_response(oracle: PayoffOracle, play: JointStrategy, player: int) -> MeasuredResponse:
    """Her best response and its gain. It is searched for on a fresh sample, and measured on other draws."""
    strategy, shortfall, searched = find_response(oracle, play, player, REGRETS)
    runs = oracle.reporting_runs(len(play))
    payoff = oracle.deviations(play, player, [strategy], runs)[0]
    gain = payoff - oracle.expected(play, runs)[player]
    gain[abs(gain) <= ROUNDING * abs(payoff)] = 0.0
    allowance = float(oracle.allowance([strategy], runs)[0])
    stays = all(profile[player] == strategy for profile in play)
    gain_allowance = 0.0 if stays else max(allowance, oracle.allowances(play, runs)[player])
    most = max(float(gain.mean() + margin(gain) + gain_allowance) + shortfall, 0.0)
    return MeasuredResponse(
        strategy, estimate(payoff, allowance), estimate(gain, gain_allowance), most, searched
    )


def best_response_dynamics(
    oracle: PayoffOracle, start: Profile, tolerance: float | None, rounds: int, deadline: Deadline
) -> Path:
    """Best-response dynamics, until nobody wants to move or a position comes round again.

    The first round is always finished, so that every player has bid.
    """
    profiles, content = [start], 0
    met: dict[tuple[Profile, int], int] = {}  # a profile and who moved to it, then its place on the path
    try:
        for number in range(1, rounds + 1):
            for player in oracle.turns:
                if number > 1 and not deadline.left:
                    return Path("seconds", number, profiles, [])
                moved = switched(profiles[-1], player, _next_move(oracle, profiles[-1], player, tolerance))
                if moved == profiles[-1]:
                    content += 1
                elif (moved, player) in met:
                    return Path("cycle", number, profiles, profiles[met[moved, player] :])
                else:
                    met[moved, player], content = len(profiles), 1
                    profiles.append(moved)
                if content == len(start):
                    return Path("settled", number, profiles, [])
            progress.advance("Best responses", number, rounds + 1)
        return Path("rounds", rounds, profiles, [])
    finally:
        progress.advance("Best responses", rounds + 1, rounds + 1)


def _next_move(oracle: PayoffOracle, profile: Profile, player: int, tolerance: float | None) -> Strategy:
    """Her best response, or her present strategy while that is within the tolerance of it."""
    if ranked := _ranked(oracle, {profile: 1.0}, player, tolerance or 0.0):
        return profile[player] if profile[player] in ranked else next(iter(ranked))
    return oracle.search({profile: 1.0}, player, MOVES, tolerance)


def _ranked(
    oracle: PayoffOracle, play: JointStrategy, player: int, tolerance: float
) -> dict[Strategy, float]:
    """The survivors of successive elimination among all her strategies; empty if they are too many."""
    contender, cases = oracle.players[player], len(without(play, player))
    if not oracle.can_list(contender.count * cases):
        return {}
    return best_of(
        oracle,
        contender.strategies,
        lambda strategies, runs: (
            oracle.deviations(play, player, strategies, runs),
            oracle.allowance(strategies, runs),
        ),
        tolerance,
        cases,
    )
