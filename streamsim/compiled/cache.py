"""Kernels' machine code on disk, under a digest of all that each is compiled from.

Numba's own cache looks only at a kernel's file, though its code holds that of every kernel that it calls.
It also ends the run when a file is damaged or a disk is full.
"""

import contextlib
import hashlib
import os
import pickle
import re
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from streamsim import progress
from streamsim.compiled.digests import PACKAGE, digest_of, fields_in
from streamsim.version import __version__

_KEPT_FOLDERS = 5  # those used last, since several installations may share a place
_NAME_DIGITS = 16
_NAME = re.compile("[0-9a-f]" * _NAME_DIGITS)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _name_for(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:_NAME_DIGITS]


def _places() -> Iterator[Path]:
    """The folders in which the cache may be kept, best first."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR).absolute()
    yield PACKAGE / "__pycache__"
    yield Path(AppDirs(appname="numba", appauthor=False).user_cache_dir)


@cache
def _folder() -> Path | None:
    """The cache folder for these versions of streamsim and its tools, in the first writable place."""
    name = _name_for(__version__, sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    for place in _places():
        folder = place / "streamsim-kernels" / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        with contextlib.suppress(OSError):
            os.utime(folder)
            _remove_stale_folders(folder)
        return folder
    return None


def claim_new_folder() -> bool:
    """True for only the first caller across all processes, so that only one compiles ahead."""
    with contextlib.suppress(OSError):
        if folder := _folder():
            (folder / "claimed").touch(exist_ok=False)
            return True
    return False


def _remove_stale_folders(current: Path) -> None:
    others = [path for path in current.parent.iterdir() if path != current and _NAME.fullmatch(path.name)]
    others.sort(key=lambda path: path.stat().st_mtime, reverse=True)
    for stale in others[_KEPT_FOLDERS - 1 :]:
        shutil.rmtree(stale, ignore_errors=True)


class _Locator:
    """Numba's interface for where a function is cached. NUMBA_CACHE_LOCATOR_CLASSES can name another."""

    def __init__(self, line: int) -> None:
        self._line = line

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator | None":
        stamped = os.path.isfile(file) and file.endswith(".py") and Path(file).is_relative_to(PACKAGE)
        return cls(function.__code__.co_firstlineno) if stamped and _folder() else None

    def get_cache_path(self) -> str:
        return str(_folder())

    def get_source_stamp(self) -> str:
        return __version__

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Codec(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(caching.NullCache):
    """One kernel's code: a file for each signature and processor, so writers need no shared index."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if it has to be compiled."""
        if self._codec is None:
            _say_once(
                "Compiling the kernels. To do that only once, set NUMBA_CACHE_DIR to a writable folder."
            )
            return None
        with contextlib.suppress(Exception):  # whatever is wrong with the file, compiling mends it
            saved = self._path(signature, context).read_bytes()
            checksum, contents = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(contents).digest():
                # Numba would load its whole compiler here, and SciPy with it. Running needs only this.
                rtsys.initialize(context)
                return self._codec.rebuild(context, pickle.loads(contents))
        _say_once("Compiling the kernels. This happens once, and takes under a minute.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._codec is None or compiled.library.has_dynamic_globals:  # addresses in this process
            return
        contents = serialize.dumps(self._codec.reduce(compiled))
        path = self._path(signature, compiled.target_context)
        draft = path.with_suffix(f".{uuid.uuid4().hex[:_NAME_DIGITS]}")
        with contextlib.suppress(OSError):
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(contents).digest() + contents)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    @cached_property
    def _codec(self) -> Any:
        """Numba's serialiser for this kernel; None if nowhere is writable, or the kernel is a closure."""
        try:
            return None if self._function.__closure__ else _Codec(self._function)
        except RuntimeError:
            return None

    def _path(self, signature: Any, context: Any) -> Path:
        locator, processor = self._codec.locator, context.codegen().magic_tuple()
        made_from = digest_of(self._function), signature, fields_in(signature)
        name = _name_for(locator.get_source_stamp(), *made_from, processor)
        return Path(locator.get_cache_path(), f"{self._function.__name__}.{name}.kernel")


@cache
def _say_once(text: str) -> None:
    progress.note(text)
