"""How an edge list is laid out: its titles, and which columns hold the ends."""

import re
from collections import Counter
from dataclasses import dataclass

from streamsim.network.columns import direction_column, lacks_an_end, titled_ends
from streamsim.network.draft import Draft
from streamsim.network.ends import find_ends
from streamsim.network.formats.edge_list.header import find_start, units_position
from streamsim.network.formats.rows import skipped_rows, start_at
from streamsim.tables.numbers import looks_numeric
from streamsim.tables.separators import SPACES, split_leniently
from streamsim.tables.table import Table
from streamsim.tables.text import chosen
from streamsim.tables.times.parts import look_of

_ARROWS = {"->", "-->", "→", "=>", "--", "<->", "<-", "←"}
_OPENS_A_TUPLE = re.compile(r"[(\[][^)\]]*")


@dataclass(frozen=True)
class Layout:
    titles: list[str]  # empty text where a column has none
    ends: tuple[int, int] = (0, 1)
    direction: int | None = None  # Gephi's Type column
    arrow: int | None = None  # the column between the ends in `a -> b`
    undirected: bool | None = None
    entry: int | None = None  # the column in which 0 means no edge
    ragged: bool = False  # rows may go on past the titles


def find_layout(table: Table, draft: Draft) -> Layout:
    """Move the table past its title and header, and say what its columns are."""
    titles = _take_titles(table, draft)
    rows, options = [row.fields for row in table.sample], draft.options
    if not any(titles) and not options.ends:
        middle = {row.cell(1) for row in table.sample}
        if len(middle) == 1 and len(titles) >= 3 and (arrow := middle.pop()) in _ARROWS:
            ends = (2, 0) if arrow in ("<-", "←") else (0, 2)
            return Layout(titles, ends, arrow=1, undirected=True if arrow in ("--", "<->") else None)
        _refuse_other_shapes(table)
    elif not options.ends and lacks_an_end(titles) and len(titles) - titles.count("") > 1:
        raise table.source.error(
            table.first_line - 1, "the header lacks a source or a target column. Add it."
        )
    ragged = not any(titles) and _has_tags(table)
    if ragged:
        titles = [""] * min(len(fields) for fields in rows)
    ends = find_ends(titles, rows, draft)
    if options.skip is None or not options.ends:  # a reading that is stated in full takes NA for a name
        _refuse_missing_ends(table, ends)
    tie = chosen(titles, options.tie, "graph.tie", draft.where) if options.tie else None
    ragged |= _ends_in_a_stamp(table)
    return Layout(titles, ends, direction_column(titles, rows), entry=tie, ragged=ragged)


def _take_titles(table: Table, draft: Draft) -> list[str]:
    """Move the table to its first edge, and give a title, perhaps empty, for each of its columns."""
    stated, options = table.source.options.header, draft.options
    units = None
    if (
        stated is not False
        and (at := units_position(table.sample))
        and at > skipped_rows(table, options.skip or 0)
    ):
        units = table.sample.pop(at)
        position, header = at - 1, True
    elif options.skip is not None:
        position = skipped_rows(table, options.skip)
        header = find_start(table.sample[position:], False) == (0, True) if stated is None else stated
    else:
        position, header = (0, False) if stated is False else find_start(table.sample, stated is True)
        if position and not header and _is_a_header_from_r(table, position - 1):
            position, header = position - 1, True
    draft.reading |= start_at(table, position, header)
    if units:
        table.first_line = units.line + 1
        draft.notes.append(f"Line {units.line} was taken to give the columns' units, and skipped.")
    widths = Counter(len(row.fields) for row in table.sample)
    width = max(widths, key=lambda fields: (widths[fields], fields), default=2)
    titles = table.titles or ([] if stated is False and not options.ends else _commented_titles(table, width))
    return titles if len(titles) >= 2 else [""] * max(width, 3 if 3 in widths else 2)


def _is_a_header_from_r(table: Table, position: int) -> bool:
    """write.table quotes its titles, and gives none to the names of the rows."""
    row, below = table.sample[position : position + 2]
    return dict(table.opening)[row.line].startswith('"') and len(below.fields) - 1 == len(row.fields) > 1


def _has_tags(table: Table) -> bool:
    """Whether rows end in varying numbers of words. A name cut at a separator must not pass for that."""
    rows = [row.fields for row in table.sample]
    narrowest = min(map(len, rows), default=0)
    extras = {field for fields in rows for field in fields[narrowest:]}
    if narrowest < 2 or not extras or any(looks_numeric(field) or field[:1] == "{" for field in extras):
        return False
    numbered = all(looks_numeric(field) for fields in rows for field in fields[:2])
    tagged = all(field.startswith(("#", "@")) for field in extras) or table.separator == "\t"
    return numbered or (tagged and not extras & {field for fields in rows for field in fields[:2]})


def _ends_in_a_stamp(table: Table) -> bool:
    """Whether spaces cut the last column, a time, into more fields than the header has titles."""
    if table.separator != SPACES or len(table.titles) < 3:
        return False
    return look_of([" ".join(row.fields[len(table.titles) - 1 :]) for row in table.sample]) == "stamp"


def _refuse_other_shapes(table: Table) -> None:
    """Refuse rows with no header that are printed tuples, or whose names were cut at their spaces."""
    sample = table.sample
    if sample and all(_OPENS_A_TUPLE.fullmatch(row.fields[0]) for row in sample):
        raise table.source.error(
            sample[0].line,
            "this looks like a list of tuples. Save it with one edge a line, as source,target. "
            "If it is such a list already, add a header that names every column.",
        )
    if table.separator != SPACES or _has_tags(table):
        return
    narrowest = max(2, min((len(row.fields) for row in sample), default=0))
    for row in sample:  # of names with spaces in them
        if len(row.fields) > 3 and row.fields[-1].endswith("}") and not row.fields[2].startswith("{"):
            raise table.too_wide(row, 3)
        if any(not looks_numeric(field) and field[:1] != "{" for field in row.fields[narrowest:]):
            raise table.too_wide(row, narrowest)


def _refuse_missing_ends(table: Table, ends: tuple[int, int]) -> None:
    """R puts names in quotes, and writes a bare NA where there is none."""
    lines = dict(table.opening)
    is_quoting = any(
        f'"{name}"' in lines[row.line]
        for row in table.sample
        for name in map(row.cell, ends)
        if name.isalnum()
    )
    for row in table.sample if is_quoting and table.opening[0][1].startswith('"') else ():
        if "NA" in map(row.cell, ends) and '"NA"' not in lines[row.line]:
            raise table.source.error(
                row.line,
                "an end is missing: a bare NA stands among quoted names. Remove the row, or quote it.",
            )


def _commented_titles(table: Table, width: int) -> list[str]:
    above = [line for number, line in table.opening if table.sample and number < table.sample[0].line]
    titles = split_leniently(above[-1].lstrip("#%/ \t"), table.separator) if above else []
    return titles if len(titles) == width and titled_ends(titles) else []
