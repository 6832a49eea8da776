"""One policy's account in one trial: what it holds, and the log of each decision."""

import math
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.objective import Objective
from streamsim.simulation.arrivals import Arrivals

if TYPE_CHECKING:
    from streamsim.simulation.stream import Stream

_PLOTTED_PASSES = 600


@dataclass(slots=True)
class _Passes:
    first: int
    end: int
    why: str
    price: float | None


class Ledger:
    """Decisions are entered in the order of arrival, each exactly once."""

    def __init__(
        self, objective: Objective, budget: int, arrivals: Arrivals, stream: "Stream", whose: dict[str, Any]
    ) -> None:
        self.holding = objective.holding()
        self.budget = self.left = budget
        self.decided = 0
        self._agents = objective.agents
        self._arrivals = arrivals
        self._currency = stream.currency
        self._stream = stream
        self.whose = whose
        # What a campaign adds to the lines of the current arrival's decision and notes.
        self.remarks: dict[str, Any] = {}
        self.note_remarks: dict[str, Any] = {}
        self._passes: _Passes | None = None

    def fund(self, units: int, price: float | None) -> None:
        """Give the next arrival so many units."""
        self.flush()
        agent = int(self._arrivals.agents[self.decided])
        gain, paid = self.pay(agent, units)
        number = self._currency.number
        evidence = {"units": units, "gain": gain, "price": price}
        self._decision(self.decided, agent, evidence | {"paid": number(paid), "left": number(self.left)})
        self.decided += 1

    def pay(self, agent: int, units: int) -> tuple[float, int]:
        """Book her units, and return their gain and their cost."""
        paid = int(self._agents.costs[agent]) * units
        self.left -= paid
        return self.holding.fund(agent, units), paid

    def pass_until(self, end: int, why: str, price: float | None) -> None:
        """Give nothing to the arrivals before place `end`."""
        if end <= self.decided:
            return
        if not self.left:
            why, price = "budget spent", None
        if self._passes and self._passes.why == why and self._passes.price == price:
            self._passes.end = end
        else:
            self.flush()
            self._passes = _Passes(self.decided, end, why, price)
        self.decided = end

    def refund(self, agent: int) -> int:
        """Take her units back, and return what they cost."""
        paid = self._agents.cost_of({agent: self.holding.units.get(agent, 0)})
        if agent in self.holding.units:
            self.holding.withdraw(agent)
        self.left += paid
        return paid

    def set_budget(self, budget: int) -> None:
        """What is spent stays spent."""
        spent = self.budget - self.left
        self.budget = max(budget, spent)
        self.left = self.budget - spent

    def note(self, time: float, facts: dict[str, Any]) -> None:
        self.flush()
        self._stream.recorder.write("note", **self.whose, time=time, facts=facts, **self.note_remarks)

    def flush(self) -> None:
        """Log the passes that were held back in case more would join them."""
        stretch, self._passes = self._passes, None
        if stretch is None:
            return
        first, end, times = stretch.first, stretch.end, self._arrivals.times
        evidence: dict[str, Any] = {
            "price": stretch.price,
            "left": self._currency.number(self.left),
            "why": stretch.why,
        }
        if self._stream.full:
            agents = self._arrivals.agents[first:end]
            nothing = {"units": 0, "gain": 0.0, "paid": 0, **evidence}
            for place, agent, rate in zip(count(first), agents.tolist(), self._rates(agents)):
                self._decision(place, agent, {**nothing, "rate": rate})
            return
        span = {
            "arrival": first,
            "count": end - first,
            "time": times.item(first),
            "until": times.item(end - 1),
        }
        if self.whose["trial"] == 0:
            evidence["sample"] = self._plotted(first, self._rates(self._arrivals.agents[first:end]))
        self._stream.recorder.log({"event": "passed", **self.whose, **span, **evidence})

    def _rates(self, agents: NDArray[np.int64]) -> list[float]:
        """Best gains per unit of money. JSON has no infinity, so a free gain counts as costing a grain."""
        rates, worth = self.holding.rates(agents, self.left or self.budget), self._currency.worth
        for place, rate in enumerate(rates):
            if rate in (0, math.inf) and not self._agents.costs[agent := agents.item(place)]:
                rate = float(self.holding.gains(agent, self._agents.capacities.item(agent))[-1])
            rates[place] = rate / worth
        return rates

    def _decision(self, place: int, agent: int, evidence: dict[str, Any]) -> None:
        fields = {
            "arrival": place,
            "time": self._arrivals.times.item(place),
            "agent": self._agents.names[agent],
        }
        self._stream.recorder.log({"event": "decision", **self.whose, **fields, **evidence, **self.remarks})

    def _plotted(self, first: int, rates: list[float]) -> list[tuple[float, float]]:
        """Time and rate of evenly spaced passes, and of those with the highest rates."""
        stride = self._arrivals.expected // _PLOTTED_PASSES + 1
        highest = np.argsort(rates, kind="stable")[::-1][: 1 + len(rates) // (4 * stride)]
        chosen = sorted({*range(-first % stride, len(rates), stride), *highest.tolist()})
        return [(float(self._arrivals.times[first + place]), rates[place]) for place in chosen]
