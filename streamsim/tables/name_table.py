"""A hash table from names to numbers, with linear probing, that takes many names at a time."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from streamsim.tables.grid import WORD_BYTES, Cells, hashed

_SLOTS_TO_A_NAME = 3  # at least
_WIDEST = 128  # bytes; every name takes the room of the longest, so longer ones are not kept

Numbers = NDArray[np.int32]
LookUp = Callable[[Iterable[str]], Numbers]


class NameTable:
    """Remembers what `look_up` gives for each name. It is asked in the order that the names first come."""

    def __init__(self, look_up: LookUp) -> None:
        self._look_up = look_up
        self._count = 0
        self._names = np.zeros(0, f"S{WORD_BYTES}")
        self._numbers = np.zeros(0, np.int32)
        self._slots = np.zeros(0, np.int32)  # a place in `_names`, or -1

    def __call__(self, cells: Cells) -> Numbers:
        if cells.itemsize > _WIDEST:
            return self._look_up(map(bytes.decode, cells.tolist()))
        known, end = self._count, self._count + len(cells)
        if end > len(self._names) or cells.itemsize > self._names.itemsize:
            self._grow(end, np.promote_types(cells.dtype, self._names.dtype))
        self._names[known:end] = cells
        slots = self._enter(known, end)
        # Only the cells that took a slot are new names. They move up to follow the known ones.
        new = np.flatnonzero(self._slots[slots] == np.arange(known, end))
        self._count += len(new)
        self._slots[slots[new]] = np.arange(known, self._count)
        self._names[known : self._count] = cells[new]
        self._numbers[known : self._count] = self._look_up(map(bytes.decode, cells[new].tolist()))
        return self._numbers[self._slots[slots]]

    def _grow(self, room: int, dtype: np.dtype) -> None:
        self._slots = np.full(1 << (_SLOTS_TO_A_NAME * room).bit_length(), -1, np.int32)
        room = len(self._slots) // _SLOTS_TO_A_NAME
        names, numbers = np.zeros(room, dtype), np.zeros(room, np.int32)
        known = slice(self._count)
        names[known], numbers[known] = self._names[known], self._numbers[known]
        self._names, self._numbers = names, numbers
        self._enter(0, self._count)

    def _enter(self, start: int, end: int) -> NDArray[np.int64]:
        """The slot of each of `_names[start:end]`. One that has none yet takes the next that is free."""
        words = self._names.view(np.uint64).reshape(-1, self._names.itemsize // WORD_BYTES)
        unused_bits = np.uint64(64 - (len(self._slots) - 1).bit_length())
        slots = (hashed(self._names[start:end]) >> unused_bits).view(np.int64)
        places, tried = np.arange(start, end), slots
        while len(places):
            free = np.flatnonzero(self._slots[tried] < 0)[::-1]  # backwards, so that the first claim stays
            self._slots[tried[free]] = places[free]
            differs = words.take(self._slots[tried], axis=0) != words.take(places, axis=0)
            left = np.flatnonzero(np.logical_or.reduce(list(differs.T)))  # quicker than `any` along rows
            places, tried = places[left], (tried[left] + 1) % len(self._slots)
            slots[places - start] = tried
        return slots
