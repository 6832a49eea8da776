"""Adjacency lists: each row names a node, its head, and then the nodes that it has edges to.

ann bob cy          ann: bob, cy          ann<tab>bob,cy
"""

import copy
import re
from collections.abc import Callable

from streamsim.network.columns import named_ends, paired_ends, stated_ends, wanted_measures
from streamsim.network.draft import Draft, GraphOptions
from streamsim.network.formats.rows import skipped_rows, start_at
from streamsim.tables.numbers import looks_numeric
from streamsim.tables.separators import SPACES
from streamsim.tables.table import Row, Table, is_comment
from streamsim.tables.text import LIST_MARKS, MISSING, WARNING, as_numbers, counts_rows, list_items, plain
from streamsim.tables.times.parts import look_of

ADJACENCY = "adjacency"
_NETWORKX_HEADER = re.compile(r"# GMT \w{3} \w{3} ")
_BLANKS = re.compile(r"\s+")
_NEIGHBOUR = (
    "(?:neighbou?r|(?:best)?friend|follower|target|contact|connection|link|nom(?:ination|inee)?|alter)"
)
_HEAD_AND_COLON = re.compile(r"[^\s:,;]+:(?:\s|$)")
_WORDS_AND_COLON = re.compile(r"[^\t\d:,;{\"]+:(?: [^:]*)?")
_HEAD_AND_ARROW = re.compile(r"[^\s,;]+ (?:->|→)(?:\s|$)")
_ARROWS = ("->", "→")
_FEWEST_ROWS = 3
_MOSTLY = 0.5


def is_declared_adjacency_list(table: Table) -> bool:
    """Whether NetworkX's comment, the suffix .adjlist, or titles such as friend1,friend2 say that it is."""
    is_from_networkx = any(_NETWORKX_HEADER.match(line) for _, line in table.opening[:3])
    titles, *rows = [row.fields[1:] for row in table.sample] or [[]]
    is_a_survey = (
        len(titles) > 1
        and all(re.fullmatch(f"{_NEIGHBOUR}{n}", plain(title)) for n, title in enumerate(titles, 1))
        and _is_header(table.sample[0].fields, table.sample[1:])
        and len({cell for cells in rows for cell in cells}) > _FEWEST_ROWS
        and all(len({*cells} - MISSING) == sum(cell not in MISSING for cell in cells) for cells in rows)
    )
    return is_from_networkx or is_a_survey or ".adjlist" in table.source.path.suffixes


def is_an_adjacency_list(table: Table) -> bool:
    """Whether the rows plainly list neighbours. If they could also be edges, it warns and says no."""
    source, table = table.source, copy.copy(table)
    _cut_after_the_heads(table)
    if not table.sample:
        return False
    if _columns_with_lists(table, stated=False):
        return True
    has_list_titles = _is_header(table.sample[0].fields, table.sample[1:])
    if source.options.header and not has_list_titles:
        return False
    rows = [row.fields for row in table.sample[_has_header(table) :]]
    if _is_packed(rows, has_list_titles) or _has_degrees(rows) or _has_marked_heads(rows):
        return True
    rows = [[field for field in fields if field not in _ARROWS] or [""] for fields in rows]
    heads, further = {fields[0] for fields in rows}, [name for row in rows for name in row[2:] if name]
    repeats_a_name = any(len({*fields} - {""}) < len(fields) - fields.count("") for fields in rows)
    if len(heads) < len(rows) or not further or repeats_a_name or named_ends(rows[0][:100]):
        return False
    known = heads if has_list_titles else heads | {fields[1] for fields in rows if len(fields) > 1}
    are_known = sum(name in known for name in further) > _MOSTLY * len(further)
    is_numbered = as_numbers([*heads, *further]) is not None and look_of(further) != "unix"
    has_a_lone_name = any(len(fields) == 1 for fields in rows[1:-1])
    is_ragged = has_a_lone_name or len({len(fields) for fields in rows[1:]} | {max(2, len(rows[0]))}) > 2
    if (is_ragged and (are_known or is_numbered)) or (has_list_titles and are_known and not is_numbered):
        return True
    is_closed = known == heads and heads.issuperset(further) and len(rows) > max(map(len, rows))
    is_uneven = are_known and len({*map(len, rows[is_numbered:])}) > 1
    if is_uneven and table.separator == SPACES and not any(map(looks_numeric, further)):
        return True  # no edge list has a further name on only some rows
    if is_closed or is_uneven:
        source.notes.append(
            f"{WARNING}each row was read as one edge with further columns. If it is a node and its "
            "neighbours, use --set graph.format=adjacency."
        )
    return False


