"""A built-in policy whose rule has changed keeps its earlier rule in logs of earlier formats."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from streamsim.simulation.desk import Desk, Process

Policy = TypeVar("Policy", bound=Callable[..., Process])


def revised(policy: Policy) -> Policy:
    """Play the rule of the log's format, also where a user's policy delegates to this one."""

    @wraps(policy)
    def in_its_format(desk: Desk, *arguments: Any, **options: Any) -> Process:
        rule = desk._seat.stream.format.policies.get(policy.__name__, policy)
        yield from rule(desk, *arguments, **options)

    return cast(Policy, in_its_format)
