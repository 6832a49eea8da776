"""Turning the rows of a table into edges: a block at a time where they are plain, else one by one."""

import re

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.network.attributes import AttributedDraft
from streamsim.network.columns import EDGE_TYPES, both_ways, wanted_measures
from streamsim.network.doubts import note_lone_ends
from streamsim.network.draft import UNSTATED, WAYS
from streamsim.network.formats.edge_list.layout import Layout
from streamsim.network.formats.edge_list.times import RowTimes
from streamsim.tables.grid import Grid, as_grid
from streamsim.tables.numbering import Numbering
from streamsim.tables.numbers import looks_numeric, plain_numbers, says_no
from streamsim.tables.separators import SPACES
from streamsim.tables.source import Block
from streamsim.tables.table import Row, Table
from streamsim.wording import quoted

_ROWS_THAT_SET_A_PATTERN = 20
_ENTRY = re.compile(r"""['"]([^'"]*)['"]: (?:np\.\w+\()?('[^']*'|"[^"]*"|[^,)}]*)""")


class EdgeRows:
    def __init__(
        self, table: Table, layout: Layout, draft: AttributedDraft, dates: RowTimes | None = None
    ) -> None:
        self.table, self.layout, self.draft, self._dates = table, layout, draft, dates
        self.width = len(layout.titles)
        self.dictionaries = any(_is_dictionary(row.cell(2)) for row in table.sample[:2]) and not table.titles
        self.zeros = 0  # rows whose entry says that there is no edge
        self.measures = []
        if not self.dictionaries and (table.sample or table.titles):
            used = [column for column in (*layout.ends, layout.direction, layout.arrow) if column is not None]
            wanted = wanted_measures(layout.titles, used, draft.options, draft.where, draft.notes)
            self.measures = [(m, table.reader(m.column, m.quantity, m.advice)) for m in wanted]
        if dates:
            dates.start(table, layout, draft)
        self._short_rows = 0
        self._lone_ends: list[int] = []  # the lines of rows that name one node
        self._first_lines = dict(table.opening)
        self._nodes = Numbering(draft.nodes, table.source)

    def read(self) -> None:
        source = self.table.source
        for row in self.table.rows(self._add_block):
            if len(row.fields) < self.width:
                alone = not self._short_rows and len(self.draft.ways) >= _ROWS_THAT_SET_A_PATTERN
                if alone and row.line == source.unfinished_line:
                    raise source.cut_off(row.line, "in the middle of a row")
                self._short_rows += 1
            self.add(row)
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
            "decimal": marks.pop() if len(marks) == 1 and not self._dates else None,
        }

    def add(self, row: Row) -> None:
        draft, layout = self.draft, self.layout
        if len(row.fields) > self.width and not (layout.ragged or self._has_optional_value(row)):
            raise self.table.too_wide(row, self.width)
        source, target = row.cell(layout.ends[0]), row.cell(layout.ends[1])
        if bool(source) != bool(target) and self._has_a_blank_end(row):
            self._lone_ends.append(row.line)
            self._add_nodes(row, [source or target])
            return
        if not source or not target:
            remedy = self.table.source.options.remedy("separator", "'\":\"' or the like", "")
            raise self.table.source.error(
                row.line,
                f"{quoted(' '.join(row.fields))} is not an edge, which needs a source and a target. Complete "
                f"or remove the row; the file may be cut off. If the separator is unusual, {remedy}.",
            )
        if "\n" in source or "\n" in target:
            raise self.table.source.error(row.line, "a name runs over two lines. Check its quotes.")
        if layout.entry is not None and says_no(row.cell(layout.entry)):
            self.zeros += 1
            self._add_nodes(row, [source, target])
            return
        if self._dates:
            self._dates.add_row(row)
        if self.dictionaries:
            entries = {key: value.strip("'\"") for key, value in _ENTRY.findall(row.cell(2))}
            draft.link(draft.node(source), draft.node(target), entries, line=row.line)
            return
        try:
            way = None if layout.direction is None else both_ways(row.cell(layout.direction))
            for measure, read in self.measures:
                draft.measures[measure.field].append(read(row.cell(measure.column)))
        except InputError as error:
            raise self.table.source.error(row.line, error) from None
        draft.add_edge(draft.node(source), draft.node(target), way, row.line)

    def _add_nodes(self, row: Row, names: list[str]) -> None:
        self.draft.nodes(names)
        if self._dates:
            self._dates.add_row(row, names)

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

    def _has_optional_value(self, row: Row) -> bool:
        return len(row.fields) == 3 and not self.table.titles and looks_numeric(row.fields[2])

    def _add_block(self, block: Block) -> bool:
        """Do what `add` would do with each row, or nothing if some row is unusual or wrong."""
        grid = as_grid(block, self.table.separator)
        if grid is None or not self._has_only_edges(grid) or (ways := self._ways(grid)) is None:
            return False
        measures = {}
        for measure, read in self.measures:
            if (numbers := read.at_once(grid.cells([measure.column]))) is None:
                return False
            measures[measure.field] = numbers
        if self._dates:
            self._dates.add_grid(grid)
        ends = self._nodes(grid.cells(list(self.layout.ends)))
        self.draft.add_edges(ends[0::2], ends[1::2], ways, grid.lines)
        for field, numbers in measures.items():
            self.draft.add_measures(field, numbers)
        self._short_rows += len(grid.lines) - int(np.count_nonzero(grid.lengths[:, self.width - 1 :]))
        return True

    def _has_only_edges(self, grid: Grid) -> bool:
        layout, titles = self.layout, self.table.titles
        needed = [*layout.ends, layout.direction, layout.entry, *(m.column for m, _ in self.measures)]
        needed += self._dates.columns if self._dates else []
        if max(column or 0 for column in needed) >= grid.width:
            return False
        is_too_wide = not layout.ragged and grid.lengths[:, self.width :].any()
        if is_too_wide or not all(grid.lengths[:, end].all() for end in layout.ends):
            return False
        if grid.may_repeat(titles):
            return False
        if layout.entry is not None:
            entries = plain_numbers(grid.cells([layout.entry]))
            return entries is not None and bool(entries.all())
        if self.dictionaries:
            return not self.draft.measures and bool((grid.cells([-1]) == b"{}").all())
        return True

    def _ways(self, grid: Grid) -> NDArray[np.int8] | int | None:
        if self.layout.direction is None:
            return UNSTATED
        ways = np.full(len(grid.lines), -1, np.int8)
        for kind, both in EDGE_TYPES.items():
            ways[grid.rows_with(self.layout.direction, kind)] = WAYS[both]
        return ways if ways.min() >= 0 else None


def _is_dictionary(field: str) -> bool:
    return field.startswith("{") and field.endswith("}")
