"""Where the rows of an edge list start, and whether a header stands above them."""

import itertools
import re

from streamsim.network.columns import are_paired, named_ends
from streamsim.network.ends import MEASURE_TITLE
from streamsim.tables.numbers import looks_numeric
from streamsim.tables.table import MOST_TITLE_ROWS, Row
from streamsim.tables.text import MISSING, plain
from streamsim.tables.times.parts import look_of

_NO_VALUE = {"na", "nan", "null", "none", "inf", ""}
_NUMBERED_TITLES = re.compile(r"(\w+?)(?:1 \1 ?2|a \1 ?b|x \1 ?y|0 \1 ?1)")
_PAIRED_TITLES = {"u v", "i j", "head tail", "tail head", "user friend", "person friend", "node neighbor"}
_THIRD_TITLES = {"weight", "probability", "prob", "level", "delay", "type"}
_ROLE_TITLE = re.compile(
    "(?:user|friend|person|node|vertex|actor|agent|member|author|item|product|channel|customer|mentor|pupil|"
    "speaker|listener|caller|callee|influencer|follower|employee|manager|citing|cited|buyer|seller|name|id)"
    "s?(?:id|name)?[12ab]?"
)
_CODE = re.compile(r"[\d@]")  # as in user17 or an address
_NO_NAME = re.compile(r"-*|[(\[].*[)\]]")  # in a row of units, under the title of an end
_FEWEST_ROWS = 3
_ROWS_BELOW_GROUPS = 50
_LETTERS = {"uv", "ij", "ab", "xy", "st", "pq", "ht"}  # that stand for the ends


def find_start(sample: list[Row], header_stated: bool) -> tuple[int, bool]:
    """The position of the header or first edge, and whether it is a header."""
    position, header = _first_row(sample, header_stated)
    if position + 1 >= len(sample) or named_ends(sample[position].fields[:100]):
        return position, header
    first, rest = sample[position], sample[position + 1 :]
    if _groups_titles(first, rest[0]) and find_start(rest[:_ROWS_BELOW_GROUPS], False) == (0, True):
        return position + 1, True
    return position, header or _has_an_untitled_index(first, rest) or _stands_out(first, rest)


def units_position(sample: list[Row]) -> int | None:
    """The position of a row such as `,,km` or `(id) (id) (km)`, between a header and rows with numbers."""
    for position in range(1, min(len(sample) - 1, MOST_TITLE_ROWS)):
        header, units, *rest = (row.fields for row in sample[position - 1 :])
        if any(map(looks_numeric, header + units)):
            break
        if len(units) > 1 and not all(map(_NO_NAME.fullmatch, units[:2])):
            continue
        is_a_table = len(header) > 2 and all(header) and {*map(len, rest)} == {len(header)}
        if is_a_table and {*header, *units}.isdisjoint(cell for row in rest for cell in row if cell):
            return (
                position if any(all(map(looks_numeric, cells)) for cells in zip(*rest, strict=True)) else None
            )
    return None


def _groups_titles(row: Row, below: Row) -> bool:
    """Whether this row has gaps, as it does if each of its titles spans several columns of the header."""
    return "" in row.fields and sum(map(bool, row.fields)) < sum(map(bool, below.fields))


def _has_an_untitled_index(first: Row, rest: list[Row]) -> bool:
    return not first.fields[0] and all(first.fields[2:]) and all(row.fields[0] for row in rest)


def has_column_numbers(sample: list[Row]) -> bool:
    """Whether the first row is pandas' header 0, 1, 2 and so on, above words or probabilities."""
    if len(sample) < 2 or sample[0].fields != list(map(str, range(len(sample[0].fields)))):
        return False
    columns = [[row.cell(column) for row in sample[1:]] for column in range(len(sample[0].fields))]
    has_probabilities = any(all(cell.startswith("0.") for cell in cells) for cells in columns[2:])
    has_words = sum(not any(map(looks_numeric, cells)) for cells in columns) >= 2
    return has_words or (has_probabilities and len(sample) > _FEWEST_ROWS)


