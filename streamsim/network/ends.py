"""Which two columns of a table are the ends of its edges: a setting, else the titles, else the first two.

docs/files.md states the rule. A column is passed over only for what it plainly is, such as a date.
"""

import itertools
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from streamsim.errors import InputError
from streamsim.network.columns import are_paired, stated_ends, titled_ends
from streamsim.network.doubts import warn_of_direction, warn_of_relations
from streamsim.network.draft import Draft
from streamsim.tables.numbers import looks_numeric
from streamsim.tables.text import MISSING, WARNING, as_numbers, counts_rows, plain, shown
from streamsim.tables.times.parts import look_of
from streamsim.wording import listed, quoted

MEASURE_TITLE = re.compile(
    "weights?|probabilit(?:y|ies)|prob|levels?|delay|strength|count|value|rating|rank|score|sign|tie|"
    "amount|clicks|views|cost|price|duration|distance|frequency|type|kind|relation(?:ship)?|predicate|layer|"
    "color|width|time|timestamp|datetime|date|year|month|day|week|hour|wave|ts|step|period|round|season"
)
_ROW_TITLE = re.compile("row(?:id|no|num(?:ber)?)?|index|edge(?:id|label)|unnamed0|label|networkxkey|suid")
_COUNTER_TITLE = re.compile("n|no|nr|num(?:ber)?|seq|line")
_FRACTION = re.compile(r"[+-]?\d*[.,]\d*[1-9]\d*(?:[eE]-\d+)?|\d+[eE]-\d+|.*%")
# Two titles that go together. Unlike source and target, they count only near the start of a row.
_PARTNERS = re.compile(
    r"(\w+)1 \1[2]|(\w+)a \2b|(\w+) co\3|(?:user|person)(\w*) friend\4|buyer(\w*) seller\5"
    r"|winner(\w*) loser\6|mentor(\w*) mentee\7|lender(\w*) borrower\8|home(\w*) away\9"
)
_INTERACTION = re.compile("pp|pd")  # in the middle of a row of Cytoscape's SIF
_YEAR = re.compile(r"(?:19|20)\d\d")
_UNIX_TIME = re.compile(r"1[1-9]\d{8}(?:\d{3})?")  # from 2004 to 2033, in seconds or milliseconds
_MOST_COLUMNS = 24
_FEWEST_ROWS, _MANY_ROWS = 3, 10
_WIDE = 6  # columns, for a table of two rows


@dataclass(frozen=True, eq=False)
class _Candidate:
    place: int
    title: str  # in its plain spelling
    cells: list[str]  # the first ones that are not empty

    @cached_property
    def names(self) -> set[str]:
        return {*self.cells}

    def holds(self, pattern: re.Pattern[str]) -> bool:
        return bool(self.cells) and all(map(pattern.fullmatch, self.cells))

    @cached_property
    def holds_dates(self) -> bool:
        # Digits alone, such as 20240131, may as well be an id.
        return look_of(self.cells) in ("stamp", "date", "clock", "zone") and not self.cells[0].isdigit()

    @cached_property
    def holds_numbers(self) -> bool:
        return all(map(looks_numeric, self.names - MISSING))

    @property
    def holds_fractions(self) -> bool:
        fractions = sum(bool(_FRACTION.fullmatch(cell)) for cell in self.cells)
        return self.holds_numbers and fractions > len(self.cells) / 5

    @property
    def holds_times(self) -> bool:
        return self.holds(_YEAR) or self.holds(_UNIX_TIME)

    @property
    def counts_rows(self) -> bool:
        return len(self.cells) >= _FEWEST_ROWS and counts_rows(self.cells)

    @property
    def is_titled_a_counter(self) -> bool:
        is_titled = _ROW_TITLE.fullmatch(self.title) or _COUNTER_TITLE.fullmatch(self.title)
        return bool(is_titled) and self.counts_rows


