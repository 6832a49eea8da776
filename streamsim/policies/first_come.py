"""The baseline that never looks at a gain."""

from streamsim.policies.determinism import deterministic
from streamsim.simulation.desk import Desk, Process


@deterministic()
def first_come(desk: Desk) -> Process:
    """Give each arrival all that she can take, for as long as there is money."""
    while offer := (yield desk.next_offer(affordable=True)):
        desk.fund(offer, offer.most)
