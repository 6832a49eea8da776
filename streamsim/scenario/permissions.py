"""Matches the policy files that a user has allowed to run with those that a scenario or log names.

Their paths are only names, as they may be relative to another folder or machine. The code that runs is
always at the path that the user gave.
"""

import math
import os
from collections.abc import Collection, Iterator, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any


def code_in(settings: Mapping[str, Any]) -> list[str]:
    """Every `file:function` that these settings give as a policy."""
    chosen = [value for key, value in settings.items() if key.startswith(("policies", "players", "sweep"))]
    return list(dict.fromkeys(_names(chosen)))


def _names(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, str) and ":" in value and not key.endswith(("label", "file", "nodes")):
        yield value
    elif isinstance(value, Mapping):
        for inner, setting in value.items():
            yield from _names(setting, str(inner))
    elif isinstance(value, list):
        for entry in value:
            yield from _names(entry, key)


def pairs(named: Collection[str], given: Collection[str]) -> dict[str, str]:
    """Match each of the `named` policy files to the one `given` that is clearly the same, if any."""
    paired = {}
    for name in named:
        scores = {other: likeness(name, other) for other in given}
        best = max(scores, key=scores.__getitem__, default=None)
        if best is None or not scores[best]:
            continue
        rivals = [scores[other] for other in given if other != best]
        rivals += [likeness(other, best) for other in named if other != name]
        if scores[best] == math.inf or scores[best] > max(rivals, default=0):
            paired[name] = best
    return paired


def likeness(one: str, other: str) -> float:
    """How many trailing path parts two `file:function` names share.

    It is infinite if they are the same file and function, and 0 for two functions or two existing files.
    """
    (file, _, function), (other_file, _, other_function) = one.rpartition(":"), other.rpartition(":")
    if one == other or function != other_function:
        return math.inf if one == other else 0
    if os.path.isfile(file) and os.path.isfile(other_file):
        return math.inf if os.path.samefile(file, other_file) else 0
    backwards = zip(reversed(Path(file).parts), reversed(Path(other_file).parts), strict=False)
    return len(list(takewhile(lambda parts: parts[0] == parts[1], backwards)))


def is_permission(policies: Any, settings: Mapping[str, Any]) -> bool:
    """Whether `policies` name only code that these settings name too, and so just allow it to run."""
    given = policies if isinstance(policies, list) else [policies]
    named = code_in(settings)
    return bool(given) and all(isinstance(g, str) and any(likeness(n, g) for n in named) for g in given)
