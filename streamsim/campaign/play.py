"""A trial in one world, which is given its arrivals and changes of terms one at a time."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.campaign.clocks import CalendarClock, CountClock
from streamsim.campaign.events import Arrival, Terms
from streamsim.campaign.worlds import LiveSamples
from streamsim.influence.repricing import reprice, set_capacities
from streamsim.simulation.arrivals import Stretch
from streamsim.simulation.hindsight import Hindsight
from streamsim.simulation.serving import Policy
from streamsim.trials.experiment import Experiment, Play
from streamsim.trials.samples import Samples
from streamsim.trials.scoring import RunningWorth


class LivePlay(Play):
    """The first policy is the campaign's own. A replay may seat others beside it.

    Policies hear of changes only when the next agent comes, and only of what has changed on balance. So
    stating old terms and then the latest ones again changes no decision.
    """

    def __init__(self, samples: LiveSamples, policies: Mapping[str, Policy]) -> None:
        self.samples, self._problem = samples, samples.problem
        problem, agents = self._problem, self._problem.agents
        assert problem.request.campaign is not None
        self.expect, self.latest, self.deadline = problem.request.campaign  # `latest` is the clock's present
        self.arrived: set[str] = set()
        self.cancelled: set[str] = set()
        self.blocked: set[str] = set()
        self.places = {agents.names[at]: at for at in agents.places_of(problem.pool.nodes).tolist()}
        self._listed = agents.costs
        self._uncut = replace(agents, costs=agents.costs.copy(), capacities=agents.capacities.copy())
        self._uncut.capacities[samples.spare] = 0
        samples.decider = self._objective = samples.decider.with_agents(
            self._uncut.with_capacities(self._uncut.affordable(problem.budget))
        )
        self._count = CountClock(self.expect or 0)
        self._calendar = CalendarClock(self.latest, self.deadline) if self.latest and self.deadline else None
        arrivals = replace(problem.traffic.arrivals(0), estimated=self._calendar is not None)
        super().__init__(Experiment(samples, policies, full=True), 0, policies, arrivals)
        self._seat = next(iter(self.seats.values()))
        self.ledger, self.worth = self._seat.ledger, RunningWorth(problem, samples.scorer)
        self._told = self._terms()
        self.has_news = False  # of something else than the terms

    def units_of(self, agent: str) -> int:
        return self.ledger.holding.units.get(self.places.get(agent, -1), 0)

    def arrive(self, arrival: Arrival, remarks: dict[str, Any], imposed: Mapping[str, int] | None) -> None:
        """Each policy decides on her, or gives the units that are `imposed` on it. `remarks` are logged."""
        self.ledger.note_remarks = {"arrival": self.arrivals.known}
        self._tell_news()
        agent = self._offer(arrival, max(imposed.values()) if imposed else 0)
        self.arrived.add(arrival.agent)
        self.latest = arrival.moment or self.latest
        if self._calendar and arrival.moment and self.deadline:
            time = self._calendar.tick(arrival.moment, self.deadline)
        else:
            time = self._count.tick(len(self.arrived), self.expect or 0)
        self.ledger.remarks = remarks if imposed else remarks | self._figures(agent)
        self.arrivals.add(agent, time)
        self._tell_count()
        for label, seat in self.seats.items():
            seat.imposed = imposed[label] if imposed else None
        self.stream.go_on()
        for seat in self.seats.values():
            if not imposed:
                seat.ledger.flush()
            elif seat.imposed and agent not in seat.ledger.holding.units:
                seat.ledger.pay(agent, seat.imposed)

    def cancel(self, agent: str) -> int:
        """Returns her refund."""
        self.cancelled.add(agent)
        self.has_news = True
        refund, *_ = [seat.ledger.refund(self.places[agent]) for seat in self.seats.values()]
        return refund

    def block(self, agent: str) -> None:
        self.blocked.add(agent)
        if (place := self.places.get(agent)) is not None:
            self._uncut.capacities[place], self.has_news = 0, True
            self._reprice(place, int(self._uncut.costs[place]))
            self._renew_hindsight()

    def change(self, terms: Terms) -> None:
        if terms.budget is not None:
            for seat in self.seats.values():
                seat.ledger.set_budget(terms.budget)
        self.deadline, self.expect = terms.deadline or self.deadline, terms.expect or self.expect

    def came(self) -> NDArray[np.bool_]:
        """Whoever backed out or is blocked was not to be had."""
        came = super().came()
        came[[self.places[agent] for agent in (self.cancelled | self.blocked) & self.arrived]] = False
        return came

    def as_it_stands(self) -> Samples:
        """The samples at the quoted prices and the latest budget, to find the optimum on."""
        problem, samples = self._problem, copy.copy(self.samples)
        scenario = problem.scenario.model_copy(update={"budget": problem.currency.number(self.ledger.budget)})
        prices = problem.prices.copy()
        prices[self._uncut.nodes] = self._uncut.costs * problem.currency.grain
        samples.problem = replace(problem, request=replace(problem.request, scenario=scenario), prices=prices)
        samples.decider = self._objective.with_agents(
            self._uncut.with_capacities(self._uncut.affordable(self.ledger.budget))
        )
        return samples

    def _offer(self, arrival: Arrival, held: int) -> int:
        """Set her price, and return her place. A stranger gets a spare one, with room for what she holds."""
        name = arrival.agent
        if stranger := name not in self.places:
            place = self.places[name] = self.samples.admit(name)
            capacity = max(int(self._problem.agents.capacities[place]), held)
            self._uncut.capacities[place] = 0 if name in self.blocked else capacity
        place = self.places[name]
        if arrival.quote is not None or stranger or name in self.arrived:
            self._reprice(place, int(self._listed[place]) if arrival.quote is None else arrival.quote)
        if name in self.arrived:
            self.arrivals.second_offers.append(self.arrivals.known)
            self._renew_hindsight()
        return place

    def _reprice(self, place: int, cost: int) -> None:
        self._uncut.costs[place] = cost  # a grain is a millionth here
        reprice(self._objective, place, cost, self._uncut.most(place, self.ledger.budget))

    def _figures(self, place: int) -> dict[str, Any]:
        """Her price, and the units that add most for their money: one at least, if she can take any."""
        most = self._uncut.most(place, self.ledger.left) or min(int(self._uncut.capacities[place]), 1)
        gains, units = self.ledger.holding.gains(place, most).tolist(), min(most, 1)
        for more in range(2, most + 1):
            if gains[more] / more > gains[units] / units:
                units = more
        cost, bar = self._problem.currency.number(self._uncut.costs.item(place)), self._seat.beating
        offer = {"cost": cost, "units": units, "gain": float(gains[units])}
        return {"offer": offer, "bar": bar.worth} if bar else {"offer": offer}

    def _remaining(self, deadline: datetime | None, expect: int | None) -> float:
        """After the last arrival, in seconds or in arrivals. The clock never quite runs out."""
        if deadline and self.latest:
            return max((deadline - self.latest).total_seconds(), 0.5)
        return max((expect or 0) - len(self.arrived), 0.5)

    def _terms(self) -> tuple[int, datetime | None, int | None]:
        return self.ledger.budget, self.deadline, self.expect

    def _tell_count(self) -> None:
        """A second offer from the same agent uses up none of those expected."""
        self.arrivals.expected = self.expect + len(self.arrivals.second_offers) if self.expect else 0

    def _tell_news(self) -> None:
        if (terms := self._terms()) == self._told and not self.has_news:
            return
        if self.ledger.budget != self._told[0]:
            set_capacities(self._objective, self._uncut.affordable(self.ledger.budget))
            self._renew_hindsight()
        if (factor := self._remaining(*terms[1:]) / self._remaining(*self._told[1:])) != 1:
            self.arrivals.stretches.append(Stretch(self.arrivals.known, factor))
        self._told, self.has_news = terms, False
        self._tell_count()
        self.stream.news += 1
        self.stream.go_on()

    def _renew_hindsight(self) -> None:
        hindsight = Hindsight(self._objective, self.ledger.budget)
        for seat in self.seats.values():
            seat.hindsight = hindsight
