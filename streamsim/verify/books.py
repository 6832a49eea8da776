"""What a trial's lines show by themselves: that each decision was feasible, final and logged once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from streamsim.errors import InputError
from streamsim.influence.objective import at_least
from streamsim.journal.comparing import Fault
from streamsim.journal.parts import Part
from streamsim.journal.records import Heading, Record
from streamsim.money import millionths, number
from streamsim.scenario.keys import CostFormula, Scenario
from streamsim.scenario.validating import validated
from streamsim.simulation.arrivals import Arrivals

_PRICED = ("li", "combined", "threshold")


@dataclass
class _Account:
    left: int  # in millionths, as is all money here
    capacity: int | None  # a player's own
    priced: bool
    decided: int = 0
    spent: int = 0
    closed: bool = False
    paid: dict[str, int] = field(default_factory=dict)  # to each who was decided on
    funded: set[str] = field(default_factory=set)  # and not refunded
    cancelled: set[str] = field(default_factory=set)
    blocked: set[str] = field(default_factory=set)
    ids: set[str] = field(default_factory=set)


class Books:
    """The rules of one cell, as far as its heading states them."""

    def __init__(self, heading: Heading, scenario: Scenario) -> None:
        self.heading, self.scenario = heading, scenario
        self._list_agents(heading, scenario)

    def _list_agents(self, heading: Heading, scenario: Scenario) -> None:
        """A campaign's refresh does this again."""
        self._agents = scenario.agents
        roster = heading.get("roster") or {"agents": [], "capacities": []}
        self._own_capacities = dict(zip(roster["agents"], roster["capacities"], strict=True))
        self._own_prices = dict(zip(roster["agents"], roster.get("costs", []), strict=False))

    def first_fault(self, part: Part, arrivals: Arrivals | None, names: Sequence[str] | None) -> Fault | None:
        """`names` gives the agents by place, when the network is at hand."""
        capacities = {player.name: player.capacity for player in self.scenario.players}
        accounts = {
            label: _Account(
                millionths(self.scenario.budgets[label]), capacities.get(label), entry.name in _PRICED
            )
            for label, entry in self.scenario.entrants.items()
        }
        coloured: set[str] = set()
        for line in part[1:]:
            record = line.record
            if record["trial"] != (trial := part[0].record["trial"]):
                return line.number, f"a line of trial {record['trial']} stands in trial {trial}"
            if record["event"] == "best":
                faults = self._of_best(record, arrivals)
            elif record["event"] == "activation":
                faults = self._of_activation(record, coloured)
            elif (account := accounts.get(record["policy"])) is None or account.closed:
                who = repr(record["policy"])
                return line.number, f"{who} has no place here: it is unknown, or has its outcome"
            else:
                faults = self._of_policy(record, account, arrivals, names)
            if fault := next(faults, None):
                return line.number, fault
        return None

    def _of_best(self, record: Record, arrivals: Arrivals | None) -> Iterator[str]:
        if arrivals and record["agents"] != arrivals.known:
            yield f"{arrivals.known} came, not {record['agents']}"
        if record["upper"] < record["value"]:
            yield "the trial's optimum is above its own upper bound"

    def _of_activation(self, record: Record, coloured: set[str]) -> Iterator[str]:
        if record["node"] in coloured:
            yield f"{record['node']!r} is coloured a second time"
        if record["source"] is not None and record["source"] not in coloured:
            yield f"{record['source']!r} activates a node before she is active herself"
        coloured.add(record["node"])

    def _of_policy(
        self, record: Record, account: _Account, arrivals: Arrivals | None, names: Sequence[str] | None
    ) -> Iterator[str]:
        who = repr(record["policy"])
        if "id" in record:
            if record["id"] in account.ids:
                yield f"the id {record['id']!r} has a second answer"
            account.ids.add(record["id"])
        if record["event"] == "outcome":
            account.closed = True
            if arrivals and account.decided != arrivals.known:
                yield f"{who} has decided on {account.decided} of {arrivals.known} arrivals"
            if record["spent"] != number(account.spent):
                yield f"{who} spent {number(account.spent)} by its decisions, not {record['spent']}"
        elif record["event"] in ("cancel", "block", "terms", "refresh", "close"):
            yield from self._of_change(record, account)
        elif record["event"] == "passed" and self.heading["detail"] == "full":
            yield "a log in full detail has no stretches of passes"
        elif record["event"] in ("decision", "passed"):
            place, count = record["arrival"], record.get("count", 1) if record["event"] == "passed" else 1
            if place < account.decided:
                yield f"{who} decides a second time on arrival {place}, and the first decision was final"
            if place > account.decided or count < 1:
                yield f"the decision of {who} on arrival {account.decided} is missing"
            if arrivals and place + count > arrivals.known:
                yield f"{who} decides on more than the {arrivals.known} who came"
            if arrivals and record["time"] != arrivals.times[place]:
                yield f"arrival {place} came at {arrivals.times[place]}, not at {record['time']}"
            account.decided += count
            if record["event"] == "passed":
                if arrivals and record["until"] != (last := arrivals.times[place + count - 1]):
                    yield f"arrival {place + count - 1} came at {last}, not at {record['until']}"
                if record.get("left") != number(account.left):
                    yield f"{who} has {number(account.left)} left, not {record.get('left')!r:.80}"
            if record["event"] == "decision":
                if arrivals and names and record["agent"] != (came := names[int(arrivals.agents[place])]):
                    yield f"arrival {place} was {came!r}, not {record['agent']!r}"
                yield from self._of_decision(record, account)

    def _of_change(self, record: Record, account: _Account) -> Iterator[str]:
        """What is paid, less refunds, plus what is left, is the budget."""
        if self.heading.get("command") != "decide":
            yield f"only a campaign has a {record['event']} record"
        if record["event"] == "cancel":
            agent, refund = record["agent"], millionths(record["refund"])
            if agent not in account.paid or agent in account.cancelled:
                yield f"{agent!r} has not come, or has backed out before"
            if refund != account.paid[agent]:
                yield f"{agent!r} was paid {number(account.paid[agent])}, but gets back {record['refund']}"
            account.cancelled.add(agent)
            account.funded.discard(agent)
            account.left, account.spent = account.left + refund, account.spent - refund
        if record["event"] == "block":
            if record["agent"] in account.funded:
                yield f"{record['agent']!r} is blocked while she is funded"
            account.blocked.add(record["agent"])
        if record["event"] == "refresh":
            try:
                self._list_agents(record, validated(record["scenario"]))
            except InputError as error:
                yield f"its scenario is not valid: {str(error).rstrip('.')}"
        if record["event"] == "terms" and "budget" in record:
            account.left = millionths(record["budget"]) - account.spent
        if account.left < 0 or record["left"] != number(account.left):
            yield f"the books leave {number(account.left)} of the budget, and the log says {record['left']}"

    def _of_decision(self, record: Record, account: _Account) -> Iterator[str]:
        who, agent, units = repr(record["policy"]), record["agent"], record["units"]
        stated = [c for c in (self._own_capacities.get(agent), account.capacity) if c is not None]
        capacity = min(stated, default=self._agents.capacity)
        final = not record.get("again") or agent in account.funded or agent in account.cancelled
        if agent in account.paid and final:
            yield f"{who} decides a second time on {agent!r}, and the first decision was final"
        if units and agent in account.blocked:
            yield f"{who} funds {agent!r}, who is blocked"
        if units:
            account.funded.add(agent)
        if not 0 <= units <= capacity:
            yield f"{who} gives {agent!r} {units} units, and her capacity is {capacity}"
        paid = millionths(record.get("paid", units))
        if (price := record.get("quote", self._price(agent))) is not None and paid != units * millionths(
            price
        ):
            yield f"{who} pays {agent!r} {number(paid)} for {units} units, and her price is {price}"
        if paid > account.left:
            yield f"{who} overspends: it pays {agent!r} {number(paid)} with {number(account.left)} left"
        account.paid[agent] = paid
        account.left -= paid
        account.spent += paid
        if record["left"] != (left := number(account.left)):
            yield f"{who} has {left} left after paying {agent!r} {number(paid)}, not {record['left']}"
        asked = number(paid) * (record["price"] or 0)
        if account.priced and not at_least(record["gain"] or 0, asked):
            yield f"{who} gives {agent!r} {units} units for a gain below its price"

    def _price(self, agent: str) -> float | None:
        """None where it follows from the network."""
        own, rule = self._own_prices.get(agent), self._agents.cost
        if own is not None or isinstance(rule, CostFormula):
            return own
        return 1 if rule in (None, "file") else rule
