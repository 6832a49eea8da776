"""A policy's only view of the world. The desk enforces the rules."""

from collections.abc import Generator, Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import orjson

from streamsim.errors import InputError, RuleError
from streamsim.influence.agents import Agents, is_count
from streamsim.influence.draws import generator
from streamsim.money import Amount
from streamsim.network.names import name_of
from streamsim.simulation.draft import TentativeAllocation
from streamsim.simulation.offer import Offer
from streamsim.simulation.prices_seen import Prices, PricesSeen
from streamsim.simulation.questions import bid_of, gains_of, limit_of, place_of, places_among, pool_of
from streamsim.simulation.stream import Seat
from streamsim.simulation.subscriptions import Standing, Subscription

Process = Generator[Subscription, Offer | None, None]

# In a forecast the expected count weighs as much as half of the clock. If fewer come than it says, it weighs
# only as much as a few arrivals, since money that is kept for nobody is lost.
_COUNT_AS_CLOCK, _COUNT_AS_ARRIVALS = 0.5, 20


class Desk:
    """Agents are named by their labels. Asking about one who has not arrived raises `RuleError`,
    unless the policy is `informed`.
    """

    def __init__(self, seat: Seat) -> None:
        self._seat = seat
        self._prices = PricesSeen(seat)

    @property
    def _agents(self) -> Agents:
        return self._seat.objective.agents  # a campaign's quotes and top-ups change them

    @property
    def budget(self) -> Any:
        """Amounts are integers where they are whole, and else floats whose sums and multiples are exact."""
        return self._seat.currency.amount(self._seat.ledger.budget)

    @property
    def left(self) -> Any:
        return self._seat.currency.amount(self._seat.ledger.left)

    @property
    def now(self) -> float:
        return self._seat.now

    @property
    def agent_count(self) -> int:
        """How many will come; with a turnout or in a live campaign, how many are expected."""
        if not self._seat.arrivals.expected:
            raise InputError("it needs to know how many agents should come. Give --expect N")
        return self._seat.arrivals.expected

    @property
    def forecast(self) -> int | None:
        """Where the count is only a guess and the clock is real: how many should come in all, at this pace.

        None where the count is exact, or is itself the clock.
        """
        if not self._seat.arrivals.estimated:
            return None
        expected, weight = self.agent_count, _COUNT_AS_CLOCK
        if self.arrived < expected * self.now:
            weight = min(weight, _COUNT_AS_ARRIVALS / expected)
        pace = (weight * expected + self.arrived) / (weight + self.now)
        return self.arrived + round(pace * (1 - self.now))

    @property
    def live(self) -> bool:
        """Whether this is an open campaign, whose budget, clock and allocation may be changed."""
        return self._seat.arrivals.open

    @property
    def arrived(self) -> int:
        """How many have come, the one on offer included."""
        return self._seat.arrived

    @property
    def closed(self) -> bool:
        """Whether the stream is known to be over."""
        return self._seat.closed

    @property
    def seen(self) -> list[Hashable]:
        return [self._agents.labels[agent] for agent in self._seat.arrivals.agents[: self.arrived].tolist()]

    @property
    def pool(self) -> list[Hashable]:
        """For an informed policy: everyone who might come, in an order that says nothing of the stream."""
        return [self._agents.labels[agent] for agent in pool_of(self._seat, "desk.pool").places.tolist()]

    def turnout(self, agent: Hashable) -> float | None:
        """For an informed policy: her stated chance of coming, if there is one."""
        pool = pool_of(self._seat, "desk.turnout")
        row = pool.places.searchsorted(place_of(self._seat, agent))
        return None if pool.turnouts is None or row == len(pool.places) else float(pool.turnouts[row])

    def out_edges(self, agent: Hashable) -> int:
        """For an informed policy: how many edges leave her."""
        pool = pool_of(self._seat, "desk.out_edges")
        if pool.out_edges is None:
            raise InputError("it counts out-edges, which needs a network. Leave it out for this objective")
        row = pool.places.searchsorted(place_of(self._seat, agent))
        return int(pool.out_edges[row]) if row < len(pool.places) else 0  # a stranger has no ties

    @property
    def allocation(self) -> dict[Hashable, int]:
        return self._agents.by_label(self._seat.ledger.holding.units)

    @cached_property
    def rng(self) -> np.random.Generator:
        """This trial's coins. A policy that draws only from here can be replayed and resumed."""
        return generator(self._seat.key("coins"))

    def watch(
        self, until: float | None = None, *, count: int | None = None, free: bool = False, news: bool = False
    ) -> Subscription:
        """Yield this to fund nobody up to a time, or until so many in all have come.

        With `free`, an agent who costs nothing ends the wait as an `Offer`. `news` is as in `next_offer`.
        """
        return Subscription(free, limit_of("until", until), limit_of("count", count), free=free, news=news)

    def next_offer(
        self,
        worth_per_unit: float | None = None,
        *,
        beating: Standing | None = None,
        affordable: bool = False,
        until: float | None = None,
        count: int | None = None,
        news: bool = False,
    ) -> Subscription:
        """Yield this to get the next `Offer`, or None if there is none by `until`, `count` or the end.

        Passed over are those whose best gain per unit of money is below `worth_per_unit`, those who do not
        beat a standing from `best_so_far`, and with `affordable` those of whom the money left buys no unit.
        So is everyone who is not free, for as long as no money is left.

        With `news`, the wait also ends with None when a campaign's budget, count, deadline or allocation is
        changed from outside.
        """
        if beating is not None and not isinstance(beating, Standing):
            raise RuleError(f"beating is {beating!r}. Give it the answer of desk.best_so_far()")
        return Subscription(
            offers=True,
            until=limit_of("until", until),
            count=limit_of("count", count),
            price=None if worth_per_unit is None else limit_of("worth_per_unit", worth_per_unit),
            beating=beating,
            affordable=affordable,
            news=news,
        )

    def rest(self, offers: bool = False) -> Subscription:
        """Yield this in place of returning, to be woken by news; with `offers`, also by anyone affordable."""
        return Subscription(offers, affordable=offers, news=True, resting=True)

    def fund(self, offer: Offer, units: int) -> None:
        """Decide on her, once and for good."""
        seat = self._seat
        if not isinstance(offer, Offer) or offer._seat is not seat:
            raise RuleError(f"it funded {offer!r}. Fund the offer that `yield desk.next_offer()` gave")
        if offer._arrival <= seat.ledger.decided:
            raise RuleError(f"it made a second decision on {offer.agent!r}, and the first is final")
        if not is_count(units):
            raise RuleError(f"it gave {units!r} units. Give a whole number from 0 up")
        if units * int(self._agents.costs[offer._place]) > seat.ledger.left:
            raise RuleError(
                f"it gave {units} units with {self.left} of the budget left. Give offer.most at most"
            )
        if units > offer.capacity:
            raise RuleError(f"it gave {units} units, above her capacity of {offer.capacity}. Give offer.most")
        seat.decide(int(units))

    def note(self, **facts: Any) -> None:
        """Put plain facts in the log, such as how a price was set."""
        try:
            plain = orjson.loads(
                orjson.dumps(_with_named_keys(facts), _plain_amount, option=orjson.OPT_SERIALIZE_NUMPY)
            )
        except (orjson.JSONEncodeError, RecursionError) as error:
            raise RuleError(f"its note cannot be logged ({error}). Use numbers, text and lists") from None
        self._seat.ledger.note(self.now, plain)

    def capacity(self, agent: Hashable) -> int:
        return int(self._agents.capacities[place_of(self._seat, agent)])

    def cost(self, agent: Hashable) -> Any:
        """The price of one of her units."""
        return self._seat.currency.amount(int(self._agents.costs[place_of(self._seat, agent)]))

    def value(self, allocation: Mapping[Any, int] | None = None) -> float:
        """`f` of an allocation to agents who have come; by default, of the policy's own."""
        if allocation is None:
            return self._seat.ledger.holding.value
        return self._seat.objective.value(dict(bid_of(self._seat, *bid) for bid in allocation.items()))

    def gains(self, agent: Hashable) -> list[float]:
        """What k units for her would add to the policy's allocation now, for k up to her capacity."""
        return gains_of(self._seat, self._seat.ledger.holding, agent)

    def prices_so_far(self) -> Prices:
        """The `lowest`, `step` and `mean` of the prices seen, and how many would be `funded_in_full`."""
        return self._prices.now()

    def best_so_far(self, place: int = 1, among: slice = slice(None)) -> Standing | None:
        """The highest worth among those who have come, with the rank that breaks ties.

        `place=2` gives the second highest, and so on, and `among` is a slice of `seen`. None if fewer came.
        """
        if not is_count(place) or place < 1:
            raise RuleError(f"place is {place!r}. Give a whole number from 1 up")
        best = self._seat.best_among(places_among(self._seat, among), int(place))
        return None if best is None else self._seat.standing(best)

    def best_value_so_far(self, exact: bool = False) -> float:
        """The offline optimum over those who have come, with the whole budget. It is logged.

        It is exact when at most 12 have come or `exact` is set, and greedy otherwise.
        """
        plan = self._seat.hindsight.plan(self._seat.arrivals, self.arrived, exact)
        value = plan.value if self.arrived else 0.0
        self.note(V=value, method=plan.method, seen=self.arrived)
        return value

    def best_allocation_so_far(self, exact: bool = False) -> dict[Hashable, int]:
        """The allocation that `best_value_so_far` values."""
        plan = self._seat.hindsight.plan(self._seat.arrivals, self.arrived, exact)
        return self._agents.by_label(plan.allocation)

    def draft(self) -> TentativeAllocation:
        """A copy of the policy's allocation to try things on. It costs no budget."""
        return TentativeAllocation(self._seat)

    def colours(self) -> dict[Hashable, str]:
        """The player of each node that is coloured by now. Only live timing colours any so early."""
        spreading = self._seat.stream.spreading
        return {spreading.network.label(n): p for n, p in spreading.colours.items()} if spreading else {}

    def colour(self, node: Hashable) -> str | None:
        """The player whose colour one node has by now."""
        spreading = self._seat.stream.spreading
        place = spreading.network.index(node) if spreading else None
        return spreading.colours.get(place) if spreading and place is not None else None


def _with_named_keys(fact: Any) -> Any:
    """JSON keys are text, so an agent who is a number or a tuple goes by her name."""
    if type(fact) in (str, int, float):  # as is usual, and far quicker to test for
        return fact
    if isinstance(fact, Mapping):
        return {key if type(key) is str else name_of(key): _with_named_keys(it) for key, it in fact.items()}
    return [_with_named_keys(it) for it in fact] if isinstance(fact, list | tuple) else fact


def _plain_amount(fact: object) -> float:
    if not isinstance(fact, Amount):
        raise TypeError
    return float(fact)
