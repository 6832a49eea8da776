"""Who may be funded, and with how much."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim import limits
from streamsim.errors import InputError
from streamsim.network import Network

Allocation = dict[int, int]  # an agent's place among the agents, then her units


@dataclass(frozen=True, eq=False)
class Agents:
    """The agents as arrays. The code refers to one by her index here, which is called her place."""

    names: Sequence[str]
    labels: Sequence[Hashable]
    capacities: NDArray[np.int64]
    nodes: NDArray[np.int64]  # each one's node, when there is a network
    costs: NDArray[np.int64]  # of one of her units, in the same whole grains of money as the budget
    _places: dict[Hashable, int] = field(default_factory=dict, repr=False)

    @classmethod
    def labelled(cls, capacities: Mapping[Any, int]) -> "Agents":
        if not isinstance(capacities, Mapping) or not capacities:
            raise InputError("Give the agents as a mapping from each one to her capacity, with one at least.")
        for label, capacity in capacities.items():
            if not is_count(capacity):
                raise InputError(f"Agent {label!r} has capacity {capacity!r}. Use a whole number from 0 up.")
        labels = list(capacities)
        names = [str(label) for label in labels]
        if len(set(names)) < len(names):
            names = [f"{name} #{place}" for place, name in enumerate(names)]
        cut = [min(capacity, limits.BUDGET) for capacity in capacities.values()]
        return cls(
            names, labels, np.array(cut, np.int64), np.arange(len(labels)), np.ones(len(cut), np.int64)
        )

    @classmethod
    def among(cls, network: Network, nodes: NDArray[np.int64], capacities: NDArray[np.int64]) -> "Agents":
        """`nodes` must be in rising order."""
        labels = network.names if network.labels is None else network.labels
        costs = np.ones(len(nodes), np.int64)
        if len(nodes) == network.nodes:
            return cls(network.names, labels, capacities, nodes, costs)
        chosen = nodes.tolist()
        return cls([network.names[n] for n in chosen], [labels[n] for n in chosen], capacities, nodes, costs)

    def __len__(self) -> int:
        return len(self.capacities)

    def place(self, who: Hashable) -> int | None:
        """An agent's place, by her label or else her name."""
        if not self._places:
            places: dict[Hashable, int] = dict(zip(self.names, range(len(self)), strict=True))
            if self.labels is not self.names:
                places.update(zip(self.labels, range(len(self)), strict=True))
            self._places.update(places)
        return self._places.get(who, self._places.get(str(who)))

    def places_of(self, nodes: NDArray[np.int64]) -> NDArray[np.int64]:
        """The places of the agents at these nodes."""
        return np.searchsorted(self.nodes, nodes)

    @cached_property
    def places_by_name(self) -> dict[str, int]:
        """Places by name only, since a name in a log must never be taken for another agent's label."""
        return {name: place for place, name in enumerate(self.names)}

    def with_capacities(self, capacities: NDArray[np.int64]) -> "Agents":
        return replace(self, capacities=capacities)

    def with_costs(self, costs: NDArray[np.int64]) -> "Agents":
        return replace(self, costs=costs)

    def only(self, places: NDArray[np.int64]) -> "Agents":
        """The agents at these places, in this order."""
        chosen = places.tolist()
        names, labels = [self.names[a] for a in chosen], [self.labels[a] for a in chosen]
        return Agents(names, labels, self.capacities[places], self.nodes[places], self.costs[places])

    def affordable(self, budget: int) -> NDArray[np.int64]:
        """Each one's capacity, cut to what the budget buys. At a price of 0 it is not cut."""
        if int(self.capacities.max(initial=0)) * int(self.costs.max(initial=0)) <= budget:
            return self.capacities.copy()  # dividing is slow
        bought = budget // np.maximum(self.costs, 1)
        return np.where(self.costs > 0, np.minimum(self.capacities, bought), self.capacities)

    def most(self, agent: int, budget: int) -> int:
        """The most units of one agent that the budget buys, within her capacity."""
        capacity, cost = int(self.capacities[agent]), int(self.costs[agent])
        return min(capacity, budget // cost) if cost else capacity

    def cost_of(self, allocation: Mapping[int, int]) -> int:
        return sum(int(self.costs[agent]) * units for agent, units in allocation.items())

    def by_name(self, allocation: Mapping[int, int]) -> dict[str, int]:
        return {self.names[agent]: units for agent, units in allocation.items()}

    def by_label(self, allocation: Mapping[int, int]) -> dict[Hashable, int]:
        return {self.labels[agent]: units for agent, units in allocation.items()}


def is_count(number: Any) -> bool:
    """Whether this is a whole number from 0 up, of any numeric type but bool."""
    if type(number) is int:  # as is usual, and far quicker to test for
        return number >= 0
    return isinstance(number, Real) and not isinstance(number, bool) and not number < 0 and number % 1 == 0
