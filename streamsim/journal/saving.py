"""Saves results safely: the path is checked early, a log is never replaced, and writes are atomic."""

import contextlib
import os
import secrets
import stat
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from streamsim.errors import InputError
from streamsim.journal.reading import LogReader


def as_path(name: object, what: str) -> Path:
    if not isinstance(name, str | os.PathLike) or "\0" in str(name):
        raise InputError(f"{what} is {name!r:.60}. Give the name of a file.")
    return Path(name)


def require_apart(out: Path, others: Iterable[str | Path]) -> None:
    """Refuse to save over a file that the same command reads or logs to."""
    for other in others:
        same = os.path.realpath(out) == os.path.realpath(other)
        with contextlib.suppress(OSError):
            same = same or out.samefile(other)
        if same:
            raise InputError(
                f"{out} is one of this command's own files, and would be lost. Choose another name."
            )


def require_savable(out: Path) -> None:
    """Refuse an unusable place, before any long work. Nothing is created."""
    if os.path.isdir(as_path(out, "The file to write")):
        raise InputError(f"{out} is a folder. Name a file in it.")
    with _explained(out):
        target = Path(os.path.realpath(out))
        with contextlib.suppress(FileNotFoundError):
            if not stat.S_ISREG(target.stat().st_mode) or not os.access(target, os.W_OK):
                raise InputError(f"{out} exists and cannot be replaced. Choose another name.")
            if _is_log(target):
                raise InputError(f"{out} is a log, and a log is never overwritten. Choose another name.")
        tempfile.TemporaryFile(dir=next(folder for folder in target.parents if folder.exists())).close()


@contextlib.contextmanager
def replacing(out: Path) -> Iterator[BinaryIO]:
    """Open a temporary file that replaces `out` if the block succeeds."""
    require_savable(out)
    target = Path(os.path.realpath(out))
    draft = target.with_name(f".streamsim-{secrets.token_hex(6)}.tmp")
    with _explained(out):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _is_log(path: Path) -> bool:
    try:
        return any(LogReader(path))
    except InputError:
        return False


@contextlib.contextmanager
def _explained(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}. Choose another place.") from error
