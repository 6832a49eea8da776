"""What the policies that steer a price share. A price is a gain for each unit of money."""

import math
from collections.abc import Generator

import numpy as np

from streamsim.influence.objective import ROUNDING
from streamsim.simulation.desk import Desk
from streamsim.simulation.offer import Offer
from streamsim.simulation.subscriptions import Subscription

_WATCHED_UNITS = 0.5  # watching lasts until even spending would have bought so many units


def initial_price(desk: Desk) -> Generator[Subscription, Offer | None, float]:
    """Watch the start of the stream, 1 / e of it at most, and return the best gain for money in it.

    If nobody with a gain comes by then, the first who does sets the price and is funded. So are the free.
    """
    price, until = 0.0, None
    while offer := (yield desk.next_offer(price, affordable=True, until=until)):
        if not offer.cost or not offer.gains[-1]:
            desk.fund(offer, best_units(offer, 0.0))
            continue
        units = most_efficient_units(offer)
        price = offer.gains[units] / float(units * offer.cost)
        until = min(_WATCHED_UNITS * (desk.prices_so_far().mean / desk.budget), 1 / math.e)
        if offer.time > until:
            desk.fund(offer, units)
            break
    return price


def best_units(offer: Offer, price: float) -> int:
    """The units whose gain most exceeds their cost at this price. A tie goes to fewer, despite rounding."""
    asked = np.arange(offer.most + 1) * (float(offer.cost) * price * (1 + ROUNDING))
    return int((offer.gains - asked).argmax())


def most_efficient_units(offer: Offer) -> int:
    """The fewest units with the highest gain for each; 0 if none fits."""
    return max(range(1, offer.most + 1), key=lambda units: offer.gains[units] / units, default=0)
