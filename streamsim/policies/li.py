"""The paper's algorithm for light influence."""

from pydantic import NonNegativeFloat

from streamsim.policies.determinism import deterministic
from streamsim.policies.threshold import most_at_price
from streamsim.simulation.desk import Desk, Process


@deterministic()
def li(desk: Desk, alpha: NonNegativeFloat = 2 / 5, exact: bool = False) -> Process:
    """Watch half of the stream, then buy at a price set by the best that half could have earned.

    If a campaign's budget is changed later, the price is set again, on all who have come by then.
    """
    yield desk.watch(until=0.5)
    priced_for = None
    while True:
        if desk.budget != priced_for:
            priced_for = desk.budget
            price = alpha * desk.best_value_so_far(exact) / desk.budget if desk.budget else 0.0
        if offer := (yield desk.next_offer(worth_per_unit=price, news=True)):
            desk.fund(offer, most_at_price(offer, price))
        elif desk.closed:
            return
