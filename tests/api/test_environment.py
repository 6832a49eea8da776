"""The Gymnasium environment, and its agents as policies."""

import copy
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from simulation.support import WORKED, experiment_on, play

import streamsim
from streamsim import InputError, additive, as_policy, environment, lattice_function, run
from streamsim.trials.pickling import pickled

ID = "streamsim/Budget-v0"
QUICK = {"sampling": {"precision": 0.05}, "solve": {"method": "greedy"}, "jobs": 1}
WORTHS = {agent: [1 + agent * 7 % 31, 3 + agent * 7 % 31 + agent % 5] for agent in range(30)}
CASES = {
    "network": {},
    "prices": {"agents": {"cost": {"base": 0.75, "per_edge": 0.1}, "costs": {"Myriel": 0}}, "budget": 9.5},
    "turnout": {"arrivals": {"turnout": 0.4}},
    "pattern": {"arrivals": {"pattern": "worst-first", "shuffle": 0.5}},
    "recorded": {"arrivals": {"order": ["Cosette", "Napoleon", "Valjean", "Javert", "Fantine"]}},
    "function": {
        "source": lattice_function(lambda units: sum(units.values()) ** 0.5, dict.fromkeys("abc", 2))
    },
    "truth": {"truth": {"model": {"probability": 0.02}}},
    "nobody": {"arrivals": {"turnout": 1e-9}},
    "no money": {"budget": 0},
}


def choosy(observation):
    return np.int64(9 if observation[9] > 0.5 else observation[10] > 0.45)


def episode(env, act, trial):
    """Its observations, its rewards, and the last info."""
    observation, info = env.reset(options={"trial": trial})
    observations, rewards, over = [], [], False
    while not over:
        observations.append(observation)
        observation, reward, over, truncated, info = env.step(act(observation))
        rewards.append(reward)
        assert not truncated
        assert observation in env.observation_space
    return np.array(observations), rewards, info


@pytest.mark.parametrize("case", CASES)
def test_gymnasium_finds_no_fault(case):
    with warnings.catch_warnings(action="error"):
        check_env(environment(**CASES[case], **QUICK))


@pytest.mark.parametrize("case", CASES)
def test_an_episode_has_the_value_that_run_gives_for_the_same_actions(case):
    env, actions = environment(**CASES[case], **QUICK), [0, 0, 2, 0, 7, 1, 0] * 11

    def scripted(desk):
        script = iter(actions)
        while offer := (yield desk.next_offer()):
            desk.fund(offer, min(next(script), offer.most))

    result = run(policies=[scripted, as_policy(choosy)], trials=3, **CASES[case], **QUICK)
    for row in result.trial_rows():
        script = iter(actions)
        act = choosy if row["policy"] == "choosy" else lambda _, script=script: next(script)
        info = episode(env, act, row["trial"])[2]
        assert (info["value"], info["spent"]) == (row["value"], row["spent"])


def test_rewards_are_gains_and_actions_are_cut():
    env = environment(**WORKED, arrivals={"order": list("cadeb")})
    _, rewards, info = episode(env, lambda observation: 1 if observation[2] == 1 else 99, trial=0)
    assert (rewards, info) == ([4, 6], {"value": 10, "spent": 4})


def test_an_observation_is_as_documented():
    env = environment(
        additive({"a": [6, 8], "b": [2, 10], "c": 1, "d": 1}), budget=3, arrivals={"order": list("abcd")}
    )
    second = episode(env, lambda observation: 1, trial=0)[0][1]
    # 2 is left for 3 arrivals, which is the better one of the 2 seen. So the margin is b's own rate, 5.
    expected = [3 / 8, 2 / 4, 2 / 3, 1 / 3, 2 / 5, 2 / 10, 1 / 2, 5 / 11, 5 / 10.5, 5 / 10, 2 / 7, 5 / 10]
    assert second == pytest.approx(expected + [0] * 6)


def test_observations_have_no_units():
    def seen(value, money):
        worths = {agent: [value * gain for gain in gains] for agent, gains in WORTHS.items()}
        costs = {agent: money * (2 + agent % 3) / 4 for agent in WORTHS}
        return episode(environment(additive(worths), budget=6 * money, agents={"costs": costs}), choosy, 1)[0]

    assert seen(1, 1) == pytest.approx(seen(1024, 100), abs=1e-6)


def test_observations_tell_nothing_of_the_stream_ahead():
    def seen(rest, later_worth):
        worths = WORTHS | {29: [later_worth, later_worth]}
        env = environment(additive(worths), budget=20, arrivals={"order": [*range(10), *rest]})
        return episode(env, choosy, 0)[0]

    one, other = seen(range(10, 30), 1), seen(range(29, 9, -1), 1000)
    assert np.array_equal(one[:10], other[:10])
    assert not np.array_equal(one[10], other[10])


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_play_on(mode):
    single, finished = environment(**WORKED), 0
    envs = gymnasium.make_vec(ID, 2, vectorization_mode=mode, **WORKED)
    trials = envs.reset(seed=5)[1]["trial"]
    assert trials[0] != trials[1]
    for _ in range(12):
        _, _, over, _, info = envs.step(np.array([1, 1]))
        trials = info.get("trial", trials)
        for place in np.flatnonzero(over):
            assert info["value"][place] == episode(single, lambda _: 1, trials[place])[2]["value"]
            finished += 1
    envs.close()
    assert finished == 4


