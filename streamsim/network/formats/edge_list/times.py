"""The time of each row of an edge list, gathered while the rows are read."""

import copy
from dataclasses import replace

import numpy as np

from streamsim.errors import InputError
from streamsim.network.columns import time_columns
from streamsim.network.draft import Draft
from streamsim.network.formats.edge_list.layout import Layout
from streamsim.tables.grid import Grid, as_cells
from streamsim.tables.table import Row, Table
from streamsim.tables.times import DateOrder, TimeColumn, Timeline
from streamsim.tables.times.finding import TimeFinder
from streamsim.tables.times.parts import DATED, TimeParts, look_of

_ROWS_AT_ONCE = 10_000


class RowTimes:
    """Call `start`, give it every row in the order of the draft's edges, and then call `timeline`."""

    def __init__(self) -> None:
        self.columns: list[int] = []
        self.without_edges: dict[int, list[str]] = {}  # the nodes of each row that gave no edge, by its place
        self._waiting: list[Row] = []
        self._count = 0

    def start(self, table: Table, layout: Layout, draft: Draft) -> None:
        stated = time_columns(layout.titles, layout.ends, draft.options, draft.where)
        finder = TimeFinder(table, layout.ends[0])
        self._parts = finder.stated(stated) if stated else _evident(table, finder, layout)
        self.columns = list(self._parts.columns)
        source = copy.copy(table.source)  # the settings for dates are those of the arrivals
        source.options = replace(source.options, section="arrivals")
        self._times = TimeColumn(source, table.decimal(self.columns[0]))

    def add_row(self, row: Row, without_edge: list[str] | None = None) -> None:
        if without_edge:
            self.without_edges[self._count] = without_edge
        self._count += 1
        self._waiting.append(row)
        if len(self._waiting) == _ROWS_AT_ONCE:
            self._flush()

    def add_grid(self, grid: Grid) -> None:
        self._flush()
        self._count += len(grid.lines)
        self._times.add(grid.lines, self._parts.joined([grid.cells([column]) for column in self.columns]))

    def timeline(self, dates: DateOrder) -> Timeline | None:
        self._flush()
        return self._times.sorted(dates, order_only=False) if self._count else None

    def _flush(self) -> None:
        if rows := self._waiting:
            cells = [as_cells(row.cell(column) for row in rows) for column in self.columns]
            self._times.add(np.array([row.line for row in rows]), self._parts.joined(cells))
            self._waiting = []


def _evident(table: Table, finder: TimeFinder, layout: Layout) -> TimeParts:
    parts = finder.found()
    if parts and parts.columns.keys().isdisjoint(layout.ends):
        cells = ([row.cell(column) for row in table.sample] for column in parts.columns)
        if any(look_of(own) in DATED for own in cells):
            return parts
    raise InputError(f"{table.source.path} has no column of dates. Name the ties' times in graph.time.")
