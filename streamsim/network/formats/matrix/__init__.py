"""Adjacency matrices and two-mode tables: an entry that is not 0 is an edge from its row to its column.

,ann,bob            ,c1,c2,c3
ann,0,0.5           radio,1,1,0
bob,1,0             paper,0,1,1
"""

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.network.columns import QUANTITIES
from streamsim.network.draft import UNSTATED, Draft, GraphOptions
from streamsim.network.formats.matrix.shape import (
    CROSSTAB,
    TWO_MODE,
    Rows,
    Shape,
    find_labels,
    find_shape,
    find_top,
    is_margin,
    shape_doubt,
)
from streamsim.network.formats.rows import skipped_rows, start_at
from streamsim.tables.numbers import ENTRY_WORDS, NumberReader, Quantity, decimal_mark
from streamsim.tables.separators import SPACES
from streamsim.tables.table import Table
from streamsim.tables.text import WARNING, counts_rows, is_total, shown
from streamsim.wording import counted, listed, quoted

_ANY_ENTRY = Quantity("entry", "a finite number", lowest=-float(np.finfo(np.float64).max))
_ROWS_FOR_THE_DECIMAL_MARK = 10


def read_matrix(
    table: Table,
    options: GraphOptions,
    stated: str | None,
    shape_of: Callable[[Rows, bool, str | None, bool | None, Draft], Shape | None] = find_shape,
) -> Draft | None:
    """None if the table is no matrix, and `stated` does not say that it is one."""
    source, rows = table.source, [row.fields for row in table.sample]
    top = find_top(rows) if options.skip is None else skipped_rows(table, options.skip)
    if not rows[top:]:
        return None
    label, start = find_labels(rows[top:])
    unused = [shown(rows[top], column) for column in range(start) if column != label]
    rows = [fields[label : label + 1] + fields[start:] or [""] for fields in rows[top:]]
    draft = Draft(str(source.path), options, source.notes)
    if not (shape := shape_of(rows, table.is_all_seen, stated, source.options.header, draft)):
        return None
    if unused:
        source.notes.append(f"Columns not used: {listed(unused)}.")
    draft.reading = {"format": shape.format, **start_at(table, top, shape.has_header)}
    table.titles = []  # a row of entries may equal a header of numbers
    cells = (cell for row in rows[shape.has_header : _ROWS_FOR_THE_DECIMAL_MARK] for cell in row)
    decimal = source.options.decimal_mark() or decimal_mark(cells)
    draft.reading["decimal"] = decimal
    draft.options = replace(options, text=replace(source.options, decimal=decimal))
    matrix = Matrix(draft, shape, table.separator == ";")
    width = shape.width + shape.has_labels + len(unused)
    are_full = True  # the rows so far
    for row in table.rows():
        if len(row.fields) > width:
            raise table.too_wide(row, width)
        if (
            are_full
            and len(row.fields) < width
            and row.line == source.unfinished_line
            and table.separator == SPACES
        ):
            raise source.cut_off(row.line, "in the middle of a row")
        are_full &= len(row.fields) == width
        try:
            matrix.add_row(row.cell(label), row.fields[shape.has_labels + len(unused) :])
        except InputError as error:
            raise source.error(row.line, error) from None
    matrix.finished(shape.titles).labels = None  # a file has only names
    return draft