def find_ends(titles: list[str], rows: Sequence[Sequence[str]], draft: Draft) -> tuple[int, int]:
    """The source and target columns. `rows` are the first ones, and a column with no title has ""."""
    ends = stated_ends(titles, draft.options, draft.where)
    if ends is None:
        columns = [
            _Candidate(place, plain(title), [row[place] for row in rows if place < len(row) and row[place]])
            for place, title in enumerate(titles)
        ]
        ends = _by_title(columns, titles) or _by_position(columns, titles, rows, draft)
        warn_of_direction(titles[ends[0]], titles[ends[1]], draft)
    warn_of_relations(titles, rows, ends, draft.notes)
    return ends


def _by_title(columns: list[_Candidate], titles: list[str]) -> tuple[int, int] | None:
    """The ends that the titles name, unless From and To, or Start and End, are the titles of times."""
    ends = titled_ends(titles)
    if ends is None or len(columns) < 4:
        return ends
    source, target = (columns[end] for end in ends)
    starts, stops = as_numbers(source.cells), as_numbers(target.cells)
    are_ordered = (
        starts is not None and stops is not None and len(starts) == len(stops) and all(starts <= stops)
    )
    may_be_times = source.title == "start" or (source.title == "from" and source.holds_times)
    are_times = source.holds_dates or (may_be_times and (are_ordered or source.holds_fractions))
    return None if are_times else ends


def _by_position(
    columns: list[_Candidate], titles: list[str], rows: Sequence[Sequence[str]], draft: Draft
) -> tuple[int, int]:
    left = _not_ruled_out(columns[:_MOST_COLUMNS], draft)
    remedy = _remedy(rows[0] if rows else titles)
    if partners := _partners(left):
        left = [*partners, *(column for column in left if column not in partners)]
    elif len(left) > 2 and _numbers_the_rows(*left[:3]):
        draft.notes.append(
            f"{WARNING}column {left[0].place + 1} was taken to number or time the rows. {remedy}"
        )
        del left[0]
    source, target = left[:2]
    if are_paired(titles[target.place], titles[source.place]):
        source, target = target, source
    taken = f"from column {shown(titles, source.place)} to column {shown(titles, target.place)}"
    if len(columns) > 2 and any(end.holds_dates or end.is_titled_a_counter for end in (source, target)):
        raise InputError(f"{draft.where} has no two columns that could name the ends of edges. {remedy}")
    if len(rows) == 2 and not any(titles) and len(left) >= _WIDE and all(c.holds_numbers for c in left):
        raise InputError(
            f"{draft.where} has two long rows, which may be all the sources and all the targets. If so, "
            "transpose it. If each row is an edge, use --set 'graph.ends=[1, 2]'."
        )
    if doubt := _doubt(left, titles):
        draft.notes.append(f"{WARNING}edges run {taken}, but {doubt}. {remedy}")
    elif len(columns) > 2 and rows:
        draft.notes.append(f"Edges run {taken}. To pick others, set graph.ends.")
    return source.place, target.place


def _not_ruled_out(columns: list[_Candidate], draft: Draft) -> list[_Candidate]:
    """Pass over what cannot name nodes, from the surest sign to the least, as long as two columns remain."""
    options, titles = draft.options, [column.title for column in columns]
    claimed = [
        plain(key) for key in (options.column, options.delay_column, options.tie, *options.time) if key
    ]
    has_an_index = titles.count("") == 1  # as a data frame saves it
    signs: list[Callable[[_Candidate], object]] = [
        lambda column: column.title in claimed or str(column.place + 1) in claimed,
        lambda column: not column.cells and any(other.cells for other in columns),
        lambda column: column.cells and all(cell.startswith("{") for cell in column.cells),  # attributes
        lambda column: column.place == 1 and column.holds(_INTERACTION),
        lambda column: column.holds_dates,
        lambda column: MEASURE_TITLE.fullmatch(column.title),
        lambda column: column.holds_fractions,
        lambda column: column.title in ("from", "to", "start", "end") and column.holds_times,
        lambda column: _ROW_TITLE.fullmatch(column.title) or column.is_titled_a_counter,
        lambda column: has_an_index and column.place == 0 and not column.title,
        lambda column: column.title == "id",
        lambda column: column.title == "t" and column.holds_numbers and "s" not in titles,
        lambda column: column in columns[:2] and _is_a_unix_time(column, columns),
    ]
    for rules_out in signs:
        if len(left := [column for column in columns if not rules_out(column)]) >= 2:
            columns = left
    return list(columns)


