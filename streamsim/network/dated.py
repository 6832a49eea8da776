"""Ties with the times at which they formed, and the network as it stood at any time."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.network.assembly import assemble, least_by_edge
from streamsim.network.draft import Draft, GraphOptions
from streamsim.network.formats import read_draft
from streamsim.network.graph import Network
from streamsim.network.node_table import add_node_table
from streamsim.tables.times import DateOrder, Timeline


class DatedTies:
    """`whole` is the network of all rows, and `scale` says what the ticks of their times mean."""

    def __init__(self, draft: Draft, timeline: Timeline) -> None:
        self.scale, self.columns = timeline.scale, draft.options.time
        self._draft = draft
        times = np.empty_like(timeline.times)
        times[timeline.order] = timeline.times
        self._times = np.delete(times, list(draft.without_edges))  # of the draft's edges
        # When each node was first named. Those of a node table are always there.
        self._named = np.full(len(draft.index), np.iinfo(np.int64).max)
        for ends in (draft.sources, draft.targets):
            np.minimum.at(self._named, np.asarray(ends), self._times)
        for row, names in draft.without_edges.items():
            nodes = [draft.index[name] for name in names if name in draft.index]
            self._named[nodes] = np.minimum(self._named[nodes], times[row])
        self._is_listed = np.isin(np.arange(len(draft.index)), draft.listed)
        self.whole = assemble(self._all())

    def before(self, ticks: int) -> Network:
        """The network that the rows with an earlier time would give alone. It may be empty."""
        part = self._part(self._is_listed | (self._named < ticks), self._times < ticks)
        return replace(assemble(part), notes=self.whole.notes)

    def formed(self) -> NDArray[np.int64]:
        """For each edge of `whole`, the time of its earliest row."""
        return least_by_edge(self._all(), self._times)

    def _all(self) -> Draft:
        return self._part(np.ones(len(self._draft.index), bool), np.ones(len(self._times), bool))

    def _part(self, has_node: NDArray[np.bool_], has_edge: NDArray[np.bool_]) -> Draft:
        whole, kept = self._draft, has_node.tolist()
        part = Draft(whole.where, whole.options, list(whole.notes))
        part.undirected, part.reading, part.guarded = whole.undirected, whole.reading, whole.guarded
        part.rename([name for name, node in whole.index.items() if kept[node]])
        numbers = np.cumsum(has_node) - 1
        part.weights = {int(numbers[node]): weight for node, weight in whole.weights.items()}
        part.aliases = {alias: int(numbers[node]) for alias, node in whole.aliases.items()}
        sources, targets, ways = (
            np.asarray(column)[has_edge] for column in (whole.sources, whole.targets, whole.ways)
        )
        lines = np.asarray(whole.lines)[has_edge] if whole.lines else 0
        part.add_edges(numbers[sources], numbers[targets], ways, lines)
        for field, column in whole.measures.items():
            if column:
                part.add_measures(field, np.asarray(column)[has_edge])
        return part


def read_dated_ties(
    path: Path, options: GraphOptions, time_columns: tuple[str | int, ...], dates: DateOrder
) -> DatedTies:
    """Read an edge list whose rows are dated by one column, or by several such as a date and a time.

    If none is named, it is the one that holds dates or Unix times.
    """
    draft = read_draft(path, replace(options, time=time_columns, reads_times=True))
    if not draft.times or (timeline := draft.times.sorted(dates, order_only=False)) is None:
        raise InputError(f"{path} gives its ties no times. Name the column that does in graph.time.")
    add_node_table(draft)
    return DatedTies(draft, timeline)
