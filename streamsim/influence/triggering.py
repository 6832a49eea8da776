"""The budgeted triggering model: each edge draws a level, the fewest units at its source that make it live.

A "free" edge has level 0, and is live whenever its source is active. A "paid" one needs her to be funded.
"""

import inspect
import math
from collections.abc import Callable, Hashable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim import limits
from streamsim.compiled import inner_kernel
from streamsim.errors import InputError
from streamsim.influence.coins import COIN_SIDES, GROUP, coin
from streamsim.influence.draws import generator, key_for, subkey, uniforms
from streamsim.network import Network

IC, LT, LISTEN_ONCE, NONE, GIVEN = range(5)
KINDS = {"ic": IC, "lt": LT, "listen-once": LISTEN_ONCE, "none": NONE, "fixed": GIVEN}
NEVER = 65535  # the level of an edge that no bid fires

# The independent families of draws in one realisation: a live-edge graph with its levels and delays.
FREE_DRAWS, PAID_DRAWS, DELAY_DRAWS, TIE_DRAWS, START_DRAWS = range(5)

LevelFunction = Callable[[Hashable, list[Hashable], np.random.Generator], Sequence[float | None]]


class OutEdges(NamedTuple):
    """Rows of edges as forward kernels read them. An edge fires when its coin falls in its window."""

    starts: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    coin_ids: NDArray[np.uint32]  # the edge, or its target where a node's in-edges share one coin
    low: NDArray[np.uint32]
    width: NDArray[np.uint32]
    independent: bool = False  # ids count up from 0 and every `low` is 0, so those two are left empty

    @classmethod
    def of(cls, starts: NDArray[Any], *columns: NDArray[Any], independent: bool = False) -> "OutEdges":
        # Coins are tossed GROUP at a time, so the last row needs room to read past its end.
        targets, coin_ids, low, width = (
            np.concatenate((column, np.zeros(GROUP)), dtype=np.uint32, casting="unsafe") for column in columns
        )
        return cls(starts.astype(np.uint32), targets, coin_ids, low, width, independent)


class PaidTries(NamedTuple):
    """The out-edges of the funded nodes, a row for each."""

    starts: NDArray[np.int64]
    edges: NDArray[np.int64]
    chances: NDArray[np.float64]  # that one of the tries bought for the edge succeeds


class InEdges(NamedTuple):
    """The edges grouped by target."""

    starts: NDArray[np.int64]
    sources: NDArray[np.int32]
    edges: NDArray[np.int32]  # each one's place among the out-edges