class Matrix:
    """Give it the rows in order, from a file, a frame or an array, and then call `finished`."""

    def __init__(self, draft: Draft, shape: Shape, points_may_group: bool = False) -> None:
        self._draft, self._shape, options = draft, shape, draft.options
        if any(setting is not None for setting in (options.column, options.delay_column, options.tie)):
            raise InputError(
                f"{draft.where} is a matrix, which has one number for each edge. "
                "Remove graph.column, graph.tie and delays.column."
            )
        draft.keeps_lines = False
        self._quantity = QUANTITIES[options.values] if options.values else _ANY_ENTRY
        decimal = options.text.decimal or (None if options.values else ".")
        may_group = points_may_group and self._quantity.whole
        self._is_plain = decimal != "," and not may_group
        self._read = lru_cache(1 << 16)(
            NumberReader(
                self._quantity, options.text, decimal, "Correct it, or remove its column.", may_group
            )
        )
        self._labels: list[Hashable] = []
        self._has_total = shape.format == CROSSTAB and any(map(is_margin, shape.titles[-1:]))
        self._has_negatives = False

    def add_row(self, label: Hashable, cells: Sequence[str] | NDArray) -> None:
        if self._shape.has_labels and label == "":
            raise InputError("the row has no name. Give it one, or remove it.")
        if self._shape.has_labels and (is_total(str(label)) or (self._has_total and is_margin(label))):
            self._draft.notes.append(f"The row {quoted(label)} was taken for totals, and left out.")
            return
        entries = self._entries(cells[: self._shape.width - self._has_total])
        columns = np.flatnonzero(entries)
        self._draft.add_edges(np.full(len(columns), len(self._labels)), columns, UNSTATED, 0)
        if self._draft.options.values:
            self._draft.add_measures("values", entries[columns])
        self._has_negatives |= bool((entries < 0).any())
        self._labels.append(label)

    def _entries(self, cells: Sequence[str] | NDArray) -> NDArray[np.float64]:
        with contextlib.suppress(ValueError, TypeError):
            if self._is_plain and not (isinstance(cells, np.ndarray) and cells.dtype.kind == "c"):
                entries = np.array(cells, np.float64)
                entries[np.isnan(entries)] = 0
                if self._quantity.admits(entries).all():
                    return entries
        words = [ENTRY_WORDS.get(str(cell).lower()) for cell in cells]
        return np.array(
            [self._read(str(cell)) if word is None else word for cell, word in zip(cells, words, strict=True)]
        )

    def finished(self, titles: Sequence[Hashable]) -> Draft:
        """The draft, whose `labels` are those of the rows and these titles."""
        draft = self._draft
        if self._has_total:
            draft.notes.append(f"The column {quoted(titles[-1])} was taken for totals, and left out.")
        rows, columns = self._sides(list(titles[: len(titles) - self._has_total]))
        nodes = {label: node for node, label in enumerate(dict.fromkeys(rows + columns))}
        for side, labels, ends in (("rows", rows, draft.sources), ("columns", columns, draft.targets)):
            if len(set(labels)) < len(labels) or "" in labels:
                twice = Counter(labels).most_common(1)[0][0]
                problem = (
                    "one of its columns has no name"
                    if "" in labels
                    else f"two {side} are called {quoted(twice)}"
                )
                raise InputError(f"{draft.where}: {problem}. Give each a name of its own.")
            np.asarray(ends)[:] = np.array([nodes[label] for label in labels], np.int32)[np.asarray(ends)]
        draft.label(nodes)
        self._describe(rows, columns)
        return draft

    def _sides(self, titles: list[Hashable]) -> tuple[list[Hashable], list[Hashable]]:
        shape, draft = self._shape, self._draft
        rows: list[Hashable] = self._labels if shape.has_labels else list(range(len(self._labels)))
        columns = titles or list(range(shape.width))
        if shape.format == TWO_MODE:
            draft.notes.append("Rows and columns are named apart, as row:NAME and column:NAME.")
            return [f"row:{label}" for label in rows], [f"column:{label}" for label in columns]
        if shape.format == CROSSTAB:
            return rows, columns
        if len(rows) != len(columns):
            size = f"{counted(len(rows), 'row')} and {counted(len(columns), 'column')}"
            raise shape_doubt(draft.where, f"has {size}, so it is no adjacency matrix, or is cut off")
        if not shape.has_labels and not titles:
            draft.notes.append("The nodes have no names, so they are numbered from 0.")
        is_indexed = not shape.has_labels or (
            titles and counts_rows(list(map(str, rows))) and not _are_serial(titles)
        )
        names = columns if is_indexed else rows
        return names, names

    def _describe(self, rows: list[Hashable], columns: list[Hashable]) -> None:
        draft = self._draft
        kind = "a two-mode table" if {*rows}.isdisjoint(columns) else "an adjacency matrix"
        draft.notes.append(
            f"It was read as {kind} of {counted(len(rows), 'row')} and {counted(len(columns), 'column')}: "
            "an entry that is not 0 is an edge from its row to its column."
        )
        if len(rows) < len(columns) and rows == columns[: len(rows)]:
            draft.notes.append(
                f"{WARNING}the last columns have no rows. The file may be cut off, or they may be no nodes."
            )
        if self._has_negatives:
            draft.notes.append(
                f"{WARNING}negative entries were read as edges too. If they are none, make them 0."
            )
        draft.count_ties_once()


def _are_serial(titles: list[Hashable]) -> bool:
    return all(re.fullmatch(r"[XV]\d+", str(title)) for title in titles)
