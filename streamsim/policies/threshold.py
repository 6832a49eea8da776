"""Buying at a fixed price."""

from pydantic import NonNegativeFloat

from streamsim.influence.objective import at_least
from streamsim.policies.determinism import deterministic
from streamsim.simulation.desk import Desk, Process
from streamsim.simulation.offer import Offer


@deterministic()
def threshold(desk: Desk, price: NonNegativeFloat = 1.0) -> Process:
    """Give each arrival the largest k that fits and gains at least the price for each unit of money."""
    while offer := (yield desk.next_offer(worth_per_unit=price)):
        desk.fund(offer, most_at_price(offer, price))


def most_at_price(offer: Offer, price: float) -> int:
    cost = float(offer.cost)
    return max(units for units, gain in enumerate(offer.gains) if at_least(gain, units * cost * price))
