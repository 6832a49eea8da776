"""A digest of a user's policy, by which a resumed run detects that it was edited or retrained."""

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

from streamsim.compiled.digests import names_in

_LIBRARIES = tuple(sysconfig.get_paths()[kind] for kind in ("stdlib", "purelib", "platlib"))
_CONSTANTS = (int, float, complex, str, bytes, type(None))
_CONTAINERS = (list, dict, set, np.ndarray)
_MUTATORS = {"append", "extend", "insert", "pop", "remove", "clear", "update", "setdefault", "add", "discard"}
_CONSTRUCTORS = {"__init__", "__post_init__", "__setstate__"}
# How Stable-Baselines3, PyTorch, Keras, pandas and tensors give their numbers.
_EXPORTS = ("get_parameters", "state_dict", "get_weights", "to_numpy", "tolist")


def code_digest(policy: object) -> str:
    """Hash a policy's bytecode, and the user's own functions and the values that it names, such as weights.

    Comments and layout do not count. Nor does whatever the code may change as it runs, such as a counter.
    """
    walk, known, text = _Traversal(), 0, ""
    while known < walk.learnt:  # code that it reaches late may name more of an earlier object
        known, text = walk.learnt, "\0".join(walk.description(policy))
    return f"{sys.implementation.cache_tag} {hashlib.sha256(text.encode(errors='replace')).hexdigest()[:16]}"


def is_edited(logged: str, fresh: str) -> bool:
    """Whether two digests differ. False across Python versions, whose bytecode cannot be compared."""
    return logged != fresh and logged.partition(" ")[0] == fresh.partition(" ")[0]


class _Traversal:
    """Goes through all that a policy reaches by name, and gathers the names that its code uses or changes."""

    def __init__(self) -> None:
        self.names = {"__wrapped__", "forward"}  # decorators and PyTorch call these
        self.assigned: set[str] = set()
        self.mutated: set[str] = set()

    @property
    def learnt(self) -> int:
        return len(self.names) + len(self.assigned) + len(self.mutated)

    def description(self, policy: object) -> Iterator[str]:
        waiting, seen = [policy], {}
        while waiting:
            it = waiting.pop()
            if isinstance(it, _CONSTANTS):
                yield repr(it)
            elif isinstance(it, np.ndarray | np.generic) and not it.dtype.hasobject:
                yield hashlib.sha256(it.tobytes()).hexdigest()
            elif isinstance(it, tuple):
                waiting += it
            elif id(it) not in seen:
                seen[id(it)] = it  # kept, so that its id is not used again
                waiting += self._parts(it)

    def _parts(self, it: Any) -> list[Any]:
        match it:
            case list():
                return it
            case dict():
                return sorted(it.items(), key=lambda item: repr(item[0]))
            case set() | frozenset():
                return sorted(it, key=repr)
            case partial():
                return [it.func, *it.args, *self._constant(it.keywords)]
            case MethodType():
                return [it.__func__, it.__self__]
            case staticmethod() | classmethod():
                return [it.__func__]
            case property():
                return [it.fget]
            case cached_property():
                self.assigned.add(it.attrname or "")
                return [it.func]
            case CodeType():
                return self._code_parts(it)
            case FunctionType():
                return self._function_parts(it)
            case ModuleType():
                return self._constant(self._named(vars(it))) if _is_own_module(it.__name__) else []
        return self._object_parts(it)

    def _code_parts(self, code: CodeType) -> list[Any]:
        steps = list(dis.get_instructions(code))
        self.names.update(code.co_names)
        if code.co_name not in _CONSTRUCTORS:
            self.assigned.update(_assigned(code, steps))
            self.mutated.update(_mutated(code, steps))
        used = {step.arg for step in steps if step.opcode in dis.hasconst}  # so not the docstring
        return [code.co_code, code.co_names, *(it for n, it in enumerate(code.co_consts) if n in used)]

    def _function_parts(self, it: FunctionType) -> list[Any]:
        code = it.__code__
        enclosed = dict(zip(code.co_freevars, map(_contents, it.__closure__ or ()), strict=True))
        if not _is_own(code.co_filename):  # a library's wrapper, which may enclose the user's function
            return [value for value in enclosed.values() if callable(value)]
        used = {name: it.__globals__[name] for name in names_in(code) if name in it.__globals__}
        arguments = code.co_varnames[: code.co_argcount]
        defaults = dict(zip(reversed(arguments), reversed(it.__defaults__ or ()), strict=False))
        tables = used, enclosed, defaults, it.__kwdefaults__ or {}, self._named(vars(it))
        return [code, *(value for table in tables for value in self._constant(table))]

    def _object_parts(self, it: Any) -> list[Any]:
        """The named members and special methods of a class or an instance, and a library's weights."""
        is_class, parts = isinstance(it, type), []
        attributes = {} if is_class else dict(getattr(it, "__dict__", {}))
        kinds = (it if is_class else type(it)).__mro__
        for kind in (kind for kind in kinds if _is_own_module(kind.__module__)):
            for name, member in vars(kind).items():
                if isinstance(member, MemberDescriptorType):  # a slot
                    attributes[name] = getattr(it, name, None)
                elif inspect.isfunction(member) and name.endswith("__"):
                    parts += [member] if is_class or name not in _CONSTRUCTORS else []
                elif hasattr(type(member), "__get__"):  # a method or property, overridden or not
                    parts += [member] if name in self.names else []
                else:
                    attributes.setdefault(name, member)
        return [*parts, *self._constant(self._named(attributes)), *([] if is_class else _weights(it))]

    def _named(self, members: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in members.items() if name in self.names}

    def _constant(self, values: dict[str, Any]) -> list[Any]:
        """The values that the code does not change, in the order of their names."""
        return [
            value
            for name, value in sorted(values.items())
            if name not in self.assigned and not (name in self.mutated and isinstance(value, _CONTAINERS))
        ]


