"""Single instructions for kernels, which Numba has no way to ask for."""

from typing import Any

from streamsim.compiled import instructions


@instructions("uint64", "uint64")
def lowest_bit(builder: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set."""
    from llvmlite.ir import IntType

    return builder.cttz(bits, IntType(1)(0))


@instructions(None, "boolean", None, None)
def either(builder: Any, condition: Any, first: Any, second: Any) -> Any:
    """`first if condition else second` with no branch, for a condition as random as a coin."""
    chosen = builder.select(condition, first, second)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


@instructions("none", None, "uint64")
def prefetch(builder: Any, array: Any, place: Any) -> None:
    """Start to fetch an item of an array into the processor's cache. The place may be past its end."""
    from llvmlite.ir import FunctionType, IntType, VoidType

    address, flag = builder.bitcast(builder.gep(array, [place]), IntType(8).as_pointer()), IntType(32)
    signature = FunctionType(VoidType(), [address.type, flag, flag, flag])
    to_read, to_keep, as_data = flag(0), flag(3), flag(1)
    function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], signature)
    builder.call(function, [address, to_read, to_keep, as_data])


@instructions("none", None, "uint64", "uint32", "uint32")
def store_sequence(builder: Any, array: Any, place: Any, first: Any, step: Any) -> None:
    """Write `first`, `first + step` and so on to eight 32-bit items of an array, from `place` on."""
    firsts, steps = emit_broadcast(builder, first, 8), emit_broadcast(builder, step, 8)
    sequence = builder.add(firsts, builder.mul(steps, steps.type(list(range(8)))))
    builder.store(sequence, builder.bitcast(builder.gep(array, [place]), steps.type.as_pointer()), align=4)


def emit_broadcast(builder: Any, item: Any, count: int) -> Any:
    """For other intrinsics: emit a vector that holds `item` so many times."""
    from llvmlite.ir import IntType, VectorType

    single = builder.insert_element(VectorType(item.type, count)(None), item, IntType(32)(0))
    return builder.shuffle_vector(single, single, VectorType(IntType(32), count)(None))
