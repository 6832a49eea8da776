"""Telling a matrix from a list of edges, and finding its titles. docs/files.md states the rule."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.network.columns import named_ends, titled_ends
from streamsim.network.draft import Draft
from streamsim.network.ends import MEASURE_TITLE
from streamsim.tables.numbers import ENTRY_WORDS, is_entry, looks_numeric
from streamsim.tables.table import MOST_TITLE_ROWS
from streamsim.tables.text import WARNING, as_numbers, counts_rows, is_total, plain

MATRIX = "matrix"  # row i and column i are one node
CROSSTAB = "crosstab"  # a row and a column are one node if they have one name
TWO_MODE = "two-mode"  # no row is a column
MATRICES = (MATRIX, CROSSTAB, TWO_MODE)
_JUDGED = 120  # rows and columns
_NARROW, _WIDE = 3, 8  # columns: a list of edges with one number for each, and more than such lists have
_SPARSE_SHARE = 0.3

Rows = Sequence[Sequence[str]]
Entries = NDArray[np.float64]


@dataclass(frozen=True)
class Shape:
    format: str  # one of MATRICES
    has_header: bool
    has_labels: bool  # at the start of each row
    titles: list[str]  # of the columns of entries, if it has a header
    width: int  # the number of those columns

    @classmethod
    def of(cls, rows: Rows, format: str, has_header: bool, has_labels: bool) -> Self:
        widest = max(map(len, rows))
        has_corner = has_labels and len(rows[0]) == widest
        titles = list(rows[0][has_corner:]) if has_header else []
        return cls(format, has_header, has_labels, titles, widest - has_labels)


def shape_doubt(where: str, seen: str) -> InputError:
    return InputError(
        f"{where} {seen}. Say what it is with --set graph.format=two-mode (rows influence columns), "
        "graph.format=matrix (row i and column i are one node) or graph.format=edges (one edge a row)."
    )


def find_shape(
    rows: Rows, is_whole: bool, stated: str | None, header: bool | None, draft: Draft
) -> Shape | None:
    """The shape of a matrix that starts with these rows, or None for another kind of table."""
    if stated == CROSSTAB:
        return Shape.of(rows, CROSSTAB, True, True)
    if not stated and (len(rows) < 2 or max(map(len, rows)) < _NARROW or not _holds_entries(rows)):
        return None
    has_header = _has_header(rows) if header is None else header
    shape = Shape.of(rows, MATRIX, has_header, _has_labels(rows, has_header))
    sample = _Sample(rows, shape, is_whole)
    labels, titles = sample.labels, sample.titles
    format = stated or sample.evident_format(draft)
    if format is None:
        return None
    if labels and titles:
        is_shared = bool({*labels} & {*titles}) and not _are_respelled(labels, titles)
        is_numbered = as_numbers(labels) is not None or as_numbers(titles) is not None
        if (format == MATRIX and is_shared) or (format == TWO_MODE and not is_shared and not is_numbered):
            format = CROSSTAB
    return Shape.of(rows, format, has_header, shape.has_labels)


class _Sample:
    """The first entries of a table that may be a matrix, and the names beside them, without any totals."""

    def __init__(self, rows: Rows, shape: Shape, is_whole: bool) -> None:
        self.shape, self.first_row = shape, rows[0]
        self.body = [row for row in rows[shape.has_header :] if not is_margin(row[0])]
        self.labels = [row[0] for row in self.body if shape.has_labels]
        self.titles = [title for title in shape.titles if not is_margin(title)]
        self.height, self.width = len(self.body), len(self.titles) or shape.width
        self.entries = _entries([row[shape.has_labels :] for row in self.body], self.width)
        self.is_square = self.height == self.width or (not is_whole and self.height < self.width)
        self.has_words = not all(map(is_entry, self.labels))
        self.are_distinct = len({*self.labels}) == len(self.labels)
        self.has_blank_corner = len(rows[0]) == shape.width or not rows[0][0]

    def evident_format(self, draft: Draft) -> str | None:
        """None for a list of edges, with a warning if it might be a matrix all the same."""
        if self._has_matching_names():
            return MATRIX
        if self._is_plainly_a_list():
            return None
        if self._is_an_adjacency_matrix():
            return MATRIX
        if self.labels and self.titles and self._is_a_crosstab():
            return CROSSTAB
        if self._is_absurd_as_edges():
            raise shape_doubt(draft.where, "looks like a matrix, but its rows do not match its columns")
        is_telling = self.width > _NARROW + 1 or not self.entries.diagonal().any()
        is_sparse = self.shape.has_header and (self.entries == 0).mean() >= _SPARSE_SHARE
        names_each_once = (self.has_words or is_sparse) and len(
            {row[0] for row in self.body}
        ) == self.height > 1
        if self.width >= _NARROW and (names_each_once or (self.is_square and is_telling)):
            is_named = self.titles and (self.labels or not self.is_square)
            format = CROSSTAB if is_named else MATRIX if self.is_square else TWO_MODE
            draft.notes.append(
                f"{WARNING}each row was read as an edge. If it is a matrix, use --set graph.format={format}."
            )
        return None

    def _has_matching_names(self) -> bool:
        """Whether each row's name is a column's too. Numbers can match by chance, so they need a square."""
        corner = self.first_row[0]
        are_ids = self.is_square and self.titles[:1] != ["0"] and not looks_numeric(corner)
        return (self.has_words or are_ids) and len(self.labels) > 1 and {*self.labels} <= {*self.titles}

    def _is_plainly_a_list(self) -> bool:
        if not self.entries.size or named_ends(self.first_row[:_JUDGED]):
            return True
        if self.shape.has_header:
            return self.width < _WIDE and any(MEASURE_TITLE.fullmatch(plain(title)) for title in self.titles)
        is_ragged = len({*map(len, self.body)}) > 1 and all(map(all, self.body))
        return is_ragged and not _are_probabilities(self.entries)

    def _is_an_adjacency_matrix(self) -> bool:
        entries, labels, titles = self.entries, self.labels, self.titles
        if not self.is_square or self.width < _NARROW:
            return False
        if labels and titles and {*labels} != {*titles} and not _are_respelled(labels, titles):
            return counts_rows(labels) and _is_one_mode(entries)  # names on top, beside a frame's index
        if self.width > _NARROW:
            are_ties = _are_ties(entries) or (not labels and _are_probabilities(entries))
            return self.width >= _WIDE or _is_one_mode(entries) or (are_ties and _are_no_ends(entries))
        # Three rows of three numbers are edges, unless those would make no sense.
        if labels and not titles and not self.has_words:
            return False
        is_no_list = bool(labels) or _are_no_ends(entries) or np.array_equal(entries, entries.T)
        return is_no_list and (_are_probabilities(entries) or not entries.diagonal().any())

    def _is_a_crosstab(self) -> bool:
        entries, are_probabilities = self.entries, _are_probabilities(self.entries)
        if not self.has_words:
            return self._holds_only_ties() and not self.is_square and not {*self.labels} & {*self.titles}
        if is_margin(self.shape.titles[-1]):
            return True
        if (
            self.has_blank_corner
            and not titled_ends(self.titles[:2])
            and (self.width > 2 or are_probabilities)
        ):
            return True
        if self.width < _NARROW:
            return (
                bool(np.isin(entries, (0, 1)).all()) and self.are_distinct and not is_entry(self.titles[-1])
            )
        return _are_ties(entries) and (self.are_distinct or are_probabilities)

    def _is_absurd_as_edges(self) -> bool:
        """Whether the first two columns hold entries like all the others, and no names."""
        if self.labels and (self.has_words if self.titles else not self.has_words and self.width < _WIDE):
            return False  # names, and then a few numbers
        is_large = max(self.height, self.width) + bool(self.titles) > _NARROW
        return (
            is_large and self._holds_only_ties() and (self.width > _NARROW + 1 or _are_no_ends(self.entries))
        )

    def _holds_only_ties(self) -> bool:
        is_clear = self.width >= _WIDE or (self.width >= _NARROW and _are_probabilities(self.entries))
        return is_clear and _are_ties(self.entries)


def _is_one_mode(entries: Entries) -> bool:
    """Whether the diagonal is all zeros or the entries are symmetric, as in most adjacency matrices."""
    corner = entries[: min(entries.shape), : min(entries.shape)]
    return not corner.diagonal().any() or np.array_equal(corner, corner.T)


def _are_no_ends(entries: Entries) -> bool:
    """Whether the first two columns, read as edges, would give a fraction, a loop or a repeat."""
    ends = entries[:, :2]
    return bool(
        (ends % 1).any() or (ends[:, 0] == ends[:, 1]).any() or len(np.unique(ends, axis=0)) < len(ends)
    )


def _are_ties(entries: Entries) -> bool:
    """Whether the entries are all probabilities or largely zeros, and no column of them looks like ids."""
    is_narrow = entries.shape[1] < _WIDE
    if _are_probabilities(entries):
        # A star into node 1 has only ones in its second column.
        is_a_star = len(entries) > _NARROW and entries[:, 0].all()
        has_ids = not (entries[:, 0] % 1).any() and (is_a_star or np.mean(entries[:, 1:] % 1 > 0) >= 0.5)
        return not (is_narrow and has_ids)
    has_ids = is_narrow and (entries[:, :2] == 0).mean(axis=0).min() < _SPARSE_SHARE / 2
    return bool((entries == 0).mean() >= _SPARSE_SHARE and not has_ids)


def _are_probabilities(entries: Entries) -> bool:
    return bool(((entries >= 0) & (entries <= 1)).all())


def _holds_entries(rows: Rows) -> bool:
    """Whether nearly all cells past the first row and column could be a matrix's entries."""
    cells = [cell for row in rows[1:_JUDGED] for cell in row[1:_JUDGED]]
    strays = sum(not is_entry(cell) for cell in cells)
    labels = {row[0] for row in rows[1:]}
    if len(labels) == len(rows) - 1 > 2 and labels <= {*rows[0][1:]} and not all(map(is_entry, labels)):
        return strays < len(cells) / 2
    return not strays or (len(rows[1]) > _NARROW and 4 * strays <= min(len(rows), _JUDGED))


