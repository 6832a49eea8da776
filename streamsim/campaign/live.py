"""A trial that is given its arrivals and changes of terms one event at a time."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim.campaign.clocks import CalendarClock, CountClock
from streamsim.campaign.events import Arrival, Cancel, Close, Event, Refusal, Terms
from streamsim.errors import Refused
from streamsim.influence.repricing import recut, reprice
from streamsim.money import number
from streamsim.simulation.arrivals import Stretch
from streamsim.simulation.hindsight import Hindsight
from streamsim.simulation.serving import Policy
from streamsim.trials.experiment import Experiment, Play
from streamsim.trials.samples import Samples
from streamsim.wording import iso_time


class LivePlay(Play):
    """The first policy is the campaign's own. A replay may seat others beside it.

    Policies hear of changes only when the next agent comes, and only of what has changed on balance. So
    stating old terms and then the latest ones again changes no decision.
    """

    def __init__(self, samples: Samples, policies: Mapping[str, Policy]) -> None:
        self._problem = problem = samples.problem
        assert problem.request.campaign is not None
        self.expect, self.latest, self.deadline = (
            problem.request.campaign
        )  # `latest`: the last arrival's moment
        self.closed = False
        self.cancelled: set[str] = set()
        self.numbers: dict[str, int] = {}  # of each agent's arrival, from 1
        self._places = {problem.agents.names[place]: place for place in problem.traffic.pool.tolist()}
        self._uncut = problem.agents.with_costs(problem.agents.costs.copy())
        self._objective = samples.decider.with_agents(
            self._uncut.with_capacities(self._uncut.affordable(problem.budget))
        )
        self._count = CountClock(self.expect or 0)
        self._calendar = CalendarClock(self.latest, self.deadline) if self.latest and self.deadline else None
        own = copy.copy(samples)
        own.decider, own.scorer = self._objective, samples.scorer
        arrivals = replace(problem.traffic.arrivals(0), estimated=self._calendar is not None)
        super().__init__(Experiment(own, policies, full=True), 0, policies, arrivals)
        self.ledger = next(iter(self.seats.values())).ledger
        self._told = self._terms()

    def is_agent(self, name: str) -> bool:
        return name in self._places

    def check(self, event: Event) -> None:
        """Raise `Refused` unless it can be honoured."""
        if self.closed:
            raise Refused("The campaign is closed for good. Start a new one.")
        if self._problem.request.format.fixed_campaigns and event != Arrival(getattr(event, "agent", "")):
            raise Refused(
                "This campaign's log has format 1, which holds only who came. Start a new one for that."
            )
        match event:
            case Arrival(agent) if not self.is_agent(agent) or agent in self.numbers:
                raise Refused(f"{agent!r} is no agent, or was decided on before.")
            case Arrival():
                self._require_in_time(event.moment)
            case Cancel(agent) if agent not in self.numbers or agent in self.cancelled:
                raise Refused(f"{agent!r} has not come, so there is nothing to cancel.")
            case Terms():
                self._require_possible(event)

    def apply(self, event: Event) -> None:
        """Honour it and write its lines, or raise `Refused` and change nothing."""
        self.check(event)
        held = dict(self.ledger.holding.units)
        match event:
            case Arrival():
                self._arrive(event)
            case Cancel():
                self._cancel(event.agent)
            case Terms():
                self._change(event)
            case Close():
                self.closed = True
                self._write("close")
            case Refusal():
                self.stream.recorder.write(
                    "refused", **self.ledger.whose, arrival=event.after, line=event.line
                )
        if held != self.ledger.holding.units and not self._problem.request.format.fixed_campaigns:
            worth = self._samples.score(self.ledger.holding.units)
            self.stream.recorder.write(
                "worth", **self.ledger.whose, value=worth.value, stderr=worth.stderr or 0.0
            )

    def came(self) -> NDArray[np.bool_]:
        """Whoever backed out was not to be had."""
        came = super().came()
        came[[self._places[agent] for agent in self.cancelled]] = False
        return came

    def as_it_stands(self) -> Samples:
        """The samples at the quoted prices and the latest budget, to find the optimum on."""
        problem, samples = self._problem, copy.copy(self._samples)
        scenario = problem.scenario.model_copy(update={"budget": problem.currency.number(self.ledger.budget)})
        prices = problem.prices.copy()
        prices[self._uncut.nodes] = self._uncut.costs * problem.currency.grain
        samples.problem = replace(problem, request=replace(problem.request, scenario=scenario), prices=prices)
        samples.decider = self._objective.with_agents(
            self._uncut.with_capacities(self._uncut.affordable(self.ledger.budget))
        )
        return samples

    def _arrive(self, arrival: Arrival) -> None:
        agent, moment = self._places[arrival.agent], arrival.moment
        self._tell_news()
        remarks: dict[str, Any] = {"at": iso_time(moment)} if moment else {}
        if arrival.quote is not None:
            remarks["quote"] = number(arrival.quote)
            self._uncut.costs[agent] = arrival.quote  # a grain is a millionth here
            reprice(self._objective, agent, arrival.quote, self._uncut.most(agent, self.ledger.budget))
        self.numbers[arrival.agent], self.latest = len(self.numbers) + 1, moment or self.latest
        if self._calendar and moment and self.deadline:
            time = self._calendar.tick(moment, self.deadline)
        else:
            time = self._count.tick(len(self.numbers), self.expect or 0)
        self.ledger.remarks = remarks
        self.arrivals.add(agent, time)
        self.stream.go_on()
        for seat in self.seats.values():
            seat.ledger.flush()

    def _require_in_time(self, moment: datetime | None) -> None:
        if moment is None and self._calendar:
            raise Refused("An arrival on the calendar needs a time.")
        if moment and self.latest and moment < self.latest:
            since = "the last arrival was" if self.numbers else "the campaign starts"
            raise Refused(f"The time {iso_time(moment)} runs backwards: {since} at {iso_time(self.latest)}.")
        if moment and self.deadline and moment > self.deadline:
            raise Refused(
                f"The time {iso_time(moment)} is past the deadline, {iso_time(self.deadline)}. "
                f'To go on, first send a later one as {{"until": DATE}}.'
            )

    def _cancel(self, agent: str) -> None:
        self.cancelled.add(agent)
        refund, *_ = [seat.ledger.refund(self._places[agent]) for seat in self.seats.values()]
        self._write("cancel", agent=agent, refund=number(refund))

    def _require_possible(self, terms: Terms) -> None:
        spent = self.ledger.budget - self.ledger.left
        if terms.budget is not None and terms.budget < spent:
            raise Refused(f"The budget cannot be {number(terms.budget):,}, since {number(spent):,} is spent.")
        if terms.deadline and not self._calendar:
            raise Refused(
                'This campaign runs by the count, as it was started without --until. Send {"expect": N}.'
            )
        if terms.deadline and self.latest and terms.deadline < self.latest:
            raise Refused(
                f"The deadline cannot be before {iso_time(self.latest)}, which the campaign has reached."
            )

    def _change(self, terms: Terms) -> None:
        changed: dict[str, Any] = {}
        if terms.budget is not None:
            changed["budget"] = number(terms.budget)
            for seat in self.seats.values():
                seat.ledger.set_budget(terms.budget)
        if terms.deadline:
            self.deadline, changed["deadline"] = terms.deadline, iso_time(terms.deadline)
        if terms.expect:
            self.expect = changed["expect"] = terms.expect
        self._write("terms", **changed)

    def _remaining(self, deadline: datetime | None, expect: int | None) -> float:
        """After the last arrival, in seconds or in arrivals. The clock never quite runs out."""
        if deadline and self.latest:
            return max((deadline - self.latest).total_seconds(), 0.5)
        return max((expect or 0) - len(self.numbers), 0.5)

    def _terms(self) -> tuple[int, datetime | None, int | None, int]:
        return self.ledger.budget, self.deadline, self.expect, len(self.cancelled)

    def _tell_news(self) -> None:
        if (terms := self._terms()) == self._told:
            return
        if self.ledger.budget != self._told[0]:
            recut(self._objective, self._uncut.affordable(self.ledger.budget))
            hindsight = Hindsight(self._objective, self.ledger.budget)
            for seat in self.seats.values():
                seat.hindsight = hindsight
        if (factor := self._remaining(*terms[1:3]) / self._remaining(*self._told[1:3])) != 1:
            self.arrivals.stretches.append(Stretch(len(self.numbers), factor))
        self._told, self.arrivals.expected = terms, self.expect or 0
        self.stream.news += 1
        self.stream.go_on()

    def _write(self, event: str, **fields: Any) -> None:
        time = float(self.arrivals.times[self.arrivals.known - 1]) if self.arrivals.known else 0.0
        self.stream.recorder.write(
            event, **self.ledger.whose, time=time, **fields, left=number(self.ledger.left)
        )
