"""Counter-based 31-bit uniform draws ("coins") that decide which edges are live, singly or eight at once.

Numba will not vectorise a loop over one node's few edges, so the toss is spelled out in LLVM's portable
vector operations. That makes a cascade three to five times faster, on the very same coins.
"""

from typing import Any

import numpy as np

from streamsim.compiled import instructions
from streamsim.compiled.primitives import emit_broadcast

COIN_SIDES = 1 << 31  # one bit short of 32, so that a certain event's threshold fits too
GROUP = 8  # coins that are tossed at once
# Unsigned indices spare the kernels Numba's test for negative ones.
ZERO, ONE = np.uint64(0), np.uint64(1)


def _toss(builder: Any, key: Any, ids: Any) -> Any:
    """Emit a multiply and xor-shift hash of `ids`, one word or a vector, with half the key in each round."""
    word = getattr(ids.type, "element", ids.type)

    def each(bits: Any) -> Any:
        return bits if ids.type == word else emit_broadcast(builder, bits, GROUP)

    def folded(bits: Any, shift: int) -> Any:
        return builder.xor(bits, builder.lshr(bits, each(word(shift))))

    key_low, key_high = builder.trunc(key, word), builder.trunc(builder.lshr(key, key.type(32)), word)
    bits = builder.add(builder.mul(ids, each(word(0x9E3779B1))), each(key_low))
    bits = builder.add(builder.mul(folded(bits, 16), each(word(0x21F0AAAD))), each(key_high))
    bits = builder.mul(folded(bits, 15), each(word(0x735A2D97)))
    return builder.lshr(folded(bits, 15), each(word(1)))


@instructions("uint32", "int64", "uint32")
def coin(builder: Any, key: Any, coin_id: Any) -> Any:
    """In a kernel, `coin(key, coin_id)` is a whole number below COIN_SIDES."""
    return _toss(builder, key, coin_id)


@instructions("uint8", "int64", None, None, None, "uint32", "uint32")
def coins_in_windows(builder: Any, key: Any, ids: Any, low: Any, width: Any, first: Any, end: Any) -> Any:
    """In a kernel, a bit for each of GROUP edges from `first`: is `low <= coin(key, id) < low + width`?"""
    # Below the window the difference wraps round, so one comparison is enough.
    offsets = builder.sub(_toss(builder, key, _load(builder, ids, first)), _load(builder, low, first))
    return _below(builder, offsets, width, first, end)


@instructions("uint8", "int64", None, "uint32", "uint32")
def coins_below(builder: Any, key: Any, width: Any, first: Any, end: Any) -> Any:
    """The same where an edge's id is its number and `low` is 0, which spares reading those."""
    return _below(builder, _toss(builder, key, _numbers(builder, first)), width, first, end)


def _below(builder: Any, coins: Any, width: Any, first: Any, end: Any) -> Any:
    """Emit a bit for each coin that is below its width. Those from `end` on are 0."""
    from llvmlite.ir import IntType

    below = builder.icmp_unsigned("<", coins, _load(builder, width, first))
    in_row = builder.icmp_signed("<", _numbers(builder, first), emit_broadcast(builder, end, GROUP))
    return builder.bitcast(builder.and_(below, in_row), IntType(GROUP))


def _numbers(builder: Any, first: Any) -> Any:
    firsts = emit_broadcast(builder, first, GROUP)
    return builder.add(firsts, firsts.type(list(range(GROUP))))


def _load(builder: Any, column: Any, first: Any) -> Any:
    from llvmlite.ir import VectorType

    address = builder.bitcast(builder.gep(column, [first]), VectorType(first.type, GROUP).as_pointer())
    return builder.load(address, align=4)
