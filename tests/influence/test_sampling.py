"""What a sample of RR sets promises besides its mean."""

import math
from dataclasses import replace

import numpy as np
import pytest
from brute_force import SPREADS, Tiny, every_allocation, random_tiny

from streamsim.errors import InputError
from streamsim.influence import rr_sets
from streamsim.influence.cascades import cascade_reach
from streamsim.influence.draws import subkey, uniform
from streamsim.influence.estimate import Estimate
from streamsim.influence.rr_sets import RRSampler
from streamsim.influence.triggering import NEVER


def contents(sample):
    return [part.tolist() for part in sample.index], sample.weights.tolist(), sample.scale, sample.draws


@pytest.mark.parametrize("spread", SPREADS)
def test_results_do_not_depend_on_threads_or_blocks(spread, monkeypatch):
    tiny = random_tiny(2, spread, nodes=12, edges=40, agents=9)
    alone = contents(tiny.sampler(jobs=1).sample(7, 600, 12))
    reach = cascade_reach(tiny.model(), {1: 2, 5: 1}, 7, 100, jobs=1).tolist()
    monkeypatch.setattr(rr_sets, "_BLOCK_ENTRIES", 200)
    for jobs in (2, 5):
        sampler = tiny.sampler(jobs)
        sampler.nodes_per_set = 0.5  # too low a guess, so that blocks overflow
        assert contents(sampler.sample(7, 600, 12)) == alone
        assert cascade_reach(tiny.model(), {1: 2, 5: 1}, 7, 100, jobs).tolist() == reach


@pytest.mark.parametrize("spread", SPREADS)
def test_a_smaller_sample_is_the_start_of_a_larger_one(spread):
    tiny = random_tiny(3, spread)
    sampler = tiny.sampler()
    start = sampler.sample(7, 1_000, 5).first_draws(300, sum(tiny.weights))
    assert contents(start) == contents(sampler.sample(7, 300, 5))
    assert contents(start) != contents(sampler.sample(8, 300, 5))
    many, few = (cascade_reach(tiny.model(), {1: 1}, 7, runs, jobs=1) for runs in (400, 30))
    assert many[:30].tolist() == few.tolist()


def naive_in_edges(tiny, model, node, key, spared):
    """Her live in-edges as (source, level), by the rules of the log format, with no bound to spare work."""
    starts, sources, _ = model.in_edges
    row = range(starts[node], starts[node + 1])
    chances = [tiny.edges[sources[edge], node] for edge in row]
    alike, draw, live = len(set(chances)) == 1, uniform(key, -1 - row.start), []
    if tiny.spread == "listen-once" and draw * len(row) < sum(chances):
        return [(sources[edge], 0) for edge in row]
    if tiny.spread == "lt" and draw < sum(chances):
        live.append((sources[row[np.searchsorted(np.cumsum(chances), draw)]], 0))
    levels, edge = [0, 1, 2, 3][tiny.spread != "ic" :], row.start  # of each try
    while edge < row.stop:
        failures = int(math.log(1 - uniform(key, edge)) / math.log1p(-chances[edge - row.start]))
        skipped = failures // len(levels) if alike and len(row) > 2 and spared is None else 0
        edge, failures = edge + skipped, failures - skipped * len(levels)
        if edge < row.stop and failures < len(levels) and sources[edge] not in (spared or ()):
            live.append((sources[edge], levels[failures]))
        edge += 1
    return live


def naive_rr_set(tiny, model, root, key):
    lowest, queue = {root: 0}, [root]
    for node in queue:
        crowded = tiny.spread == "ic" and len(queue) > tiny.nodes // 32 and model.in_sums[node] > 2
        for source, level in naive_in_edges(tiny, model, node, key, set(queue) if crowded else None):
            queue += [source] * (level == 0 < lowest.get(source, NEVER))
            lowest[source] = min(level, lowest.get(source, NEVER))
    return {node: max(level, 1) for node, level in lowest.items()}


@pytest.mark.parametrize("uneven", [0, 0.1])
@pytest.mark.parametrize(("spread", "chance"), [("ic", 0.1), ("ic", 0.2), ("listen-once", 0.2), ("lt", 0.04)])
def test_rr_sets_are_those_of_a_naive_search(spread, chance, uneven):
    nodes, rng = 320, np.random.default_rng(0)
    edges = {
        (u, v): chance * (1 + uneven * (u % 2) * (v % 3 == 0))
        for v in range(nodes)
        for u in rng.choice(nodes, v % 20).tolist()
        if u != v
    }
    tiny = Tiny(nodes, edges, dict.fromkeys(range(nodes), 3), spread)
    sampler, roots = tiny.sampler(), np.arange(10, 30)
    sizes, agents, levels = map(np.concatenate, zip(*sampler.walk(roots, 7, ""), strict=True))
    for number, end in enumerate(np.cumsum(sizes)):
        own = slice(end - sizes[number], end)
        expected = naive_rr_set(tiny, sampler.model, int(roots[number]), subkey(7, number))
        assert dict(zip(agents[own].tolist(), levels[own].tolist(), strict=True)) == expected


def test_the_standard_error_is_the_scatter_of_plain_samples_and_covers_stratified_ones():
    tiny = random_tiny(1, "ic")
    sampler, truth = tiny.sampler(), tiny.f({0: 1})
    stated = sampler.sample(0, 200, 1).stderr(truth)
    plain, stratified = ([sampler.sample(k, 200, n).value({0: 1}) for k in range(400)] for n in (1, 20))
    assert np.std(plain) == pytest.approx(stated, rel=0.12)
    assert np.std(stratified) < stated


def test_a_sample_too_large_for_its_memory_is_refused():
    tiny = random_tiny(0, "ic")
    with pytest.raises(InputError, match=r"sampling\.memory"):
        RRSampler(tiny.model(), tiny.agents(), most_entries=100).sample(0, 1_000, 5)


def test_an_agent_with_capacity_zero_passes_word_on_but_is_worth_nothing():
    tiny = Tiny(3, {(0, 1): 0, (1, 2): 0}, {0: 1, 1: 0}, "fixed")
    assert tiny.sampler().exact().worths.tolist() == [3, 0]


@pytest.mark.parametrize("spread", SPREADS)
def test_everything_is_worth_nothing_when_every_weight_is_zero(spread):
    sampler = replace(random_tiny(0, spread), weights=[0] * 5).sampler()
    for _ in range(2):
        objective = sampler.exact() if spread == "fixed" else sampler.sample(0, 50, 5)
        assert objective.value({0: 1, 1: 1}) == objective.stderr(0) == 0
        assert objective.confidence_limit(0, 0.01) == 0
        assert objective.holding().first_worth(np.arange(4), 3, 0.1) == 4


@pytest.mark.parametrize("seed", range(4))
def test_merging_keeps_the_function_on_fewer_sets(seed):
    sample = random_tiny(seed, "ic").sampler().sample(seed, 2_000, 5)
    among = np.array([3, 0, 2])
    merged = sample.merged(among)
    assert len(merged.weights) <= 4**3
    assert list(merged.agents.names) == [sample.agents.names[agent] for agent in among]
    for allocation in every_allocation(merged.agents.capacities):
        assert merged.value(allocation) == sample.value({among[a]: units for a, units in allocation.items()})


def test_an_estimate_has_a_standard_error_from_two_draws_on():
    assert Estimate.of([1, 3]) == Estimate(2, pytest.approx(1))
    assert Estimate.of([4]) == Estimate(4, None)
