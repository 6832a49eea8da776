"""No-regret play, whose history is a coarse correlated equilibrium.

Players use Hart and Mas-Colell's regret matching over a small pool of strategies. Each then adds her best
response to the history, and they play again, until no one has a better strategy to add.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streamsim.game.arena import Arena
from streamsim.game.responses import best_reply
from streamsim.game.strategies import Play, Profile, Strategy, switched
from streamsim.influence.draws import generator
from streamsim.offline.plan import Deadline

MOST_ROUNDS = 20_000
MOST_POOLS = 12
MOST_PROFILES = 20_000  # evaluated for one history
SMALL_REGRET = 1e-3  # as a share of the spread of the payoffs met


def no_regret_play(
    arena: Arena, seen: Sequence[Profile], tolerance: float, key: int, deadline: Deadline
) -> Play:
    """The pools start with the strategies in the profiles `seen`."""
    pools = [sorted(set(strategies)) for strategies in zip(*seen, strict=True)]
    for _ in range(MOST_POOLS):
        play, grown = _match_regrets(arena, pools, tolerance, key, deadline), False
        for player, pool in enumerate(pools):
            if not deadline.left:
                return play
            reply = best_reply(arena, play, player)
            if reply.strategy not in pool and reply.gain.value - 2 * (reply.gain.stderr or 0) > tolerance:
                pool.append(reply.strategy)
                grown = True
        if not grown:
            break
    return play


def _match_regrets(
    arena: Arena, pools: list[list[Strategy]], tolerance: float, key: int, deadline: Deadline
) -> Play:
    """The history up to the round at which the highest mean regret was lowest."""
    runs = arena.opening_runs(math.prod(map(len, pools)))
    rng, regrets = generator(key), [np.zeros(len(pool)) for pool in pools]
    rows: dict[tuple[int, Profile], NDArray[np.float64]] = {}
    history: list[Profile] = []
    evaluated, spread, lowest, length = 0, 0.0, math.inf, 0
    while len(history) < MOST_ROUNDS:
        picks = {player: _pick(regrets[player], rng.random()) for player in arena.turns}
        profile = tuple(pool[picks[player]] for player, pool in enumerate(pools))
        history.append(profile)
        for player, pool in enumerate(pools):
            row = player, switched(profile, player, ())
            if row not in rows:
                rows[row] = arena.deviations({profile: 1.0}, player, pool, runs).mean(axis=1)
                evaluated, spread = evaluated + len(pool), max(spread, float(np.ptp(rows[row])))
            regrets[player] += rows[row] - rows[row][picks[player]]
        if (regret := max(map(np.max, regrets)) / len(history)) < lowest:
            lowest, length = regret, len(history)
        if lowest <= (tolerance or SMALL_REGRET * spread) or evaluated > MOST_PROFILES or not deadline.left:
            break
    return {profile: count / length for profile, count in Counter(history[:length]).items()}


def _pick(regrets: NDArray[np.float64], draw: float) -> int:
    """A strategy, with a chance in proportion to the regret of not having played it all along."""
    marks = np.maximum(regrets, 0).cumsum()
    return int(marks.searchsorted(draw * marks[-1], "right") if marks[-1] else draw * len(marks))
