"""Cutting a network's table into rows, and where those rows start."""

from streamsim.network.columns import named_ends
from streamsim.tables.numbers import looks_numeric
from streamsim.tables.separators import MARKS, SPACES, evident_separator, split_leniently
from streamsim.tables.table import MOST_TITLE_ROWS, Table, is_comment, may_be_tag


def cut_into_rows(table: Table) -> None:
    lines = [line for _, line in table.opening if not is_comment(line)]
    tagged = [line for _, line in table.opening if may_be_tag(line)]
    separator = table.stated_separator or _header_separator(lines) or evident_separator(lines or tagged)
    if _has_hashtags(lines, tagged, separator):
        table.source.notes.append("Words such as #name were read as names, not as comments.")
        table.cut(separator, lambda name: name.startswith("#") and may_be_tag(name))
    else:
        table.cut(separator)
    if separator == SPACES and not table.stated_separator and _has_blank_cells(table, lines):
        table.cut("\t")


def _header_separator(lines: list[str]) -> str | None:
    """A header shows the separator better than rows do, unless the rows below it use another."""
    for position, line in enumerate(lines[:MOST_TITLE_ROWS]):
        for mark in MARKS:
            below = lines[position + 1 : position + 2]
            if named_ends(split_leniently(line, mark)[:100]) and all(mark in row for row in below):
                return mark
    return None


def _has_hashtags(lines: list[str], tagged: list[str], separator: str) -> bool:
    rows = [split_leniently(line, separator) for line in lines]
    tags = [fields for line in tagged if len(fields := split_leniently(line, separator)) > 1]
    if rows and all(looks_numeric(field) for fields in rows for field in fields[:2]):
        return False
    if any(len(fields) > 1 and may_be_tag(fields[1]) and fields[1][0] == "#" for fields in rows + tags):
        return True
    return separator != SPACES and len(tags) > max(len(rows), 1) - 1 and len(rows) <= 1


def _has_blank_cells(table: Table, lines: list[str]) -> bool:
    """Between numbers, a run of tabs counts as one, unless every line has equally many."""
    is_a_grid = len({line.count("\t") for line in lines}) == 1 and not any(" " in line for line in lines)
    return is_a_grid and len({len(row.fields) for row in table.sample}) > 1


def skipped_rows(table: Table, lines: int) -> int:
    """How many rows of the sample stand in the first lines of the file."""
    return sum(row.line <= lines for row in table.sample)


def start_at(table: Table, position: int, header: bool) -> dict[str, object]:
    """Move the table past the rows before this one, and any header. Returns the settings that do so."""
    header = header and position < len(table.sample)
    skip = table.sample[position - 1].line if position else table.first_line - 1
    table.start_at(position, header)
    return {"skip": skip, "header": header}