def read_adjacency_list(table: Table, options: GraphOptions) -> Draft:
    _cut_after_the_heads(table)
    if position := skipped_rows(table, options.skip or 0):
        table.start_at(position, False)
    if not table.sample:
        return _read(table, options, False, lambda row: row.fields)
    first, header = table.sample[0].fields, table.source.options.header
    if ends := stated_ends(first[:100], options, str(table.source.path)) or _columns_with_lists(table, True):
        is_titled = not options.ends or any(isinstance(end, str) for end in options.ends)
        header = is_titled or bool(named_ends(first[:100])) if header is None else header
        return _read(
            table,
            options,
            header,
            lambda row: [row.cell(ends[0]), *list_items(row.cell(ends[1]), LIST_MARKS)],
        )
    header, has_list_titles = _has_header(table), _is_header(first, table.sample[1:])
    rows = [row.fields for row in table.sample[header:]]
    has_degrees, is_packed = _has_degrees(rows), _is_packed(rows, True)
    has_colons = all(fields[0].endswith(":") for fields in rows)
    has_arrows = all(fields[1:2] and fields[1] in _ARROWS for fields in rows)
    marks = _marks([cell for fields in rows for cell in fields[1:]])
    blanks = MISSING - {fields[0] for fields in rows} if has_list_titles else frozenset()

    def names(row: Row) -> list[str]:
        head, tail = row.fields[0], row.fields[1 + (has_degrees or has_arrows) :]
        if is_packed or has_colons or has_arrows:
            tail = list_items(" ".join(tail), marks)
        return [head.removesuffix(":") if has_colons else head, *(n for n in tail if n not in blanks)]

    return _read(table, options, header, names)


def _read(table: Table, options: GraphOptions, header: bool, names: Callable[[Row], list[str]]) -> Draft:
    source = table.source
    draft = Draft(str(source.path), options, source.notes)
    draft.reading = {"format": ADJACENCY, **start_at(table, 0, header)}
    draft.notes.append("It was read as an adjacency list: edges run from one name of a row to the others.")
    wanted_measures(["source", "target"], (0, 1), options, draft.where, draft.notes)  # it has none to give
    for row in table.rows():
        head, *tail = names(row)
        if not head or any(name.startswith("{") for name in tail):
            raise source.error(
                row.line, "this is not a node and its neighbours. Save the network as a list of edges."
            )
        node = draft.node(head)
        for name in (name for name in tail if name and name not in _ARROWS):
            draft.add_edge(node, draft.node(name), line=row.line)
    return draft


def _cut_after_the_heads(table: Table) -> None:
    """In `ann: bob, cy` and `ann -> bob, cy`, the commas part the neighbours and not the columns."""
    lines = [line for _, line in table.opening if not is_comment(line)]
    if not lines:
        return
    has_arrows = all(map(_HEAD_AND_ARROW.match, lines)) and _are_mostly_heads(lines, "->|→")
    if has_arrows or all(map(_HEAD_AND_COLON.match, lines)):
        table.cut(SPACES)
    elif all(map(_WORDS_AND_COLON.fullmatch, lines)) and _are_mostly_heads(lines, ":"):
        table.cut(":")


def _are_mostly_heads(lines: list[str], mark: str) -> bool:
    heads, tails = zip(*(re.split(mark, line, maxsplit=1) for line in lines), strict=True)
    further = [name for tail in tails for name in list_items(tail, LIST_MARKS)[1:]]
    known = {head.strip() for head in heads}
    return len(known) == len(lines) and sum(name in known for name in further) > _MOSTLY * len(further)


