"""What Numba's private interfaces add: our cache, less compiling, and no reference counts in inner loops."""

import gc
from typing import Any

from numba import types
from numba.core.registry import CPUDispatcher

from streamsim.compiled import Function
from streamsim.compiled.cache import KernelCache

_OPTIONS = {"nopython": True, "no_cfunc_wrapper": True}


def for_python(function: Function, options: dict[str, Any]) -> Any:
    """The kernel as Python calls it. Its machine code holds that of every kernel that it calls."""
    dispatcher = _Entry(function, locals={}, targetoptions=_OPTIONS | options)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def for_kernels(function: Function, options: dict[str, Any]) -> Any:
    """The kernel as others call it, spared the code that unpacks Python objects."""
    return _Callee(function, locals={}, targetoptions=_OPTIONS | options | {"no_cpython_wrapper": True})


def self_test() -> None:
    """Compile and cache a tiny kernel with every private interface, or load it. Raises if one has changed."""
    if for_python(_test_entry, {})() != 2:
        raise RuntimeError("A kernel gave a wrong answer.")


class _Entry(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        """Compiling makes millions of objects, which the garbage collector would go through in vain."""
        collects = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if collects:
                gc.enable()


class _Callee(CPUDispatcher):
    def get_call_template(self, args: Any, kws: dict[str, Any]) -> Any:
        """Numba would compile a kernel again for each constant that is passed to it."""
        named = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template([types.unliteral(kind) for kind in args], named)


_test_callee = for_kernels(lambda number: number + 1, {"_nrt": False, "forceinline": True})


def _test_entry() -> Any:
    return _test_callee(1)
