"""A scenario's keys as the keyword arguments of a public call, for editors and type checkers."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsIndex, TypedDict

Keys = Mapping[str, Any]


class ScenarioKeywords(TypedDict, total=False):
    """docs/scenarios.md describes each, and the keys of each table. `fit` has its own `actions`."""

    budget: float | str | Decimal | Fraction
    trials: SupportsIndex
    instances: SupportsIndex
    seed: SupportsIndex
    policies: Any  # a name, a function or a table of options, or a list of them
    graph: Any  # a table of keys, a file or a graph
    model: Keys
    truth: Keys
    agents: Keys
    arrivals: Keys
    delays: Keys
    players: Any  # a list of tables
    sampling: Keys
    solve: Keys
    game: Keys
    sweep: Keys
