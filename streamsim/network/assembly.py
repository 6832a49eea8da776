"""From a draft to a `Network`: canonical order, doubled ties, and no loops or repeats."""

from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from streamsim.errors import InputError
from streamsim.network.doubts import warn_of_names
from streamsim.network.draft import BOTH_WAYS, UNSTATED, Draft, GraphOptions, require_size
from streamsim.network.graph import Network
from streamsim.network.names import canonical_order
from streamsim.network.node_table import add_node_table
from streamsim.tables.numbers import DELAY, WEIGHT, Quantity
from streamsim.tables.text import WARNING, unguarded
from streamsim.wording import counted, quoted

_HALF = 32  # an edge is one int64: its source, then its target
_FIRST_EDGES = 5
_EDGES_AT_ONCE = 1 << 20
_ANY_VALUE = Quantity("value", "a finite number, 0 or more")


def assemble(draft: Draft) -> Network:
    add_node_table(draft)
    names, order, rank = _numbered(draft)
    doubled, directed = _ties_to_double(draft)
    proper = np.asarray(draft.sources) != np.asarray(draft.targets)
    doubled &= proper
    require_size(draft.where, edges=int(proper.sum() + doubled.sum()))
    keys = _take_keys(draft, rank, proper, doubled)
    first_edges = dict.fromkeys(divmod(key, 1 << _HALF) for key in keys[:_FIRST_EDGES].tolist())
    listed = len(keys)
    nodes = order.tolist()
    ordered_names = tuple(names[node] for node in nodes)
    keys, measures = _without_repeats(draft, keys, (proper, doubled), ordered_names)

    if not len(keys):
        draft.notes.append(f"{WARNING}the network has no edges.")
    warn_of_names(names, draft.notes)
    if loops := len(proper) - int(proper.sum()):
        draft.notes.append(f"Dropped {counted(loops, 'self-loop')}.")
    if repeats := (listed - len(keys)) // (1 if directed else 2):
        fate = "Added up the strengths of" if draft.options.values == "strength" else "Dropped"
        hint = (
            "" if draft.options.values else ' To count them as tie strength, set model.probability="share".'
        )
        draft.notes.append(f"{fate} {counted(repeats, 'repeated edge')}.{hint}")
    weights = np.ones(len(names))
    weights[list(draft.weights)] = list(draft.weights.values())
    return Network(
        names=ordered_names,
        starts=np.searchsorted(keys, np.arange(len(names) + 1, dtype=np.int64) << _HALF).astype(np.int64),
        targets=keys.astype(np.int32),
        values=measures.get("values"),
        delays=measures.get("delays"),
        weights=None if (weights == 1).all() else weights[order] + 0.0,
        labels=None if draft.labels is None else tuple(draft.labels[node] for node in nodes),
        aliases={alias: int(rank[node]) for alias, node in draft.aliases.items()},
        directed=directed,
        first_edges=tuple(first_edges),
        notes=tuple(draft.notes),
        reading=draft.reading,
    )


