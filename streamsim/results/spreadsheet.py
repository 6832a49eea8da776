"""Every CSV file that we write. Users' text stays text in a spreadsheet."""

import codecs
import csv
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from streamsim.journal.saving import replacing, require_apart
from streamsim.network import spreadsheet_safe
from streamsim.results.display import TextTable
from streamsim.wording import printable


def write_rows(
    file: BinaryIO, rows: Iterable[Iterable[object]], *, marked: bool = True, line_end: str = "\r\n"
) -> None:
    """`marked` starts with a byte-order mark, without which Excel reads UTF-8 as a legacy code page."""
    text = codecs.getwriter("utf-8-sig" if marked else "utf-8")(file, "backslashreplace")
    csv.writer(text, lineterminator=line_end).writerows(
        [spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )


def save_table(out: Path, table: TextTable, inputs: Iterable[str | Path]) -> None:
    """Scripts read it too, so it is marked only if it must be. It never replaces one of the `inputs`."""
    require_apart(out, inputs)
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    with replacing(out) as file:
        write_rows(file, rows, marked=not all(cell.isascii() for row in rows for cell in row), line_end="\n")
