"""Decorators for compiled code. Numba is imported when a kernel is first called, so declaring one is free."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from types import ModuleType
from typing import Any

Function = Callable[..., Any]


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Each NumPy function that a kernel calls is compiled too, so make arrays outside it where you can.
    """
    return _Kernel(function, {})


def inner_kernel(function: Function) -> Function:
    """A kernel for other kernels' loops, which makes no arrays.

    It skips Numba's reference counts: they are atomic, so threads that share an array would queue for them.
    """
    return _Kernel(function, {"_nrt": False, "forceinline": True})


def instructions(result: Any, *arguments: Any) -> Callable[[Function], Function]:
    """A function for kernels alone, whose body emits LLVM instructions in place of each call.

    A type is Numba's, or its name. An argument of type None is taken as it comes, an array as the address of
    its data. A result of type None has the type of the last argument.

        @instructions("uint64", "uint64")
        def reversed_bits(builder, bits):
            return builder.bitreverse(bits)
    """
    return lambda emit: _Instructions(emit, result, arguments)


def is_first_use() -> bool:
    """True only the first time that any process asks about this release, and never without a cache."""
    from streamsim.compiled import cache

    return cache.claim_new_folder()


def _with_numba() -> ModuleType:
    from streamsim.compiled import dispatch

    return dispatch


class _Kernel:
    def __init__(self, function: Function, options: dict[str, bool]) -> None:
        self._function, self._options = function, options
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._for_python(*arguments, **named)

    def __reduce__(self) -> str:
        return self._function.__qualname__

    @cached_property
    def _for_python(self) -> Any:
        return _with_numba().for_python(self._function, self._options)

    @cached_property
    def _for_kernels(self) -> Any:
        return _with_numba().for_kernels(self._function, self._options)

    @property
    def _numba_type_(self) -> Any:
        """What Numba sees in a kernel that calls this one."""
        return self._for_kernels._numba_type_


class _Instructions:
    def __init__(self, emit: Function, result: Any, arguments: tuple[Any, ...]) -> None:
        self._emit, self._result, self._arguments = emit, result, arguments
        self.__wrapped__ = emit, result, arguments

    def __call__(self, *_: Any) -> Any:
        raise TypeError(f"Only a kernel can call {self._emit.__name__}.")

    @cached_property
    def _numba_type_(self) -> Any:
        return _with_numba().type_of_instructions(self._emit, self._result, self._arguments)