def _assigned(code: CodeType, steps: list[dis.Instruction]) -> Iterator[str]:
    for step in steps:
        is_nonlocal = step.opname == "STORE_DEREF" and step.argval in code.co_freevars
        if is_nonlocal or step.opname in ("STORE_GLOBAL", "STORE_ATTR"):
            yield step.argval


def _mutated(code: CodeType, steps: list[dis.Instruction]) -> Iterator[str]:
    """The names, other than of local variables, in a target such as `self.memo[key]` or `seen.append`."""
    arguments = inspect.getargs(code).args
    loads = [step for step in steps if step.opname.startswith("LOAD_") and step.opcode not in dis.hasconst]
    targets = [step for step in steps if step.opname.startswith(("STORE_S", "DELETE_S"))]  # items and slices
    starts = {_start(step) for step in (*targets, *(step for step in loads if step.argval in _MUTATORS))}
    for step in loads:
        if _start(step) in starts and ("FAST" not in step.opname or step.argval in arguments):
            yield step.argval


def _start(step: dis.Instruction) -> tuple[int | None, ...]:
    return step.positions[::2] if step.positions else ()


def _weights(it: Any) -> list[Any]:
    """What a library's class exports, or else the arrays that its instance holds."""
    kinds = [kind for kind in type(it).__mro__ if not _is_own_module(kind.__module__)]
    for name in _EXPORTS:
        if any(name in vars(kind) for kind in kinds):
            with suppress(Exception):  # a method of that name may be for something else
                return [getattr(it, name)()]
    held = sorted(getattr(it, "__dict__", {}).items()) if type(it) in kinds else []
    values = [one for _, value in held for one in (value if isinstance(value, list) else [value])]
    return [value for value in values if isinstance(value, np.ndarray)]


def _is_own(file: str) -> bool:
    ours = __file__.rpartition("scenario")[0]
    return not file.startswith((*_LIBRARIES, ours, "<frozen"))


def _is_own_module(name: str) -> bool:
    if name == "__main__" or name not in sys.modules:
        return True
    return _is_own(getattr(sys.modules[name], "__file__", None) or _LIBRARIES[0])


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not yet assigned
        return None
