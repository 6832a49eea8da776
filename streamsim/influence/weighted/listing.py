"""Enumerates every RR set that a root can have, with its probability, where there are few.

Such a root is valued exactly, however heavy she is and however rare the edges that lead to her.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.triggering import IC, LISTEN_ONCE, LT, NEVER, Triggering

# A step joins one level vector to one walk. Which roots are listed is part of the log format.
STEPS = 60_000
_STEPS_A_ROOT = 20_000
_MOST_FAILURES = 8

Needs = frozenset[tuple[int, int]]  # nodes, each with the lowest level at which she reaches the root
Outcomes = list[tuple[float, int]]  # the chance of each level of one edge


class _Walk(NamedTuple):
    lowest: Needs
    waiting: frozenset[int]  # nodes at level 0 whose in-edges are yet to be drawn


class _TooMany(Exception):
    pass


class Lister:
    """Enumerates RR sets. `capacities` and `within_reach` are by node; edges from others are ignored."""

    def __init__(self, model: Triggering, capacities: NDArray[np.uint16], within_reach: NDArray[np.bool_]):
        self._model = model
        self._capacities = capacities
        self._within_reach = within_reach
        self._steps_left = 0

    def listed(self, roots: NDArray[np.int64]) -> Iterator[tuple[int, dict[Needs, float]]]:
        """Each root that can be enumerated within the work limit, with its sets and their probabilities."""
        left, failures = 0 if self._model.level_function else STEPS, 0
        for root in map(int, roots):
            if left <= 0 or failures == _MOST_FAILURES:
                return
            allowed = self._steps_left = min(left, _STEPS_A_ROOT)
            try:
                yield root, self._sets(root)
            except _TooMany:
                failures += 1
            left -= allowed - self._steps_left

    def _sets(self, root: int) -> dict[Needs, float]:
        sets: dict[Needs, float] = defaultdict(float)
        walks = {_Walk(frozenset({(root, 0)}), frozenset({root})): 1.0}
        while walks:
            longer: dict[_Walk, float] = defaultdict(float)
            for walk, chance in walks.items():
                if not walk.waiting:
                    needs = ((node, max(level, 1)) for node, level in walk.lowest if self._capacities[node])
                    sets[frozenset(needs)] += chance
                    continue
                for onward, step_chance in self._steps(walk):
                    longer[onward] += chance * step_chance
            walks = longer
        return sets

    def _steps(self, walk: _Walk) -> Iterator[tuple[_Walk, float]]:
        """Each outcome of the next waiting node's level vector, as a longer walk and its probability."""
        node, lowest = min(walk.waiting), dict(walk.lowest)
        starts, sources, edges = self._model.in_edges
        row = slice(starts[node], starts[node + 1])
        self._spend(int(row.stop - row.start))
        chances = {
            source: float(self._model.probabilities[edge])
            for source, edge in zip(sources[row].tolist(), edges[row].tolist(), strict=True)
            if self._within_reach[source] and lowest.get(source) != 0
        }
        for word_chance, heard in self._word_of_mouth(node, chances):
            outcomes = [
                [(1.0, 0)] if source in heard else self._outcomes(source, chance, lowest.get(source, NEVER))
                for source, chance in chances.items()
            ]
            self._spend(math.prod(map(len, outcomes)) * (1 + len(lowest) // 8))
            for vector in itertools.product(*outcomes):
                news = {s: level for s, (_, level) in zip(chances, vector, strict=True) if level != NEVER}
                waiting = walk.waiting - {node} | {source for source in news if news[source] == 0}
                chance = word_chance * math.prod(edge_chance for edge_chance, _ in vector)
                yield _Walk(frozenset((lowest | news).items()), waiting), chance

    def _word_of_mouth(self, node: int, chances: dict[int, float]) -> list[tuple[float, set[int]]]:
        """The in-neighbours at level 0, for the models in which a node's in-edges share one draw."""
        model, choices = self._model, []
        if model.kind == LT:
            choices = [(chance, {source}) for source, chance in chances.items()]
        elif model.kind == LISTEN_ONCE and chances:
            degree = model.in_edges.starts[node + 1] - model.in_edges.starts[node]
            choices = [(float(model.in_sums[node] / degree), set(chances))]
        choices.append((1 - math.fsum(chance for chance, _ in choices), set()))
        return [(chance, heard) for chance, heard in choices if chance > 0]

    def _outcomes(self, source: int, chance: float, known: int) -> Outcomes:
        """The distribution of one edge's level. One above her capacity, or not below `known`, is NEVER."""
        free_tries = int(self._model.kind == IC)
        top = min(int(self._capacities[source]), known - 1)
        self._spend(top // 8)
        outcomes, failing, tried = [], 1.0, 0
        for level, bought in enumerate(self._model.tries[: top + 1].tolist()):
            success = _success(chance, bought + free_tries - tried)
            outcomes.append((failing * success, level))
            failing, tried = failing * (1 - success), bought + free_tries
        return [outcome for outcome in (*outcomes, (failing, NEVER)) if outcome[0] > 0]

    def _spend(self, steps: int) -> None:
        if steps > self._steps_left:
            raise _TooMany
        self._steps_left -= steps


def _success(chance: float, tries: int) -> float:
    """The chance of a success in so many tries, without losing the digits of a tiny one."""
    if tries <= 1 or chance >= 1:
        return chance * min(tries, 1)
    return -math.expm1(tries * math.log1p(-chance))