def _stands_out(first: Row, rest: list[Row]) -> bool:
    """Whether words that never recur stand above times or coded names, or are the usual words for columns."""
    titles, below = first.fields[:100], {cell for row in rest for cell in row.fields}
    if any(looks_numeric(title) or title in below or title in MISSING for title in titles if title):
        return False
    if any(are_paired(*pair) for pair in itertools.permutations(titles, 2)):
        return True
    if any(_are_titles_of_ends(*pair, below) for pair in itertools.combinations(titles, 2)):
        return True
    coded = usual = 0
    for column, title in enumerate(titles):
        cells, word = [row.cell(column) for row in rest], plain(title)
        if title and not look_of([title]) and look_of(cells) in ("stamp", "date", "clock", "unix"):
            return True
        coded += not _CODE.search(title) and all(map(_CODE.search, cells))
        usual += len(word) > 2 and bool(_ROLE_TITLE.fullmatch(word) or MEASURE_TITLE.fullmatch(word))
    is_about_words = any(_ROLE_TITLE.fullmatch(plain(cell)) for cell in below if cell.isalpha())
    return (usual >= 2 and not is_about_words) or (coded >= 2 and len(rest) >= _FEWEST_ROWS)


def _are_titles_of_ends(one: str, other: str, below: set[str]) -> bool:
    """Whether these are titles such as V1 and V2, or i and j, and no name below is spelled like them."""
    if len(one) == 1:
        return (one + other).lower() in _LETTERS and not any(
            len(cell) == 1 and cell.isalpha() and cell.islower() == one.islower() for cell in below
        )
    stem = one.removesuffix("1")
    is_numbered = stem != one and other == f"{stem}2"
    return is_numbered and not any(cell.startswith(stem) and _CODE.search(cell) for cell in below)


def _first_row(sample: list[Row], header_stated: bool) -> tuple[int, bool]:
    """The first row after any lines of prose, and whether its titles alone show that it is a header."""
    for position, row in enumerate(sample[:MOST_TITLE_ROWS]):
        if ends := named_ends(row.fields[:100]):
            below = {
                other.cell(end)
                for other in sample[position + 1 :]
                if other.fields != row.fields
                for end in ends
            }
            above = [other for other in sample[:position] if len(other.fields) > 1]
            # In a network of words, "from to" is an edge like any other.
            if not any({*other.fields[:2]} & below for other in above) and not (
                {row.cell(end) for end in ends} & below and not _tops_numbers(row, sample[position + 1 :])
            ):
                return position, True
    position = 0
    while position < min(len(sample) - 1, MOST_TITLE_ROWS) and _is_title(
        sample[position], sample[position + 1 :]
    ):
        position += 1
    if position == len(sample):
        return 0, False
    first, rest = sample[position], sample[position + 1 :]
    return position, header_stated or _tops_numbers(first, rest) or _has_usual_titles(first, rest)


def _is_title(row: Row, rest: list[Row]) -> bool:
    """Whether this row is a caption or other prose above the table."""
    if looks_numeric(row.fields[0]):
        return False
    if len(row.fields) == 1:
        return any(len(other.fields) > 1 for other in rest[:3]) and not any(
            row.fields[0] in o.fields for o in rest
        )
    numbered = [other for other in rest if all(map(looks_numeric, other.fields[:2]))]
    # Prose above rows of numbers, unless it is the last such line and fits them as a header.
    if not numbered or numbered != rest[len(rest) - len(numbered) :] or looks_numeric(row.fields[1]):
        return False
    are_most = len(numbered) > 2 * (len(rest) - len(numbered))
    return are_most and len(row.fields) != len(numbered[-1].fields)


def _tops_numbers(first: Row, rest: list[Row]) -> bool:
    """Whether this row has words in columns that otherwise hold numbers."""
    if not rest or any(map(looks_numeric, first.fields)):
        return False
    numeric = [
        column
        for column, field in enumerate(first.fields[:100])
        if plain(field) not in _NO_VALUE and all(looks_numeric(row.cell(column)) for row in rest)
    ]
    recurs = any(field in row.fields[:2] for field in first.fields[:2] for row in rest)
    return not recurs and (numeric[:2] == [0, 1] or any(column >= 2 or len(rest) > 2 for column in numeric))


def _has_usual_titles(first: Row, rest: list[Row]) -> bool:
    """Whether the row starts like `node1,node2` or `user_id,item_id`, or has a title like `weight`."""
    names = {plain(field) for row in rest for field in row.fields[:2]}
    titles = [plain(field) for field in first.fields[:100]]
    if names & {*titles[:2]}:
        return False
    pair = " ".join(titles[:2])
    if numbered := _NUMBERED_TITLES.fullmatch(pair):  # node1,node2, but not above node3,node4
        return bool(rest) and not any(name.startswith(numbered[1]) for name in names)
    if len(titles) > 1 and all(
        re.fullmatch(r"[a-z]+[_ ](id|name)", field.lower()) for field in first.fields[:2]
    ):
        return bool(rest)
    if pair in _PAIRED_TITLES:
        return any(len(name) > 1 or name.isdigit() for name in names)
    return bool(_THIRD_TITLES & {*titles[2:]})
