"""One temporary file through which all workers see the same arrays, without a copy each.

The system removes it when its last user ends, however that happens.
"""

import mmap
import os
import pickle
import sys
import tempfile
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Places = list[slice]  # where in the file a pickle lies, and then each of its out-of-band buffers

_ALIGNMENT = 64
_MOVED_BYTES = 50_000_000


class _Moved(NamedTuple):
    original: NDArray[Any]  # held so that its id stays its own
    copy: NDArray[Any]
    place: slice


class SharedFile:
    """A worker opens the file by `address`, once it has inherited the descriptors in `inherited`."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="streamsim-", buffering=0)  # noqa: SIM115
        self.address: str | int = self._file.name
        self.inherited = [] if sys.platform == "win32" else [self._file.fileno()]
        self._kept_bytes = 0  # at the file's start, which are never written again
        self._moved: dict[int, _Moved] = {}  # by the id of the original and of the copy
        self._written = False

    def move_in(self, array: NDArray[Any]) -> NDArray[Any]:
        """An equal array in the file's own pages, so that this process can drop its copy.

        The room is never given back. So after the first `write`, or if it is small, an array stays as it is.
        """
        if id(array) in self._moved:
            return self._moved[id(array)].copy
        if self._written or array.nbytes < _MOVED_BYTES:
            return array
        place = self._put(array.data.cast("B"), self._kept_bytes)
        self._kept_bytes = place.stop + -place.stop % mmap.ALLOCATIONGRANULARITY
        pages = mmap.mmap(self._file.fileno(), array.nbytes, access=mmap.ACCESS_COPY, offset=place.start)
        moved = np.frombuffer(pages, array.dtype)
        self._moved[id(array)] = self._moved[id(moved)] = _Moved(array, moved, place)
        return moved

    def write(self, pieces: Iterable[memoryview]) -> Places:
        """Write the pieces over those of the last call, which no worker may still be using."""
        places, start = [], self._kept_bytes
        for piece in pieces:
            if id(piece.obj) in self._moved:
                places.append(self._moved[id(piece.obj)].place)
            else:
                places.append(self._put(piece, start))
                start += piece.nbytes + -piece.nbytes % _ALIGNMENT
        self._moved, self._written = {}, True
        return places

    def close(self) -> None:
        self._file.close()

    def _put(self, piece: memoryview, start: int) -> slice:
        place = slice(start, start + piece.nbytes)
        self._file.seek(start)
        while piece:
            piece = piece[self._file.write(piece) or 0 :]
        return place


def unpickled(address: str | int, places: Places) -> Any:
    """The object in a shared file. Its arrays lie in the file's own pages."""
    if sys.platform == "win32":  # a file that is deleted on closing opens only with the same flag
        descriptor = os.open(address, os.O_RDONLY | os.O_BINARY | os.O_TEMPORARY)
    else:
        descriptor = os.dup(int(address))
    try:
        # Copy-on-write, as Numba would compile every kernel again for read-only arrays.
        size = max(place.stop for place in places)
        mapped = memoryview(mmap.mmap(descriptor, size, access=mmap.ACCESS_COPY))
    finally:
        os.close(descriptor)
    stream, *buffers = (mapped[place] for place in places)
    return pickle.loads(stream, buffers=buffers)
