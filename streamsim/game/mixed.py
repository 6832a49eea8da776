"""Mixed equilibria of small two-player games: all by Nashpy, or else the worst by HiGHS."""

import itertools
import warnings
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from streamsim.game.elimination import margin
from streamsim.game.oracle import ROUNDING, PayoffOracle, chunks
from streamsim.game.strategies import JointStrategy, Strategy, independent
from streamsim.offline.highs import Program, minimise

ENUMERATED = 6  # strategies a player, up to which every vertex is tried: two more cost ten times as much
MOST_STRATEGIES = 16
_SLACK = 1e-5  # in probabilities, and in payoffs scaled to a range of 1

Matrix = NDArray[np.float64]
Mixtures = tuple[NDArray[np.float64], NDArray[np.float64]]


def undominated(oracle: PayoffOracle) -> list[list[Strategy]]:
    """Each player's strategies after iterated removal of those strictly dominated beyond the noise."""
    subsets = [player.strategies for player in oracle.players]
    runs = oracle.initial_runs(oracle.profiles)
    means, margins = _matrices(oracle, subsets, runs)
    margins = margins + ROUNDING * abs(means)
    allowance = np.array(np.meshgrid(*(oracle.allowance(subset, runs) for subset in subsets), indexing="ij"))
    ends = means - margins, means + margins + allowance
    rows, columns = (np.arange(len(subset)) for subset in subsets)
    while True:
        low, high = (end[:, rows][:, :, columns] for end in ends)
        weak_rows, weak_columns = _dominated(low[0], high[0]), _dominated(low[1].T, high[1].T)
        if not (weak_rows.any() or weak_columns.any()):
            return [
                [subset[place] for place in kept]
                for subset, kept in zip(subsets, (rows, columns), strict=True)
            ]
        rows, columns = rows[~weak_rows], columns[~weak_columns]


def mixed_equilibria(oracle: PayoffOracle, subsets: list[list[Strategy]]) -> list[JointStrategy]:
    """Equilibria within these strategies in which at least one player randomises."""
    payoffs, _ = _matrices(oracle, subsets, oracle.reporting_runs(len(subsets[0]) * len(subsets[1])))
    first, second = map(_rescaled, payoffs)
    found: list[NDArray[np.float64]] = []
    plays = []
    for candidate in _candidates(*payoffs):
        x, y = (np.where(chances > _SLACK, chances, 0) for chances in candidate)
        if np.count_nonzero(x) * np.count_nonzero(y) < 2:
            continue
        x, y = x / x.sum(), y / y.sum()
        regret = max((first @ y).max() - x @ first @ y, (x @ second).max() - x @ second @ y)
        if regret <= 10 * _SLACK and not any(np.allclose(np.r_[x, y], other, atol=1e-3) for other in found):
            found.append(np.r_[x, y])
            mixtures = zip(subsets, (x.tolist(), y.tolist()), strict=True)
            plays.append(independent([dict(zip(*mixture, strict=True)) for mixture in mixtures]))
    return plays


def _candidates(first: Matrix, second: Matrix) -> list[Mixtures]:
    if min(first.shape) == 1:
        return []
    import nashpy
    from scipy.spatial import QhullError

    if max(first.shape) <= ENUMERATED:
        # Ties can defeat the geometry, and draw warnings. Every answer is checked in any case.
        with suppress(QhullError), warnings.catch_warnings(action="ignore"):
            scaled = nashpy.Game(1 + _rescaled(first), 1 + _rescaled(second))
            if vertices := list(scaled.vertex_enumeration()):
                return vertices
    return _lowest_paying(first, second)


def _lowest_paying(first: Matrix, second: Matrix) -> list[Mixtures]:
    """The equilibrium of least total payoff, by an integer program over the supports.

    Nashpy's Lemke-Howson is no help at this size: its tableau overflows, and it then never returns.
    """
    from scipy.linalg import block_diag

    # The variables: each strategy's chance, whether it is used, and each player's best payoff.
    rows, size = len(first), sum(first.shape)
    owners = block_diag(np.ones((rows, 1)), np.ones((size - rows, 1)))
    earned = np.roll(block_diag(_rescaled(first), _rescaled(second).T), rows, axis=1)
    each, none = np.eye(size), np.zeros((size, size))
    constraints = [
        (np.c_[owners.T, np.zeros((2, size + 2))], 1, 1),
        (np.c_[each, -each, 0 * owners], -np.inf, 0),  # only a used strategy has a chance
        (np.c_[-earned, none, owners], 0, np.inf),  # none earns more than the best
        (np.c_[-earned, each, owners], -np.inf, 1),  # and a used one earns no less
    ]
    blocks, lows, highs = zip(*constraints, strict=True)
    heights = [len(block) for block in blocks]
    ranges = np.array([np.ptp(first), np.ptp(second)])
    program = Program(
        costs=np.r_[np.zeros(2 * size), ranges / (ranges.max() or 1)],
        whole=np.repeat([False, True, False], [size, size, 2]),
        limits=1,
        matrix=np.vstack(blocks),
        lows=np.repeat(lows, heights),
        highs=np.repeat(highs, heights),
    )
    answer = minimise(program).x
    return [] if answer is None else [(answer[:rows], answer[rows:size])]


def _rescaled(matrix: Matrix) -> Matrix:
    """The payoffs, mapped linearly onto [0, 1]."""
    return (matrix - matrix.min()) / (np.ptp(matrix) or 1)


def _matrices(oracle: PayoffOracle, subsets: list[list[Strategy]], runs: int) -> tuple[Matrix, Matrix]:
    """Both players' payoff matrices, and their margins of error."""
    profiles, means, margins = list(itertools.product(*subsets)), [], []
    for chunk in chunks(len(profiles)):
        draws = oracle.draws(profiles[chunk], runs)[:, :2]
        means.append(draws.mean(axis=-1))
        margins.append(margin(draws, len(profiles)))
    shape = 2, len(subsets[0]), len(subsets[1])
    return np.concatenate(means).T.reshape(shape), np.concatenate(margins).T.reshape(shape)


def _dominated(low: Matrix, high: Matrix) -> NDArray[np.bool_]:
    """The rows that some column's best row beats in every column."""
    return np.any([(high < low[best]).all(axis=1) for best in np.unique(low.argmax(axis=0))], axis=0)
