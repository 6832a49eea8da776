"""Live campaigns: from Python, and as a process that can be killed."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest
from simulation.support import WORKED
from verify.support import OWN_POLICY, command, records_in, replaced, saved, write_log

from streamsim import Campaign, InputError, additive, audit, replay, run
from streamsim.policies import BUILT_IN

SCENARIO = """
budget = 4
model.spread = "fixed"
graph.edges = [["Zoë", "x", 0], ["Smith, J", "y", 0], ["c", "z", 1], ["d", "z", 0]]
agents = { names = ["Zoë", "Smith, J", "c", "d"], capacity = 1 }
"""
DECIDE = ["decide", "campaign.toml", "--expect", "4", "--json"]
WORTHS = additive({n: [n % 7, n % 7 + n % 3] for n in range(30)})


@pytest.fixture(autouse=True)
def scenario(scratch_folder):
    Path("campaign.toml").write_text(SCENARIO, encoding="utf-8")


def answers(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def content(log):
    return gzip.decompress(log.read_bytes()) if log.suffix == ".gz" else log.read_bytes()


@pytest.mark.parametrize("policy", [name for name in BUILT_IN if name != "followers"])  # it needs a network
def test_a_campaign_decides_as_a_run_on_the_same_order_and_resumes_anywhere(policy):
    settings = {"budget": 8, "solve": {"method": "greedy"}}
    recorded = run(WORTHS, policies=policy, trials=1, arrivals={"order": range(30)}, **settings)
    decided = {}
    for first in range(0, 30, 5):
        with Campaign(WORTHS, policy=policy, expect=30, log="log", resume=first > 0, **settings) as campaign:
            decided |= {agent: campaign.decide(agent).units for agent in range(first, first + 5)}
    assert {agent: units for agent, units in decided.items() if units} == recorded.trial(0).allocations[
        policy
    ]
    assert replay("log", graph=WORTHS).result.policies[policy].value == recorded.policies[policy].value
    assert replay("log").verified
    assert audit("log", graph=WORTHS).passed


@pytest.mark.parametrize("name", ["log.jsonl", pytest.param("log.jsonl.gz", marks=pytest.mark.slow)])
def test_a_kill_in_mid_stream_changes_no_decision(name):
    words, names = [*DECIDE, "--policy", "li"], ["c", "Zoë", "d", "Smith, J"]
    unbroken = answers(command(*words, "--log", f"unbroken-{name}", input="\n".join(names)))
    assert [answer["units"] for answer in unbroken] == [0, 0, 1, 1]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "streamsim", *words, "--log", name], **pipes) as process:
        try:
            for agent, expected in zip(names[:3], unbroken, strict=False):
                process.stdin.write(f"{agent}\n".encode())
                process.stdin.flush()
                assert json.loads(process.stdout.readline()) == expected
            second = command(*words, "--log", name, "--resume", input="c")
            assert (second.exit_code, second.stdout) == (2, "")
            assert "Another process" in second.stderr
        finally:
            process.kill()
    assert "still open, or was killed" in replay(name).notes[0]
    again = answers(command("decide", "--log", name, "--resume", "--json", input="\n".join(names)))
    assert again == [answer | {"repeat": place < 3} for place, answer in enumerate(unbroken)]
    assert content(Path(name)) == content(Path(f"unbroken-{name}"))


@pytest.mark.parametrize(("policy", "name"), [("li", "log.jsonl"), ("combined", "log.jsonl.gz")])
def test_a_log_cut_anywhere_verifies_and_resumes(policy, name):
    def finish(resume):
        with Campaign(log=log, policy=policy, expect=5, resume=resume, **WORKED | {"seed": 3}) as campaign:
            return [campaign.decide(agent) for agent in "dbeac"]

    log = Path(name)
    unbroken, whole, text = finish(False), log.read_bytes(), content(log)
    ends = [place for place, byte in enumerate(whole) if byte == 10 and log.suffix != ".gz"]
    for size in {*range(0, len(whole), 97), *ends, *(end + 1 for end in ends), len(whole) - 1}:
        log.write_bytes(whole[:size] + bytes(size % 2 * 5))  # a crash can leave zeros
        if size > len(whole) // 2 and not size % 2:
            assert replay(log).verified or size > len(whole) - 12
        assert finish(True) == unbroken
        assert content(log) == text


def test_repeated_unknown_and_surplus_agents():
    lines = ["c", "nobody", "x", "", "c", "d", "Zoë", "c"]
    result = command(*DECIDE, "--expect", 2, "--policy", "first-come", "--log", "log", input="\n".join(lines))
    first, unknown, no_agent, *rest = answers(result)
    assert first == {
        "agent": "c",
        "units": 1,
        "left": 3,
        "paid": 1,
        "why": "funded for a gain of 2.00 (1 unit would add 2.00 for 1, against 4 left to spend)",
        "repeat": False,
    }
    assert "no node 'nobody'" in unknown["error"]
    assert "not among" in no_agent["error"]
    assert rest[0] == rest[3] == first | {"repeat": True}
    assert [(answer["agent"], answer["units"], answer["left"]) for answer in rest[1:3]] == [
        ("d", 1, 2),
        ("Zoë", 1, 1),
    ]
    assert "More have come than the 2 expected" in result.stderr
    assert [r["time"] for r in records_in("log") if r["event"] == "decision"] == [0.25, 0.75, 0.75]
    assert replay("log").result.policies["first-come"].value == 5


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_input_as_people_save_it(encoding, end):
    text = "\ufeff" * encoding.endswith("be") + end.join(["Zoë", '"Smith, J"', " ", " c "])
    result = command(*DECIDE[:-1], "--policy", "first-come", "--log", "log", input=text.encode(encoding))
    assert result.stdout.splitlines() == ["Zoë\t1\t3", "Smith, J\t1\t2", "c\t1\t1"]


def test_a_campaign_to_which_nobody_came():
    assert command(*DECIDE, "--policy", "li", "--log", "log", input="").exit_code == 0
    assert command("replay", "log").exit_code == command("audit", "log").exit_code == 0


def test_only_the_chosen_agents_of_an_objective_may_come():
    campaign = Campaign(WORTHS, policy="first-come", expect=2, log="log", agents={"names": [1, 2]})
    with campaign, pytest.raises(InputError, match="not among"):
        campaign.decide(3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"budget": 5}, "budget is 4"),
        ({"expect": 6}, "expect is 5"),
        ({"policy": "secretary"}, "another scenario"),
        ({"resume": False}, "never overwritten"),
    ],
)
def test_a_resume_with_other_settings_is_refused_and_the_log_kept(changes, words):
    before = write_log("decide").read_bytes()
    with pytest.raises(InputError, match=words):
        Campaign(**{"log": "log.jsonl", "policy": "li", "expect": 5, "resume": True, **WORKED, **changes})
    assert Path("log.jsonl").read_bytes() == before


@pytest.mark.parametrize("sealed", [False, True])
@pytest.mark.parametrize(("field", "value"), [("units", 1), ("agent", "nobody"), ("agent", "d")])
def test_a_changed_log_is_not_resumed(field, value, sealed):
    changed = saved(replaced(records_in(write_log("decide")), (3, field), value), sealed)
    with pytest.raises(InputError, match="line 4"):
        Campaign(log=changed, resume=True)


def test_a_users_policy_must_be_named_again_and_stay_as_it_was():
    Path("own.py").write_text(OWN_POLICY)
    policy, resume = ["--policy", "own.py:every_other"], ["decide", "--log", "log", "--resume"]
    command(*DECIDE, *policy, "--log", "log", input="c\nd")
    Path("imported").unlink()
    assert command(*resume, input="Zoë").exit_code == 2
    assert replay("log").verified
    assert not Path("imported").exists()
    assert command(*resume, *policy, input="Zoë").stdout == "Zoë\t1\t2\n"
    Path("own.py").write_text(OWN_POLICY.replace("% 2", "> 0"))
    assert "has changed" in command(*resume, *policy).stderr


def test_a_policy_that_raises_leaves_a_log_that_replays():
    def brittle(desk):
        desk.fund((yield desk.next_offer()), 1)
        desk.fund((yield desk.next_offer()), 99)

    campaign = Campaign(policy=brittle, expect=5, log="log", **WORKED)
    campaign.decide("c")
    with pytest.raises(InputError, match=r"'brittle' broke a rule .* at agent 'a'"):
        campaign.decide("a")
    with pytest.raises(InputError, match="closed"):
        campaign.decide("b")
    assert replay("log").result.policies["brittle"].value == 4
