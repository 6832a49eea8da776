"""Logs name their draws by seed, so a change to a pinned value here breaks the replay of every old log."""

import hashlib

import numpy as np
import pytest
from brute_force import Tiny
from scipy import stats

from streamsim.influence.draws import generator, key_for, subkey, uniform, uniforms


def test_subkeys_are_the_splitmix64_stream():
    assert [subkey(0, counter) % 2**64 for counter in range(3)] == [
        0xE220A8397B1DCDAF,
        0x6E789E6AA1B965F4,
        0x06C45D188009454F,
    ]
    assert uniform(0, 0) == (0xE220A8397B1DC + 0.5) / 2**52


def test_a_key_is_the_hash_of_its_seed_and_purpose():
    digest = hashlib.blake2b(b"(7, 'arrivals', 3)", digest_size=8).digest()
    assert key_for(7, "arrivals", 3) == int.from_bytes(digest, "little", signed=True)


def test_pinned_draws():
    key = key_for(7, "arrivals", 3)
    assert key == -8822695500226976472
    assert subkey(-5, 2**40) == -5992946691572228079
    assert uniform(key, 11) == 0.9215012822517886
    assert generator(key).random() == 0.02142130478675497
    star = Tiny(9, {(0, leaf): 0.25 for leaf in range(1, 9)}, {0: 1})
    assert star.model().levels(key).tolist() == [1, 5, 11, 0, 0, 1, 5, 10]


def test_numpy_scalars_name_the_same_draws_as_plain_ones():
    assert key_for(np.int64(7), np.str_("arrivals"), np.int32(3)) == key_for(7, "arrivals", 3)
    assert generator(np.int64(-5)).random() == generator(-5).random()


def test_keys_differ_by_seed_and_by_each_part_of_the_purpose():
    purposes = [(0, "a"), (1, "a"), (0, "b"), (0, "a", 1), (0, "a", "1"), (0, "a1")]
    assert len({key_for(*purpose) for purpose in purposes}) == len(purposes)


def test_uniform_draws_are_uniform_and_unrelated_across_keys_and_counters():
    first, second = (uniforms(key, np.arange(50_000)) for key in (1, 2))
    assert first[17] == uniform(1, 17)
    assert stats.kstest(first, "uniform").pvalue > 0.001
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0, abs=0.02)
    assert np.corrcoef(first[1:], first[:-1])[0, 1] == pytest.approx(0, abs=0.02)
