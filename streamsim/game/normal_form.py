"""Enumerates a small game's normal form, for every pure equilibrium and the extremes of welfare."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streamsim import progress
from streamsim.game.elimination import best_of, more_runs, shortlist
from streamsim.game.oracle import WELFARE, Draws, PayoffOracle, chunks
from streamsim.game.strategies import Profile

Row = NDArray[np.int64]  # the numbers of profiles that differ in one player's strategy alone


def all_profiles(oracle: PayoffOracle) -> list[Profile]:
    return list(itertools.product(*(player.strategies for player in oracle.players)))


def pure_equilibria(oracle: PayoffOracle, tolerance: float) -> dict[Profile, float]:
    """Each equilibrium, with the most that any player could truly gain by leaving it.

    A profile is dropped only when a deviation beats it by more than the tolerance and the noise together,
    so noise hides none. Those in doubt get more realisations, so that it creates none either.
    """
    table, players = _NormalForm(oracle, tolerance), range(len(oracle.players))
    runs = oracle.initial_runs(oracle.profiles)
    while runs:
        for player in players:
            table.narrow(player, runs)
        left = sum(len(row) for player in players for row in table.doubtful_rows(player))
        runs = left and more_runs(oracle, runs, left)
    gains = table.shortfalls.max(axis=0)
    return {table.profiles[number]: float(gains[number]) for number in np.flatnonzero(np.isfinite(gains))}


class _NormalForm:
    """Successive elimination of each player's strategies against each profile of the others."""

    def __init__(self, oracle: PayoffOracle, tolerance: float) -> None:
        self.oracle, self.tolerance = oracle, tolerance
        self.profiles = all_profiles(oracle)
        # For each player and profile, her strategy's shortfall in its row; infinite once off the shortlist.
        self.shortfalls = np.full((len(oracle.players), len(self.profiles)), np.finfo(float).max)

    def doubtful_rows(self, player: int) -> list[Row]:
        """The surviving profiles of each row that holds a possible equilibrium which she might yet leave."""
        counts = [len(contender.strategies) for contender in self.oracle.players]
        numbers = np.arange(len(self.profiles)).reshape(math.prod(counts[:player]), counts[player], -1)
        rows, listed = numbers.swapaxes(1, 2).reshape(-1, counts[player]), np.isfinite(self.shortfalls)
        doubtful = listed.all(axis=0) & (self.shortfalls[player] > self.tolerance)
        return [row[listed[player, row]] for row in rows[doubtful[rows].any(axis=1)]]

    def narrow(self, player: int, runs: int) -> None:
        """Run one round of elimination on this player's doubtful rows."""
        rows, shortfalls = self.doubtful_rows(player), self.shortfalls[player]
        for chunk in chunks(len(rows), max(map(len, rows), default=1)):
            profiles = [self.profiles[number] for row in rows[chunk] for number in row]
            payoffs, first = self.oracle.draws(profiles, runs)[:, player], 0
            allowance = self.oracle.allowance((profile[player] for profile in profiles), runs)
            for row in rows[chunk]:
                own = slice(first, first + len(row))
                kept = shortlist(payoffs[own], allowance[own], self.tolerance)
                shortfalls[row] = np.inf
                shortfalls[row[kept.indices]] = kept.shortfalls
                first += len(row)
            progress.advance("Profiles", min(chunk.stop, len(rows)), len(rows))


def extreme_welfare(oracle: PayoffOracle, profiles: Sequence[Profile], sign: int) -> tuple[Profile, float]:
    """The profile of highest (`sign` 1) or lowest (-1) welfare, and a bound on its shortfall."""

    def measure(options: Sequence[Profile], runs: int) -> tuple[Draws, NDArray[np.float64]]:
        parts = [sign * oracle.draws(options[chunk], runs)[:, WELFARE] for chunk in chunks(len(options))]
        all_bids = (sum(profile, ()) for profile in options)
        return np.concatenate(parts), max(sign, 0) * oracle.allowance(all_bids, runs)

    in_turn = sorted(profiles, key=lambda profile: [profile[player] for player in oracle.turns])
    return next(iter(best_of(oracle, in_turn, measure).items()))
