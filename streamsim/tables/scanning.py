"""Going through a table many rows at a time: as a grid where its lines are plain, else row by row."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from streamsim.tables.grid import Cells, Grid, Positions, as_cells, as_grid
from streamsim.tables.source import TextBlock
from streamsim.tables.table import Row, Table

_MOST_BYTES, _MOST_ROWS = 1 << 22, 4096  # in a column of a batch that is gathered row by row


class Batch(NamedTuple):
    lines: Positions
    cells: Callable[..., Cells]  # as `Grid.cells`


class Scanner:
    """Hands the rows of a table to each of `takers`, in batches and in order."""

    def __init__(self, table: Table, width: int, *takers: Callable[[Batch], None]) -> None:
        self.table, self.width, self._takers = table, width, takers
        self._waiting: list[Row] = []

    def read(self) -> None:
        self.add(self.table.rows(self._add_block))

    def add(self, rows: Iterable[Row]) -> None:
        longest = 0
        try:
            for row in rows:
                self.check(row)
                longest = max(longest if self._waiting else 0, *map(len, row.fields))
                if longest * len(self._waiting) > _MOST_BYTES or len(self._waiting) == _MOST_ROWS:
                    self.flush()
                self._waiting.append(row)
        finally:  # so that a mistake in an earlier row is told first
            self.flush()

    def check(self, row: Row) -> None:
        if len(row.fields) > self.width:
            raise self.table.too_wide(row, self.width)

    def accepts(self, grid: Grid) -> bool:
        """Whether every line is a row that would pass `check`. One of separators alone is no row."""
        return not grid.lengths[:, self.width :].any() and bool(grid.lengths.any(axis=1).all())

    def flush(self) -> None:
        rows, self._waiting = self._waiting, []
        if rows:
            lines = np.array([row.line for row in rows])
            self._hand_over(Batch(lines, lambda *columns: as_cells(r.cell(c) for r in rows for c in columns)))

    def _add_block(self, block: TextBlock) -> bool:
        grid = as_grid(block, self.table.separator)
        if grid is None or grid.may_repeat(self.table.titles) or not self.accepts(grid):
            return False
        self.flush()
        self._hand_over(Batch(grid.lines, grid.cells))
        return True

    def _hand_over(self, batch: Batch) -> None:
        for take in self._takers:
            take(batch)
