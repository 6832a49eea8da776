"""Turning the rows of a table into edges, a batch at a time."""

import re
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.network.attributes import AttributedDraft
from streamsim.network.columns import EDGE_TYPES, both_ways, time_columns, wanted_measures
from streamsim.network.doubts import note_lone_ends
from streamsim.network.draft import UNSTATED, WAYS, Draft
from streamsim.network.formats.edge_list.layout import Layout
from streamsim.tables.grid import Cells, Grid
from streamsim.tables.name_table import NameTable, Numbers
from streamsim.tables.numbering import Numbering
from streamsim.tables.numbers import looks_numeric, plain_numbers, says_no
from streamsim.tables.scanning import Batch, Scanner
from streamsim.tables.separators import SPACES
from streamsim.tables.table import Row, Table
from streamsim.tables.times import TimeColumn
from streamsim.tables.times.finding import TimeFinder
from streamsim.tables.times.parts import DATED, TimeParts, look_of
from streamsim.wording import quoted

_ROWS_THAT_SET_A_PATTERN = 20
_NO_WAY = -1  # for an edge type that is not known
_ENTRY = re.compile(r"""['"]([^'"]*)['"]: (?:np\.\w+\()?('[^']*'|"[^"]*"|[^,)}]*)""")


class EdgeRows(Scanner):
    """Adds an edge to the draft for each row. `spell` turns a cell into the name of its node."""

    def __init__(
        self, table: Table, layout: Layout, draft: AttributedDraft, spell: Callable[[str], str] = str
    ) -> None:
        super().__init__(table, len(layout.titles), self._take)
        self.layout, self.draft = layout, draft
        self.dictionaries = any(_is_dictionary(row.cell(2)) for row in table.sample[:2]) and not table.titles
        self.zeros = 0  # rows whose entry says that there is no edge
        self.measures = []
        if not self.dictionaries and (table.sample or table.titles):
            used = [column for column in (*layout.ends, layout.direction, layout.arrow) if column is not None]
            wanted = wanted_measures(layout.titles, used, draft.options, draft.where, draft.notes)
            self.measures = [(m, table.reader(m.column, m.quantity, m.advice)) for m in wanted]
        if draft.options.reads_times:
            draft.times = TimeColumn(table, _time_parts(table, layout, draft), "arrivals")
        self._short_rows = 0
        self._lone_ends: list[int] = []  # the lines of rows that name one node
        self._first_lines = dict(table.opening)
        self._nodes = Numbering(lambda names: draft.nodes(map(spell, names)))
        self._ways = NameTable(_ways_of)

    def read(self) -> None:
        super().read()
        if self.dictionaries:
            self.draft.settle_edges()
        if self._lone_ends:
            note_lone_ends(len(self._lone_ends), f"line {self._lone_ends[0]}", self.draft.notes)

    def reading(self) -> dict[str, object]:
        """The settings that pick these columns again."""
        titles = self.layout.titles

        def setting(column: int) -> str | int:
            is_clear = self.table.titles and titles[column] and titles.count(titles[column]) == 1
            return titles[column] if is_clear else column + 1

        marks = {read.decimal for _, read in self.measures}
        return {
            "ends": list(map(setting, self.layout.ends)),
            "column": next((setting(m.column) for m, _ in self.measures if m.field == "values"), None),
            "decimal": marks.pop() if len(marks) == 1 and not self.draft.times else None,
        }

    def check(self, row: Row) -> None:
        source, fields = self.table.source, row.fields
        if len(fields) < self.width:
            if row.line == source.unfinished_line and not self._short_rows:
                self.flush()
                if len(self.draft.ways) >= _ROWS_THAT_SET_A_PATTERN:
                    raise source.cut_off(row.line, "in the middle of a row")
            self._short_rows += 1
        elif len(fields) > self.width and not self.layout.ragged:
            has_a_value = len(fields) == 3 and not self.table.titles and looks_numeric(fields[2])
            if not has_a_value:
                raise self.table.too_wide(row, self.width)
        start, end = map(row.cell, self.layout.ends)
        if bool(start) != bool(end) and self._has_a_blank_end(row):
            self._lone_ends.append(row.line)
        elif not start or not end:
            remedy = source.options.remedy("separator", "'\":\"' or the like", "")
            raise source.error(
                row.line,
                f"{quoted(' '.join(fields))} is not an edge, which needs a source and a target. Complete "
                f"or remove the row; the file may be cut off. If the separator is unusual, {remedy}.",
            )
        elif "\n" in start or "\n" in end:
            raise source.error(row.line, "a name runs over two lines. Check its quotes.")

    def accepts(self, grid: Grid) -> bool:
        ends = self.layout.ends
        if max(ends) >= grid.width or not all(grid.lengths[:, end].all() for end in ends):
            return False
        if not self.layout.ragged and grid.lengths[:, self.width :].any():
            return False
        self._short_rows += len(grid.lines) - int(np.count_nonzero(grid.lengths[:, self.width - 1 :]))
        return True

    def _has_a_blank_end(self, row: Row) -> bool:
        """Whether a row's missing end is an empty cell. Without its separator, the row is cut off."""
        if len(row.fields) > max(self.layout.ends):
            return True
        if self.table.separator == SPACES or (
            row.line == self.table.source.unfinished_line and not self._lone_ends
        ):
            return False
        line = self._first_lines.get(row.line)
        return self.table.separator in line if line else bool(self._lone_ends) or row.fields[0].isalnum()

    def _take(self, batch: Batch) -> None:
        draft, layout = self.draft, self.layout
        names = batch.cells(*layout.ends)  # each source, and then its target
        is_named = names.view(np.uint8)[:: names.itemsize] > 0
        nodes = np.zeros(len(names), np.int32)
        nodes[is_named] = self._nodes(names[is_named])
        is_edge = is_named[0::2] & is_named[1::2]
        if layout.entry is not None:
            is_zero = is_edge & _say_no(batch.cells(layout.entry))
            self.zeros += int(is_zero.sum())
            is_edge &= ~is_zero
        if draft.times:
            draft.times.add(batch)
            first = len(draft.ways) + len(draft.without_edges)
            for row in np.flatnonzero(~is_edge).tolist():
                draft.without_edges[first + row] = [name.decode() for name in names[2 * row : 2 * row + 2]]
        edges = Batch(batch.lines[is_edge], lambda column: batch.cells(column)[is_edge])
        ways = UNSTATED if layout.direction is None else self._ways(edges.cells(layout.direction))
        numbers = [read.at_once(edges.cells(measure.column)) for measure, read in self.measures]
        if np.any(ways == _NO_WAY) or any(column is None for column in numbers):
            numbers = list(self._one_by_one(edges).T)
        draft.add_edges(nodes[0::2][is_edge], nodes[1::2][is_edge], ways, edges.lines)
        for (measure, _), column in zip(self.measures, numbers, strict=True):
            draft.add_measures(measure.field, np.asarray(column))
        if self.dictionaries:
            cells = edges.cells(2)
            for cell in (cells if draft.measures else cells[cells != b"{}"]).tolist():
                draft.attach({key: value.strip("'\"") for key, value in _ENTRY.findall(cell.decode())})

    def _one_by_one(self, edges: Batch) -> NDArray[np.float64]:
        """The numbers of each edge, where some are not plainly spelled. Stops at the first wrong cell."""
        direction = self.layout.direction
        kinds = [b""] * len(edges.lines) if direction is None else edges.cells(direction).tolist()
        columns = [(read, edges.cells(measure.column).tolist()) for measure, read in self.measures]
        numbers = np.empty((len(kinds), len(columns)))
        for row, kind in enumerate(kinds):
            try:
                both_ways(kind.decode())
                numbers[row] = [read(cells[row].decode()) for read, cells in columns]
            except InputError as error:
                raise self.table.source.error(edges.lines[row], error) from None
        return numbers


def _time_parts(table: Table, layout: Layout, draft: Draft) -> TimeParts:
    """The columns that graph.time names, or else those that hold dates."""
    finder = TimeFinder(table, layout.ends[0])
    if stated := time_columns(layout.titles, layout.ends, draft.options, draft.where):
        return finder.stated(stated)
    parts = finder.found()
    if parts and parts.columns.keys().isdisjoint(layout.ends):
        cells = ([row.cell(column) for row in table.sample] for column in parts.columns)
        if any(look_of(own) in DATED for own in cells):
            return parts
    raise InputError(f"{table.source.path} has no column of dates. Name the ties' times in graph.time.")


def _ways_of(kinds: Iterable[str]) -> Numbers:
    ways = {kind: WAYS[both] for kind, both in EDGE_TYPES.items()}
    return np.array([ways.get(kind.lower(), _NO_WAY) for kind in kinds], np.int32)


def _say_no(entries: Cells) -> NDArray[np.bool_]:
    if (numbers := plain_numbers(entries)) is not None and numbers.all():
        return np.zeros(len(entries), bool)
    return np.array([says_no(entry.decode()) for entry in entries.tolist()])


def _is_dictionary(field: str) -> bool:
    return field.startswith("{") and field.endswith("}")