@dataclass(frozen=True, eq=False)
class Triggering:
    """A network with the rule that gives its edges their levels."""

    network: Network
    kind: int
    probabilities: NDArray[np.float64]
    tries: NDArray[np.int64]  # tries[k] is what k units buy, for every k up to the capacity limit
    fixed_levels: NDArray[np.uint16] | None = None
    level_function: LevelFunction | None = None

    def __getstate__(self) -> dict[str, object]:
        """Without `in_edges`, which is large, quick to make again, and seldom needed by a worker."""
        return {name: value for name, value in vars(self).items() if name != "in_edges"}

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        return np.ones(self.network.nodes) if self.network.weights is None else self.network.weights

    @cached_property
    def in_edges(self) -> InEdges:
        network = self.network
        grouped = InEdges(np.zeros(network.nodes + 1, np.int64), *np.empty((2, network.edges), np.int32))
        _group_by_target(network.starts, network.targets.view(np.uint32), *grouped)
        return grouped

    @cached_property
    def in_sums(self) -> NDArray[np.float64]:
        """The sum of the probabilities into each node."""
        return np.bincount(self.network.targets, self.probabilities, self.network.nodes).astype(float)

    def free_chances(self) -> NDArray[np.float64]:
        """Each edge's chance of level 0."""
        if self.kind == LISTEN_ONCE:
            targets = self.network.targets
            return self.in_sums[targets] / np.bincount(targets)[targets]
        if self.fixed_levels is not None:
            return (self.fixed_levels == 0).astype(float)
        return np.zeros(self.network.edges) if self.kind == NONE else self.probabilities

    @cached_property
    def free_edges(self) -> OutEdges:
        """A row for each node: her edges, which fire when they have level 0."""
        rows, targets = self.network.starts, self.network.targets
        width = np.rint(self.free_chances() * COIN_SIDES).astype(np.uint32)
        if self.kind == IC:
            return OutEdges.of(rows, targets, np.zeros(0), np.zeros(0), width, independent=True)
        low = np.zeros(len(targets), np.int64)
        if self.kind == LT:  # a node's in-edges take windows side by side on her one coin
            starts, _, edges = self.in_edges
            before = np.concatenate(([0], np.cumsum(width[edges], dtype=np.int64)))
            low[edges] = before[:-1] - np.repeat(before[starts[:-1]], np.diff(starts))
        return OutEdges.of(rows, targets, targets, low, width)

    def paid_tries(self, nodes: NDArray[np.int64], units: NDArray[np.int64]) -> PaidTries:
        first = self.network.starts[nodes]
        degrees = self.network.starts[nodes + 1] - first
        starts = np.concatenate(([0], np.cumsum(degrees)))
        edges = np.arange(starts[-1]) + np.repeat(first - starts[:-1], degrees)
        bids = np.repeat(units, degrees)
        if self.fixed_levels is not None:
            chances = (self.fixed_levels[edges] <= bids).astype(float)
        else:
            chances = 1 - (1 - self.probabilities[edges]) ** self.tries[bids]
        return PaidTries(starts, edges, chances)

    def paid_edges(self, nodes: NDArray[np.int64], units: NDArray[np.int64]) -> OutEdges:
        """A row for each funded node: her edges, which fire when one of the tries she was bought succeeds."""
        starts, edges, chances = self.paid_tries(nodes, units)
        possible = np.flatnonzero(chances)
        starts, edges = np.searchsorted(possible, starts), edges[possible]
        width = chances[possible] * COIN_SIDES + 0.5
        return OutEdges.of(starts, self.network.targets[edges], edges, np.zeros_like(edges), width)

    def frozen(self, realisation: int) -> "Triggering":
        """The deterministic model whose levels are those of one realisation."""
        return replace(self, kind=GIVEN, fixed_levels=self.levels(realisation), level_function=None)

    def levels(self, realisation: int) -> NDArray[np.uint16]:
        """Every edge's level in the realisation with this key."""
        if self.fixed_levels is not None:
            return self.fixed_levels
        levels = np.zeros(self.network.edges, np.uint16)
        if self.level_function is None:
            _draw_levels(self.free_edges, self.probabilities, self.tries, realisation, levels)
            return levels
        rng = generator(realisation)
        drawn = [level for node in range(self.network.nodes) for level in self.ask_levels(node, rng)]
        levels[self.in_edges.edges] = drawn
        return levels

    @cached_property
    def in_neighbours(self) -> list[list[int]]:
        starts, sources, _ = self.in_edges
        return [part.tolist() for part in np.split(sources, starts[1:-1])]

    def ask_levels(self, node: int, rng: np.random.Generator) -> list[int]:
        """One level vector from the user's function, checked."""
        assert self.level_function is not None
        label = self.network.label
        sources = [label(source) for source in self.in_neighbours[node]]
        if not sources:
            return []
        answer = self.level_function(label(node), sources, rng)
        try:
            levels = [_whole_level(level) for level in answer]
        except (TypeError, ValueError):
            levels = []
        if len(levels) != len(sources) or isinstance(answer, Mapping | Set):
            raise InputError(
                f"The level function gave {answer!r} for node {label(node)!r}. Return a list with a whole "
                f"number from 0 up, or None for never, for each of her {len(sources)} in-neighbours."
            )
        return levels


def build_triggering(
    network: Network,
    spread: str | LevelFunction = "ic",
    probability: str | float = "weighted-cascade",
    tries: Sequence[int] | None = None,
    seed: int = 0,
) -> Triggering:
    """The model that a scenario's `[model]` table describes."""
    bought = np.arange(limits.CAPACITY + 1)
    if tries is not None:
        bought = np.array([0, *tries])[np.minimum(bought, len(tries))]
    unused = np.zeros(network.edges)
    if callable(spread):
        _require_level_signature(spread)
        return Triggering(network, GIVEN, unused, bought, level_function=spread)
    if spread == "fixed":
        given = _edge_values(network, "a level is a whole number", lambda values: values % 1 == 0)
        levels = np.minimum(given, NEVER).astype(np.uint16)
        return Triggering(network, GIVEN, unused, bought, fixed_levels=levels)
    probabilities = _probabilities(network, probability, seed)
    if spread == "lt":
        probabilities = _within_one(network, probabilities)
    return Triggering(network, KINDS[spread], probabilities, bought)


def _require_level_signature(function: LevelFunction) -> None:
    try:
        inspect.signature(function).bind("node", "sources", "rng")
    except TypeError:
        raise InputError("model.spread: a level function must take (node, in_neighbours, rng).") from None
    except ValueError:  # a compiled function has no signature to check
        pass


