"""From many names at a time to their numbers, asking about each name as seldom as possible."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from streamsim.tables.grid import WORD_BYTES, Cells
from streamsim.tables.name_table import LookUp, NameTable, Numbers
from streamsim.tables.scanning import Batch
from streamsim.tables.source import Source

_UNASKED = np.iinfo(np.int32).min
_LARGEST_INDEXED = 1 << 25  # the table by value takes four bytes for each number up to the largest
_EACH_BYTE = 0x0101010101010101
# Bits to a lane, the worth of a lane beside the next, and the lanes that hold the sums.
_FOLDS = ((8, 10, 0x00FF00FF00FF00FF), (16, 100, 0x0000FFFF0000FFFF), (32, 10_000, 0xFFFFFFFF))


class Numbering:
    """Gives what `look_up` would give for the cells of a file, none of which may be empty."""

    def __init__(self, look_up: LookUp) -> None:
        self._look_up = look_up
        self._by_name = NameTable(look_up)
        self._by_value = np.zeros(0, np.int32)  # for names that are small integers, which need no hashing

    def __call__(self, cells: Cells) -> Numbers:
        if (values := _small_integers(cells)) is None:
            return self._by_name(cells)
        if (highest := int(values.max())) >= len(self._by_value):
            more = highest + highest // 4 + 1 - len(self._by_value)
            self._by_value = np.pad(self._by_value, (0, more), constant_values=_UNASKED)
        numbers = self._by_value[values]
        unasked = values[numbers == _UNASKED]
        if not len(unasked):
            return numbers
        # Of the rows that share a value, one is left holding its place in the table.
        rows = np.arange(len(unasked), dtype=np.int32)
        self._by_value[unasked[::-1]] = rows[::-1]
        new = unasked[self._by_value[unasked] == rows]
        self._by_value[new] = self._look_up(map(str, new.tolist()))
        return self._by_value[values]


class NameColumn:
    """A column of names as the numbers that `find` gives. Unknown names are -1, -2 and so on."""

    def __init__(self, source: Source, column: int, role: str, find: Callable[[str], int | None]) -> None:
        self._source, self._column, self._role, self._find = source, column, role, find
        self._numbering = Numbering(self._look_up)
        self._parts = [np.zeros(0, np.int32)]
        self.unknown: dict[str, int] = {}
        self.first_unknown_line = 0

    def add(self, batch: Batch) -> None:
        names = batch.cells(self._column)
        if (blank := names == b"").any():
            message = f"the {self._role} is missing. Name one, or remove the row."
            raise self._source.error(int(batch.lines[blank][0]), message)
        self._parts.append(numbers := self._numbering(names))
        if self.unknown and not self.first_unknown_line:
            self.first_unknown_line = int(batch.lines[numbers < 0][0])

    def numbers(self) -> Numbers:
        return np.concatenate(self._parts)

    def _look_up(self, names: Iterable[str]) -> Numbers:
        return np.array([self._number(name) for name in names], np.int32)

    def _number(self, name: str) -> int:
        number = self._find(name)
        return self.unknown.setdefault(name, ~len(self.unknown)) if number is None else number


def _small_integers(cells: Cells) -> NDArray[np.int64] | None:
    """The values of cells that are all plain integers, worked out on the eight bytes of each at once."""
    if cells.itemsize != WORD_BYTES or cells.tobytes().translate(None, b"\x000123456789"):
        return None
    words = cells.view("<u8")
    if (((words & np.uint64(0xFF)) == ord("0")) & (words != ord("0"))).any():  # 007 is not 7
        return None
    is_digit = (words >> np.uint64(4)) & np.uint64(_EACH_BYTE)
    lengths = (is_digit * np.uint64(_EACH_BYTE)) >> np.uint64(56)
    values = (words & np.uint64(0x0F * _EACH_BYTE)) << (np.uint64(64) - np.uint64(8) * lengths)
    for bits, worth, lanes in _FOLDS:
        values = (values * np.uint64(worth) + (values >> np.uint64(bits))) & np.uint64(lanes)
    return values.view(np.int64) if values.max() < _LARGEST_INDEXED else None
