"""Budget pacing as advertising platforms do it: a PID controller on the rate of spending."""

import math

from pydantic import NonNegativeFloat

from streamsim.policies.determinism import deterministic
from streamsim.policies.pricing import best_units, initial_price
from streamsim.simulation.desk import Desk, Process

_PERIOD = 0.02  # of the clock
_LARGEST_MOVE = 2.0  # of the price's logarithm in one period


@deterministic()
def pid(
    desk: Desk,
    proportional: NonNegativeFloat = 0.1,
    integral: NonNegativeFloat = 0.6,
    derivative: NonNegativeFloat = 0.0,
) -> Process:
    """Buy what gains most over a price. After each period, move its logarithm by the error in spending.

    The error is what was spent less an even share of what was left. It is counted in units at the mean
    price, over the square root of the units left, so the three gains suit any budget and currency.
    """
    price = yield from initial_price(desk)
    last = before_last = 0.0
    while not desk.closed:
        left, spent, end = float(desk.left), 0.0, desk.now + _PERIOD
        planned = left * _PERIOD / max(1 - desk.now, _PERIOD)
        while offer := (yield desk.next_offer(price, affordable=True, until=end)):
            desk.fund(offer, units := best_units(offer, price))
            spent += float(units * offer.cost)
        if left:
            error = (spent - planned) / math.sqrt(left * float(desk.prices_so_far().mean))
            # The velocity form, in which limiting a move also keeps the integral from winding up.
            move = integral * error + proportional * (error - last)
            move += derivative * (error - 2 * last + before_last)
            price *= math.exp(min(max(move, -_LARGEST_MOVE), _LARGEST_MOVE))
            last, before_last = error, last
