"""Many lines cut into fields at once. Lines that need any judgement are left to `separators.split`."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from streamsim.tables.separators import SPACES
from streamsim.tables.source import TextBlock
from streamsim.tables.table import COMMENT_STARTS

WORD_BYTES = 8
_LONGEST_FIELD = 4096
_MOST_PADDING = 16  # one long name must not widen every cell of a block without bound
_MIX = np.uint64(0x9E3779B97F4A7C15)
_NEWLINE, _SPACE, _QUOTE = b'\n "'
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

    def cells(self, *columns: int) -> Cells:
        """The fields of these columns, row after row. They are blank past the last column."""
        starts, lengths = (part.take(columns, axis=1, mode="clip") for part in (self.starts, self.lengths))
        lengths[:, np.array(columns) >= self.width] = 0
        offsets = np.arange(0, lengths.max(initial=1), WORD_BYTES)
        word_at = sliding_window_view(self.data, WORD_BYTES).view("<u8")[:, 0]
        words = word_at[starts.reshape(-1, 1) + offsets]
        words &= _FIRST_BYTES.take(lengths.reshape(-1, 1) - offsets, mode="clip")
        return words.view(f"S{len(offsets) * WORD_BYTES}").ravel()

    def may_repeat(self, titles: list[str]) -> bool:
        """Whether a row may be this header once more."""
        rows = np.arange(len(self.lines) if titles else 0)
        for column, title in enumerate(map(str.encode, titles[: min(2, self.width)])):
            rows = rows[self.lengths[rows, column] == len(title)]
            for offset, byte in enumerate(title):
                rows = rows[self.data[self.starts[rows, column] + offset] == byte]
        return len(rows) > 0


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


def as_grid(block: TextBlock, separator: str) -> Grid | None:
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