def _has_header(rows: Rows) -> bool:
    """Whether the first row holds words, or distinct numbers that are unlike the entries below them."""
    first, labels = list(rows[0]), [row[0] for row in rows[1:]]
    if not all(map(is_entry, first[1:])) or (not is_entry(first[0]) and all(map(is_entry, labels))):
        return True
    titles = first[1 - max(map(len, rows)) :]
    if len({*titles}) < len(titles) or as_numbers(titles) is None or not labels:
        return False
    if (not first[0] and all(labels)) or (titles[: len(labels)] == labels and len(titles) > 2):
        return True
    below = _entries([row[1:] for row in rows[1:]], len(titles))
    is_square = len(rows) == len(first) - (not is_entry(first[0])) and (
        is_entry(first[0]) or titles[0] == "0"
    )
    return len(first) > 2 and not is_square and (_are_probabilities(below) or counts_rows(titles))


def _has_labels(rows: Rows, has_header: bool) -> bool:
    """Whether the first column holds names or ids, and not entries."""
    body, widest = rows[has_header:], max(map(len, rows))
    labels = [row[0] for row in body]
    if not all(map(is_entry, labels)) or (has_header and (len(rows[0]) < widest or not rows[0][0])):
        return True
    if as_numbers(labels) is None or len({*labels}) < len(labels) or len(labels) < 2:
        return False
    if has_header and {*labels} <= {*rows[0][1:]}:
        return True
    are_ids = counts_rows(labels) or _are_probabilities(_entries([row[1:] for row in body], widest - 1))
    return are_ids and len(labels) > 2 and widest > _NARROW and (has_header or len(body) != widest)


