"""Turns the policies that a scenario names into functions, and checks their options."""

import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from streamsim.errors import InputError, suggestion
from streamsim.policies import BUILT_IN
from streamsim.scenario.code_digests import code_digest
from streamsim.scenario.keys import PolicyEntry
from streamsim.scenario.request import Request
from streamsim.scenario.sections import PYTHON
from streamsim.simulation.serving import Policy


def lineup(request: Request) -> dict[str, Policy]:
    """The policies by label. Each of the user's own has a `code_digest`, taken before any of them has run."""
    policies: dict[str, Any] = {}
    for label, entry in request.scenario.entrants.items():
        policy = policies[label] = policy_of(entry, request)
        if is_foreign(entry):
            vars(policy)["code_digest"] = code_digest(policy)
    return policies


def is_foreign(entry: PolicyEntry) -> bool:
    """Whether the policy is the user's own code, and not built in."""
    return ":" in entry.name


def policy_of(entry: PolicyEntry, request: Request) -> Policy:
    if is_foreign(entry):
        function = _own_policy(entry.name, request)
    elif entry.name in BUILT_IN:
        function = BUILT_IN[entry.name]
    elif entry.name.endswith(".py"):
        raise InputError(f"Name the function in {entry.name} too, as in {entry.name}:my_policy.")
    else:
        raise InputError(f"There is no policy {entry.name!r}. {suggestion(entry.name, BUILT_IN)}")
    _check_options(entry, function)
    return partial(function, **entry.options)


def _check_options(entry: PolicyEntry, function: Callable[..., Any]) -> None:
    try:
        signature = inspect.signature(function)
    except ValueError:
        raise InputError(f"{entry.label} is no policy. Give a function that takes the desk.") from None
    options = list(signature.parameters.values())[1:]
    if not any(option.kind is option.VAR_KEYWORD for option in options):
        known = ["label", *(option.name for option in options)]
        for key in entry.options.keys() - known:
            raise InputError(f"Policy {entry.label!r} has no option {key!r}. {suggestion(key, known)}")
    try:
        signature.bind("desk", **entry.options)
    except TypeError as error:
        raise InputError(
            f"Policy {entry.label!r} cannot be called: {error}. It must take the desk, and each further "
            f"argument needs a default or an option in the scenario."
        ) from None
    for key, value in {} if is_foreign(entry) else entry.options.items():
        try:
            rules = ConfigDict(strict=True, allow_inf_nan=False)
            TypeAdapter(signature.parameters[key].annotation, config=rules).validate_python(value)
        except ValidationError as error:
            wanted = error.errors()[0]["msg"].removeprefix("Input ")
            raise InputError(f"Policy {entry.label!r}: {key} {wanted}, not {value!r:.60}.") from None


def _own_policy(name: str, request: Request) -> Callable[..., Any]:
    file, _, function = name.rpartition(":")
    trusted = request.trusted
    given = name if name in trusted else request.permitted().get(name)
    if not given and file == PYTHON:
        raise InputError(f"The policy {function} was a Python function. Pass it again, from Python.")
    if not given:
        raise InputError(
            f"The policy {name} is code, and scenarios and logs never run code by themselves. "
            f"If you trust it, add --policy {name}."
        )
    policy = trusted[given] = trusted[given] or _imported(Path(given.rpartition(":")[0]), function)
    return policy


def _imported(path: Path, name: str) -> Callable[..., Any]:
    path = Path(os.path.expanduser(path))
    spec = importlib.util.spec_from_file_location(f"streamsim_policy_{path.stem}", path)
    if not os.path.isfile(path) or spec is None or spec.loader is None:
        raise InputError(f"There is no Python file {path}. Name a policy as my_file.py:function.")
    module = importlib.util.module_from_spec(spec)
    # It leaves sys.modules again, so that a cluster's workers get its code and not its name.
    sys.modules[spec.name] = module
    sys.path.append(str(path.parent.resolve()))
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        where = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{path}{where} failed to load: {type(error).__name__}: {error}") from error
    finally:
        del sys.modules[spec.name]
    if not callable(function := getattr(module, name, None)):
        known = [key for key, value in vars(module).items() if inspect.isgeneratorfunction(value)]
        raise InputError(
            f"{path} has no function {name!r}. {suggestion(name, known) if known else 'Add it.'}"
        )
    return function
