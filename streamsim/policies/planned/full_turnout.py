"""When all are sure to come there is nothing to forecast: buy the offline optimum."""

import math
from collections.abc import Generator
from weakref import WeakKeyDictionary

import numpy as np

from streamsim.influence.agents import Allocation
from streamsim.influence.objective import Objective
from streamsim.offline.optimum import best_plan
from streamsim.offline.plan import Deadline
from streamsim.policies.planned.reasons import Reasons
from streamsim.policies.planned.view import View
from streamsim.simulation.desk import Desk, Offer
from streamsim.simulation.subscriptions import Subscription

_optima: WeakKeyDictionary[Objective, dict[int, Allocation]] = WeakKeyDictionary()  # kept between trials


def all_will_come(view: View) -> bool:
    return view.turnouts is not None and bool((view.turnouts == 1).all()) and not len(view.came)


def buy_the_optimum(
    desk: Desk, view: View, reasons: Reasons
) -> Generator[Subscription, Offer | None, Offer | None]:
    """Up to the close, or until news, a quote or a stranger outdates it. Returns the offer that did."""
    budget = view.left
    wanted = dict(_optimum(view.objective, view.pool_size, budget))
    while True:
        price = _lowest_rate(view, wanted)
        while offer := (yield desk.next_offer(price, affordable=True, news=True)):
            agent = view.place(offer)
            came = view.came_of_pool
            if agent >= view.pool_size or (view.agents.costs[came] != view.listed_costs[came]).any():
                return offer
            units = wanted.pop(agent, 0)
            if offer.gains[-1] > 0 or units:
                reasons.by_the_optimum(offer, units)
            if units:
                desk.fund(offer, units)
                break
        else:
            return None


def _optimum(objective: Objective, pool_size: int, budget: int) -> Allocation:
    """Of the pool. Found as a run finds it, but with no time limit, which would not replay."""
    known = _optima.setdefault(objective, {})
    if budget not in known:
        capacities = objective.agents.capacities * (np.arange(len(objective.agents)) < pool_size)
        known[budget] = best_plan(
            objective.with_capacities(capacities), budget, "auto", Deadline()
        ).allocation
    return known[budget]


def _lowest_rate(view: View, wanted: Allocation) -> float:
    rates = view.holding.rates(np.array(list(wanted), np.int64), view.left)
    return view.per_unit_of_money(min(filter(math.isfinite, rates), default=0.0))
