"""The bytes of a file, out of whatever compression or archive they came in."""

import bz2
import gzip
import io
import lzma
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Generator
from contextlib import ExitStack
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from streamsim import progress
from streamsim.errors import InputError
from streamsim.tables.options import TextOptions
from streamsim.tables.parquet import parquet_as_csv
from streamsim.tables.workbooks import OLD_WORKBOOK, Converted, workbook_as_csv
from streamsim.wording import listed, quoted

CHUNK_BYTES = 1 << 21
# Real networks shrink some twentyfold at best. Far more than that is a bomb or a file of padding.
MOST_EXPANSION = 200
FREE_EXPANSION_BYTES = 1 << 25
_MOST_LAYERS = 4
_PROGRESS_FROM_BYTES = 1 << 24

_COMPRESSED: list[tuple[bytes, Any]] = [
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9](1AY|\x17rE|.{0,2}\Z)", bz2.open),
    (rb"\xfd7zXZ\x00", lzma.open),
]
_PARQUET = b"PAR1\x15"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_FOREIGN = {
    b"%PDF-": "is a PDF. Give a text file.",
    b"\x28\xb5\x2f\xfd": "is compressed with Zstandard. Unpack it first.",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it first.",
    b"Rar!\x1a": "is a RAR archive. Unpack it first.",
    b"version https://git-lfs": "is a Git LFS pointer, not the data. Fetch it with `git lfs pull`.",
}
_BESIDE_THE_DATA = re.compile(
    r"\.|read_?me|licen[cs]e|copying|citation|meta\.|ent\.|thumbs\.db|.*\.(md|html?|pdf|png|jpg|bib)$", re.I
)
_GRAPH_FILE = re.compile(r".*\.(gml|graphml|gexf|net|mtx|edges|edgelist)$", re.I)
_DAMAGE = (OSError, EOFError, ValueError, OverflowError, IndexError, struct.error, zlib.error, lzma.LZMAError)


def unpacked_chunks(
    path: Path, options: TextOptions, notes: list[str], written_as: Callable[[TextOptions], None]
) -> Generator[bytes, None, None]:
    """A workbook or Parquet file comes as CSV, and `written_as` is first told the options that read it."""
    with ExitStack() as stack:
        file = stack.enter_context(_opened(path))
        size = path.stat().st_size if path.is_file() else 0
        # A pipe has no size to compare with.
        allowed = max(FREE_EXPANSION_BYTES, MOST_EXPANSION * size) if size else float("inf")
        task = f"Reading {path.name}"
        if size >= _PROGRESS_FROM_BYTES:
            stack.callback(progress.advance, task, size, size)
        try:
            stream, total = _innermost(file, path, allowed, stack, notes), 0
            options, chunks = _as_text(stream, path, options, notes)
            written_as(options)
            for chunk in chunks:
                total += len(chunk)
                _refuse_bomb(path, total, allowed)
                if size >= _PROGRESS_FROM_BYTES:
                    progress.advance(task, min(file.tell(), size - 1), size)
                yield chunk
        except InputError:
            raise
        except RuntimeError as error:  # how zipfile reports passwords and methods that it lacks
            raise InputError(f"{path} cannot be unpacked ({error}). Unpack it first.") from None
        except (*_DAMAGE, zipfile.BadZipFile, tarfile.TarError) as error:
            raise InputError(f"{path} is cut off or damaged ({error}). Download or save it again.") from None


def _as_text(stream: Any, path: Path, options: TextOptions, notes: list[str]) -> Converted:
    head = stream.peek(len(_PARQUET))
    if head.startswith((OLD_WORKBOOK, *_ZIP)):
        return workbook_as_csv(stream.read(), path, options, notes)
    if options.sheet is not None:
        raise InputError(
            f"{path} is not a workbook, so it has no sheet {quoted(options.sheet)}. Remove the setting."
        )
    if head.startswith(_PARQUET):
        return parquet_as_csv(stream if path.is_file() else io.BytesIO(stream.read()), path, options, notes)
    return options, iter(partial(stream.read, CHUNK_BYTES), b"")


def _opened(path: Path) -> io.BufferedReader:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        return path.open("rb")
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read ({reason}). Check the name and its permissions.") from None


def _refuse_bomb(path: Path, total: int, allowed: float) -> None:
    if total > allowed:
        raise InputError(
            f"{path} unpacks to over {MOST_EXPANSION} times its size, which is above the limit. "
            "If it really holds data, unpack it first."
        )


def _innermost(stream: Any, path: Path, allowed: float, stack: ExitStack, notes: list[str]) -> Any:
    for _ in range(_MOST_LAYERS):
        head = stream.peek(512)[:512]
        if opener := next((opener for magic, opener in _COMPRESSED if re.match(magic, head, re.S)), None):
            stream = opener(stream)
        elif head.startswith(_ZIP):
            archive = stack.enter_context(zipfile.ZipFile(stream))
            names = [member.filename for member in archive.infolist() if not member.is_dir()]
            if {"[Content_Types].xml", "mimetype"} & set(names):
                _refuse_bomb(path, sum(member.file_size for member in archive.infolist()), allowed)
                stream.seek(0)
                return stream  # a workbook
            stream = archive.open(_data_member(path, names, notes))
        elif head[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in head[:257]:
            bundle, files = stack.enter_context(tarfile.TarFile(fileobj=stream)), {}
            for member in bundle:
                _refuse_bomb(path, member.offset_data + member.size, allowed)
                if member.isfile():
                    files[member.name] = member
            stream = bundle.extractfile(files[_data_member(path, list(files), notes)])
        else:
            for magic, complaint in _FOREIGN.items():
                if head.startswith(magic):
                    raise InputError(f"{path} {complaint}")
            return stream
        stack.enter_context(stream)
    raise InputError(f"{path} is packed many times over. Unpack it first.")


def _data_member(path: Path, names: list[str], notes: list[str]) -> str:
    data = [n for n in names if "__MACOSX" not in n and not _BESIDE_THE_DATA.match(PurePosixPath(n).name)]
    # Collections often ship x.gml with a description in x.txt.
    described = {str(PurePosixPath(name).with_suffix(".txt")) for name in data if _GRAPH_FILE.match(name)}
    data = [name for name in data if name not in described]
    if len(data) != 1:
        held = f"several files ({listed([quoted(name) for name in data])})" if data else "no data file"
        raise InputError(f"{path} holds {held}. Unpack it and name the file to read.")
    if len(names) > 1:
        notes.append(f"Of the files in {path.name}, {quoted(data[0])} was read.")
    return data[0]
