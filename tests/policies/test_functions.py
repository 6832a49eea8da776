"""The built-in policies as functions."""

import subprocess
import sys

import pytest
from simulation.support import WORKED
from verify.support import records_in

import streamsim
from streamsim.cli.options import POLICY_HELP
from streamsim.policies import BUILT_IN
from streamsim.policies.determinism import is_deterministic
from streamsim.simulation.serving import is_informed

SMALL = {"budget": 8, "sampling": {"precision": 0.05}, "solve": {"method": "greedy"}}


def test_a_plain_import_reaches_them():
    code = "import streamsim; print(streamsim.policies.first_come.__name__, streamsim.policies.li.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["first_come", "li"]


def test_the_help_names_them_all():
    assert set(POLICY_HELP.split(", my_file")[0].split(", ")) == set(BUILT_IN)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_policy_that_yields_from_one_decides_as_it_does(name):
    function = getattr(streamsim.policies, name.replace("-", "_"))

    def mine(desk):
        yield from function(desk)

    mine = streamsim.informed(mine) if is_informed(function) else mine
    result = streamsim.run(policies=[name, mine], trials=3, **SMALL)
    for trial in range(3):
        assert result.trial(trial).allocations["mine"] == result.trial(trial).allocations[name]


def test_a_policy_goes_on_after_secretary_has_picked():
    def then_anyone(desk):
        yield from streamsim.policies.secretary(desk)
        yield from streamsim.policies.first_come(desk)

    result = streamsim.run(policies=[then_anyone], trials=1, arrivals={"order": list("badce")}, **WORKED)
    assert result.trial(0).allocations["then_anyone"] == {"a": 3, "d": 1}


def test_one_that_is_passed_as_a_function_is_the_built_in_policy():
    entries = [streamsim.policies.first_come, {"name": streamsim.policies.combined, "label": "both"}]
    result = streamsim.run(policies=entries, trials=2, **WORKED)
    assert list(result.policies) == ["first-come", "both"]
    assert result.policies["both"].guarantee > 0
    assert streamsim.replay(result.log).unchecked == []


@pytest.mark.parametrize("name", [name for name, policy in BUILT_IN.items() if is_deterministic(policy, {})])
def test_a_deterministic_policy_decides_alike_on_the_same_arrivals(name):
    order = [
        r["agent"] for r in records_in(streamsim.run(policies=["li"], trials=1, **SMALL).log) if "units" in r
    ]
    result = streamsim.run(policies=[name], trials=4, arrivals={"order": order}, **SMALL)
    assert len({str(result.trial(trial).allocations) for trial in range(4)}) == 1


def test_a_hedge_draws_a_coin():
    assert is_deterministic(BUILT_IN["paced"], {"hedge": 0})
    assert not is_deterministic(BUILT_IN["paced"], {"hedge": 0.5})
    assert not is_deterministic(None, {})
