import math

import numpy as np
import pytest
from brute_force import Tiny

from streamsim.errors import InputError
from streamsim.influence.cascades import cascade_reach
from streamsim.influence.triggering import NEVER, build_triggering
from streamsim.network import build_network


def fan_in(values):
    """An edge into the node `hub` for each value."""
    names = ["hub", *(f"n{place}" for place in range(len(values)))]
    return build_network(names, range(1, len(names)), [0] * len(values), values=values)


@pytest.mark.parametrize("tries", [None, [0], [0, 0, 12], [1, 1, 4]], ids=str)
def test_ic_levels_follow_the_stated_distribution(tries):
    levels = build_triggering(fan_in([0.1] * 20_000), "ic", "file", tries).levels(5)
    for units in range(6):
        bought = units if tries is None or not units else tries[min(units, len(tries)) - 1]
        assert np.mean(levels <= units) == pytest.approx(1 - 0.9 ** (1 + bought), abs=0.015)
    if tries:
        assert set(levels[levels > len(tries)].tolist()) == {NEVER}


def test_lt_frees_one_in_edge_at_most_and_listen_once_all_or_none():
    for spread, counts in (("lt", {0, 1}), ("listen-once", {0, 3}), ("none", {0}), ("ic", {0, 1, 2, 3})):
        model = build_triggering(fan_in([0.2, 0.3, 0.4]), spread, "file")
        assert {int(np.sum(model.levels(world) == 0)) for world in range(400)} == counts


@pytest.mark.parametrize(
    "weights", [[0.333334] * 3, [0.1667] * 6, [0.17] * 6, [0.50001, 0.50001], [0.1] * 10]
)
def test_lt_accepts_in_weights_that_pass_one_only_by_rounding(weights):
    model = build_triggering(fan_in(weights), "lt", "file")
    assert model.probabilities.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("weights", [[0.6, 0.6], [1, 0.1], [0.1] * 11, [0.505, 0.505], [0.01] * 120])
def test_lt_names_the_node_whose_in_weights_pass_one(weights):
    with pytest.raises(InputError, match="'hub' sum to"):
        build_triggering(fan_in(weights), "lt", "file")


def test_trivalency_picks_three_values_evenly_and_by_seed():
    network = fan_in([1] * 6_000)
    first, again, other = (build_triggering(network, "ic", "trivalency", seed=s) for s in (1, 1, 2))
    values, counts = np.unique(first.probabilities, return_counts=True)
    assert values.tolist() == [0.001, 0.01, 0.1]
    assert counts == pytest.approx([2_000] * 3, abs=150)
    assert first.probabilities.tolist() == again.probabilities.tolist() != other.probabilities.tolist()


@pytest.mark.parametrize("spread", ["ic", "fixed"])
def test_a_model_that_reads_the_file_asks_for_the_missing_column(spread):
    with pytest.raises(InputError, match="third column"):
        build_triggering(build_network(["a", "b"], [0], [1]), spread, "file")


@pytest.mark.parametrize(("spread", "value"), [("ic", 1.5), ("none", 2), ("lt", 1.00001), ("fixed", 0.5)])
def test_an_edge_value_of_the_wrong_kind_is_refused_by_name(spread, value):
    with pytest.raises(InputError, match=f"'n1' to 'hub' has {value}"):
        build_triggering(fan_in([0, value]), spread, "file")


def test_a_fixed_level_beyond_sixteen_bits_never_fires():
    tiny = Tiny(3, {(0, 1): 65_536, (0, 2): 50_000}, {0: 50_000}, "fixed")
    assert cascade_reach(tiny.model(), {0: 50_000}, 0, 1, jobs=1)[0] == 2
    assert tiny.sampler().exact().holding().gains(0, 50_000)[-2:].tolist() == [1, 2]


def test_a_level_function_is_asked_by_label_and_may_say_never():
    asked = []

    def levels(node, sources, rng):
        asked.append((node, sources))
        return [None, math.inf, 2.0, np.int64(0), 10**9]

    assert build_triggering(fan_in([1] * 5), levels).levels(0).tolist() == [NEVER, NEVER, 2, 0, NEVER]
    assert asked == [("hub", ["n0", "n1", "n2", "n3", "n4"])]


@pytest.mark.parametrize(
    "answer",
    [None, 1, [1], [1, 1, 1], [1, -1], [1, 0.5], [1, math.nan], [1, -math.inf], "12", {0: 1, 1: 1}, {1, 2}],
    ids=repr,
)
def test_a_bad_level_vector_is_refused_with_its_node(answer):
    with pytest.raises(InputError, match="for node 'hub'"):
        build_triggering(fan_in([1, 1]), lambda *_: answer).levels(0)


def test_a_level_function_with_the_wrong_arguments_is_refused():
    with pytest.raises(InputError, match=r"must take \(node, in_neighbours, rng\)"):
        build_triggering(build_network(["a", "b"], [0], [1]), lambda node: [0])
