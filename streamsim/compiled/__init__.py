"""Decorators for compiled code. Numba is imported when a kernel is first called, so declaring one is free."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any

Function = Callable[..., Any]


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Each NumPy function that a kernel calls is compiled too, so make arrays outside it where you can.
    """
    return Kernel(function, {})


def inner_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. Python may call it, and other kernels inline it.

    It skips Numba's reference counts: they are atomic, so threads that share an array would queue for them.
    """
    return Kernel(function, {"_nrt": False, "forceinline": True})


def instructions(result: Any, *arguments: Any) -> Callable[[Function], Function]:
    """An intrinsic: a function for kernels alone, whose body emits LLVM instructions in place of each call.

    A type is Numba's, or its name. An argument of type None is taken as it comes, an array as the address of
    its data. A result of type None has the type of the last argument.

        @instructions("uint64", "uint64")
        def reversed_bits(builder, bits):
            return builder.bitreverse(bits)
    """
    return lambda emit: Intrinsic(emit, result, arguments)


def is_first_use() -> bool:
    """True only the first time that any process asks about this release, and never without a cache."""
    try:
        from streamsim.compiled.cache import claim_new_folder
    except Exception:  # Numba's internals have moved, which the first kernel will report
        return False
    return claim_new_folder()


class Kernel:
    """A function that gets its Numba dispatchers when they are first needed."""

    def __init__(self, function: Function, options: dict[str, bool]) -> None:
        self._function, self._options = function, options
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.for_python(*arguments, **named)

    def __reduce__(self) -> str:
        return self._function.__qualname__

    @cached_property
    def for_python(self) -> Any:
        from streamsim.compiled.dispatch import dispatcher

        return dispatcher(self._function, self._options, called_from_python=True)

    @cached_property
    def for_kernels(self) -> Any:
        from streamsim.compiled.dispatch import dispatcher

        return dispatcher(self._function, self._options, called_from_python=False)


class Intrinsic:
    """A function made by `instructions`."""

    def __init__(self, emit: Function, result: Any, arguments: tuple[Any, ...]) -> None:
        self.__name__, self.__wrapped__ = emit.__name__, (emit, result, arguments)
        UNREGISTERED.append(self)

    def __call__(self, *_: Any) -> Any:
        raise TypeError(f"Only a kernel can call {self.__name__}.")


UNREGISTERED: list[Intrinsic] = []  # declared, and not yet known to Numba
