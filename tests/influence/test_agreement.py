"""Forward cascades, reverse samples and a list of every world give the same `f`."""

import random
from dataclasses import replace

import numpy as np
import pytest
from brute_force import SPREADS, Tiny, every_allocation, lattice_faults, random_tiny

from streamsim.influence.agents import Agents
from streamsim.influence.cascades import cascade_reach
from streamsim.influence.draws import subkey
from streamsim.influence.estimate import Estimate
from streamsim.influence.forward.bernoulli import BernoulliCascades
from streamsim.influence.rr_sets import RRSampler
from streamsim.influence.triggering import build_triggering
from streamsim.network import GraphOptions, read_network

DRAWN = ("ic", "lt", "listen-once", "none")


def reach_in_shared_worlds(model, bids, key, runs):
    """Cascades on the worlds that races have, which are the same for every allocation."""
    if model.level_function:
        return cascade_reach(model, bids, key, runs, jobs=1)
    seeds = [node for node in bids if bids[node]]
    units = [bids[node] for node in seeds]
    return BernoulliCascades(model, np.array(seeds, np.int64), np.array(units, np.int64)).reach(
        key, range(runs)
    )


def assert_all_agree(tiny, probability="file", draws=60_000):
    model = tiny.model(probability)
    sample = tiny.sampler(probability=probability).sample(11, draws, tiny.nodes)
    choices = list(every_allocation(list(tiny.capacities.values())))
    for allocation in [{}, choices[-1], *random.Random(0).choices(choices, k=5)]:
        truth = tiny.f(allocation)
        runs = draws if model.level_function is None else draws // 20
        forward = Estimate.of(cascade_reach(model, tiny.bids(allocation), 12, runs, jobs=1))
        # The second term is for events too rare to have shown in the standard error.
        assert forward.value == pytest.approx(truth, abs=4.5 * forward.stderr + 20 / runs)
        assert sample.value(allocation) == pytest.approx(truth, abs=4.5 * sample.stderr(truth) + 20 / draws)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("tries", [None, [0], [0, 0, 12], [2, 2]], ids=str)
@pytest.mark.parametrize("spread", DRAWN)
def test_drawn_models_agree_with_enumeration(spread, tries, seed):
    assert_all_agree(random_tiny(seed, spread, tries, weighted=seed > 0))


@pytest.mark.parametrize("seed", range(2))
def test_a_level_function_agrees_with_enumeration(seed):
    assert_all_agree(random_tiny(seed, "own", weighted=seed > 0), draws=5_000)


@pytest.mark.parametrize("seed", range(12))
def test_fixed_levels_are_exact_at_every_allocation(seed):
    tiny = random_tiny(seed, "fixed", nodes=6, edges=13, agents=3, weighted=seed % 3)
    model, exact = tiny.model(), tiny.sampler().exact()
    assert exact.draws == 0
    for allocation in every_allocation(list(tiny.capacities.values())):
        assert exact.value(allocation) == tiny.f(allocation)
        assert cascade_reach(model, tiny.bids(allocation), 0, 1, jobs=1)[0] == tiny.f(allocation)


@pytest.mark.parametrize("rule", ["weighted-cascade", "trivalency", 0.2])
@pytest.mark.parametrize("spread", DRAWN)
def test_each_probability_rule_agrees_with_enumeration(spread, rule):
    tiny = random_tiny(1, spread, [1, 3, 9])
    pairs = sorted(tiny.edges)
    chances = {
        "weighted-cascade": [1 / sum(v == target for _, v in pairs) for _, target in pairs],
        "trivalency": tiny.model(rule).probabilities.tolist(),
        0.2: [0.2] * len(pairs),
    }[rule]
    assert_all_agree(replace(tiny, edges=dict(zip(pairs, chances, strict=True))), rule)


@pytest.mark.parametrize("tries", [None, [0]], ids=str)
@pytest.mark.parametrize("chances", [(0,), (1,), (0, 1), (0, 1, 0.5)], ids=str)
@pytest.mark.parametrize("spread", ["ic", "listen-once", "none"])
def test_impossible_and_certain_edges_agree_with_enumeration(spread, chances, tries):
    tiny = random_tiny(0, spread, tries)
    edges = {pair: chances[place % len(chances)] for place, pair in enumerate(tiny.edges)}
    assert_all_agree(replace(tiny, edges=edges), draws=10_000)


def test_a_certain_chain_under_lt_always_runs_to_its_end():
    tiny = Tiny(4, {(0, 1): 1, (1, 2): 1, (0, 2): 0, (2, 3): 0}, {0: 1}, "lt", [0])
    assert set(cascade_reach(tiny.model(), {0: 1}, 0, 5_000, jobs=1)) == {3}
    assert tiny.sampler().sample(0, 4_000, 4).value({0: 1}) == pytest.approx(3)


