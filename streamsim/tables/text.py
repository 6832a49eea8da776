"""The text of cells and titles: its one spelling, and the column that a title or a setting picks."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from streamsim.errors import InputError
from streamsim.wording import listed, quoted

WARNING = "Check this: "  # starts a note that is a warning
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
MISSING = frozenset({"NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N"})
_TOTAL = re.compile(r"(?:(?:grand )?totale?s?|summ?[ae]?|gesamt|итого|合计|合計):?", re.I)
LIST_MARKS = re.compile(r"[,;|]")  # between names that share a cell
_INT64_DIGITS = 18
_OTHER_INTEGER = re.compile(r"[+-]?[0-9]{1,30}(?:\.[0-9]{0,30})?(?:[eE]\+?[0-9][0-9]?)?")
_SMALL_INTEGERS = re.compile(rf"(?:(?:0|[1-9][0-9]{{0,{_INT64_DIGITS - 1}}})\n)*+")


def tidy(text: str) -> str:
    """One spelling for text that looks the same: composed accents, plain spaces, no byte-order marks."""
    if text.isascii():
        return text
    text = text.encode(errors="backslashreplace").decode()  # a lone surrogate cannot go into a log
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\xa0", " "))


def spreadsheet_safe(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. The table readers undo this."""
    return "'" + text if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    """The reverse of `spreadsheet_safe`."""
    return text[1:] if text.startswith("'") and spreadsheet_safe(text[1:]) == text else text


def is_plain_integer(name: str) -> bool:
    return name.isdigit() and name.isascii() and (name[0] != "0" or name == "0")


def as_count(text: str) -> int | None:
    """The number that a run of digits spells, unless it is too long to count anything."""
    return int(text) if text.isdigit() and text.isascii() and len(text) <= _INT64_DIGITS else None


def as_numbers(names: Collection[str]) -> NDArray[np.int64] | None:
    """The values of names, provided that all are plain integers of 64 bits."""
    lines = "\n".join([*names, ""])
    if lines.count("\n") != len(names) or not _SMALL_INTEGERS.fullmatch(lines):
        return None
    return np.fromstring(lines, np.int64, sep="\n")


def as_integer(text: str) -> str:
    """The plain spelling of a whole number such as 02, 2.0 or 2e+00. Other text stays as it is."""
    if is_plain_integer(text) or not _OTHER_INTEGER.fullmatch(text):
        return text
    number = Decimal(text)
    return str(int(number)) if number == int(number) else text


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether each cell is one more than the cell above it."""
    numbers = as_numbers(cells)
    return numbers is not None and len(numbers) > 1 and bool((np.diff(numbers) == 1).all())


def list_items(cell: str, marks: re.Pattern[str]) -> list[str]:
    """The names in a cell such as `ann; bob` or `['ann', 'bob']`."""
    return [item for piece in marks.split(cell.strip("[]")) if (item := piece.strip(" '\""))]


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(label) is not None


def plain(title: object) -> str:
    """A title without its case, spaces, punctuation or bracketed unit."""
    return re.sub(r"(?<=.)[(\[].*|[\W_]+", "", unicodedata.normalize("NFKC", str(title)[:200])).casefold()


def title_words(title: str) -> list[str]:
    """The words of a title such as event_hour or DepTime, in lower case."""
    return [word.lower() for word in re.findall(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])", title[:200])]


def titled(titles: Sequence[str], words: Collection[str]) -> int | None:
    """The column with the earliest of these titles."""
    plains = [plain(title) for title in titles]
    return next((plains.index(word) for word in words if word in plains), None)


def shown(titles: Sequence[str], column: int) -> str:
    return quoted(titles[column]) if titles[column] else str(column + 1)


def chosen(titles: Sequence[str], choice: str | int, key: str, where: str) -> int:
    """The column that the setting `key` picks by its title or its number."""
    if choice in titles:
        return titles.index(choice)
    if plain(choice) and (column := titled(titles, [plain(choice)])) is not None:
        return column
    if (number := as_count(str(choice))) and number <= len(titles):
        return number - 1
    known = listed([shown(titles, column) for column in range(len(titles))])
    raise InputError(f"{where} has no column or attribute {quoted(choice)}. Set {key} to one of: {known}.")
