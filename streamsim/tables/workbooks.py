"""A sheet of a workbook as the CSV that it stands for, so that one set of rules reads both."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from streamsim.errors import InputError
from streamsim.tables.options import TextOptions
from streamsim.tables.text import WARNING, plain, titled
from streamsim.wording import listed, quoted

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"  # how an .xls file starts
EXACT_BELOW = 2**53  # a float holds every whole number up to here
_SHEET_NAMES = {
    "graph": "edges?(?:list)?|links?|ties|arcs|network|graph|matrix",
    "nodes": "nodes?(?:list)?|vertices",
    "agents": "agents?",
    "arrivals": "arrivals?",
    "": "allocations?",
}
_BESIDE_THE_DATA = re.compile("readme|notes?|info|about|legend|codebook|metadata|instructions|cover")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")
_ERROR = re.compile(r"#(?:[A-Z/0_]+[!?]|N/A)|Err:\d+")
# Calamine gives a blank for an error, and for a formula that was never calculated. These make them text.
_ERRORS_AS_TEXT = {
    rb"""(<(?:\w+:)?c [^<>]*\bt=["'])e\b""": rb"\1str",
    rb'(<c r="\w+"(?: s="\d+")?)><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>': rb'\1 t="str"><v>#FORMULA!</v></c>',
    rb'(?: office:string-value="")? calcext:value-type="error"': b"",
}
# The BOOLERR and FORMULA records of an .xls file, when they hold an error.
_OLD_ERROR = re.compile(rb"(?s)\x05\x02\x08\x00.{7}\x01|\x06\x00.{8}\x02\x00.\x00{3}\xff\xff")

Converted = tuple[TextOptions, Iterator[bytes]]  # how the CSV is written, and its pieces


def workbook_as_csv(content: bytes, path: Path, options: TextOptions, notes: list[str]) -> Converted:
    """One sheet, with a line for each of its rows."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    if not options.raw_cells:
        content = _with_errors_as_text(content, path, notes)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        filled = [name for name in visible if book.get_sheet_by_name(name).height]
        name = _chosen_sheet(book.sheet_names, filled, path, options)
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python()
    except CalamineError as error:
        raise InputError(
            f"{path} is no workbook, or is damaged or has a password ({error}). Save the sheet as CSV."
        ) from None
    if others := [quoted(other) for other in filled if other != name]:
        notes.append(f"Of {path.name}, the sheet {quoted(name)} was read, and not {listed(others)}.")
    top, left = sheet.start or (0, 0)
    if not options.raw_cells:
        _fill_merged_cells(rows, sheet.merged_cell_ranges or [], top, left)
    notes += _warnings(rows, top, path)
    text = "\n" * top + "".join(",".join(map(as_field, row)) + "\n" for row in rows)
    return replace(options, separator=",", encoding="utf-8", sheet=name), iter([text.encode()])


def _with_errors_as_text(content: bytes, path: Path, notes: list[str]) -> bytes:
    """The workbook with its error cells made text. What calamine cannot be made to show gets a warning."""
    if content.startswith(OLD_WORKBOOK):
        if _OLD_ERROR.search(content):
            notes.append(f"{WARNING}{path.name} has error cells, which were read as blank. Save it as .xlsx.")
        return content
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as original, zipfile.ZipFile(copy, "w") as changed:
        for name in dict.fromkeys(original.namelist()):
            part = original.read(name)
            for pattern, replacement in _ERRORS_AS_TEXT.items() if name.endswith(".xml") else ():
                part = re.sub(pattern, replacement, part)
            changed.writestr(name, part)
            if name == "content.xml" and re.search(rb'number-rows-spanned="(?!1")', part):
                notes.append(
                    f"{WARNING}merged cells of {path.name} count in their first row only. Save it as .xlsx."
                )
    return copy.getvalue()


def _fill_merged_cells(rows: list[list[Any]], ranges: list[Any], top: int, left: int) -> None:
    """A cell that is merged over several rows counts in each of them that holds anything else."""
    is_filled = [row.count("") < len(row) for row in rows]
    for (first, column), (last, _) in ranges:
        if 0 <= first - top < len(rows) and 0 <= column - left < len(rows[0]):
            for row in range(first - top + 1, min(last - top + 1, len(rows))):
                if is_filled[row]:
                    rows[row][column - left] = rows[first - top][column - left]


def _warnings(rows: list[list[Any]], top: int, path: Path) -> list[str]:
    """A warning of the first number that has lost digits, and one of the first error cell."""
    found: dict[type, str] = {}
    for line, row in enumerate(rows, top + 1):
        for cell in row:
            if isinstance(cell, float) and abs(cell) >= EXACT_BELOW:
                found.setdefault(float, lost_digits(f"line {line} of {path.name}"))
            elif isinstance(cell, str) and _ERROR.fullmatch(cell):
                problem = f"line {line} of {path.name} has the error {cell}"
                found.setdefault(str, f"{WARNING}{problem}. Correct and save it in a spreadsheet program.")
    return list(found.values())


def lost_digits(where: str) -> str:
    return (
        f"{WARNING}{where} has a number too long for its cell, so its last digits are lost. "
        "If it is an id, several people may share it. Export ids as text."
    )


def _chosen_sheet(names: list[str], filled: list[str], path: Path, options: TextOptions) -> str:
    key = "nodes_sheet" if options.holds == "nodes" else "sheet"
    known = listed([quoted(name) for name in filled])
    if options.sheet is not None:
        if (position := titled(names, [plain(options.sheet)])) is not None:
            return str(options.sheet) if options.sheet in names else names[position]
        if isinstance(options.sheet, int) and 0 < options.sheet <= len(names):
            return names[options.sheet - 1]
        raise InputError(
            f"{path} has no sheet {quoted(options.sheet)}. Set {options.section}.{key} to one of: {known}."
        )
    if not filled:
        raise InputError(f"{path} is empty. Fill a sheet, or name another file.")
    usual = _SHEET_NAMES.get(options.holds or options.section, "")
    data = [name for name in filled if not _BESIDE_THE_DATA.fullmatch(plain(name))] or filled
    fitting = [name for name in data if re.fullmatch(usual, plain(name))] or data
    if len(fitting) > 1:
        remedy = options.remedy(key, "NAME", "call it Allocation")
        raise InputError(f"{path} has several sheets: {known}. To pick one, {remedy}.")
    return fitting[0]


def as_field(cell: object) -> str:
    if isinstance(cell, str):
        return '"' + _CONTROL.sub(" ", cell).replace('"', '""') + '"' if cell else ""
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() else f"{cell:.15g}"  # the digits that a spreadsheet keeps
        return text + "0" if re.search(r"\.\d{3}$", text) else text  # 1.125 might pass for a thousand
    if isinstance(cell, timedelta):
        minutes, rest = divmod(abs(cell), timedelta(minutes=1))
        return f"{'-' * (cell.days < 0)}{minutes // 60}:{minutes % 60:02}:{rest.total_seconds():09.6f}"
    return str(cell)
