"""By default a pick was all that an agent could take."""

import inspect
import math

from streamsim import policies
from streamsim.simulation.desk import Desk, Process


def segments(desk: Desk, units: float = math.inf) -> Process:
    return inspect.unwrap(policies.segments)(desk, units)
