"""Turning the rows of a table into edges."""

import re
from collections.abc import Callable

from streamsim.errors import InputError
from streamsim.network.attributes import AttributedDraft
from streamsim.network.columns import both_ways, wanted_measures
from streamsim.network.edge_layout import Layout
from streamsim.network.quantities import looks_numeric
from streamsim.network.source import Block
from streamsim.network.table import Row, Table
from streamsim.network.wording import quoted

SCAN_FROM_CHARACTERS = 2_000_000  # below this, loading the compiled scanner costs more than it saves
_ROWS_THAT_SET_A_PATTERN = 20
_ENTRY = re.compile(r"""['"]([^'"]*)['"]: (?:np\.\w+\()?('[^']*'|"[^"]*"|[^,)}]*)""")


class EdgeRows:
    def __init__(self, table: Table, layout: Layout, draft: AttributedDraft) -> None:
        self.table, self.layout, self.draft = table, layout, draft
        self.width = len(layout.titles)
        self.dictionaries = any(_is_dictionary(row.cell(2)) for row in table.sample[:2]) and not table.titles
        self.measures = []
        if not self.dictionaries and (table.sample or table.titles):
            used = [column for column in (*layout.ends, layout.direction, layout.arrow) if column is not None]
            wanted = wanted_measures(layout.titles, used, draft.options, draft.where, draft.notes)
            self.measures = [(m, table.reader(m.column, m.quantity, m.advice)) for m in wanted]
        self._scan: Callable[[Block], bool] | None = None

    def read(self) -> None:
        last, short_rows = None, 0
        for last in self.table.rows(self._shortcut):
            self.add(last)
            short_rows += len(last.fields) < self.width
        alone_in_being_short = last and short_rows == 1 and len(last.fields) < self.width
        many = len(self.draft.ways) > _ROWS_THAT_SET_A_PATTERN
        if last and alone_in_being_short and many and self.table.source.ends_mid_line:
            raise self.table.source.error(
                last.line, "the file stops in the middle of a row, so it seems cut off. Download it again."
            )
        if self.dictionaries:
            self.draft.settle_edges()

    def add(self, row: Row) -> None:
        draft, layout = self.draft, self.layout
        if len(row.fields) > self.width and not self._has_optional_value(row):
            raise self.table.too_wide(row, self.width)
        source, target = row.cell(layout.ends[0]), row.cell(layout.ends[1])
        if not source or not target:
            remedy = self.table.source.options.remedy("separator", "'\":\"' or the like", "")
            raise self.table.source.error(
                row.line,
                f"{quoted(' '.join(row.fields))} is not an edge, which needs a source and a target. Complete "
                f"or remove the row; the file may be cut off. If the separator is unusual, {remedy}.",
            )
        if "\n" in source or "\n" in target:
            raise self.table.source.error(row.line, "a name runs over two lines. Check its quotes.")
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

    def _has_optional_value(self, row: Row) -> bool:
        return len(row.fields) == 3 and not self.table.titles and looks_numeric(row.fields[2])

    def _shortcut(self, block: Block) -> bool:
        if len(self.table.source.head) < SCAN_FROM_CHARACTERS or (self.dictionaries and self.draft.measures):
            return False
        if self._scan is None:
            from streamsim.network.scanner import Scanner  # which loads Numba

            self._scan = Scanner(self.table, self.layout, self.measures, self.draft).scan
        return self._scan(block)


def _is_dictionary(field: str) -> bool:
    return field.startswith("{") and field.endswith("}")
