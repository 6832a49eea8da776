"""By default a pick was all that an agent could take."""

import inspect
import math

from streamsim import policies
from streamsim.simulation.desk import Desk, Process


def single_ref(desk: Desk, c: float | None = None, r: int | None = None, units: float = math.inf) -> Process:
    return inspect.unwrap(policies.single_ref)(desk, c, r, units)
