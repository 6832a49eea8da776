"""Numbers as people write them, and the range that each kind must lie in."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamsim import limits
from streamsim.errors import InputError
from streamsim.tables.options import TextOptions
from streamsim.wording import quoted

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a thousand and more, or one and a bit
_FRACTION = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?%?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_ZERO = re.compile(r"[+-]?(?:0+[.,]?0*|[.,]0+)(?:[eE][+-]?\d+)?")
ENTRY_WORDS = {
    **dict.fromkeys(("", "-", ".", "na", "nan", "n/a", "#n/a", "false", "no", "n"), 0.0),
    **dict.fromkeys(("x", "✓", "true", "yes", "y"), 1.0),
}
_NUMERIC = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?%?")


@dataclass(frozen=True)
class Quantity:
    name: str
    rule: str
    lowest: float = 0.0
    highest: float = float(np.finfo(np.float64).max)
    whole: bool = False
    chance: bool = False  # may be a percentage, and is never in the thousands

    def admits(self, numbers: Any) -> Any:
        """Whether a number, or each of an array, is in the range."""
        inside = (numbers >= self.lowest) & (numbers <= self.highest)
        return inside & (numbers == np.floor(numbers)) if self.whole else inside


def _whole(name: str, highest: int) -> Quantity:
    return Quantity(name, f"a whole number from 0 to {highest:,}", highest=highest, whole=True)


PROBABILITY = Quantity("probability", "a number from 0 to 1", highest=1.0, chance=True)
TURNOUT = Quantity("turnout", "a number from 0 to 1, or a percentage", highest=1.0, chance=True)
STRENGTH = Quantity("strength", "a finite number, 0 or more")
LEVEL = Quantity("level", "a whole number, 0 or more", whole=True)
DELAY = Quantity("delay", "a finite number above 0", lowest=math.ulp(0.0))
WEIGHT = Quantity("node weight", "a finite number, 0 or more")
CAPACITY = _whole("capacity", limits.CAPACITY)
UNITS = _whole("number of units", limits.BUDGET)


def looks_numeric(text: str) -> bool:
    return _NUMERIC.fullmatch(text) is not None


def says_no(cell: str) -> bool:
    """Whether a cell is 0, blank, or a word such as `no`."""
    return is_zero(cell) or ENTRY_WORDS.get(cell.lower()) == 0


def is_zero(text: str) -> bool:
    return _ZERO.fullmatch(text) is not None


def is_entry(text: str) -> bool:
    """Whether a cell could say if there is a tie, or how strong it is."""
    return text.lower() in ENTRY_WORDS or looks_numeric(text)


def plain_numbers(cells: NDArray[np.bytes_], marks: bytes = b".") -> NDArray[np.float64] | None:
    """The numbers in cells that hold only digits, signs, exponents and one of these decimal marks."""
    raw = cells.tobytes()
    if raw.translate(None, b"\x000123456789+-eE" + marks):
        return None
    try:
        texts = np.frombuffer(raw.replace(b",", b"."), cells.dtype).tolist()
        return np.fromiter(map(float, texts), np.float64, len(texts))
    except ValueError:
        return None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that a column shows beyond doubt, if any."""
    fractions = (_FRACTION.fullmatch(cell) for cell in cells if not _EITHER_WAY.fullmatch(cell))
    marks = {fraction[1] for fraction in fractions if fraction}
    return marks.pop() if len(marks) == 1 else None


def with_point(text: str, decimal: str | None) -> str:
    """A number in the spelling that `float` reads."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()
    doubtful = _EITHER_WAY.fullmatch(text)
    if not (doubtful and decimal in (None, doubtful[1])) and (grouped := _GROUPED.fullmatch(text)):
        return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    return text.replace(",", ".")


@dataclass(frozen=True)
class NumberReader:
    """Reads one column. Its errors leave the place for the caller to add."""

    quantity: Quantity
    options: TextOptions
    decimal: str | None = None
    advice: str = "Correct it."
    points_may_group: bool = False  # as in files from places that write a thousand as 1.000

    def __call__(self, cell: object) -> float:
        name, rule = self.quantity.name, self.quantity.rule
        if cell is None or (isinstance(cell, str) and not cell):
            raise InputError(f"the {name} is missing. It must be {rule}. {self.advice}")
        try:
            number = self._from_text(cell) if isinstance(cell, str) else _from_object(cell)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError):
            number = math.nan
        if not self.quantity.admits(number):
            raise InputError(f"the {name} {quoted(cell)} is not {rule}. {self.advice}")
        return number

    def at_once(self, cells: NDArray[np.bytes_]) -> NDArray[np.float64] | None:
        """What a call on each cell would give, unless one of them is wrong or open to doubt."""
        marks = self.decimal or ("" if self.points_may_group else ".")
        numbers = plain_numbers(cells, b".," if self.quantity.chance else marks.encode())
        return numbers if numbers is not None and self.quantity.admits(numbers).all() else None

    def _from_text(self, text: str) -> float:
        if "_" in text:
            return math.nan
        if self.quantity.chance:  # any mark is the decimal one
            text = unicodedata.normalize("NFKC", text).replace(",", ".")
            return float(text[:-1].rstrip() + "e-2") if text.endswith("%") else float(text)
        doubtful = None if self.decimal else _EITHER_WAY.fullmatch(text)
        if doubtful and (doubtful[1] == "," or self.points_may_group):
            remedy = self.options.remedy("decimal", "'\",\"' (or '\".\"')", "write it with digits alone")
            raise InputError(
                f"in the {self.quantity.name} {quoted(text)}, {doubtful[1]!r} may mark decimals or "
                f"thousands. To settle it, {remedy}."
            )
        return float(with_point(text, self.decimal))


def _from_object(cell: Any) -> float:
    return math.nan if isinstance(cell, complex | np.complexfloating) else float(cell)
