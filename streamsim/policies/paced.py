"""Our own policy: spend at the price at which the budget should just last."""

from streamsim.simulation.desk import Desk, Process


def paced(desk: Desk) -> Process:
    yield desk.watch(until=0.02)