@pytest.mark.parametrize("nodes", [1, 3])
@pytest.mark.parametrize("spread", SPREADS)
def test_without_edges_funded_nodes_count_only_themselves(spread, nodes):
    tiny = Tiny(nodes, {}, dict.fromkeys(range(nodes), 2), spread)
    assert set(cascade_reach(tiny.model(), {0: 2}, 0, 20, jobs=1)) == {1}
    assert tiny.sampler().sample(0, 30, nodes).value({0: 2}) == pytest.approx(1)


@pytest.mark.parametrize("leaves", [15, 16, 17, 32, 50])
@pytest.mark.parametrize("spread", DRAWN)
def test_rows_longer_than_one_toss_of_coins_are_tried_whole(spread, leaves):
    edges = {(0, 1): 1.0} | {(1, leaf): 0.3 for leaf in range(2, leaves + 2)}
    tiny = Tiny(leaves + 2, edges, {0: 1, 1: 2}, spread)
    free = spread != "none"
    for bids, tries in (({0: 1}, free), ({0: 1, 1: 2}, free + 2)):
        reach = Estimate.of(cascade_reach(tiny.model(), bids, 3, 20_000, jobs=1))
        assert reach.value == pytest.approx(2 + leaves * (1 - 0.7**tries), abs=4.5 * reach.stderr + 1e-9)


@pytest.mark.parametrize("spread", DRAWN)
def test_high_bids_buy_the_right_chance_on_many_equal_edges(spread):
    tiny = Tiny(41, {(u, 40): 0.002 for u in range(40)}, {0: 900, 39: 900}, spread, None, [0] * 40 + [1])
    sample = tiny.sampler().sample(5, 50_000, 1)
    for agent, units in ((0, 1), (0, 300), (1, 37), (1, 900)):
        truth = 1 - 0.998 ** (units + (spread != "none"))
        assert sample.value({agent: units}) == pytest.approx(truth, abs=4.5 * sample.stderr(truth))


@pytest.mark.parametrize("tries", [None, [0, 0, 12]], ids=str)
@pytest.mark.parametrize("spread", SPREADS)
def test_a_cascade_follows_the_levels_of_its_world(spread, tries):
    tiny = random_tiny(4, spread, tries, nodes=9, edges=24)
    model, bids = tiny.model(), {1: 3, 2: 1, 7: 2}
    for run, reach in enumerate(reach_in_shared_worlds(model, bids, 9, 60)):
        levels = dict(zip(sorted(tiny.edges), model.levels(subkey(9, run)).tolist(), strict=True))
        heard = [{u for (u, v), t in levels.items() if v == n and bids.get(u, 0) >= t} for n in range(9)]
        assert reach == tiny.reach(bids, heard)


@pytest.mark.parametrize("tries", [None, [0, 0, 12]], ids=str)
@pytest.mark.parametrize("spread", SPREADS)
def test_each_model_is_monotone_and_lattice_submodular(spread, tries):
    for seed in range(3):
        tiny = random_tiny(seed, spread, tries, agents=3)
        model, capacities = tiny.model(), list(tiny.capacities.values())

        def forward(allocation, model=model, tiny=tiny):
            return reach_in_shared_worlds(model, tiny.bids(allocation), 1, 4).mean()

        assert not lattice_faults(forward, capacities)
        assert not lattice_faults(tiny.sampler().sample(1, 200, 5).value, capacities)


@pytest.mark.parametrize(
    ("file", "rule", "spread", "known", "error"),
    [
        ("NetHEPT.txt", "file", "ic", 806.8, 0.5),
        ("NetHEPT.txt", "file", "lt", 991.3, 0.6),
        ("facebook.txt", "weighted-cascade", "ic", 1003.3, 0.8),
        ("facebook.txt", "weighted-cascade", "lt", 1845, 2.3),
    ],
)
def test_real_networks_match_cynetdiff(data, file, rule, spread, known, error):
    network = read_network(data / file, GraphOptions(values="probability" if rule == "file" else None))
    model = build_triggering(network, spread, rule, [0])
    seeds = np.sort(np.argsort(-np.diff(network.starts), kind="stable")[:50])
    forward = Estimate.of(cascade_reach(model, dict.fromkeys(seeds.tolist(), 1), 1, 5_000))
    assert forward.value == pytest.approx(known, abs=4 * np.hypot(forward.stderr, error))
    agents = Agents.among(network, seeds, np.ones(50, np.int64))
    sample = RRSampler(model, agents, 10**8).sample(2, 200_000, 1_000)
    reverse = sample.value(dict.fromkeys(range(50), 1))
    assert reverse == pytest.approx(known, abs=4 * np.hypot(sample.stderr(known), error))
