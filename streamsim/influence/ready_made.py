"""Additive and coverage objectives, which run on the same compiled path as networks."""

import math
from collections.abc import Hashable, Iterable, Mapping, Set
from numbers import Real
from typing import Any

import numpy as np

from streamsim import limits
from streamsim.errors import InputError
from streamsim.influence.agents import Agents, is_count
from streamsim.influence.cover_index import SetList, build_index
from streamsim.influence.coverage import Coverage
from streamsim.influence.objective import Objective


def additive(values: Mapping[Any, float | Iterable[float]]) -> Objective:
    """Make an objective that is a sum over agents.

    Parameters
    ----------
    values : mapping
        Each agent's worth, or a list of her worths at 1, 2, 3... units.

    Returns
    -------
    Objective
        A `source` for `run`, `solve`, `Campaign` and `check`.

    Examples
    --------
    >>> streamsim.solve(streamsim.additive({"ann": 4, "bo": [0, 0, 9]}), budget=3).allocation
    {'bo': 3}
    """
    covers: dict[Hashable, dict[Hashable, int]] = {}
    weights: dict[Hashable, float] = {}
    for agent, given in _by_agent(values):
        listed = isinstance(given, Iterable) and not isinstance(given, Mapping | Set)
        worths: list[Any] = [0.0, *given] if listed else [0.0, given]
        covers[agent] = {(agent, units): units for units in range(1, len(worths))}
        for units in range(1, len(worths)):
            if not _is_weight(worths[units]) or worths[units] < worths[units - 1]:
                raise InputError(
                    f"Agent {agent!r} is worth {given!r}. Use a number from 0 up, or a list that never falls."
                )
            weights[agent, units] = worths[units] - worths[units - 1]
    return coverage(covers, weights)


def coverage(
    covers: Mapping[Any, Mapping[Any, int] | Iterable[Hashable]], weights: Mapping[Any, float] | None = None
) -> Objective:
    """Make an objective that is the weight of the items covered.

    Parameters
    ----------
    covers : mapping
        Each agent's items, or the units that she needs for each. Her capacity is the most that she needs.
    weights : mapping, optional
        The weight of each item. The default is 1.

    Returns
    -------
    Objective
        A `source` for `run`, `solve`, `Campaign` and `check`.

    Examples
    --------
    >>> items = streamsim.coverage({"ann": ["x", "y"], "bo": {"y": 1, "z": 3}}, weights={"z": 2.5})
    >>> streamsim.solve(items, budget=4).value
    4.5
    """
    members: dict[Hashable, dict[int, int]] = {}
    capacities = {}
    for place, (agent, items) in enumerate(_by_agent(covers)):
        if isinstance(items, str) or not isinstance(items, Iterable):
            raise InputError(f"Agent {agent!r} covers {items!r}. Give a list of items, even for one.")
        needs = items if isinstance(items, Mapping) else dict.fromkeys(items, 1)
        for item, units in needs.items():
            if not is_count(units) or not 1 <= units <= limits.CAPACITY:
                raise InputError(
                    f"Agent {agent!r} needs {units!r} units for {item!r}. "
                    f"Use a whole number from 1 to {limits.CAPACITY:,}."
                )
            members.setdefault(item, {})[place] = int(units)
        capacities[agent] = max(needs.values(), default=1)
    agents = Agents.labelled(capacities)
    item_weights = [(weights or {}).get(item, 1.0) for item in members]
    for item, weight in zip(members, item_weights, strict=True):
        if not _is_weight(weight):
            raise InputError(f"Item {item!r} weighs {weight!r}. Use a finite number from 0 up.")
    index = build_index([SetList.of(list(members.values()))], len(agents))
    return Coverage(agents, index, np.array(item_weights, float))


def _by_agent(given: Mapping[Any, Any]) -> Iterable[tuple[Any, Any]]:
    if not hasattr(given, "items"):
        raise InputError(f"Give a mapping with an entry for each agent, not a {type(given).__name__}.")
    return given.items()


def _is_weight(number: Any) -> bool:
    return isinstance(number, Real) and 0 <= float(number) < math.inf
