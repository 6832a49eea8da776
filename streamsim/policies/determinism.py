"""Which policies decide alike whenever the arrivals are the same. A result then needs no interval."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Marked = TypeVar("Marked", bound=Callable[..., Any])

_DETERMINISTIC: dict[Callable[..., Any], str | None] = {}


def deterministic(unless: str | None = None) -> Callable[[Marked], Marked]:
    """Mark a policy that draws no coins and breaks no tie at random, unless this option is set."""

    def mark(policy: Marked) -> Marked:
        _DETERMINISTIC[policy] = unless
        return policy

    return mark


def is_deterministic(policy: Callable[..., Any] | None, options: Mapping[str, Any]) -> bool:
    # A user's policy may be an object that cannot be hashed.
    return any(policy is it and not options.get(unless or "") for it, unless in _DETERMINISTIC.items())