def _is_a_unix_time(column: _Candidate, columns: list[_Candidate]) -> bool:
    """Long numbers are ids instead if the other end has long ones too, or if they are all the same."""
    [other] = (other for other in columns[:2] if other is not column)
    has_long_ids = other.holds_numbers and any(len(name) >= 9 for name in other.names)
    return column.holds(_UNIX_TIME) and len(column.names) > 1 and not has_long_ids


def _partners(columns: list[_Candidate]) -> tuple[_Candidate, _Candidate] | None:
    """The ends in `badge_a,role_a,badge_b`, or in `order,buyer,seller` if no order is also a buyer."""
    pairs = [(columns[0], other) for other in columns[1:]]
    if len(columns) > 2 and columns[0].names.isdisjoint(columns[1].names):
        pairs.append((columns[1], columns[2]))
    return next((pair for pair in pairs if _PARTNERS.fullmatch(f"{pair[0].title} {pair[1].title}")), None)


def _numbers_the_rows(first: _Candidate, second: _Candidate, third: _Candidate) -> bool:
    """Whether the first column is a counter or a clock, and the next two hold the names."""
    if first.names & second.names:
        return False
    if not second.holds_numbers:
        numbers = as_numbers(first.cells)
        rises = numbers is not None and len(first.names) >= _FEWEST_ROWS and all(numbers[:-1] <= numbers[1:])
        return rises and bool(second.names & third.names)
    if first.title or not first.counts_rows or len(second.names) < len(second.cells):
        return False  # if the second column repeats a name, edges from the first would be connected
    lengths = {statistics.median_low(map(len, column.cells or [""])) for column in (second, third)}
    return (len(first.cells) >= _MANY_ROWS and len(lengths) == 1) or _overlap(second, third) >= 0.5


def _overlap(one: _Candidate, other: _Candidate) -> float:
    """The share of two columns' names that both have."""
    return len(one.names & other.names) / max(len(one.names | other.names), 1)


def _doubt(columns: list[_Candidate], titles: list[str]) -> str | None:
    """A reason to warn that the first two columns may not be the ends, if there is one."""
    source, target = columns[:2]
    for end in (source, target):
        if end.holds_dates or end.holds_fractions:
            return f"column {shown(titles, end.place)} holds {'dates' if end.holds_dates else 'fractions'}"
    if len(columns) > 2 and len(source.cells) >= _FEWEST_ROWS and source.names | target.names <= {"0", "1"}:
        return "they hold only 0 and 1, as the entries of a matrix do"
    if len(columns) > 3 and not any(titles) and all(len(column.cells) == 2 for column in columns):
        upper, lower = ({column.cells[row] for column in columns} for row in (0, 1))
        if 2 * len(upper & lower) > len(upper | lower):
            return "the two rows may be all the sources and all the targets, and then need transposing"
    if len(columns) > 2 and source.counts_rows and len(target.names - source.names) >= _MANY_ROWS:
        return f"column {shown(titles, source.place)} may only number the rows"
    for one, other in itertools.combinations(columns, 2):
        fewest = 4 if one.holds_numbers else 2  # small numbers of any kind overlap
        is_plain = len(one.names & other.names) >= fewest and one.cells != other.cells
        if is_plain and _overlap(one, other) > max(1 / 3, 1.5 * _overlap(source, target)):
            return "two other columns have more names in common"
    return None


def _remedy(row: Sequence[str]) -> str:
    """The values cannot say which columns are right, so none are suggested."""
    numbered = listed([f"{place}: {quoted(cell)}" for place, cell in enumerate(row, 1)])
    return (
        f"The first row has {numbered}. To pick the source and the target, set graph.ends to their numbers."
    )
