"""A run is not resumed with a policy whose code has changed, and a policy's notes are logged."""

from pathlib import Path

import numpy as np
import pytest
from simulation.support import WORKED

import streamsim
from streamsim.scenario.code_digests import code_digest

CODE = '''
import numpy as np

SHARE = 0.5
WEIGHTS = np.array([1.0, 2.0])
calls = 0

CONFIG = {"extra": 0}

class Rule:
    def __init__(self, factor):
        self.factor = factor

    def units(self, offer):
        return int(offer.most * SHARE * WEIGHTS[0] * self.factor) + CONFIG["extra"]

RULE = Rule(1.0)

def count():
    global calls
    calls += 1

def mine(desk, floor=0):
    """Give a share."""
    while offer := (yield desk.next_offer()):
        count()
        desk.fund(offer, max(RULE.units(offer), floor))
'''


def resumed_after(old, new):
    Path("own.py").write_text(CODE)
    streamsim.run(policies=["own.py:mine"], trials=4, log="log.jsonl", jobs=1, **WORKED)
    lines = Path("log.jsonl").read_bytes().splitlines(keepends=True)
    Path("log.jsonl").write_bytes(b"".join(lines[: len(lines) // 2]))
    assert old in CODE
    Path("own.py").write_text(CODE.replace(old, new))
    return streamsim.run(policies=["own.py:mine"], log="log.jsonl", resume=True, jobs=1)


@pytest.mark.parametrize(
    "edit",
    [
        ("max(", "min("),
        ("0.5", "0.25"),
        ("Rule(1.0)", "Rule(0.9)"),
        ('"extra": 0', '"extra": -0.0'),
        ("[1.0", "[0.5"),
        ("most *", "most //"),
        ("floor=0", "floor=-1"),
    ],
)
def test_an_edit_to_the_policy_or_to_what_it_uses_is_refused(edit):
    with pytest.raises(streamsim.InputError, match="The code of the policy 'mine' has changed"):
        resumed_after(*edit)


@pytest.mark.parametrize(
    "edit", [("a share", "a part"), ("def mine", "# why\n\ndef other(): pass\ndef mine")]
)
def test_comments_and_other_functions_may_change(edit):
    assert resumed_after(*edit).trials == 4


def test_what_a_policy_changes_as_it_runs_is_no_edit():
    seen = []

    class Counter:
        def __init__(self):
            self.trials = 0

        def __call__(self, desk):
            self.trials += 1
            seen.append((yield desk.next_offer()).agent)

    settings = {"policies": [Counter()], "trials": 2, "log": "log.jsonl", "jobs": 1, **WORKED}
    assert streamsim.run(**settings).rows() == streamsim.run(resume=True, **settings).rows()


RETRAINED = {
    "by a method": """
class Agent:
    def __init__(self): self.w = np.zeros(2)
    def train(self, w): self.w = self.w + w
    def __call__(self, seen): return self.w[0]
act = Agent(); act.train(W)""",
    "through a helper": """
class Agent:
    def train(self, w): self.w = w
def score(agent): return agent.w
agent = Agent(); agent.train(W)
def act(seen): return score(agent)""",
    "slot": """
class Agent:
    __slots__ = ("w",)
    def predict(self, seen): return self.w
agent = Agent(); agent.w = W; act = agent.predict""",
    "class attribute": """
class Agent:
    w = W
    @property
    def cut(self): return self.w
def act(seen): return Agent().cut""",
    "function attribute": "def act(seen): return act.w\nact.w = W",
    "nested": "layers = [{'w': [W]}]\ndef act(seen): return layers[0]['w'][0]",
    "beside a scratch list": "q = {0: W}\ndef act(seen): x = []; x.append(1); x[0] = q[0]; return x[0]",
    "default": "def act(seen, w=[W]): return w[0]",
    "namespace": "from types import SimpleNamespace as N\nnet = N(w=W)\ndef act(seen): return net.w",
    "library's arrays": "import scipy\nm = scipy.sparse.csr_array([[W]])\ndef act(seen): return m[0, 0]",
    "library's export": "from array import array\nw = array('d', [W])\ndef act(seen): return w[0]",
}
RUNNING = """
from functools import cached_property, lru_cache
stats, scratch, visited = {"seen": []}, np.zeros(1), set()
@lru_cache
def double(x): return 2 * x
class Agent:
    def __init__(self): self.memo, self.losses = {}, []
    @cached_property
    def cut(self): return W
    def __call__(self, seen, calls=[]):
        stats["seen"].append(seen); scratch[:] = seen; visited.add(seen); calls.append(1)
        self.memo[seen] = self.last = double(self.cut)
act = Agent()"""


def agent_of(code, weight):
    exec(code, names := {"np": np, "W": weight, "__name__": "__main__"})
    return names["act"]


def digest_of(act):
    return code_digest(streamsim.as_policy(act))


@pytest.mark.parametrize("case", RETRAINED)
def test_retraining_changes_the_digest_wherever_the_weights_are(case):
    first, same, retrained = (digest_of(agent_of(RETRAINED[case], weight)) for weight in (0.5, 0.5, 0.501))
    assert first == same != retrained


def test_neither_acting_nor_what_only_training_uses_changes_the_digest():
    act = agent_of(RUNNING, 0.5)
    before = digest_of(act)
    act(3)
    act.losses.append(0.1)
    assert before == digest_of(act) != digest_of(agent_of(RUNNING, 0.6))


def test_a_note_may_hold_an_allocation_to_numbered_nodes():
    def noting(desk):
        desk.fund((yield desk.next_offer()), 1)
        desk.note(held=desk.allocation, pairs=[{(1, 2): 3}])

    arrivals = {"order": [7]}
    result = streamsim.run(graph={"builtin": "karate_club"}, policies=[noting], trials=1, arrivals=arrivals)
    assert '"held":{"7":1}' in result.log.read_text()
