"""The price always started at 0."""

from streamsim.policies.dual_descent import descend
from streamsim.simulation.desk import Desk, Process


def dual_descent(desk: Desk, step: float | None = None) -> Process:
    return descend(desk, desk.budget / desk.agent_count, 0.0, step)