def _edge_values(network: Network, rule: str, admits: Callable[[Any], Any]) -> NDArray[np.float64]:
    """Readers check these too, but a network may have been read for another model than this one."""
    if network.values is None and network.edges:
        raise InputError("The model needs a number on every edge. Add a third column, or set graph.column.")
    values = np.zeros(0) if network.values is None else network.values
    if len(wrong := np.flatnonzero(~admits(values))):
        source, target = (network.names[ends[wrong[0]]] for ends in (network.sources(), network.targets))
        raise InputError(
            f"The edge from {source!r} to {target!r} has {values[wrong[0]]:.15g}, but {rule}. "
            f"Correct it, or set graph.column."
        )
    return values


def _probabilities(network: Network, rule: str | float, seed: int) -> NDArray[np.float64]:
    if rule == "file":
        return _edge_values(network, "a probability is 1 at most", lambda values: values <= 1)
    if rule == "weighted-cascade":
        return (1.0 / np.maximum(np.bincount(network.targets), 1))[network.targets]
    if rule == "trivalency":
        draws = uniforms(key_for(seed, "trivalency"), np.arange(network.edges))
        return np.array([0.1, 0.01, 0.001])[(3 * draws).astype(int)]
    return np.full(network.edges, float(rule))


def _within_one(network: Network, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
    """Scale back in-weights that pass 1 only by rounding, and refuse any that pass it by more."""
    sums = np.bincount(network.targets, probabilities, network.nodes)
    # Rounding moves a weight by half of its last digit at most. Weights like 0.6 are taken as meant.
    digits = next((d for d in range(2, 7) if np.allclose(probabilities.round(d), probabilities, 0, 1e-12)), 7)
    degrees = np.bincount(network.targets, minlength=network.nodes)
    slack = np.clip(degrees * 0.5 * 10.0**-digits, 1e-4, 0.03)
    if len(over := np.flatnonzero(sums > 1 + slack + 1e-12)):
        raise InputError(
            f'Under model.spread = "lt" the probabilities into a node may sum to 1 at most, but those into '
            f"{network.names[over[0]]!r} sum to {sums[over[0]]:.6g} (nodes above 1: {len(over):,}). "
            f'Scale them down, or set model.probability = "weighted-cascade".'
        )
    return probabilities / np.maximum(sums, 1.0)[network.targets]


def _whole_level(level: Any) -> int:
    if level is None or level == math.inf:
        return NEVER
    if level < 0 or level != int(level):
        raise ValueError(level)
    return min(int(level), NEVER)


@inner_kernel
def _group_by_target(
    starts: NDArray[np.int64],
    targets: NDArray[np.uint32],
    in_starts: NDArray[np.int64],
    sources: NDArray[np.int32],
    edges: NDArray[np.int32],
) -> None:
    """A counting sort. Each row is filled from its end, which leaves `in_starts` at its start."""
    for edge in range(len(targets)):
        in_starts[targets[edge]] += 1
    for node in range(1, len(in_starts)):
        in_starts[node] += in_starts[node - 1]
    for source in range(len(starts) - 2, -1, -1):
        for edge in range(starts[source + 1] - 1, starts[source] - 1, -1):
            target = targets[np.uint64(edge)]
            place = in_starts[target] = np.uint64(in_starts[target] - 1)
            sources[place], edges[place] = source, edge


@inner_kernel
def _draw_levels(
    edges: OutEdges,
    probabilities: NDArray[np.float64],
    tries: NDArray[np.int64],
    realisation: int,
    levels: NDArray[np.uint16],
) -> None:
    free_key, paid_key = subkey(realisation, FREE_DRAWS), subkey(realisation, PAID_DRAWS)
    for edge in range(len(levels)):
        coin_id, low = (
            (np.uint32(edge), np.uint32(0)) if edges.independent else (edges.coin_ids[edge], edges.low[edge])
        )
        if 0 <= np.int64(coin(free_key, coin_id)) - low < edges.width[edge]:
            continue
        side = coin(paid_key, edge)
        fails, fires = 0, len(tries)
        while fires - fails > 1:  # most levels are small, so double before halving
            units = min((fails + fires) // 2, 2 * fails + 1)
            if side < np.uint32((1 - (1 - probabilities[edge]) ** tries[units]) * COIN_SIDES + 0.5):
                fires = units
            else:
                fails = units
        levels[edge] = fires if fires < len(tries) else NEVER
