"""Enumerates every RR set that a root can have, with its probability, where there are few.

Such a root is valued exactly, however heavy she is and however rare the edges that lead to her.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from streamsim.influence.triggering import IC, LISTEN_ONCE, LT, NEVER, Triggering

# A step joins one level vector to one walk. Which roots are listed is part of the log format.
STEPS = 60_000
_STEPS_A_ROOT = 20_000
_MOST_FAILURES = 8

Needs = frozenset[tuple[int, int]]  # nodes, each with the lowest level at which she reaches the root
Walk = tuple[Needs, frozenset[int]]  # so far, with the nodes at level 0 whose in-edges are yet to be drawn
Outcome = tuple[float, Needs, frozenset[int]]  # of one edge: its chance, and what it toggles in the two


class _TooMany(Exception):
    pass


class Lister:
    """Enumerates RR sets. `capacities` and `within_reach` are by node; edges from others are ignored."""

    def __init__(self, model: Triggering, capacities: NDArray[np.uint16], within_reach: NDArray[np.bool_]):
        self._model = model
        self._capacities = capacities
        self._steps_left = 0
        self._row = cache(partial(_row, model, within_reach))
        self._outcomes = cache(partial(_outcomes, model, capacities))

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
        walks = {(frozenset({(root, 0)}), frozenset({root})): 1.0}
        ended: list[tuple[Needs, float]] = []
        while walks:
            longer: dict[Walk, float] = defaultdict(float)
            for (lowest, waiting), chance in walks.items():
                if waiting:
                    self._step(lowest, waiting, chance, longer)
                else:
                    ended.append((lowest, chance))
            walks = longer
        for lowest, chance in ended:  # not before, as most long listings are given up
            sets[frozenset((node, level or 1) for node, level in lowest if self._capacities[node])] += chance
        return sets

    def _step(self, lowest: Needs, waiting: frozenset[int], chance: float, longer: dict[Walk, float]) -> None:
        """Add each outcome of the next waiting node's level vector to the `longer` walks."""
        node, known = min(waiting), dict(lowest)
        degree, row = self._row(node)
        self._spend(degree)
        chances = {source: edge_chance for source, edge_chance in row if known.get(source) != 0}
        for word_chance, heard in self._word_of_mouth(node, chances):
            edges = []
            for source, edge_chance in chances.items():
                steps, outcomes = self._outcomes(
                    source, edge_chance, known.get(source, NEVER), source in heard
                )
                self._spend(steps)
                edges.append(outcomes)
            self._spend(math.prod(map(len, edges)) * (1 + len(lowest) // 8))
            vectors = [(1.0, lowest, waiting - {node})]
            for outcomes in edges:
                vectors = [
                    (so_far * own, needs ^ lowered if lowered else needs, ahead ^ joined if joined else ahead)
                    for so_far, needs, ahead in vectors
                    for own, lowered, joined in outcomes
                ]
            for vector_chance, needs, ahead in vectors:
                longer[needs, ahead] += chance * (word_chance * vector_chance)

    def _word_of_mouth(self, node: int, chances: dict[int, float]) -> list[tuple[float, set[int]]]:
        """The in-neighbours at level 0, for the models in which a node's in-edges share one draw."""
        model, choices = self._model, []
        if model.kind == LT:
            choices = [(chance, {source}) for source, chance in chances.items()]
        elif model.kind == LISTEN_ONCE and chances:
            choices = [(float(model.in_sums[node] / self._row(node)[0]), set(chances))]
        choices.append((1 - math.fsum(chance for chance, _ in choices), set()))
        return [(chance, heard) for chance, heard in choices if chance > 0]

    def _spend(self, steps: int) -> None:
        if steps > self._steps_left:
            raise _TooMany
        self._steps_left -= steps


def _row(
    model: Triggering, within_reach: NDArray[np.bool_], node: int
) -> tuple[int, list[tuple[int, float]]]:
    """Her in-degree, and the source and probability of each in-edge that counts."""
    starts, sources, edges = model.in_edges
    row = slice(starts[node], starts[node + 1])
    counts = within_reach[sources[row]]
    chances = model.probabilities[edges[row][counts]]
    return len(counts), list(zip(sources[row][counts].tolist(), chances.tolist(), strict=True))


def _outcomes(
    model: Triggering, capacities: NDArray[np.uint16], source: int, chance: float, known: int, heard: bool
) -> tuple[int, list[Outcome]]:
    """The steps to charge for one edge, and its outcomes.

    A level above her capacity, or not below `known`, changes nothing.
    """

    def lowered(chance: float, level: int) -> Outcome:
        pairs = frozenset((source, own) for own in (known, level) if own != NEVER)
        return chance, pairs, frozenset([source] if level == 0 else [])

    if heard:
        return 0, [lowered(1.0, 0)]
    free_tries = int(model.kind == IC)
    top = min(int(capacities[source]), known - 1)
    outcomes, failing, tried = [], 1.0, 0
    for level, bought in enumerate(model.tries[: top + 1].tolist()):
        success = _success(chance, bought + free_tries - tried)
        outcomes.append(lowered(failing * success, level))
        failing, tried = failing * (1 - success), bought + free_tries
    outcomes.append((failing, frozenset(), frozenset()))
    return top // 8, [outcome for outcome in outcomes if outcome[0] > 0]


def _success(chance: float, tries: int) -> float:
    """The chance of a success in so many tries, without losing the digits of a tiny one."""
    if tries <= 1 or chance >= 1:
        return chance * min(tries, 1)
    return -math.expm1(tries * math.log1p(-chance))
