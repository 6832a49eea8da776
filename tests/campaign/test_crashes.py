"""A campaign that is killed again and again, and sent everything anew, beside an unbroken one."""

import json
import tempfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import streamsim
from streamsim import Campaign, InputError
from streamsim.policies import BUILT_IN

START = datetime(2031, 1, 1, tzinfo=UTC)
REACH = streamsim.coverage(
    {n: {(n + step) % 11: 1 + step % 2 for step in range(1 + n % 4)} for n in range(9)}
)
agents = st.integers(0, 8)
money = st.integers(0, 24).map(lambda quarters: quarters / 4)


class Killed(Exception):
    pass


def answer(campaign, call):
    method, *arguments = call
    try:
        return getattr(campaign, method)(*arguments)
    except InputError:
        return "error"


def kill(campaign):
    with suppress(Killed), campaign:
        raise Killed


def decisions(log):
    records = map(json.loads, log.read_bytes().splitlines())
    return [record | {"check": None} for record in records if record["event"] == "decision"]


def books(log):
    return streamsim.status(log).to_dict() | {"log": None}


class Crashes(RuleBasedStateMachine):
    @initialize(
        policy=st.sampled_from([name for name in BUILT_IN if name != "followers"]), calendar=st.booleans()
    )
    def start(self, policy, calendar):
        self.folder = tempfile.TemporaryDirectory()
        self.logs = [Path(self.folder.name, name) for name in ("unbroken", "broken")]
        dates = {"start": START, "until": START + timedelta(days=10)} if calendar else {}
        self.terms = {"policy": policy, "expect": 6, "budget": 4, "jobs": 1, **dates}
        self.unbroken, self.broken = (Campaign(REACH, log=log, **self.terms) for log in self.logs)
        self.calls, self.answers, self.day, self.sizes = [], [], 0, [self.logs[1].stat().st_size] * 2

    def send(self, *call):
        self.calls.append(call)
        self.answers.append(answer(self.unbroken, call))
        before = self.logs[1].stat().st_size
        assert answer(self.broken, call) == self.answers[-1]
        self.sizes = [before, self.logs[1].stat().st_size]

    @rule(agent=agents, days=st.integers(-1, 4), cost=st.none() | money)
    def arrive(self, agent, days, cost):
        self.day += days
        self.send("decide", agent, START + timedelta(days=self.day), cost)

    @rule(agent=agents)
    def cancel(self, agent):
        self.send("cancel", agent)

    @rule(budget=money)
    def set_budget(self, budget):
        self.send("set_budget", budget)

    @rule(days=st.integers(-2, 12))
    def set_until(self, days):
        self.send("set_until", START + timedelta(days=self.day + days))

    @rule(expect=st.integers(1, 9))
    def set_expect(self, expect):
        self.send("set_expect", expect)

    @rule(lot=st.integers(0, 5))
    def finish(self, lot):
        if lot == 5:
            self.send("finish")

    @rule(written=st.floats(0, 1.5), interrupted=st.none() | st.integers(0, 20))
    def crash(self, written, interrupted):
        """The last write may be torn, and a first attempt to send it all again may be killed too."""
        kill(self.broken)
        first, end = self.sizes
        self.logs[1].write_bytes(self.logs[1].read_bytes()[: first + int(written * (end - first))])
        self.broken = Campaign(REACH, log=self.logs[1], resume=True, **self.terms)
        if interrupted is not None:
            for call in self.calls[:interrupted]:
                answer(self.broken, call)
            kill(self.broken)
            self.broken = Campaign(REACH, log=self.logs[1], resume=True, **self.terms)
        first_answers = {}
        for call, expected in zip(self.calls, self.answers, strict=True):
            again = answer(self.broken, call)
            if (
                call[0] in ("decide", "cancel")
                and expected != "error"
                and first_answers.setdefault(call[:2], call) is call
            ):
                assert again == expected
        self.sizes = [self.logs[1].stat().st_size] * 2

    @invariant()
    def the_books_are_the_same(self):
        unbroken, broken = map(books, self.logs)
        assert broken == unbroken
        assert sum(broken["paid"].values()) + broken["left"] == broken["budget"]  # quarters add exactly

    def teardown(self):
        if hasattr(self, "broken"):
            self.unbroken.close()
            self.broken.close()
            assert decisions(self.logs[1]) == decisions(self.logs[0])
            replayed = streamsim.replay(self.logs[1], graph=REACH, jobs=1)
            assert (replayed.fault, replayed.recomputed) == (None, True)
            self.folder.cleanup()


TestCrashes = pytest.mark.slow(Crashes.TestCase)
TestCrashes.settings = settings(
    max_examples=40, stateful_step_count=30, phases=[Phase.generate]
)  # shrinking takes minutes
