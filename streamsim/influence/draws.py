"""Counter-based randomness: every draw is a function of (seed, purpose, trial, edge or node).

There is no state to share, so results do not depend on workers or order. Logs name their draws by
seed, which makes these functions part of the log format.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_BITS_OF_ONE = np.float64(1).view(np.uint64)


def key_for(seed: int, *purpose: int | str) -> int:
    """The key of one independent family of draws."""
    # NumPy's scalars print as "np.int64(3)", and must name the same draws as plain ones.
    parts = tuple(part.item() if isinstance(part, np.generic) else part for part in (seed, *purpose))
    digest = hashlib.blake2b(repr(parts).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def generator(key: int) -> np.random.Generator:
    """A NumPy generator on that key, for users' code and for draws outside the kernels."""
    return np.random.Generator(np.random.Philox(key=int(key) % (1 << 64)))


@kernel
def subkey(key: int, counter: int) -> np.int64:
    """64 random bits, by the SplitMix64 finaliser. They can serve as a key in turn."""
    bits = np.uint64(key) + np.uint64(counter + 1) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))


@kernel
def uniform(key: int, counter: int) -> float:
    """A draw strictly between 0 and 1."""
    # This is (52 bits + 0.5) / 2^52 exactly, with no conversion from an integer, which would not vectorise.
    from_one_to_two = np.uint64(np.uint64(subkey(key, counter)) >> np.uint64(12) | _BITS_OF_ONE)
    return float(from_one_to_two.view(np.float64) - (1 - 2.0**-53))


def uniforms(key: int, counters: NDArray[np.int64]) -> NDArray[np.float64]:
    """`uniform` for each of the counters."""
    drawn = np.empty(len(counters))
    _fill_uniforms(key, counters, drawn)
    return drawn


@kernel
def _fill_uniforms(key: int, counters: NDArray[np.int64], drawn: NDArray[np.float64]) -> None:
    for place in range(len(counters)):
        drawn[place] = uniform(key, counters[place])
