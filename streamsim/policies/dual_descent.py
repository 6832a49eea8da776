"""From Balseiro, Lu and Mirrokni, "The best of many worlds: dual mirror descent for online allocation
problems" (arXiv:2011.10124). This is the Euclidean case of Algorithm 1, with one resource, the money.

We claim none of its bounds. Departures:
- Rewards are marginal gains, which do not add up.
- It takes the best choice that fits, and moves the price by what it spent. The paper buys nothing when the
  best choice does not fit, and moves the price by the spend that it proposed.
- The paper leaves the first price and the step to its user. Without `step`, both come from the gains seen.
- After news, a campaign spreads what is left over those to come.
"""

import math

from pydantic import PositiveFloat

from streamsim.policies.determinism import deterministic
from streamsim.policies.pricing import best_units, initial_price
from streamsim.policies.revisions import revised
from streamsim.simulation.desk import Desk, Process

_LOOK_AHEAD = 0.05  # one wait lasts while the price falls by this share


@deterministic()
@revised
def dual_descent(desk: Desk, step: PositiveFloat | None = None) -> Process:
    """Buy what gains most over a price, then move the price by `step * (spent - B / n)`, never below 0.

    With a `step`, the price starts at 0. Without, it starts at the best gain for money among the first
    arrivals, and the step is scaled to the purchases so far.
    """
    target = desk.budget / desk.agent_count
    if step:
        yield from descend(desk, target, 0.0, step)
    elif price := (yield from initial_price(desk)):
        yield from descend(desk, _even_spend(desk), price, None)


def descend(desk: Desk, target: float, price: float, fixed_step: float | None) -> Process:
    """Run the descent from this price. `target` is the money to spend on each arrival."""
    step, purchases, gained, paid = fixed_step or 0.0, 0, 0.0, 0.0
    if price:  # it counts as the purchase of one unit, which gives the step its first scale
        purchases, paid = 1, float(desk.prices_so_far().mean)
        gained, step = price * paid, _scaled_step(price, paid, desk.budget)
    while not desk.closed:
        fall, before = step * target, desk.arrived  # the price falls so much for each who is passed
        ahead = int(min(_LOOK_AHEAD * price / fall, desk.agent_count)) if fall else 0
        stop = before + 1 + ahead if price and fall else None
        offer = yield desk.next_offer(price - ahead * fall, affordable=True, count=stop, news=True)
        passed = desk.arrived - before - (offer is not None)
        price = max(price - passed * fall, 0.0)
        if offer is None:
            if desk.arrived != stop:  # news, or the close
                target = _even_spend(desk)
            continue
        desk.fund(offer, units := best_units(offer, price))
        if (spent := float(units * offer.cost)) and fixed_step is None:
            purchases, gained, paid = purchases + 1, gained + offer.gains[units], paid + spent
            step = _scaled_step(gained / paid, paid / purchases, desk.budget)
        price = max(price + step * (spent - target), 0.0)


def _even_spend(desk: Desk) -> float:
    return desk.left / max(desk.agent_count - desk.arrived, 1)


def _scaled_step(mean_rate: float, mean_purchase: float, budget: float) -> float:
    """A mean purchase raises the price by the mean gain for money, over the root of the k such purchases."""
    k = budget / mean_purchase
    return mean_rate / (mean_purchase * math.sqrt(k))
