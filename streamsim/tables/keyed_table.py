"""Tables with one node a row: finding their separator, their header and their columns."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping

from streamsim.errors import InputError
from streamsim.tables.numbers import Quantity, looks_numeric
from streamsim.tables.scanning import Batch, Scanner
from streamsim.tables.separators import MARKS, SPACES, WHOLE_LINE, evident_separator, split_leniently
from streamsim.tables.source import Source
from streamsim.tables.table import MOST_TITLE_ROWS, Row, Table, is_comment, may_be_tag
from streamsim.tables.text import plain, shown
from streamsim.wording import listed

_PERSON = "(?:agent|node|vertex|user|person|member|influencer|account|seed|customer)s?"
# For each role, the patterns of its titles, best first. The first role is the node's name.
Roles = Mapping[str, tuple[str, ...]]
NAME_TITLES = ("agents?(?:id|name)?", f"{_PERSON}(?:id)?", "ids?", f"(?:{_PERSON})?names?|who|handle|label")


class KeyedTable:
    """A table whose rows each name a node. `columns` has the column of each role, such as `agent` or `cost`.

    `is_node` tells a header from a first row. With no header, the first `untitled` roles come in order.
    """

    def __init__(
        self, source: Source, roles: Roles, is_node: Callable[[str], bool], untitled: int | None = None
    ) -> None:
        self.source, self._roles, self._is_node = source, roles, is_node
        self.table = table = Table(source)
        if not table.opening:
            raise InputError(f"{source.path} is empty. It needs at least a header: {','.join([*roles][:2])}.")
        table.cut(table.stated_separator or self._separator(), is_node)
        position = self._header_position()
        table.start_at(position or 0, position is not None)
        self.width = len(table.titles)
        if not table.titles:
            self.columns = {role: column for column, role in enumerate([*roles][:untitled])}
            self.width = max(len(self.columns), min((len(row.fields) for row in table.sample), default=0))
            return
        self.columns = self._titled(table.titles)
        name = next(iter(roles))
        if name not in self.columns:
            self.columns[name] = max(self.spare() or [0], key=lambda c: sum(map(is_node, self.cells(c))))

    @property
    def titles(self) -> list[str]:
        """One for each column; empty text if there is no header."""
        return self.table.titles or [""] * self.width

    def cells(self, column: int) -> list[str]:
        """What the first rows hold in a column, leaving out empty cells."""
        return [cell for row in self.table.sample if (cell := row.cell(column))]

    def spare(self) -> list[int]:
        """The columns with no role, leaving out a data frame's untitled index."""
        titles = self.table.titles
        return [c for c in range(self.width) if c not in self.columns.values() and (not titles or titles[c])]

    def titled_as(self, role: str) -> list[list[int]]:
        """The columns whose titles fit each of a role's patterns, best first."""
        titles = list(enumerate(map(plain, self.table.titles)))
        return [[c for c, title in titles if re.fullmatch(pattern, title)] for pattern in self._roles[role]]

    def rivals(self, role: str) -> list[int]:
        """The spare columns whose titles fit a role as well as its own column's does."""
        alike = next((columns for columns in self.titled_as(role) if self.columns[role] in columns), [])
        return [column for column in alike if column in self.spare()]

    def rows(self) -> Iterator[Row]:
        for row in self.table.rows():
            if len(row.fields) > self.width:
                raise self.table.too_wide(row, self.width)
            yield row
        self.note_spare()

    def scan(self, columns: Iterable[int], *takers: Callable[[Batch], None]) -> None:
        """Hand over all rows in batches. `columns` may lie past the titles, as the words of a time do."""
        Scanner(self.table, max([self.width, *(column + 1 for column in columns)]), *takers).read()

    def note_spare(self) -> None:
        if spare := self.spare():
            unused = listed([shown(self.titles, column) for column in spare])
            self.source.notes.append(f"Columns of {self.source.path.name} not used: {unused}.")

    def numbers(self, role: str, quantity: Quantity, required: bool = False) -> Callable[[Row], float | None]:
        column = self.columns.get(role)
        read = self.table.reader(column or 0, quantity)

        def number(row: Row) -> float | None:
            try:
                return read(row.cell(column)) if required or row.cell(column) else None
            except InputError as error:
                raise self.source.error(row.line, error) from None

        return number

    def _titled(self, fields: list[str]) -> dict[str, int]:
        plains = [plain(field) for field in fields[:100]]
        columns: dict[str, int] = {}
        for role, patterns in self._roles.items():
            matches = (
                c for pattern in patterns for c, title in enumerate(plains) if re.fullmatch(pattern, title)
            )
            if (column := next((c for c in matches if c not in columns.values()), None)) is not None:
                columns[role] = column
        return columns

    def _separator(self) -> str:
        lines = [line for _, line in self.table.opening if not is_comment(line) or may_be_tag(line)]

        def merit(separator: str) -> tuple[int, int]:
            rows = [split_leniently(line, separator) for line in lines]
            named = sum(any(map(self._is_node, fields)) for fields in rows)
            titles = max((len(self._titled(fields)) for fields in rows[:MOST_TITLE_ROWS]), default=0)
            return titles if titles > 1 else 0, named + titles

        evident = evident_separator(lines)
        if evident == SPACES and not any(
            looks_numeric(word) for line in lines for word in line.split()[1:][-1:]
        ):
            evident = WHOLE_LINE  # names with spaces in them
        return max((evident, WHOLE_LINE, *MARKS, SPACES), key=merit)  # the earliest of equals

    def _header_position(self) -> int | None:
        sample, stated = self.table.sample, self.source.options.header
        if stated is False or not sample:
            return None
        best, most = None, 0
        for position, row in enumerate(sample[:MOST_TITLE_ROWS]):
            titled = self._titled(row.fields)
            named = any(map(self._is_node, row.fields))
            if named and len(titled) < 2 and not (position == 0 and titled and self._is_text_above_numbers()):
                break
            if len(titled) >= max(most, 1) and not any(map(looks_numeric, row.fields)):
                best, most = position, len(titled)
            elif len(row.fields) > 1 and looks_numeric(row.fields[1]) and self.table.separator != SPACES:
                break
        if best is not None:
            return best
        unknown = not any(map(self._is_node, sample[0].fields))
        return 0 if stated or (unknown and self._is_text_above_numbers()) else None

    def _is_text_above_numbers(self) -> bool:
        first, *rest = self.table.sample
        if not rest or any(re.search(r"\d", field) for field in first.fields):
            return False
        return any(all(row.cell(column)[:1].isdigit() for row in rest) for column in range(len(first.fields)))
