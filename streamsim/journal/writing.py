"""The file that a log goes to: never overwritten, held by one process, and whole up to its last write."""

import contextlib
import errno
import gzip
import itertools
import os
import time
import weakref
from pathlib import Path
from typing import Self

from streamsim import progress
from streamsim.errors import InputError
from streamsim.journal import disk

FOLDER = Path("logs")
_open_logs: "weakref.WeakSet[LogFile]" = weakref.WeakSet()


class LogFile:
    def __init__(self, path: Path, mode: str) -> None:
        self.path = path
        self.packed = path.suffix.lower() == ".gz"
        self._file = path.open(mode, buffering=0)
        self._absolute, self._opened = str(path.absolute()), os.fstat(self._file.fileno())
        self._unsynced_folders = [path.resolve().parent]
        try:
            locked = disk.lock(self._file)
        except disk.Held:
            self.close()
            raise InputError(f"Another process is writing {path}. Wait for it to end, or stop it.") from None
        except OSError as error:
            self.discard() if "x" in mode else self.close()
            raise InputError(
                f"Cannot lock the log {path}: {error.strerror}. Try again, or keep it on another disk."
            ) from error
        _open_logs.add(self)
        if not locked:
            progress.caution(
                f"The file system of {path} has no locks. See that no other process writes that log."
            )

    @classmethod
    def create(cls, path: Path | None) -> Self:
        """A new log at `path`, or under a fresh name."""
        stamp = time.strftime("%Y%m%d-%H%M%S")
        fresh = (FOLDER / f"run-{stamp}{f'-{n}' if n > 1 else ''}.jsonl" for n in itertools.count(1))
        for place in fresh if path is None else [path]:
            try:
                new_folders = [folder for folder in place.absolute().parents if not folder.exists()]
                place.parent.mkdir(parents=True, exist_ok=True)
                with contextlib.suppress(FileExistsError):
                    log = cls(place, "xb")
                    log._unsynced_folders += [folder.parent for folder in new_folders]
                    return log
            except OSError as error:
                raise _unwritable(place, error) from error
        raise _taken(place)

    @classmethod
    def reopen(cls, path: Path) -> Self:
        try:
            log = cls(path, "r+b")
        except OSError as error:
            raise _unwritable(path, error) from error
        if start := log._file.read(2):
            log.packed = b"\x1f\x8b".startswith(start)
        return log

    def cut(self, size: int) -> None:
        """Drop all after so many bytes, and write on from there."""
        self._file.truncate(size)
        self._file.seek(size)

    def append(self, lines: bytes, sync: bool = False) -> None:
        """In a gzip log each call makes one member, so the file can be cut after any of them."""
        rest = memoryview(gzip.compress(lines, 5, mtime=0) if self.packed else lines)
        size = self._file.tell()
        try:
            while rest:
                rest = rest[self._file.write(rest) or 0 :]
            if sync:
                self._sync()
        except BaseException as error:
            with contextlib.suppress(OSError):
                self.cut(size)
            if not isinstance(error, OSError):
                raise
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. All that was finished is kept. "
                f"{'Free some space' if full else 'Mend the fault'}, then repeat the command with "
                f"--resume --log {self.path}."
            ) from error

    def require_in_place(self) -> None:
        """Raise if the path no longer leads to this file, or the file is not as long as it was written."""
        try:
            found = os.stat(self._absolute)
            same = os.path.samestat(found, self._opened)
        except OSError:
            same = False
        if not same or found.st_size != self._file.tell():
            raise InputError(
                f"{self.path} was {'cut or added to' if same else 'moved, deleted or replaced'} while it was "
                f"being written, so the campaign has stopped. Put the whole log there, which had "
                f"{self._file.tell():,} bytes, and go on with --resume."
            )

    def _sync(self) -> None:
        disk.sync(self._file.fileno())
        while self._unsynced_folders:  # or a power cut could lose the file's name, and so all of it
            disk.sync_folder(self._unsynced_folders.pop())

    def discard(self) -> None:
        """Remove a log that holds no work, which frees its name."""
        self.close()
        with contextlib.suppress(OSError):
            self.path.unlink()

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def require_free(path: Path) -> None:
    """Refuse a name that is taken, before any long work is done."""
    if os.path.lexists(path):
        raise _taken(path)


def _taken(path: Path) -> InputError:
    if path.is_dir():
        return InputError(f"{path} is a folder. Give --log the name of a new file, such as {path}/run.jsonl.")
    return InputError(
        f"{path} exists already, and a log is never overwritten. Choose another name, or add --resume."
    )


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write the log {path}: {error.strerror}. Choose another place with --log.")


def _close_inherited() -> None:
    # A child that the user's program forks would otherwise keep the lock after its parent.
    for log in _open_logs:
        log.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_inherited)
