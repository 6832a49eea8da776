"""Mixed equilibria of small two-player games, found by Nashpy."""

import itertools
import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from streamsim.game.arena import ROUNDING, Arena, chunks
from streamsim.game.shortlist import margin
from streamsim.game.strategies import Play, Strategy, independent
from streamsim.influence.draws import generator

ENUMERATED = 6  # strategies a player, up to which every vertex is tried: two more cost ten times as much
MOST_STRATEGIES = 40
_SLACK = 1e-5  # in probabilities, and in payoffs scaled to a range of 1

Matrix = NDArray[np.float64]


def undominated(arena: Arena) -> list[list[Strategy]]:
    """Each player's strategies, after removing again and again those that another surely always beats."""
    pools = [player.strategies for player in arena.players]
    means, margins = _matrices(arena, pools, arena.opening_runs(arena.profiles))
    margins = margins + ROUNDING * abs(means)
    rows, columns = (np.arange(len(pool)) for pool in pools)
    while True:
        low, high = ((means + sign * margins)[:, rows][:, :, columns] for sign in (-1, 1))
        weak_rows, weak_columns = _dominated(low[0], high[0]), _dominated(low[1].T, high[1].T)
        if not (weak_rows.any() or weak_columns.any()):
            return [
                [pool[place] for place in kept] for pool, kept in zip(pools, (rows, columns), strict=True)
            ]
        rows, columns = rows[~weak_rows], columns[~weak_columns]


def mixed_equilibria(arena: Arena, pools: list[list[Strategy]]) -> list[Play]:
    """Equilibria within these strategies in which at least one player randomises."""
    payoffs, _ = _matrices(arena, pools, arena.reporting_runs(len(pools[0]) * len(pools[1])))
    first, second = (1 + (matrix - matrix.min()) / (np.ptp(matrix) or 1) for matrix in payoffs)
    found: list[NDArray[np.float64]] = []
    plays = []
    with warnings.catch_warnings(action="ignore"):  # about ties, and every answer is checked here
        for candidate in _candidates(first, second):
            x, y = (np.where(chances > _SLACK, chances, 0) for chances in candidate)
            if (len(x), len(y)) != first.shape or np.count_nonzero(x) * np.count_nonzero(y) < 2:
                continue
            x, y = x / x.sum(), y / y.sum()
            regret = max((first @ y).max() - x @ first @ y, (x @ second).max() - x @ second @ y)
            if regret <= _SLACK and not any(np.allclose(np.r_[x, y], other, atol=1e-3) for other in found):
                found.append(np.r_[x, y])
                mixtures = zip(pools, (x.tolist(), y.tolist()), strict=True)
                plays.append(independent([dict(zip(*mixture, strict=True)) for mixture in mixtures]))
    return plays


def _candidates(first: Matrix, second: Matrix) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    if min(first.shape) == 1:
        return
    import nashpy
    from scipy.spatial import QhullError

    if max(first.shape) <= ENUMERATED:
        with suppress(QhullError):  # ties can defeat the geometry; the paths below still find some
            yield from nashpy.Game(first, second).vertex_enumeration()
            return
    # Lemke and Howson's paths can loop on ties, so break them by far less than the slack.
    nudges = generator(0).random((2, *first.shape)) * _SLACK / 100
    yield from nashpy.Game(first + nudges[0], second + nudges[1]).lemke_howson_enumeration()


def _matrices(arena: Arena, pools: list[list[Strategy]], runs: int) -> tuple[Matrix, Matrix]:
    """Both players' payoff matrices, and their margins of error."""
    profiles, means, margins = list(itertools.product(*pools)), [], []
    for chunk in chunks(len(profiles)):
        draws = arena.draws(profiles[chunk], runs)[:, :2]
        means.append(draws.mean(axis=-1))
        margins.append(margin(draws, len(profiles)))
    shape = 2, len(pools[0]), len(pools[1])
    return np.concatenate(means).T.reshape(shape), np.concatenate(margins).T.reshape(shape)


def _dominated(low: Matrix, high: Matrix) -> NDArray[np.bool_]:
    """The rows that some column's best row beats in every column."""
    return np.any([(high < low[best]).all(axis=1) for best in np.unique(low.argmax(axis=0))], axis=0)
