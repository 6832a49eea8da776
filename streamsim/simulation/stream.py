"""One trial's SimPy environment, and the seats from which policies follow its arrivals."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import simpy
from numpy.typing import NDArray

from streamsim.influence.draws import key_for, uniform
from streamsim.influence.race import CLOSE
from streamsim.journal.formats import LogFormat
from streamsim.journal.recorder import Recorder
from streamsim.money import Currency
from streamsim.simulation.activations import Spreading
from streamsim.simulation.arrivals import Arrivals, on_clock
from streamsim.simulation.hindsight import Hindsight
from streamsim.simulation.ledger import Ledger
from streamsim.simulation.subscriptions import Standing, Subscription

Waiting = Generator[simpy.Event, Any, Any]


@dataclass(eq=False)
class Stream:
    arrivals: Arrivals
    currency: Currency
    format: LogFormat
    seed: int
    trial: int
    full: bool  # every pass gets a line of its own

    def __post_init__(self) -> None:
        self.env = simpy.Environment()
        self.recorder = Recorder(self.format)
        self.spreading: Spreading | None = None  # when players race
        self.extended = self.env.event()
        self.news = 0  # how often a campaign's terms have changed

    def go_on(self) -> None:
        """Run an open stream until all have decided on its latest arrival, or have heard its news."""
        extended, self.extended = self.extended, self.env.event()
        extended.succeed()
        self.env.run()


class Pool(NamedTuple):
    """What an informed policy knows from the start."""

    places: NDArray[np.int64]  # of everyone who might come, in rising order
    turnouts: NDArray[np.float64] | None  # for each of them, where one is stated
    out_edges: NDArray[np.int64] | None  # for each of them, where there is a network


class Seat:
    """A policy's place in the stream. It schedules events only for the arrivals that the policy waits for."""

    def __init__(
        self, stream: Stream, label: str, hindsight: Hindsight, arrivals: Arrivals, pool: Pool | None
    ) -> None:
        """`arrivals` are the stream's, by their places in the seat's own objective."""
        self.pool = pool
        self.stream = stream
        self.label = label
        self.hindsight = hindsight
        self.objective = hindsight.objective
        self.arrivals = arrivals
        self.currency = stream.currency
        whose = {"trial": stream.trial, "policy": label} | ({"player": label} if stream.spreading else {})
        self.ledger = Ledger(self.objective, hindsight.budget, arrivals, stream, whose)
        self.now = 0.0
        self.arrived = 0  # one more than the ledger has decided, while an offer is open
        self.price: float | None = None
        self.drew_coins = False  # or ranks
        self.beating: Standing | None = None
        self.imposed: int | None = None  # the units of a campaign's past decision, which is being repeated
        self._marked = 0

    @property
    def closed(self) -> bool:
        arrivals = self.arrivals
        return (
            self.arrived == arrivals.known and not arrivals.open and (arrivals.counted or self.now >= CLOSE)
        )

    def key(self, purpose: str) -> int:
        """Policies share their coins and ranks, which pairs their results. Each player has her own."""
        stream, self.drew_coins = self.stream, True
        return key_for(stream.seed, purpose, stream.trial, self.label if stream.spreading else "")

    def standing(self, agent: int) -> Standing:
        return Standing(float(self.objective.worths[agent]), uniform(self._rank_key, agent))

    def best_among(self, agents: NDArray[np.int64], place: int = 1) -> int | None:
        """Who takes this place by standing, if there are so many."""
        if len(agents) < place:
            return None
        worths = self.objective.worths[agents]
        contenders = agents[worths >= np.partition(worths, -place)[-place]]
        return int(sorted(contenders.tolist(), key=self.standing)[-place])

    def known(self) -> NDArray[np.bool_]:
        """Whom the policy may ask about: those who have come, or if it is informed the whole pool."""
        self._known[self.arrivals.agents[self._marked : self.arrived]] = True
        self._marked = self.arrived
        return self._known

    def decide(self, units: int) -> None:
        """Settle the open offer."""
        if units and self.imposed is not None:
            units = self.imposed
        if not units:
            self.ledger.pass_until(self.arrived, "declined", self.price)
            return
        self.ledger.fund(units, self.price)
        if spreading := self.stream.spreading:
            agent = self.arrivals.agents[self.arrived - 1]
            spreading.bid(self.label, int(self.objective.agents.nodes[agent]), units)

    def wait(self, subscription: Subscription) -> Waiting:
        """Pass over arrivals until the subscription is met. Returns the agent on offer, or None."""
        self.ledger.pass_until(self.arrived, "declined", self.price)
        self.price, self.beating = subscription.price, subscription.beating
        arrivals, news = self.arrivals, self.stream.news
        while True:
            end = max(self.arrived, int(min(arrivals.count_until(subscription.until), subscription.count)))
            match = self._first_match(subscription, end) if subscription.offers else end
            over = end < arrivals.known or end >= subscription.count or not arrivals.open
            if match < end:
                yield self.moving_to(arrivals.times.item(match))
            elif over and end >= subscription.count:
                yield self.moving_to(arrivals.times[end - 1] if end else 0.0)
            elif over:
                yield self.moving_to(min(subscription.until, CLOSE))
            self.ledger.pass_until(match, subscription.why, subscription.price)
            self.arrived = min(match + 1, end)
            if match < end:
                return int(arrivals.agents[match])
            if over:
                return None
            yield self.stream.extended
            if subscription.news and self.stream.news != news:
                return None

    def moving_to(self, time: float) -> simpy.Timeout:
        """The event of this time, or of now if it has passed."""
        self.now = max(self.now, float(time))
        env = self.stream.env
        return env.timeout(max(on_clock(self.now) - env.now, 0.0))

    def _first_match(self, subscription: Subscription, end: int) -> int:
        """Nothing that a match depends on changes while the policy waits, so it can be found ahead."""
        coming = self.arrivals.agents[self.arrived : end]
        if self.ledger.left and not subscription.free:
            return self.arrived + self._first_among(coming, subscription)
        free = np.flatnonzero(self.objective.agents.costs[coming] == 0)  # only they can still be funded
        match = self._first_among(coming[free], subscription)
        return self.arrived + int(free[match]) if match < len(free) else end

    def _first_among(self, agents: NDArray[np.int64], subscription: Subscription) -> int:
        """The place of the first who passes the filters; their number if none does."""
        if subscription.beating is None:
            return self._first_worth(agents, subscription)
        for place in np.flatnonzero(self.objective.worths[agents] >= subscription.beating.worth).tolist():
            beats = self.standing(int(agents[place])) > subscription.beating
            if beats and not self._first_worth(agents[place : place + 1], subscription):
                return int(place)
        return len(agents)

    def _first_worth(self, agents: NDArray[np.int64], subscription: Subscription) -> int:
        if not subscription.price:
            return self._first_affordable(agents) if subscription.affordable else 0
        return self.ledger.holding.first_worth(
            agents, self.ledger.left, subscription.price * self.currency.worth
        )

    def _first_affordable(self, agents: NDArray[np.int64]) -> int:
        costs, left = self.objective.agents.costs, self.ledger.left
        if not len(agents) or costs[agents[0]] <= left:  # as is usual, which spares a look at them all
            return 0
        return int(np.append(costs[agents] <= left, True).argmax())

    @cached_property
    def _rank_key(self) -> int:
        return self.key("ranks")

    @cached_property
    def _known(self) -> NDArray[np.bool_]:
        known = np.zeros(len(self.objective.agents), bool)
        known[self.pool.places if self.pool else []] = True
        return known
