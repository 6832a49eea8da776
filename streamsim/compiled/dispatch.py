"""Hands kernels to Numba through its public interface, and through `internals` too if that still works."""

import inspect
import threading
from functools import cache, partial
from types import ModuleType
from typing import Any

import numba
from numba.extending import lower_builtin, type_callable, typeof_impl

from streamsim import progress
from streamsim.compiled import UNREGISTERED, Function, Intrinsic, Kernel

_OPTIONS = {"nogil": True, "error_model": "numpy"}
_preparing = threading.Lock()

typeof_impl.register(Kernel)(lambda kernel, _: numba.typeof(kernel.for_kernels))


def dispatcher(function: Function, options: dict[str, bool], called_from_python: bool) -> Any:
    """The Numba function that compiles and runs `function`. Only `internals` applies the `options`."""
    with _preparing:
        while UNREGISTERED:
            _register(UNREGISTERED.pop())
        internals = _working_internals()
    if internals is None:
        return numba.njit(**_OPTIONS)(function)
    return (internals.for_python if called_from_python else internals.for_kernels)(
        function, _OPTIONS | options
    )


@cache
def _working_internals() -> ModuleType | None:
    try:
        from streamsim.compiled import internals

        internals.self_test()
    except Exception:  # a private interface can change in any way
        progress.caution(
            f"This streamsim does not know the internals of Numba {numba.__version__}. Results are the same, "
            f"but kernels are slower and are compiled in every run. Upgrade streamsim, or use an older Numba."
        )
        return None
    return internals


def _register(intrinsic: Intrinsic) -> None:
    emit, result, arguments = intrinsic.__wrapped__

    def signature_for(*given: Any) -> Any:
        taken = [
            _type(own) or numba.types.unliteral(kind) for own, kind in zip(arguments, given, strict=True)
        ]
        return (_type(result) or taken[-1])(*taken)

    signature_for.__signature__ = inspect.signature(partial(emit, None))  # type: ignore[attr-defined]
    type_callable(intrinsic)(lambda _: signature_for)

    @lower_builtin(intrinsic, numba.types.VarArg(numba.types.Any))
    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        operands = [
            context.make_array(kind)(context, builder, value).data if _is_array(kind) else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        return emit(builder, *operands)


def _type(kind: Any) -> Any:
    return getattr(numba.types, kind) if isinstance(kind, str) else kind


def _is_array(kind: Any) -> bool:
    return isinstance(kind, numba.types.Array)