AGENT = """
import numpy, streamsim
weights = numpy.array([-0.5, 0, 1])
agent = streamsim.as_policy(lambda seen: int(weights @ [1, seen[0], seen[10]] > 0))
"""


def test_an_agent_is_run_logged_replayed_and_stressed(monkeypatch):
    Path("trained.py").write_text(AGENT)
    for policy, label in [("trained.py:agent", "agent"), (as_policy(choosy), "choosy")]:
        result = run(policies=[policy], trials=4, **WORKED)
        replayed = streamsim.replay(result.log, policies=[policy])
        assert (replayed.verified, replayed.unchecked, list(result.policies)) == (True, [], [label])
    monkeypatch.setattr("streamsim.api.stress._REPEATABLE_TRIALS", 20)
    monkeypatch.setattr("streamsim.trials.hard_search._MOST_TRIALS", 16)
    assert streamsim.stress(as_policy(choosy), candidates=1, jobs=1).ratio < 1


def test_an_agent_takes_its_weights_to_a_worker():
    weights = np.array([0.45, 0.5])
    policy = as_policy(lambda seen: int((seen[10:12] > weights).sum()))
    experiment = experiment_on(additive(WORTHS), budget=8)
    shipped = pickle.loads(pickled(policy, []))
    assert play(experiment, shipped, range(30))[0] == play(experiment, policy, range(30))[0] != {}


def test_an_agent_decides_in_a_campaign():
    policy = as_policy(lambda observation: 3)
    with streamsim.Campaign(policy=policy, log="log.jsonl", expect=5, **WORKED) as campaign:
        assert [campaign.decide(agent).units for agent in "abc"] == [3, 1, 0]
        campaign.set_budget(6)
        assert campaign.decide("d").units == 2


@pytest.mark.parametrize("action", [-1, 1.5, None, "1", np.array([1, 2]), (np.array(1), None)])
def test_an_action_is_a_number_of_units(action):
    env = environment(**WORKED)
    env.reset()
    with pytest.raises(InputError, match="whole number of units"):
        env.step(action)
    assert env.step(np.array([1]))[1] > 0
    with pytest.raises(InputError, match=r"failed in trial 0 at agent .*whole number of units"):
        run(policies=[as_policy(lambda observation: action)], log=False, jobs=1, **WORKED)


@pytest.mark.parametrize("options", [{"trail": 1}, 7, 0])
def test_reset_takes_only_a_trial(options):
    with pytest.raises(InputError, match="only a trial"):
        environment(**WORKED).reset(options=options)


@pytest.mark.parametrize("trial", [-1, 1.5, None, 2**70])
def test_a_trial_is_a_whole_number(trial):
    with pytest.raises(InputError, match=f"The trial is {trial}"):
        environment(**WORKED).reset(options={"trial": trial})


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_taken_at_any_step_goes_on_alike(copied):
    env, over = copied(environment(budget=3, **QUICK)), False
    env.reset(seed=1)
    while not over:
        twin = copied(env)
        (observation, *rest), (twin_observation, *twin_rest) = env.step(1), twin.step(1)
        assert (list(observation), rest) == (list(twin_observation), twin_rest)
        over = rest[1]
    assert copied(env).reset()[1] == twin.reset()[1] == env.reset()[1]


@pytest.mark.parametrize(
    "settings",
    [
        {"budget": 2},
        {"budget": 1, "agents": {"cost": 5}},
        {"agents": {"capacities": {"Cosette": 1}}, "arrivals": {"order": ["Cosette"]}},
        {"source": additive({"a": [1, 2, 3, 4, 5]}), "budget": 1},
    ],
)
def test_the_action_space_depends_on_neither_the_budget_nor_who_comes(settings):
    assert environment(**settings, **QUICK).action_space == gymnasium.spaces.Discrete(6)


@pytest.mark.parametrize("settings", [{"trials": 3}, {"policies": ["li"]}])
def test_a_setting_with_no_effect_is_pointed_out(settings):
    with pytest.warns(RuntimeWarning, match=f"{next(iter(settings))} has no effect"):
        environment(**WORKED | settings)


def test_a_finished_episode_needs_a_reset():
    env = environment(**WORKED)
    episode(env, choosy, 0)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


@pytest.mark.parametrize(
    "settings",
    [
        {"players": [{"name": "red"}, {"name": "blue"}]},
        {"sweep": {"budget": [1, 2]}},
        {"instances": 2},
        {"arrivals": {"file": "log.csv", "windows": 2}},
    ],
)
def test_several_buyers_or_problems_are_refused(settings):
    with pytest.raises(InputError, match=r"An environment (is for|plays) one"):
        environment(**settings)


def test_a_missing_gymnasium_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    monkeypatch.delitem(sys.modules, "streamsim.trials.episodes", raising=False)
    with pytest.raises(InputError, match=r"pip install '.\[rl\]'"):
        environment()


@pytest.mark.parametrize(
    "code",
    [
        f"import gymnasium; gymnasium.envs.registration._find_spec('streamsim:{ID}')",
        f"import streamsim; assert 'gymnasium' not in sys.modules; import gymnasium; gymnasium.spec('{ID}')",
        "sys.modules['gymnasium'] = None; from streamsim import *; as_policy(int)",
    ],
)
def test_the_id_is_registered_in_either_order_and_gymnasium_is_optional(code):
    subprocess.run([sys.executable, "-W", "error", "-c", f"import sys; {code}"], check=True)
