"""A digest of all that a kernel is compiled from: its code, and the kernels and constants that it names."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

PACKAGE = Path(__file__).parents[1]
_OPTIONS_FILES = ("__init__.py", "dispatch.py", "internals.py")  # they say how every kernel is compiled


@cache
def digest_of(function: Callable[..., Any]) -> str:
    """Hash the loaded bytecode, so that editing a comment or an unrelated function changes nothing."""
    parts = [*_description(function, (), set()), _digest_of_options()]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def fields_in(numba_type: Any) -> list[Any]:
    """The fields of the named tuples in a signature, which the name of a Numba type leaves out."""
    members = numba_type if isinstance(numba_type, tuple | list) else getattr(numba_type, "types", ())
    return [getattr(numba_type, "fields", None), *map(fields_in, members)]


@cache
def _digest_of_options() -> str:
    texts = (Path(__file__).with_name(name).read_bytes() for name in _OPTIONS_FILES)
    return hashlib.sha256(b"".join(texts)).hexdigest()


def _description(value: Any, names: tuple[str, ...], seen: set[int]) -> Iterator[str]:
    """Text that identifies a value and all that it refers to. `names` are those its function uses."""
    if isinstance(value, FunctionType) and _is_ours(value.__module__):
        yield f"{value.__module__}.{value.__qualname__}"
        if id(value) not in seen:
            seen.add(id(value))
            names = tuple(names_in(value.__code__))
            used = [value.__globals__[name] for name in names if name in value.__globals__]
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            yield from _description((value.__code__, value.__defaults__, *used, *enclosed), names, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames))
        yield from _description(value.co_consts, names, seen)
    elif isinstance(value, ModuleType):
        members = vars(value) if _is_ours(value.__name__) else {}
        used = [members[name] for name in names if name in members]
        yield from (value.__name__, *_description(tuple(used), (), seen))
    elif isinstance(value, tuple):
        yield repr((len(value), getattr(value, "_fields", None)))
        for member in value:
            yield from _description(member, names, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif _is_ours(type(value).__module__) and hasattr(value, "__wrapped__"):  # a kernel
        yield repr(vars(value).get("_options"))
        yield from _description(value.__wrapped__, names, seen)
    elif hasattr(value, "__qualname__"):
        yield repr((value.__qualname__, getattr(value, "_fields", None)))
    else:
        yield repr((type(value), sorted(value) if isinstance(value, frozenset) else value))


def names_in(code: CodeType) -> Iterator[str]:
    """The global and attribute names that this code, and any nested in it, uses."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from names_in(inner)


def _is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] == PACKAGE.name
