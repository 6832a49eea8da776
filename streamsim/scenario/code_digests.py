"""A digest of a user's policy, by which a resumed run detects that its code was edited."""

import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = tuple(sysconfig.get_paths()[kind] for kind in ("stdlib", "purelib", "platlib"))
_CONSTANTS = (int, float, complex, str, bytes, type(None))
_STORES = {"STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR"}
_MUTATIONS = {
    "STORE_SUBSCR",
    "DELETE_SUBSCR",
    "append",
    "extend",
    "insert",
    "pop",
    "remove",
    "clear",
    "update",
    "setdefault",
}


def code_digest(policy: object) -> str:
    """Hash a policy's bytecode, and the user's own functions, classes and constants that it names.

    Comments and layout do not count. Nor does whatever the code may change as it runs, such as a counter.
    """
    text = "\0".join(_description(policy, (), set()))
    return f"{sys.implementation.cache_tag} {hashlib.sha256(text.encode(errors='replace')).hexdigest()[:16]}"


def is_edited(logged: str, fresh: str) -> bool:
    """Whether two digests differ. False across Python versions, whose bytecode cannot be compared."""
    return logged != fresh and logged.partition(" ")[0] == fresh.partition(" ")[0]


def _description(it: Any, names: tuple[str, ...], seen: set[int]) -> Iterator[str]:
    """Text that identifies an object and all that it refers to. `names` are those its function uses."""
    parts: list[Any] = []
    if isinstance(it, _CONSTANTS):
        yield repr(it)
    elif isinstance(it, np.ndarray | np.generic) and not it.dtype.hasobject:
        yield hashlib.sha256(it.tobytes()).hexdigest()
    elif isinstance(it, tuple | frozenset):
        parts = list(it) if isinstance(it, tuple) else sorted(it, key=repr)
    elif isinstance(it, CodeType):
        used = {step.arg for step in dis.get_instructions(it) if step.opcode in dis.hasconst}  # no docstring
        parts = [it.co_code, it.co_names, *(const for n, const in enumerate(it.co_consts) if n in used)]
    elif id(it) not in seen:
        seen.add(id(it))
        if isinstance(it, FunctionType):
            names = tuple(name for code in _nested(it.__code__) for name in code.co_names)
        parts = _parts(it, names)
    for part in parts:
        yield from _description(part, names, seen)


def _parts(it: Any, names: tuple[str, ...]) -> list[Any]:
    if isinstance(it, partial):
        return [it.func, *it.args, *sorted(it.keywords.items())]
    if isinstance(it, MethodType):
        return [it.__func__, it.__self__]
    if isinstance(it, FunctionType):
        enclosed = dict(zip(it.__code__.co_freevars, map(_contents, it.__closure__ or ()), strict=True))
        if not _is_own(it.__code__.co_filename):  # a library's wrapper, which may enclose the user's function
            return [value for value in enclosed.values() if callable(value)]
        named = {name: it.__globals__[name] for name in names if name in it.__globals__} | enclosed
        defaults = it.__defaults__, *sorted((it.__kwdefaults__ or {}).items())
        return [it.__code__, *defaults, *_constant_values(named, [it])]
    if isinstance(it, ModuleType):
        own = vars(it) if _is_own(getattr(it, "__file__", None) or _LIBRARIES[0]) else {}
        return [own[name] for name in names if name in own]
    kinds = (it if isinstance(it, type) else type(it)).__mro__
    functions = (
        member for kind in kinds for member in vars(kind).values() if isinstance(member, FunctionType)
    )
    methods = [function for function in functions if _is_own(function.__code__.co_filename)]
    attributes = getattr(it, "__dict__", {}) if methods and not isinstance(it, type) else {}
    return [*methods, *_constant_values(attributes, [one for one in methods if one.__name__ != "__init__"])]


def _constant_values(named: dict[str, Any], users: list[FunctionType]) -> list[Any]:
    """The values that `users` never assign to. Lists and dicts count only if they mutate nothing."""
    codes = [code for function in users for code in _nested(function.__code__)]
    steps = [step for code in codes for step in dis.get_instructions(code)]
    assigned = {step.argval for step in steps if step.opname in _STORES}
    values = [value for name, value in named.items() if name not in assigned]
    if _MUTATIONS & {*(step.opname for step in steps), *(name for code in codes for name in code.co_names)}:
        return values
    values = [tuple(value.items()) if isinstance(value, dict) else value for value in values]
    return [tuple(value) if isinstance(value, list) else value for value in values]


def _is_own(file: str) -> bool:
    ours = __file__.rpartition("scenario")[0]
    return not file.startswith((*_LIBRARIES, ours, "<frozen"))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _nested(inner)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not yet assigned
        return None
