"""Random events, resends, restarts and refreshes, against a ledger that follows docs/campaigns.md."""

import tempfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import streamsim
from streamsim.policies import BUILT_IN

START = datetime(2031, 1, 1, tzinfo=UTC)
agents = st.sampled_from("abcdef")
money = st.integers(0, 24).map(lambda quarters: quarters / 4)
keyed = st.booleans()


class Killed(Exception):
    pass


class Ledger:
    """An answer is booked once for its id. Without an id, an agent is paid once and refunded once."""

    def __init__(self):
        self.answers, self.paid, self.refunded, self.blocked = {}, {}, set(), set()

    def book(self, event, answer):
        if "id" in event:
            if event["id"] in self.answers:
                assert answer == self.answers[event["id"]] | {"repeat": True}
                return
            self.answers[event["id"]] = answer
        agent = answer.get("agent")
        if answer.get("units") and ("id" in event or agent not in self.paid):
            assert agent not in self.paid.keys() | self.blocked | self.refunded
            self.paid[agent] = answer["paid"]
        if "refund" in answer and ("id" in event or agent not in self.refunded):
            assert answer["refund"] == (0 if agent in self.refunded else self.paid.get(agent, 0))
            self.refunded.add(agent)
        if "block" in event and "error" not in answer:
            self.blocked.add(agent)

    @property
    def owed(self):
        return {agent: paid for agent, paid in self.paid.items() if agent not in self.refunded}


class Traffic(RuleBasedStateMachine):
    @initialize(policy=st.sampled_from(["first-come"] * 8 + list(BUILT_IN)), admits=keyed, calendar=keyed)
    def start(self, policy, admits, calendar):
        self.folder = tempfile.TemporaryDirectory()
        self.log, self.edges = (Path(self.folder.name, name) for name in ("log", "edges.csv"))
        self.write("abcd")
        terms = {"start": START, "until": START + timedelta(days=30)} if calendar else {}
        terms |= {"model": {"spread": "fixed"}, "agents": {"capacity": 2}, "solve": {"method": "greedy"}}
        terms |= {"arrivals": {"unknown": "admit"}} if admits else {}
        self.campaign = streamsim.Campaign(self.edges, policy=policy, expect=5, log=self.log, jobs=1, **terms)
        self.ledger, self.sent, self.day = Ledger(), [], 0
        self.ambiguous = False

    def write(self, names):
        rows = [f"{name},x{ord(name) % (leaf + 2)},{1 + len(names) % 2}" for name in names for leaf in (0, 1)]
        self.edges.write_text("\n".join(["source,target,level", *dict.fromkeys(rows)]))

    def reopen(self, **flags):
        with suppress(Killed), self.campaign:
            raise Killed
        self.campaign = streamsim.Campaign(log=self.log, resume=True, jobs=1, **flags)

    def send(self, keyed, lost=False, **event):
        """With `lost`, the campaign is killed before the answer is delivered, and the event is sent again."""
        event |= {"id": len(self.sent)} if keyed else {}
        # With no id, a line that equals an earlier one may be taken either way after a restart.
        self.ambiguous |= event in self.sent
        self.sent.append(event)
        if lost:
            self.campaign.answer(event)
            self.reopen()
        for line in self.sent if lost and not keyed else [event]:
            self.ledger.book(line, self.campaign.answer(line))

    @rule(agent=agents, days=st.integers(-1, 2), cost=st.none() | money, again=keyed, keyed=keyed, lot=money)
    def arrive(self, agent, days, cost, again, keyed, lot):
        self.day += days
        offer = {"agent": agent, "time": START + timedelta(days=self.day), "cost": cost}
        self.send(keyed, lost=lot > 5, **offer, **{"again": True} if again else {})

    @rule(kind=st.sampled_from(["cancel", "cancel", "block"]), agent=agents, keyed=keyed, lot=money)
    def withdraw(self, kind, agent, keyed, lot):
        self.send(keyed, lost=lot > 5, **{kind: agent})

    @rule(budget=money, keyed=keyed)
    def set_budget(self, budget, keyed):
        self.send(keyed, budget=3 * budget)

    @precondition(lambda self: self.ledger.answers)
    @rule(lot=st.integers(0, 99))
    def retry(self, lot):
        event = self.sent[list(self.ledger.answers)[lot % len(self.ledger.answers)]]
        self.ledger.book(event, self.campaign.answer(event))

    @rule(resending=keyed)
    def restart(self, resending):
        self.reopen()
        before = streamsim.status(self.log).to_dict()
        for event in self.sent if resending else ():
            self.ledger.book(event, self.campaign.answer(event))
        assert self.ambiguous or streamsim.status(self.log).to_dict() == before

    @rule(names=st.sets(agents, min_size=1), restarting=keyed)
    def refresh(self, names, restarting):
        self.write(sorted(names))
        self.reopen(refresh=True) if restarting else self.campaign.refresh()

    @invariant()
    def the_books_agree(self):
        now = streamsim.status(self.log)
        assert now.paid == self.ledger.owed
        assert 0 <= now.left == now.budget - sum(self.ledger.owed.values())  # quarters add exactly

    def teardown(self):
        if hasattr(self, "campaign"):
            self.campaign.close()
            self.edges.unlink()
            replayed = streamsim.replay(self.log, jobs=1)
            assert (replayed.fault, replayed.recomputed) == (None, True)
            self.folder.cleanup()


TestTraffic = pytest.mark.slow(Traffic.TestCase)
TestTraffic.settings = settings(max_examples=20, stateful_step_count=25, phases=[Phase.generate])
