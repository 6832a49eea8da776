"""Who took up which item and when, arranged item by item."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Indices = NDArray[np.integer]

_SHORTEST_GAPS = 0.02  # the share of gaps that may lie below the shortest time scale


@dataclass(frozen=True, eq=False)
class ActionHistory:
    """The actions on item `i` are `starts[i]:starts[i + 1]`, earliest first. Items are in order of launch.

    An item's launch is the time of its first action. The model explains the later actions, given those.
    """

    users: NDArray[np.int32]  # a node, or a number above the nodes' for a user who is not in the network
    times: Floats  # since the first action
    starts: NDArray[np.int64]
    population: int  # the nodes and the other users
    end: float
    # A recorded time is rounded to a tick, so an action is taken to come half a tick before it.
    tick: float
    shortest: float  # the least time scale that the model tells apart
    repeats: int  # the rows that were dropped, as their user had taken up their item before

    @property
    def items(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def is_later(self) -> NDArray[np.bool_]:
        """For each action, whether it came after its item's launch."""
        return self.times > np.repeat(self.times[self.starts[:-1]], np.diff(self.starts))

    def item_of_each(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(self.items), np.diff(self.starts))

    def by_item(self, values: NDArray) -> Floats:
        """The sum over each item's actions."""
        return np.add.reduceat(values, self.starts[:-1], dtype=np.float64)

    def part(self, first: int, stop: int) -> "ActionHistory":
        """These items alone."""
        rows = slice(self.starts[first], self.starts[stop])
        starts = self.starts[first : stop + 1] - rows.start
        return replace(self, users=self.users[rows], times=self.times[rows], starts=starts)

    def shuffled(self, rng: np.random.Generator) -> "ActionHistory":
        """The same users and times for each item, matched at random."""
        order = np.argsort(self.item_of_each() + rng.random(len(self.users)) / 2, kind="stable")
        return replace(self, users=self.users[order])


def build_history(users: NDArray[np.int32], items: Indices, times: Floats, population: int) -> ActionHistory:
    """Keep each user's first action on each item. The order of the rows changes nothing."""
    rows, times = len(times), times - times.min()
    launches = np.full(items.max() + 1, np.inf)
    np.minimum.at(launches, items, times)
    items = np.argsort(np.argsort(launches, kind="stable"))[items]
    order = np.argsort(times)
    # These come out by item and user, which the stable sort then keeps among equal times.
    firsts = order[np.unique((items * population + users)[order], return_index=True)[1]]
    order = firsts[np.lexsort((times[firsts], items[firsts]))]
    end, users, items, times = float(times.max()), users[order], items[order], times[order]
    is_new_item = np.diff(items, prepend=-1) > 0
    gaps = np.diff(times)[~is_new_item[1:]]
    gaps = gaps[gaps > 0] if gaps.any() else np.ones(1)
    return ActionHistory(
        users,
        times,
        np.append(np.flatnonzero(is_new_item), len(users)),
        population,
        end,
        tick=float(gaps.min()),
        shortest=float(np.quantile(gaps, _SHORTEST_GAPS, method="lower")),
        repeats=rows - len(users),
    )
