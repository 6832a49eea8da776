"""A number with its uncertainty."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Estimate:
    value: float
    stderr: float | None  # None when one draw is all there is

    @classmethod
    def of(cls, draws: ArrayLike) -> "Estimate":
        """The mean of independent draws."""
        values = np.asarray(draws, dtype=float)
        stderr = float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else None
        return cls(float(values.mean()), stderr)
