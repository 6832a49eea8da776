"""A user's choice of a figure's panels and size, checked before any log is read."""

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

from streamsim.errors import InputError, suggestion
from streamsim.wording import quoted

PANELS_OF_A_CELL = ("ratio", "settling", "spent", "earned", "money", "paid", "decisions", "cascade")
PANELS = (*PANELS_OF_A_CELL, "promised", "sweep", "value", "returns", "windows", "arrivals", "pooled", "logs")
_PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4, "pt": 72.27}
_LEAST_WIDTH, _LEAST_HEIGHT, _LONGEST = 2.0, 1.0, 50.0  # inches
_LENGTH = r"(\d+\.?\d*|\.\d+)\s*(in|cm|mm|pt)?"


class Size(NamedTuple):
    """In inches. Without a height, a figure is as tall as its panels need."""

    width: float = 7.0  # a paper's text
    height: float | None = None


def panels_of(given: str | Iterable[str]) -> list[str]:
    """
    >>> panels_of(["ratio,spent", "earned"])
    ['ratio', 'spent', 'earned']
    """
    texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = [name.strip() for text in texts for name in str(text).split(",")]
    for name in names:
        if name not in PANELS:
            raise InputError(f"There is no panel {quoted(name)}. {suggestion(name, PANELS)}")
    return list(dict.fromkeys(names))


def size_of(given: str | float | Sequence[float]) -> Size:
    """A width, or a width and a height, in inches unless text names another unit.

    >>> size_of("5.08x2.54cm"), size_of(3.3)
    (Size(width=2.0, height=1.0), Size(width=3.3, height=None))
    """
    lengths: list[Any] = [given]
    if isinstance(given, Sequence):
        lengths = _lengths(given) if isinstance(given, str) else list(given)
    if not 1 <= len(lengths) <= 2 or not all(isinstance(n, Real) and math.isfinite(n) for n in lengths):
        raise InputError(
            f"{quoted(given)} is no size. Give inches as in 3.3x2.4, or 8.5x6cm, or a width alone."
        )
    if not all(
        least <= n <= _LONGEST for n, least in zip(lengths, (_LEAST_WIDTH, _LEAST_HEIGHT), strict=False)
    ):
        raise InputError(
            f"The size {quoted(given)} is out of range. A figure is {_LEAST_WIDTH:g} to {_LONGEST:g} "
            f"inches wide and {_LEAST_HEIGHT:g} to {_LONGEST:g} high. Or add cm, mm or pt."
        )
    return Size(*map(float, lengths))


def _lengths(text: str) -> list[float]:
    """A unit at the end holds for both. Empty if the text is no size."""
    found = re.fullmatch(rf"{_LENGTH}(?:\s*[x×]\s*{_LENGTH})?", text.strip().lower())
    if not found:
        return []
    width, width_unit, height, height_unit = found.groups()
    pairs = ((width, width_unit or height_unit), (height, height_unit or width_unit))
    return [float(length) / _PER_INCH[unit or "in"] for length, unit in pairs if length]
