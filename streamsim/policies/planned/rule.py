"""Our own policy for those who have the network. docs/planned.md gives the rule in full."""

from collections.abc import Callable

from streamsim.policies.planned.forecast import ProportionalHazards
from streamsim.policies.planned.full_turnout import all_will_come, buy_the_optimum
from streamsim.policies.planned.futures import ArrivalModel, Forecast
from streamsim.policies.planned.groups import Groups
from streamsim.policies.planned.lookahead import Lookahead
from streamsim.policies.planned.reasons import Reasons
from streamsim.policies.planned.view import View
from streamsim.policies.revisions import revised
from streamsim.simulation.desk import Desk, Offer, Process
from streamsim.simulation.serving import informed


@informed
@revised
def planned(desk: Desk) -> Process:
    """Forecast who will come, and fund an agent if she adds more than the same money should add later.

    >>> result = streamsim.run("edges.csv", policies=["planned"], arrivals={"turnout": 0.3})
    """
    yield from play(desk, ProportionalHazards, Lookahead)


def play(desk: Desk, model: Callable[[Groups], ArrivalModel], lookahead: type[Lookahead]) -> Process:
    """The rule, with this model of the arrivals and this way to plan on its futures."""
    view = View(desk)
    reasons, forecast, offer = Reasons(desk, view), None, None
    if all_will_come(view):
        offer = yield from buy_the_optimum(desk, view, reasons)
    while offer or not desk.closed:
        if offer and offer.gains[-1] > 0:
            forecast = forecast or Forecast(view, model)
            yield from _follow(lookahead(view, forecast, desk.rng), offer, desk, view, reasons)
        offer = yield desk.next_offer(affordable=True, news=True)


def _follow(lookahead: Lookahead, offer: Offer | None, desk: Desk, view: View, reasons: Reasons) -> Process:
    """Decide on her and on the promising who come next, until the futures are stale or there is news."""
    while offer:
        lookahead.move_to(desk.now)
        if offer.gains[-1] > 0:
            choices = lookahead.choices(view.place(offer), offer.gains)
            reasons.by_the_futures(offer, choices, lookahead)
            desk.fund(offer, int(choices.units[choices.best]))
            if choices.best:
                lookahead.fund(view.place(offer), choices)
        if lookahead.overspent:
            return
        price = view.per_unit_of_money(lookahead.PROMISING * lookahead.price())
        offer = yield desk.next_offer(
            price, until=lookahead.until, count=lookahead.last_arrival, affordable=True, news=True
        )