def _are_respelled(labels: list[str], titles: list[str]) -> bool:
    """Whether each title is its row's name as R or a spreadsheet respells it: Ann.Lee, X7 or V7."""
    pairs = zip(map(plain, labels), map(plain, titles), strict=False)
    is_alike = all(re.fullmatch(f"[xv]?{label}", title) for label, title in pairs)
    return is_alike and len(labels) <= len(titles) and not {*labels} <= {*titles}


def _entries(rows: Rows, width: int) -> Entries:
    """The top left cells as numbers. Any other text counts as 2, which is neither 0 nor a probability."""
    entries = np.zeros((min(len(rows), _JUDGED), min(width, _JUDGED)))
    for numbers, cells in zip(entries, rows, strict=False):
        for column, cell in enumerate(cells[: len(numbers)]):
            try:
                number = float(ENTRY_WORDS.get(cell.lower(), cell.replace(",", ".").replace("%", "e-2")))
            except ValueError:
                number = math.nan
            numbers[column] = number if math.isfinite(number) else 2
    return entries


def find_top(rows: Rows) -> int:
    """The position of a matrix's first row, past any caption or count. A lone 0 or 1 is a first row."""
    for place, cells in enumerate(rows[:MOST_TITLE_ROWS]):
        below = rows[place + 1] if place + 1 < len(rows) else ()
        has_a_header_below = len(below) > max(_NARROW, len(cells)) and not below[0] and bool(cells[0])
        is_a_title = (
            len(cells) == 2 and len(below) > _NARROW and not (is_entry(cells[1]) or named_ends(cells))
        )
        if (cells[1:] and not is_a_title and not has_a_header_below) or cells[0] in ("0", "1"):
            return place
    return 0


def find_labels(rows: Rows) -> tuple[int, int]:
    """The column that names the rows, and the first one of entries. An index or traits may stand between."""
    titles, body = rows[0], rows[1:]
    columns = [[row[at] if at < len(row) else "" for row in body] for at in range(_WIDE)]
    are_worded = [not all(map(is_entry, cells)) for cells in columns]
    for start in range(1, min(len(titles), _WIDE)):
        for at, labels in enumerate(columns[:start]):
            are_titles = len({*labels}) >= _NARROW and list(titles[start:][: len(labels)]) == labels
            if are_titles and all(are_worded[at + 1 : start]):
                return at, start
    is_indexed = not titles[0] and counts_rows(columns[0]) and not any(map(is_entry, columns[1]))
    return (1, 2) if is_indexed and len(titles) > _NARROW + 1 else (0, 1)


def is_margin(label: Hashable) -> bool:
    """The title of a pivot table's totals."""
    return is_total(str(label)) or label == "All"
