"""A cumulative quantity over a trial's time, averaged over any number of trials in fixed memory."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_BINS = 512


class Growth:
    """A histogram of increments by time. Its bins double in width whenever a time falls beyond them."""

    def __init__(self) -> None:
        self.end = 0.0  # the latest time seen
        self._trials = 0
        self._span = 2.0**-30
        self._sums = np.zeros(_BINS)

    def add(self, times: Sequence[float], amounts: Sequence[float]) -> None:
        """Add one trial's increments."""
        self._trials += 1
        if not times:
            return
        self.end = max(self.end, *times)
        while self.end >= self._span:
            self._span *= 2
            self._sums = np.concatenate([self._sums.reshape(-1, 2).sum(axis=1), np.zeros(_BINS // 2)])
        bins = (np.maximum(times, 0.0) / self._span * _BINS).astype(np.int64)
        self._sums += np.bincount(bins, amounts, _BINS)

    @property
    def total(self) -> float:
        return float(self._sums.sum()) / max(self._trials, 1)

    @property
    def peak(self) -> float:
        """The highest mean reached, which is above the total only after a refund."""
        return float(np.cumsum(self._sums).max()) / max(self._trials, 1)

    def curve(self, until: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Times from 0 to `until` and the mean reached by each, with only the ends of level stretches."""
        times = np.minimum(np.append(np.linspace(0, self._span, _BINS + 1), until), until)
        means = np.cumsum([0.0, *self._sums, 0.0]) / max(self._trials, 1)
        corners = np.concatenate([[True], means[:-2] != means[2:], [True]])
        return times[corners], means[corners]

    def against(self, other: "Growth", until: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The other's mean and this one's, at the same moments."""
        across, up = other.curve(until), self.curve(until)
        times = np.union1d(across[0], up[0])
        return np.interp(times, *across), np.interp(times, *up)