def _columns_with_lists(table: Table, stated: bool) -> tuple[int, int] | None:
    """The columns of a log such as an e-mail export, where one cell holds all of a message's recipients."""
    titles, rows = table.sample[0].fields[:100], table.sample[1:]
    if table.source.options.header is False or not (ends := paired_ends(titles)):
        return None
    sources, targets = ({row.cell(end) for row in rows} for end in ends)
    # `Lee, Ann` is one name, and its parts name nobody.
    lists = [items for cell in targets - sources if len(items := list_items(cell, LIST_MARKS)) > 1]
    known = sum(any(item in sources or item in targets for item in items) for items in lists)
    has_lists = known > _MOSTLY * len(lists) and not any(map(LIST_MARKS.search, sources))
    return ends if has_lists or (stated and lists) else None


def _marks(cells: list[str]) -> re.Pattern[str]:
    """Spaces part the names in a cell only if nothing else does."""
    return LIST_MARKS if any(map(LIST_MARKS.search, cells)) else _BLANKS


def _has_header(table: Table) -> bool:
    if (stated := table.source.options.header) is not None:
        return stated
    return _is_header(table.sample[0].fields, table.sample[1:]) or _is_count_line(table.sample)


def _is_header(first: list[str], rest: list[Row]) -> bool:
    """Whether the row is a header such as `node,neighbours`, `name,friend1,friend2` or `,0,1,2`."""
    if not first[0] and len(first) > 3 and first[1] == "0" and counts_rows(first[1:]):
        return any(len(row.fields) < len(first) for row in rest)
    if len(first) < 2 or any(title in row.fields for row in rest for title in first[:100]):
        return False
    head, *titles = map(plain, first)
    if len(titles) == 1:
        are_lists = bool(rest) and all(row.cell(1).startswith("[") for row in rest)
        return are_lists or re.fullmatch(f"{_NEIGHBOUR}s", titles[0]) is not None
    stem = titles[0].removesuffix("1")
    is_numbered = titles == [f"{stem}{number}" for number in range(1, len(titles) + 1)]
    return is_numbered and stem.isalpha() and head.isalpha()


def _is_count_line(sample: list[Row]) -> bool:
    """Whether the first row is a count such as `34 78`, above rows that start with 0, 1, 2 and so on."""
    numbers, heads = as_numbers(sample[0].fields), [row.fields[0] for row in sample[1:]]
    if numbers is None or len(numbers) > 2 or not counts_rows(heads):
        return False
    return heads[0] in ("0", "1") and int(numbers[0]) >= len(heads) > 2


def _is_packed(rows: list[list[str]], expected: bool) -> bool:
    """Whether the second field is itself a list. A name of several words must not pass for one."""
    heads = {fields[0] for fields in rows}
    if max(map(len, rows), default=0) != 2 or len(heads) < len(rows):
        return False
    cells = [fields[1] for fields in rows if len(fields) == 2 and fields[1] not in heads]
    marks = _marks(cells)
    lists = [pieces for cell in cells if len(pieces := list_items(cell, marks)) > 1]
    if not lists or (len(rows) < _FEWEST_ROWS and not expected):
        return False
    names = [name for pieces in lists for name in pieces]
    if as_numbers(heads) is not None:
        return as_numbers(names) is not None
    return sum(name in heads for name in names) > _MOSTLY * len(names) or (expected and marks is LIST_MARKS)


def _has_degrees(rows: list[list[str]]) -> bool:
    """Whether the second field of each row counts the neighbours that follow it."""
    return len({*map(len, rows)}) > 2 and all(fields[1:2] == [str(len(fields) - 2)] for fields in rows)


def _has_marked_heads(rows: list[list[str]]) -> bool:
    """Whether rows look like `a -> b, c` or `a: b c`. If a first name repeats, `c` may be a weight."""
    if all(fields[1:2] and fields[1] in _ARROWS for fields in rows):
        return any(fields[2].endswith((",", ";")) for fields in rows if len(fields) > 3)
    is_clear = len({fields[0] for fields in rows}) == len(rows) or all(len(fields) <= 2 for fields in rows)
    return len(rows) > 1 and is_clear and all(fields[0].endswith(":") for fields in rows)
