"""A type for kernels that holds one bit for each of 256 runs, and tosses a coin in all of them at once.

Numba has no vector type, so this one is spelled out in LLVM's portable vector operations. The operators
`& | ^ + << >>` act on each of its 64-bit words, and give the same bits on every processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel, instructions
from streamsim.compiled.primitives import emit_broadcast
from streamsim.influence.draws import subkey

WORDS = 4
BATCH = 64 * WORDS
NONE, ALL = 0, -1  # a word of no runs, and of all
_CACHE_LINE = 64
_DIGITS_A_TURN = 12  # 256 coins are all settled by then, 15 times in 16

BitVector = Any  # to Python's type checkers
Generator = tuple[BitVector, BitVector, BitVector, BitVector]

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


class _BitVectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("BitVector")


_BIT_VECTOR = _BitVectorType()
register_model(_BitVectorType)(lambda manager, vector: models.PrimitiveModel(manager, vector, _VECTOR))


def _define(function: Callable[..., Any], instruction: str) -> None:
    """Give bit vectors an operator, with another vector or one word on its right."""

    def result_type(left: Any, right: Any) -> Any:
        return _BIT_VECTOR if left == _BIT_VECTOR else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        return getattr(builder, instruction)(
            left, emit_broadcast(builder, right, WORDS) if right.type == _WORD else right
        )

    type_callable(function)(lambda context: result_type)
    lower_builtin(function, _BitVectorType, types.Any)(emit)


_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.add, "add")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")


def zeroed_rows(count: int) -> NDArray[np.uint64]:
    """An array to load bit vectors from and store them in. No row straddles two cache lines."""
    words = np.zeros(count * WORDS + _CACHE_LINE // 8, np.uint64)
    first = -words.ctypes.data % _CACHE_LINE // 8
    return words[first : first + count * WORDS].reshape(count, WORDS)


def _row_address(builder: Any, rows: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(rows, _VECTOR.as_pointer()), [row])


@instructions(_BIT_VECTOR, None, "uint64")
def load(builder: Any, rows: Any, row: Any) -> Any:
    """In a kernel, one row of an array as a bit vector."""
    return builder.load(_row_address(builder, rows, row), align=8)


@instructions("none", None, "uint64", _BIT_VECTOR)
def store(builder: Any, rows: Any, row: Any, vector: Any) -> None:
    """In a kernel, write a bit vector to one row of an array."""
    builder.store(vector, _row_address(builder, rows, row), align=8)


@instructions(_BIT_VECTOR, "int64")
def filled(builder: Any, word: Any) -> Any:
    """In a kernel, a bit vector with this word in every place."""
    return emit_broadcast(builder, word, WORDS)


@instructions(_BIT_VECTOR, _BIT_VECTOR, "int64", "int64")
def _with_word(builder: Any, vector: Any, place: Any, word: Any) -> Any:
    return builder.insert_element(vector, word, place)


@instructions("boolean", _BIT_VECTOR)
def any_set(builder: Any, vector: Any) -> Any:
    """In a kernel, whether any run's bit is set."""
    flags, used_words = ir.IntType(WORDS), builder.icmp_unsigned("!=", vector, _VECTOR(None))
    return builder.icmp_unsigned("!=", builder.bitcast(used_words, flags), flags(0))


@inner_kernel
def seeded(key: int) -> Generator:
    """The state that `random_bits` and `toss` take, and hand back moved on."""
    a = b = c = counter = filled(NONE)
    for word in range(WORDS):
        a = _with_word(a, word, subkey(key, 3 * word))
        b = _with_word(b, word, subkey(key, 3 * word + 1))
        c = _with_word(c, word, subkey(key, 3 * word + 2))
    return a, b, c, counter


@inner_kernel
def random_bits(state: Generator) -> tuple[BitVector, Generator]:
    """A fair bit for each run. Each word has a generator of its own: Doty-Humphrey's SFC64."""
    a, b, c, counter = state
    bits = a + b + counter
    return bits, (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + bits, counter + 1)


@inner_kernel
def toss(chance: float, among: BitVector, state: Generator) -> tuple[BitVector, Generator]:
    """The runs among these in which a coin with this chance, to 63 binary digits, comes up.

    Each run draws the digits of a uniform number, until one differs from the digit of `chance`.
    """
    if chance >= 1:
        return among, state
    digits, won = np.int64(chance * 2.0**63), filled(NONE)
    while digits != 0 and any_set(among):
        for _ in range(_DIGITS_A_TURN):
            same, state = random_bits(state)
            digits <<= 1
            tied = among & same
            won, among = won | ((among ^ tied) & (digits >> 63)), tied
    return won, state
