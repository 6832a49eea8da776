"""The baseline that never looks at a gain."""

from streamsim.simulation.desk import Desk, Process


def first_come(desk: Desk) -> Process:
    """Give each arrival all that she can take, until the budget is spent."""
    while offer := (yield desk.next_offer()):
        desk.fund(offer, offer.most)
