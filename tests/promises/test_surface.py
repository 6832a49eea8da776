"""The names, arguments, flags and keys of each release are still there, with the same types."""

import json
import operator
import shutil
import tomllib

import pytest
from promises import surface

import streamsim

PROMISED = {it: json.loads((it / "surface.json").read_text(encoding="utf-8")) for it in surface.RELEASES}
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(autouse=True)
def short_stress(monkeypatch):
    monkeypatch.setattr("streamsim.api.stress._REPEATABLE_TRIALS", 8)
    monkeypatch.setattr("streamsim.trials.hard_search._MOST_TRIALS", 8)


def broken(promised, found):
    """The paths that are gone, or hold a type that they did not. A whole number may stand for a float."""
    return {
        path: (kinds, found.get(path))
        for path, kinds in promised.items()
        if not set(found.get(path, "missing").split()) <= set(kinds.replace("float", "float int").split())
    }


def refused_calls(promised, found):
    """The parameters by which a call that worked would fail, or mean something else."""
    by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(found)}
    faults = []
    for place, (name, kind, default) in enumerate(promised):
        if kind.startswith("VAR_"):
            kept = any(other == kind for _, other, _ in found)
        elif name in by_name:
            new_place, new_kind, new_default = by_name[name]
            reachable = new_kind in (kind, "POSITIONAL_OR_KEYWORD")
            in_place = kind not in BY_POSITION or new_place == place
            kept = reachable and in_place and default in (None, new_default)
        else:
            kept = False
        faults += [] if kept else [name]
    needed = [name for name, kind, default in found if default is None and not kind.startswith("VAR_")]
    return faults + [name for name in needed if name not in [old for old, _, _ in promised]]


def test_the_guard_sees_each_kind_of_break():
    promised = surface.outline({"budget": 3, "value": 1.5, "graph": {"nodes": 2}})
    assert not broken(promised, surface.outline({"budget": 3, "value": 2, "graph": {"nodes": 2}, "new": 1}))
    changed = surface.outline({"budget": 3.0, "value": 1.5, "graph": {}})
    assert list(broken(promised, changed)) == [".budget", ".graph.nodes"]
    before = surface.parameters(lambda a, b=1, *, c=2: 0)
    assert not refused_calls(before, surface.parameters(lambda a, b=1, c=2, *, d=3: 0))
    assert refused_calls(before, surface.parameters(lambda a, d, b=1, *, c=3: 0)) == ["b", "c", "d"]


def each(part):
    """Parametrize by the names under this part of each release's surface."""
    cases = [(release, name) for release, promised in PROMISED.items() for name in promised[part]]
    return pytest.mark.parametrize(("release", "name"), cases, ids=lambda it: getattr(it, "name", it))


def test_the_public_names_are_there():
    names = {name for promised in PROMISED.values() for name in promised["names"]}
    assert [name for name in names if not hasattr(streamsim, name)] == []
    assert names <= set(streamsim.__all__)
    assert issubclass(streamsim.InputError, ValueError)


@each("signatures")
def test_a_call_that_worked_still_does(release, name):
    found = surface.parameters(operator.attrgetter(name)(streamsim))
    assert refused_calls(PROMISED[release]["signatures"][name], found) == []


def test_results_keep_their_attributes():
    answers = surface.python_answers()
    for promised in PROMISED.values():
        assert broken(promised["results"], surface.outline(answers, promised["attributes"])) == {}


def test_a_policy_sees_what_it_saw():
    for promised in PROMISED.values():
        assert broken(promised["policy"], surface.seen_by_a_policy(promised["attributes"])) == {}


@each("flags")
def test_a_command_keeps_its_flags(release, name):
    assert set(PROMISED[release]["flags"][name]) <= set(surface.flags(*name.split()[1:]))


def test_every_command_keeps_its_json_keys():
    found = surface.outline(surface.json_answers())
    for promised in PROMISED.values():
        assert broken(promised["json"], found) == {}


@each("inspected")
def test_scenario_keys_are_taken_and_mean_the_same(release, name):
    shutil.copytree(release / "inputs", ".", dirs_exist_ok=True)
    settings = tomllib.loads((release / "keys.toml").read_text(encoding="utf-8"))[name]
    found = json.loads(json.dumps(streamsim.inspect(**settings).to_dict()))
    promised = PROMISED[release]["inspected"][name]
    assert {key: found[key] for key in promised} == promised
