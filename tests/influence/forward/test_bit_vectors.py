import numpy as np
import pytest

from streamsim.compiled import kernel
from streamsim.influence.draws import uniforms
from streamsim.influence.forward.bit_vectors import WORDS, load, random_bits, store, toss, zeroed_rows

STATE = (uniforms(3, np.arange(4 * WORDS)) * 2.0**63).astype(np.uint64).reshape(4, WORDS)


@kernel
def draw(rows, chance, out):
    """Fair bits in every row of `out`; or, given a chance, one toss among the runs of its first row."""
    state = load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3)
    if chance >= 0:
        store(out, 0, toss(chance, load(out, 0), state)[0])
        return
    for row in range(len(out)):
        bits, state = random_bits(state)
        store(out, row, bits)


def fair_rows(count):
    rows = zeroed_rows(count)
    draw(STATE, -1.0, rows)
    return rows


def bits_of(rows):
    return np.unpackbits(rows.view(np.uint8), axis=1).astype(bool)


def test_each_word_is_numpys_sfc64():
    for start, stream in zip(STATE.T, fair_rows(100).T, strict=True):
        peer = np.random.SFC64()
        peer.state = peer.state | {"state": {"state": start.copy()}}
        assert np.array_equal(stream, peer.random_raw(100))


@pytest.mark.parametrize("chance", [0, 0.5, 0.375, 1 / 3, 0.02, 0.999, 1])
def test_a_toss_compares_a_uniform_number_with_the_chance(chance):
    tossed = np.full((1, WORDS), 0xFFFF_FFFF_0F0F_FFFF, np.uint64)
    among = bits_of(tossed)[0]
    draw(STATE, float(chance), tossed)
    digits = np.array([int(chance * 2**place) % 2 for place in range(1, 41)], bool)
    own_digits = digits[:, None] ^ ~bits_of(fair_rows(40))  # a set bit means the same digit
    numbers = 0.5 ** np.arange(1, 41) @ own_digits
    assert np.array_equal(bits_of(tossed)[0], among & (numbers < chance))
