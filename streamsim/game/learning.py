"""No-regret play, whose empirical distribution is a coarse correlated equilibrium.

Players use Hart and Mas-Colell's regret matching on a small subset of their strategies. As in the double
oracle method, each then adds her best response to that distribution, and they play again until no one has a
better strategy to add.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streamsim import progress
from streamsim.game.oracle import MOVES, PayoffOracle
from streamsim.game.responses import find_response
from streamsim.game.strategies import JointStrategy, Profile, Strategy, switched
from streamsim.influence.draws import generator
from streamsim.offline.plan import Deadline

MOST_ROUNDS = 20_000
MOST_EXPANSIONS = 40
MOST_PROFILES = 20_000  # evaluated for one history
USUAL_SUBSET = 14  # the number of runs is fixed once, for subsets of this size, so that races are reused
SMALL_REGRET = 1e-3  # within the subsets, as a share of the range of the payoffs met
SMALL_SEARCHED_GAIN = 0.004  # as a share of her payoff


def no_regret_play(
    oracle: PayoffOracle, seen: Sequence[Profile], tolerance: float | None, key: int, deadline: Deadline
) -> JointStrategy:
    """The distribution of least regret found. The subsets start as the strategies in the profiles `seen`."""
    subsets = [sorted(set(strategies)) for strategies in zip(*seen, strict=True)]
    runs = oracle.reporting_runs(min(USUAL_SUBSET ** len(subsets), MOST_PROFILES))
    best, lowest, tolerated = None, math.inf, [tolerance or 0.0] * len(subsets)
    for number in range(MOST_EXPANSIONS):
        play = _match_regrets(oracle, subsets, runs, min(tolerated) / 4, key, deadline)
        if not deadline.left:
            progress.note("No-regret play ran out of time. Raise game.seconds for less regret.")
            break
        payoffs, gains, grown = oracle.expected(play, runs).mean(axis=1), [], False
        for player, subset in enumerate(subsets):
            strategy, _, searched = find_response(oracle, play, player, MOVES)
            gains.append(oracle.deviations(play, player, [strategy], runs).mean() - payoffs[player])
            if searched and tolerance is None:
                tolerated[player] = SMALL_SEARCHED_GAIN * payoffs[player]
            if strategy not in subset and gains[player] > tolerated[player]:
                subset.append(strategy)
                grown = True
        if max(gains) < lowest:
            best, lowest = play, max(gains)
        if not grown:
            break
        progress.advance("No-regret play", number + 1, MOST_EXPANSIONS + 1)
    progress.advance("No-regret play", MOST_EXPANSIONS + 1, MOST_EXPANSIONS + 1)
    return best or play


def _match_regrets(
    oracle: PayoffOracle, subsets: list[list[Strategy]], runs: int, aim: float, key: int, deadline: Deadline
) -> JointStrategy:
    """Run regret matching, and return the empirical play up to the round of least maximum regret."""
    rng, regrets = generator(key), [np.zeros(len(subset)) for subset in subsets]
    rows: dict[tuple[int, Profile], NDArray[np.float64]] = {}
    history: list[Profile] = []
    evaluated, spread, lowest, length = 0, 0.0, math.inf, 0
    while len(history) < MOST_ROUNDS:
        picks = {player: _pick(regrets[player], rng.random()) for player in oracle.turns}
        profile = tuple(subset[picks[player]] for player, subset in enumerate(subsets))
        history.append(profile)
        for player, subset in enumerate(subsets):
            row = player, switched(profile, player, ())
            if row not in rows:
                rows[row] = oracle.deviations({profile: 1.0}, player, subset, runs).mean(axis=1)
                evaluated, spread = evaluated + len(subset), max(spread, float(np.ptp(rows[row])))
            regrets[player] += rows[row] - rows[row][picks[player]]
        if (regret := max(map(np.max, regrets)) / len(history)) < lowest:
            lowest, length = regret, len(history)
        if lowest <= (aim or SMALL_REGRET * spread) or evaluated > MOST_PROFILES or not deadline.left:
            break
    return {profile: count / length for profile, count in Counter(history[:length]).items()}


def _pick(regrets: NDArray[np.float64], draw: float) -> int:
    """Draw a strategy's index, with probability proportional to its positive cumulative regret."""
    marks = np.maximum(regrets, 0).cumsum()
    return int(marks.searchsorted(draw * marks[-1], "right") if marks[-1] else draw * len(marks))
