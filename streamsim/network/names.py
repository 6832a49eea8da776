"""Names of nodes: their one spelling, their order, and names for Python objects."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_INT64_DIGITS = 18
_SMALL_INTEGERS = re.compile(rf"(?:(?:0|[1-9][0-9]{{0,{_INT64_DIGITS - 1}}})\n)*+")
_MOST_COMPARED = 20_000


def tidy(text: str) -> str:
    """One spelling for text that looks the same: composed accents, plain spaces, no byte-order marks."""
    if text.isascii():
        return text
    text = text.encode(errors="backslashreplace").decode()  # a lone surrogate cannot go into a log
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\xa0", " "))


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


def canonical_order(names: Sequence[str]) -> NDArray[np.int64]:
    """Plain integers by value, then other text by code point."""
    if (numbers := as_numbers(names)) is not None:
        return np.argsort(numbers)
    integers = [node for node, name in enumerate(names) if is_plain_integer(name)]
    text = np.delete(np.arange(len(names)), integers).tolist()
    integers.sort(key=lambda node: (len(names[node]), names[node]))
    text.sort(key=names.__getitem__)
    return np.array(integers + text, np.int64)


def name_of(label: object) -> str:
    """Text for a label that is the same in every process."""
    if isinstance(label, tuple | frozenset):
        return tidy(_spelled(label))
    return tidy(label if type(label) is str else _ADDRESS.sub("", str(label)))


def _spelled(part: object) -> str:
    if isinstance(part, frozenset):
        return "{" + ", ".join(sorted(map(_spelled, part))) + "}"
    if isinstance(part, tuple):
        return "(" + ", ".join(map(_spelled, part)) + (",)" if len(part) == 1 else ")")
    return repr(str(part)) if isinstance(part, str) else name_of(part)


def distinct_names(labels: Sequence[Hashable]) -> list[str]:
    """A name for each label. Where two would share one, text keeps it and the other gains its type."""
    names = [name_of(label) for label in labels]
    taken = set(names)
    if len(taken) == len(names):
        return names
    copies: dict[str, int] = {}

    def precedence(node: int) -> tuple[bool, str, str]:
        label = labels[node]
        return not isinstance(label, str), type(label).__name__, label if isinstance(label, str) else ""

    for node in sorted(range(len(labels)), key=precedence):
        plain = names[node]
        if plain not in copies:
            copies[plain] = 1
            continue
        while names[node] in taken:
            copies[plain] += 1
            names[node] = f"{plain} ({type(labels[node]).__name__} {copies[plain]})"
        taken.add(names[node])
    return names


def nearest_name(name: str, names: Sequence[str]) -> str | None:
    def bare(text: str) -> str:
        return text.casefold().lstrip("0")

    wanted = bare(name)
    if same := next((other for other in names if bare(other) == wanted), None):
        return same
    if len(names) > _MOST_COMPARED:  # comparing with millions would hold up the message
        names = [other for other in names if other[:2] == name[:2]][:_MOST_COMPARED]
    return next(iter(difflib.get_close_matches(name[:200], names, n=1)), None)


def spreadsheet_safe(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. The table readers undo this."""
    return "'" + text if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    """The reverse of `spreadsheet_safe`."""
    return text[1:] if text.startswith("'") and spreadsheet_safe(text[1:]) == text else text