def least_by_edge(draft: Draft, numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each edge that `assemble` would give, the least of its rows' numbers. It empties the draft."""
    proper = np.asarray(draft.sources) != np.asarray(draft.targets)
    doubled = _ties_to_double(draft)[0] & proper
    keys = _take_keys(draft, _numbered(draft)[2], proper, doubled)
    numbers = np.concatenate([numbers[proper], numbers[doubled]])
    order = np.lexsort((numbers, keys))
    return numbers[order[np.diff(keys[order], prepend=-1) > 0]]


def _numbered(draft: Draft) -> tuple[list[str], NDArray[np.integer], NDArray[np.int32]]:
    """The draft's names, their canonical order, and the place of each in it."""
    names = list(map(unguarded, draft.index) if draft.guarded else draft.index)
    order = canonical_order(names)
    rank = np.empty(len(names), np.int32)
    rank[order] = np.arange(len(names), dtype=np.int32)
    return names, order, rank


def _without_repeats(
    draft: Draft, keys: NDArray[np.int64], choices: tuple[NDArray[np.bool_], ...], names: Sequence[str]
) -> tuple[NDArray[np.int64], dict[str, NDArray[np.float64]]]:
    """The distinct keys in order, and their numbers. `keys` are those of each choice of rows in turn."""
    adds_up = draft.options.values == "strength"
    columns = {field: column for field, column in draft.measures.items() if column or not len(keys)}
    if columns:
        positions = np.argsort(keys).astype(np.int32)
        all_rows = np.arange(len(choices[0]), dtype=np.int32)
        rows = np.concatenate([all_rows[chosen] for chosen in choices])[positions]
        is_backwards = positions >= choices[0].sum()
        del positions, all_rows
    keys.sort()
    first = np.ones(len(keys), bool)
    first[1:] = keys[1:] != keys[:-1]
    measures = {}
    if adds_up and "values" not in columns:  # each row counts 1
        measures["values"] = np.diff(np.flatnonzero(first), append=len(keys)).astype(np.float64)
    for field, column in columns.items():
        numbers = np.asarray(column)[rows]
        numbers += 0.0  # which turns -0.0 into 0.0
        if first.all():
            measures[field] = numbers
        elif adds_up and field == "values":
            measures[field] = _added_up(draft, keys, numbers, first)
        elif len(clashes := np.flatnonzero(~first[1:] & (numbers[1:] != numbers[:-1]))):
            both = slice(clashes[0], clashes[0] + 2)
            ends = [names[end] for end in divmod(int(keys[both][0]), 1 << _HALF)]
            raise _clash(draft, field, ends, sorted(rows[both]), len({*is_backwards[both]}) > 1)
        else:
            measures[field] = numbers[first]
    draft.measures.clear()
    return keys if first.all() else keys[first], measures


def _added_up(draft: Draft, keys: NDArray, strengths: NDArray, first: NDArray) -> NDArray[np.float64]:
    if (strengths % 1).any():  # a sum of fractions depends on their order, which must not be the rows'
        strengths = strengths[np.lexsort((strengths, keys))]
    with np.errstate(over="ignore"):
        sums = np.add.reduceat(strengths, np.flatnonzero(first))
    if not np.isfinite(sums).all():
        raise InputError(f"{draft.where}: the strengths of an edge add up to infinity. Use a larger unit.")
    return sums


def _take_keys(draft: Draft, rank: NDArray[np.int32], proper: NDArray, doubled: NDArray) -> NDArray[np.int64]:
    """A key for each proper edge, and then for each doubled one backwards. The draft gives up its edges."""
    sources, targets = np.asarray(draft.sources), np.asarray(draft.targets)
    if draft.options.reverse:
        sources, targets = targets, sources
    keys, done = np.empty(int(proper.sum() + doubled.sum()), np.int64), 0
    for starts, ends, kept in ((sources, targets, proper), (targets, sources, doubled)):
        for first in range(0, len(kept), _EDGES_AT_ONCE):  # in parts, to spare memory
            part = slice(first, first + _EDGES_AT_ONCE)
            more = rank[starts[part][kept[part]]].astype(np.int64) << _HALF | rank[ends[part][kept[part]]]
            keys[done : done + len(more)] = more
            done += len(more)
    draft.sources, draft.targets, draft.ways = array("i"), array("i"), array("b")
    return keys


def _ties_to_double(draft: Draft) -> tuple[NDArray[np.bool_], bool]:
    """Which edges also run backwards, and whether the network is directed."""
    ways, asked = np.asarray(draft.ways), draft.options.directed
    if not len(ways):
        return np.zeros(0, bool), not draft.undirected if asked is None else asked
    declared = (ways == BOTH_WAYS) | ((ways == UNSTATED) & bool(draft.undirected))
    if asked is not None:
        if not asked:
            draft.notes.append("Each edge was taken to run both ways, as asked.")
        elif declared.any():
            draft.notes.append(
                "Undirected ties were taken one way only, as listed, because graph.directed is true."
            )
        return np.full(len(ways), not asked), asked
    if declared.all():
        draft.notes.append("The network is declared undirected, so each tie runs both ways.")
    elif declared.any():
        ties = counted(int(declared.sum()), "undirected tie")
        draft.notes.append(f"The network mixes directed edges with {ties}, taken to run both ways.")
    elif draft.undirected is None and (ways == UNSTATED).any():
        draft.notes.append(
            "Edges were taken as directed, from source to target. If they run both ways, use --undirected."
        )
    else:
        draft.notes.append("The network is declared directed.")
    return declared, not declared.all()


def _clash(draft: Draft, field: str, ends: list[str], rows: list[int], is_reversed: bool) -> InputError:
    numbers = [draft.measures[field][row] for row in rows]
    earlier, later = (draft.lines[row] if draft.lines else 0 for row in rows)
    place = f"{draft.where}, line {later}" if later else draft.where
    return InputError(
        f"{place}: the edge between {quoted(ends[0])} and {quoted(ends[1])} is repeated with different "
        f"{field}: {numbers[0]}{f' on line {earlier}' if earlier else ''}, then {numbers[1]}."
        + " Keep one of them"
        + (", or use --set graph.directed=true if each direction has its own." if is_reversed else ".")
    )


def build_network(
    names: Sequence[str],
    sources: ArrayLike,
    targets: ArrayLike,
    *,
    values: ArrayLike | None = None,
    delays: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    directed: bool = True,
) -> Network:
    """A network from arrays of indices into `names`. Undirected ties may be listed once or both ways."""
    draft = Draft("The stored network", GraphOptions(directed=directed))
    require_size(draft.where, nodes=len(names))
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise InputError(f"{draft.where} must name each node once, with text.")
    draft.rename(list(names))
    draft.keeps_lines = True
    node = Quantity("edge end", "the index of a name", highest=len(names) - 1, whole=True)
    starts = _checked(sources, node, None)
    for field, numbers, quantity in (("values", values, _ANY_VALUE), ("delays", delays, DELAY)):
        if numbers is not None:
            draft.measures[field] = array("d", _checked(numbers, quantity, len(starts)).tobytes())
    draft.add_edges(starts, _checked(targets, node, len(starts)), UNSTATED, 0)
    if weights is not None:
        draft.weights = dict(enumerate(_checked(weights, WEIGHT, len(names)).tolist()))
    return replace(assemble(draft), notes=())


def _checked(given: ArrayLike, quantity: Quantity, count: int | None) -> NDArray[np.float64]:
    problem = InputError(
        f"The stored network has a missing, extra or wrong {quantity.name}: each is {quantity.rule}."
    )
    try:
        numbers = np.asarray(given, np.float64)
    except (ValueError, TypeError, OverflowError):
        raise problem from None
    if numbers.ndim != 1 or count not in (None, len(numbers)) or not quantity.admits(numbers).all():
        raise problem
    return numbers
