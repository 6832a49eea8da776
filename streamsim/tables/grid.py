"""Many lines cut into fields at once. Lines that need any judgement are left to `separators.split`."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from streamsim.tables.separators import SPACES
from streamsim.tables.source import Block
from streamsim.tables.table import COMMENT_STARTS, Row, Table

WORD_BYTES = 8
_LONGEST_FIELD = 4096
_MOST_PADDING = 16  # one long name must not widen every cell of a block without bound
_BATCH_BYTES = 1 << 22
_MIX = np.uint64(0x9E3779B97F4A7C15)
_NEWLINE, _SPACE, _QUOTE = b'\n "'
_LOWER_CASE_BIT = 32
_COMMENT = re.compile(rf"^[ \t]*(?:{'|'.join(map(re.escape, COMMENT_STARTS))})", re.M)
_FIRST_BYTES = np.array([(1 << 8 * kept) - 1 for kept in range(WORD_BYTES + 1)], "<u8")

Positions = NDArray[np.int64]
Cells = NDArray[np.bytes_]  # UTF-8, padded with zeros to whole words


@dataclass(frozen=True)
class Grid:
    """Field `[row, column]` is `lengths[row, column]` bytes of UTF-8, from `data[starts[row, column]]`."""

    data: NDArray[np.uint8]
    starts: Positions
    lengths: Positions
    lines: Positions

    @property
    def width(self) -> int:
        return self.lengths.shape[1]

    def cells(self, columns: list[int]) -> Cells:
        """The fields of these columns, row after row."""
        return self.cells_at(*(part.take(columns, axis=1).ravel() for part in (self.starts, self.lengths)))

    def cells_at(self, starts: Positions, lengths: Positions) -> Cells:
        offsets = np.arange(0, lengths.max(initial=1), WORD_BYTES)
        word_at = sliding_window_view(self.data, WORD_BYTES).view("<u8")[:, 0]
        words = word_at[starts[:, None] + offsets]
        words &= _FIRST_BYTES.take(lengths[:, None] - offsets, mode="clip")
        return words.view(f"S{len(offsets) * WORD_BYTES}").ravel()

    def rows_with(self, column: int, text: str) -> Positions:
        """The rows that have this text in a column, in either case."""
        wanted = text.encode()
        rows = np.flatnonzero(self.lengths[:, column] == len(wanted))
        for offset, byte in enumerate(wanted):
            found = self.data[self.starts[rows, column] + offset]
            rows = rows[found | _LOWER_CASE_BIT == byte | _LOWER_CASE_BIT]
        return rows

    def may_repeat(self, titles: list[str]) -> bool:
        """Whether a row may be this header once more."""
        rows = [self.rows_with(column, title) for column, title in enumerate(titles[: min(2, self.width)])]
        return bool(rows) and len(np.intersect1d(rows[0], rows[-1])) > 0


def as_cells(texts: Iterable[str]) -> Cells:
    cells = np.array([text.encode() for text in texts], np.bytes_)
    return cells.astype(f"S{-(-cells.itemsize // WORD_BYTES) * WORD_BYTES}")


def respelled(cells: Cells, spell: Callable[[str], str]) -> Cells:
    distinct, places = np.unique(cells, return_inverse=True)
    return as_cells(spell(cell.decode()) for cell in distinct.tolist())[places]


def hashed(cells: Cells) -> NDArray[np.uint64]:
    """A key for each cell, however widely it is padded. Cells that differ all but never share one."""
    keys = np.zeros(len(cells), np.uint64)
    for words in cells.view(np.uint64).reshape(-1, cells.itemsize // WORD_BYTES).T[::-1]:
        keys = (keys ^ (keys >> np.uint64(29)) ^ words) * _MIX
    return keys


def scan(
    table: Table, columns: list[int], width: int, take: Callable[[Positions, list[Cells]], None]
) -> None:
    """Hand `take` the lines and the cells of these columns, many rows at a time and in order."""
    waiting: list[Row] = []

    def flush() -> None:
        if waiting:
            cells = [as_cells(row.cell(column) for row in waiting) for column in columns]
            take(np.array([row.line for row in waiting]), cells)
            waiting.clear()

    def at_once(block: Block) -> bool:
        grid = as_grid(block, table.separator)
        if grid is None or grid.lengths[:, width:].any() or grid.may_repeat(table.titles):
            return False
        if not grid.lengths.any(axis=1).all():  # rows of separators alone
            return False
        flush()
        empty = np.zeros(len(grid.lines), f"S{WORD_BYTES}")
        take(grid.lines, [grid.cells([column]) if column < grid.width else empty for column in columns])
        return True

    longest = 0
    for row in table.rows(at_once):
        if len(row.fields) > width:
            raise table.too_wide(row, width)
        longest = max(longest if waiting else 0, *map(len, row.fields))
        if longest * len(waiting) > _BATCH_BYTES:
            flush()
        waiting.append(row)
    flush()


def as_grid(block: Block, separator: str) -> Grid | None:
    """The fields that `split` would give, provided that every line is plain and has equally many."""
    text = block.text
    if not separator.isascii() or _needs_judgement(text, separator):
        return None
    raw = text.encode()
    padded = np.frombuffer(raw + bytes(_LONGEST_FIELD), np.uint8)
    data = padded[: len(raw)]
    is_end = data == _NEWLINE
    ends = np.flatnonzero(is_end)
    filled = np.diff(ends, prepend=-1) > 1
    if separator == SPACES:
        starts, stops = _words(data)
    else:
        is_cut = data == ord(separator)
        if '"' in text:
            is_cut &= ~np.logical_xor.accumulate(data == _QUOTE)
        starts, stops = _between(is_end | is_cut, ends[~filled])
    ends = ends[filled]
    if not len(starts) or len(starts) % len(ends):
        return None
    starts, stops = starts.reshape(len(ends), -1), stops.reshape(len(ends), -1)
    if (stops[:, -1] > ends).any() or (starts[1:, 0] <= ends[:-1]).any():
        return None
    longest = (stops - starts).max()
    if longest > _LONGEST_FIELD or longest * len(ends) > _MOST_PADDING * len(raw):
        return None
    if "{" in text and (starts.shape[1] != 3 or text.count("{") != text.count(f"{separator}{{}}\n")):
        return None
    if separator != SPACES and " " in text:
        _trim(data, starts, stops)
    if '"' in text and not _unquote(data, starts, stops, text.count('"')):
        return None
    return Grid(padded, starts, stops - starts, block.first_line + np.flatnonzero(filled))


def _needs_judgement(text: str, separator: str) -> bool:
    if separator != "\t" and ("#" if separator == SPACES else "\t") in text:
        return True
    return any(start[0] in text for start in COMMENT_STARTS) and _COMMENT.search(text) is not None


def _words(data: NDArray[np.uint8]) -> tuple[Positions, Positions]:
    # Tabs and line feeds are the only control characters that a `Source` lets through.
    changes = np.flatnonzero(np.diff(data > _SPACE, prepend=False))
    return changes[0::2], changes[1::2]


def _between(is_cut: NDArray[np.bool_], empty_lines: Positions) -> tuple[Positions, Positions]:
    stops = np.flatnonzero(is_cut)
    starts = np.concatenate([[0], stops[:-1] + 1])
    unwanted = np.searchsorted(stops, empty_lines)
    return (np.delete(starts, unwanted), np.delete(stops, unwanted)) if len(unwanted) else (starts, stops)


def _trim(data: NDArray[np.uint8], starts: Positions, stops: Positions) -> None:
    for side, inside, step in ((starts, 0, 1), (stops, -1, -1)):
        at = np.nonzero((data[side + inside] == _SPACE) & (starts < stops))
        while len(at[0]):
            side[at] += step
            more = (data[side[at] + inside] == _SPACE) & (starts[at] < stops[at])
            at = (at[0][more], at[1][more])


def _unquote(data: NDArray[np.uint8], starts: Positions, stops: Positions, quotes: int) -> bool:
    """Take the quotes off, and say whether all of them were around whole fields."""
    enclosed = (stops - starts >= 2) & (data[starts] == _QUOTE) & (data[stops - 1] == _QUOTE)
    starts += enclosed
    stops -= enclosed
    _trim(data, starts, stops)
    return 2 * int(enclosed.sum()) == quotes
